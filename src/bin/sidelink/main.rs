//! The `sidelink` program.

mod capture;
mod chain;
mod formats;
mod input;
mod plot;
mod record;
mod simulate;
mod status;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Decode, encode and simulate the MAC and PHY control formats of 3GPP sidelink
#[derive(Debug, Parser)]
#[command(name = "sidelink", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Simulate(simulate::Args),
    Phy(chain::Args),
}

fn main() -> ExitCode {
    status::conclude(match Cli::parse().command {
        Command::Simulate(args) => simulate::run(args),
        Command::Phy(args) => chain::run(args),
    })
}
