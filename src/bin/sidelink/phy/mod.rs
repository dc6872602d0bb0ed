//! `sidelink phy`: the control-channel bit chain.

mod channel;
mod curve;
mod noise;
mod radio_curve;
mod receive;
mod transmit;

use std::path::Path;

use anyhow::{Result, anyhow};
use sidelink::capture::{Item, Options, Place};
use sidelink::record::Format;

use crate::console::Console;
use crate::input::Input;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  sidelink phy encode --as lte-sci1 --hex 42c67000
  sidelink decode --as lte-mib-sl --json mibs.txt | sidelink phy encode --slss-id 169
  sidelink phy decode --as lte-sci1 --subchannels 5 --soft llrs.txt
  sidelink phy curve --plot errors.svg";

/// Turn SCIs, MIBs and D2D control payloads into coded bits, and back
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, clap::Subcommand)]
enum Command {
    Encode(transmit::Args),
    Decode(receive::Args),
    Curve(curve::Args),
    RadioCurve(radio_curve::Args),
}

pub fn run(args: Args) -> Result<Status> {
    match args.command {
        Command::Encode(args) => transmit::run(&args),
        Command::Decode(args) => receive::run(&args),
        Command::Curve(args) => curve::run(&args),
        Command::RadioCurve(args) => radio_curve::run(&args),
    }
}

/// Calls `each` with the place of each PDU in a file of hex, and its octets or why it has none.
fn for_each_hex(
    path: &Path,
    format: &Format,
    console: &Console,
    mut each: impl FnMut(Option<Place>, Result<&[u8]>) -> Result<()>,
) -> Result<()> {
    let mut options = Options::default();
    options.format = Some(format.to_string());
    Input::open(path, console)?.for_each_item(options, |item| match item {
        Item::Pdu { place, pdu, .. } => each(Some(*place), Ok(pdu.bytes)),
        Item::Skipped { place, reason } => each(Some(*place), Err(anyhow!("skipped: {reason}"))),
        Item::Malformed { place, cause } => each(Some(*place), Err(anyhow!("{cause}"))),
        Item::CutShort { message } => each(None, Err(anyhow!("{message}"))),
        _ => each(None, Err(anyhow!("not a PDU"))),
    })?;
    Ok(())
}
