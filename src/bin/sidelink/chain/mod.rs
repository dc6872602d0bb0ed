//! The control-channel bit chain.

use crate::status::Status;

/// The control-channel bit chain
#[derive(Debug, clap::Args)]
pub struct Args {}

pub fn run(_: Args) -> anyhow::Result<Status> {
    anyhow::bail!("not built yet")
}
