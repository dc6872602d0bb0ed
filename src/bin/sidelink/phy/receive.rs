//! `sidelink phy decode`: hard or soft bits in, records out.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use sidelink::capture::Place;
use sidelink::capture::soft_bits::{Block, BlockError, BlockSplitter, Notation, unpack};
use sidelink::phy::{Chain, Workspace};
use sidelink::record::{Config, Format};

use super::channel::{Flags, adapt_help, coded_format, only_chain};
use super::hex_file::{hex_of, open_hex};
use crate::flags::in_flag_terms;
use crate::input;
use crate::output::records::{self, Records};
use crate::status::Status;
use crate::tally::Tally;

/// Decode hard or soft bits to records, with the CRC and N_ID^X
#[derive(Debug, clap::Args)]
#[command(mut_args = adapt_help)]
pub struct Args {
    /// Text with one block a line, by default in hex; `-` or none is standard input
    file: Option<PathBuf>,
    /// The format of the payload
    #[arg(long = "as", value_name = "FORMAT", value_parser = coded_format())]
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
    flags: Flags,
}

pub fn run(args: &Args) -> Result<Status> {
    let (format, config) = (args.format, args.flags.config()?);
    let chain = only_chain(format, &config)?;
    // A missing flag is named even if no block passes its CRC.
    let any_payload = vec![0; chain.payload_bits().div_ceil(8)];
    format.decode(&any_payload, &config).map_err(|error| in_flag_terms(format, error))?;
    let mut receiver = Receiver {
        format,
        chain,
        config,
        workspace: Workspace::new(),
        output: Records::new(records::style(args.json, args.explain)),
        tally: Tally::default(),
    };

    let outcome = receiver.read(args);
    receiver.output.flush()?;
    outcome?;
    writeln!(io::stderr(), "{}", receiver.tally)?;
    Ok(if receiver.tally.malformed == 0 { Status::Success } else { Status::Malformed })
}

struct Receiver {
    format: &'static Format,
    chain: Chain,
    config: Config,
    workspace: Workspace,
    output: Records,
    tally: Tally,
}

impl Receiver {
    fn read(&mut self, args: &Args) -> Result<()> {
        if let Some(hex) = &args.hex {
            let bytes = input::hex_argument(hex)?;
            return self.decode(None, self.unpack(&bytes));
        }
        let path = input::named_or_stdin(args.file.as_slice())?[0];
        match args {
            Args { bits: true, .. } => self.read_values(path, Notation::Hard),
            Args { soft: true, .. } => self.read_values(path, Notation::Soft),
            _ => self.read_hex(path),
        }
    }

    fn read_hex(&mut self, path: &Path) -> Result<()> {
        let mut source = open_hex(path, self.format)?;
        while let Some(item) = source.next_item(|| self.output.flush())? {
            let (place, bytes) = hex_of(item);
            self.decode(place, bytes.and_then(|bytes| self.unpack(bytes)))?;
        }
        Ok(())
    }

    fn read_values(&mut self, path: &Path, notation: Notation) -> Result<()> {
        let (mut lines, mut blocks) =
            (input::open(path)?.lines()?, BlockSplitter::new(notation, self.chain));
        while let Some(line) = lines.next_line(|| self.output.flush())? {
            blocks.feed(line.text).into_iter().try_for_each(|block| self.decode_block(block))?;
        }
        blocks.finish().map_or(Ok(()), |block| self.decode_block(block))
    }

    fn unpack(&self, bytes: &[u8]) -> Result<Vec<i8>> {
        Ok(unpack(&self.chain, bytes)?)
    }

    fn decode_block(&mut self, block: Block) -> Result<()> {
        let soft = block.bits.map_err(|error| match error {
            BlockError::HardBits => anyhow!("{error}; hard bits need --bits in place of --soft"),
            _ => error.into(),
        });
        self.decode(Some(Place::Line(block.line)), soft)
    }

    fn decode(&mut self, place: Option<Place>, soft: Result<Vec<i8>>) -> Result<()> {
        let (format, origin) = (self.format, records::origin(None, place));
        let cause = match soft {
            Ok(soft) => match self.chain.decode(&soft, &mut self.workspace) {
                Ok(block) => {
                    let record = format.decode_block(&block, &self.config);
                    let record = record.map_err(|error| in_flag_terms(format, error))?;
                    self.tally.count(&record);
                    return Ok(self.output.record(&record, &origin)?);
                }
                Err(error) => self.diagnose(&error, &soft),
            },
            Err(error) => error,
        };
        self.tally.malformed += 1;
        Ok(self.output.error(Some(format), &cause.to_string(), &origin)?)
    }

    /// Says why a block does not decode. Demodulators disagree on the sign of a soft bit, so this
    /// also tries the block with every sign inverted.
    fn diagnose(&mut self, error: &sidelink::Error, soft: &[i8]) -> anyhow::Error {
        let inverted: Vec<i8> = soft.iter().map(|value| value.saturating_neg()).collect();
        match self.chain.decode(&inverted, &mut self.workspace) {
            Ok(_) => anyhow!(
                "CRC: the block passes only with every bit inverted; a soft bit is positive for 0"
            ),
            Err(_) => anyhow!("{}: {}", error.field(), error.kind()),
        }
    }
}
