//! `sidelink phy`: the control-channel bit chain.

mod channel;
mod curve;
mod hex_file;
mod noise;
mod receive;
mod transmit;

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
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    match args.command {
        Command::Encode(args) => transmit::run(&args),
        Command::Decode(args) => receive::run(&args),
        Command::Curve(args) => curve::run(&args),
    }
}
