//! `sidelink phy decode`: hard or soft bits in, records out.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Result, anyhow};
use sidelink::capture::Place;
use sidelink::capture::soft_bits::{Block, BlockError, BlockSplitter, Notation, unpack};
use sidelink::phy::{Chain, Workspace};
use sidelink::record::Format;

use super::channel::{adapt_help, coded_formats, only_chain};
use super::for_each_hex;
use crate::console::{self, Console};
use crate::flags::{Settings, format_name, in_flag_terms};
use crate::input::{self, Input};
use crate::status::Status;
use crate::tally::Tally;

/// Decode hard or soft bits to records, with the CRC and N_ID^X
#[derive(Debug, clap::Args)]
#[command(mut_args = adapt_help)]
pub struct Args {
    /// Text with one block a line, by default in hex; `-` or none is standard input
    file: Option<PathBuf>,
    /// The format of the payload
    #[arg(long = "as", value_name = "FORMAT", value_parser = format_name(coded_formats()))]
    format: &'static Format,
    /// One block, in place of a file
    #[arg(long, conflicts_with_all = ["file", "bits", "soft"])]
    hex: Option<String>,
    /// The input is 0s and 1s
    #[arg(long, conflicts_with = "soft")]
    bits: bool,
    /// The input is numbers of any scale: positive for 0, negative for 1, and 0 for an erasure
    #[arg(long)]
    soft: bool,
    /// One JSON record a line, in place of text
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Every field with its bit offset, bits, value, meaning and clause
    #[arg(long, help_heading = "Output", conflicts_with = "json")]
    explain: bool,
    #[command(flatten)]
    flags: Settings<true>,
}

pub fn run(args: &Args) -> Result<Status> {
    let (format, config) = (args.format, &args.flags.0);
    let chain = only_chain(format, config)?;
    // A missing flag is named even if no block passes its CRC.
    let any_payload = vec![0; chain.payload_bits().div_ceil(8)];
    format.decode(&any_payload, config).map_err(|error| in_flag_terms(format, error))?;

    let console = Console::for_records(args.json, args.explain);
    let mut tally = Tally::default();
    let mut workspace = Workspace::new();
    let outcome = for_each_block(args, &chain, &console, |place, soft| {
        let origin = console::origin(None, place);
        let cause = match soft {
            Ok(soft) => match chain.decode(&soft, &mut workspace) {
                Ok(block) => {
                    let record = format.decode_block(&block, config);
                    let record = record.map_err(|error| in_flag_terms(format, error))?;
                    tally.count(&record);
                    return console.print(|printer| printer.record(&record, &origin));
                }
                Err(error) => diagnose(&error, &chain, &soft),
            },
            Err(error) => error.to_string(),
        };
        tally.malformed += 1;
        console.print(|printer| printer.error(Some(format), &cause, &origin))
    });
    console.finish(outcome)?;
    writeln!(io::stderr(), "{tally}")?;
    Ok(if tally.malformed == 0 { Status::Success } else { Status::Malformed })
}

/// Calls `each` with the place of each block in the input, and its soft bits or why it has none.
fn for_each_block(
    args: &Args,
    chain: &Chain,
    console: &Console,
    mut each: impl FnMut(Option<Place>, Result<Vec<i8>>) -> Result<()>,
) -> Result<()> {
    let unpack = |octets: &[u8]| Ok(unpack(chain, octets)?);
    if let Some(hex) = &args.hex {
        return each(None, unpack(&input::hex_argument(hex)?));
    }
    let path = input::named_or_stdin(args.file.as_slice())?[0];
    if !args.bits && !args.soft {
        let each_hex = |place, octets: Result<&[u8]>| each(place, octets.and_then(unpack));
        return for_each_hex(path, args.format, console, each_hex);
    }
    let mut each_block = |block: Block| {
        let soft = block.bits.map_err(|error| match error {
            BlockError::HardBits => anyhow!("{error}; hard bits need --bits in place of --soft"),
            _ => error.into(),
        });
        each(Some(Place::Line(block.line)), soft)
    };
    let notation = if args.bits { Notation::Hard } else { Notation::Soft };
    let mut splitter = BlockSplitter::new(notation, *chain);
    for line in Input::open(path, console)?.lines()? {
        splitter.feed(&line?).into_iter().try_for_each(&mut each_block)?;
    }
    splitter.finish().map_or(Ok(()), each_block)
}

/// Says why a block does not decode. Demodulators disagree on the sign of a soft bit, so this also
/// tries the block with every sign inverted.
fn diagnose(error: &sidelink::Error, chain: &Chain, soft: &[i8]) -> String {
    let inverted: Vec<i8> = soft.iter().map(|value| value.saturating_neg()).collect();
    if chain.decode(&inverted, &mut Workspace::new()).is_ok() {
        "CRC: the block passes only with every bit inverted; a soft bit is positive for 0".into()
    } else {
        format!("{}: {}", error.field(), error.kind())
    }
}
