//! The `sidelink` program: flags, files and the terminal, around the library's layers.

mod console;
mod decode;
mod encode;
mod flags;
mod generate;
mod input;
mod interrupt;
mod output;
mod phy;
mod radio_flags;
mod receive;
mod simulate;
mod status;
mod tally;
mod transmit;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};
use sidelink::record::Format;

use crate::output::HEADING;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  sidelink decode uplink.pcap
  sidelink decode --as lte-sl-bsr --hex '19 42 ff' --explain
  sidelink decode --json uplink.pcap | sidelink encode
  sidelink receive road.cf32 --rate 15.36M
  sidelink simulate contention

Exit status: 0 all well, 1 something malformed or cut short, 2 a wrong call or an unreadable file.";

/// Decode, encode and simulate the MAC and PHY of 3GPP sidelink, and receive and transmit LTE-V2X
#[derive(Debug, Parser)]
#[command(name = "sidelink", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Debug, Subcommand)]
enum Command {
    Decode(decode::Args),
    Encode(encode::Args),
    Generate(generate::Args),
    Simulate(simulate::Args),
    Phy(phy::Args),
    Receive(receive::Args),
    Transmit(transmit::Args),
    /// List the formats, where each is defined, and the flags that configure it
    Formats,
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(sidelink completions bash)")]
    Completions {
        /// The shell that will read it
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    status::exit_code(match Cli::parse().command {
        Command::Decode(args) => decode::run(args),
        Command::Encode(args) => encode::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Simulate(args) => simulate::run(args),
        Command::Phy(args) => phy::run(args),
        Command::Receive(args) => receive::run(&args),
        Command::Transmit(args) => transmit::run(args),
        Command::Formats => list_formats(),
        Command::Completions { shell } => print_completions(shell),
    })
}

fn list_formats() -> Result<Status> {
    let mut stdout = output::styled_stdout();
    for format in Format::all() {
        let (title, clause) = (format.title, format.clause);
        writeln!(stdout, "{HEADING}{format:16}{HEADING:#}{title} ({clause})")?;
        let flags: Vec<_> =
            format.settings.iter().map(|setting| format!("--{}", setting.flag())).collect();
        for line in flags.chunks(4) {
            writeln!(stdout, "{:18}{}", "", line.join(" "))?;
        }
    }
    stdout.flush()?;
    Ok(Status::Success)
}

fn print_completions(shell: clap_complete::Shell) -> Result<Status> {
    // Through a buffer, since the generator panics when its output is closed.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "sidelink", &mut script);
    let mut stdout = output::stdout();
    stdout.write_all(&script)?;
    stdout.flush()?;
    Ok(Status::Success)
}
