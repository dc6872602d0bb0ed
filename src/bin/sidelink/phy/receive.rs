//! `sidelink phy decode`: hard or soft bits in, records out.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use bitvec::order::Msb0;
use bitvec::view::BitView;
use sidelink::phy::{Chain, Workspace};
use sidelink::record::{Config, Format};

use super::channel::{Flags, adapt_help, coded_format, only_chain};
use super::hex_file::{hex_of, open_hex};
use super::soft_bits::{Block, Blocks, Spelling, check_count};
use crate::capture::Place;
use crate::decode::output::{self, Output};
use crate::decode::tally::Tally;
use crate::flags::in_flag_terms;
use crate::input;
use crate::status::Status;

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
        output: Output::new(output::style(args.json, args.explain)),
        tally: Tally::default(),
    };

    let outcome = receiver.read(args);
    receiver.output.flush()?;
    outcome?;
    writeln!(io::stderr(), "{}", receiver.tally)?;
    Ok(if receiver.tally.malformed == 0 { Status::AllWell } else { Status::Malformed })
}

struct Receiver {
    format: &'static Format,
    chain: Chain,
    config: Config,
    workspace: Workspace,
    output: Output,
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
            Args { bits: true, .. } => self.read_values(path, Spelling::Bits),
            Args { soft: true, .. } => self.read_values(path, Spelling::Soft),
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

    fn read_values(&mut self, path: &Path, spelling: Spelling) -> Result<()> {
        let (mut lines, mut blocks) =
            (input::open(path)?.lines()?, Blocks::new(spelling, self.chain));
        while let Some(line) = lines.next_line(|| self.output.flush())? {
            blocks.feed(line).into_iter().try_for_each(|block| self.decode_block(block))?;
        }
        blocks.finish().map_or(Ok(()), |block| self.decode_block(block))
    }

    /// Packed bits as soft bits of one strength.
    fn unpack(&self, bytes: &[u8]) -> Result<Vec<i8>> {
        check_count(&self.chain, 8 * bytes.len())?;
        Ok(bytes.view_bits::<Msb0>().iter().map(|bit| if *bit { -1 } else { 1 }).collect())
    }

    fn decode_block(&mut self, (line, soft): Block) -> Result<()> {
        self.decode(Some(Place::Line(line)), soft)
    }

    fn decode(&mut self, place: Option<Place>, soft: Result<Vec<i8>>) -> Result<()> {
        let (format, origin) = (self.format, output::origin(None, place));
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

    /// Demodulators disagree on the sign of a soft bit, and with the wrong one nothing decodes.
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
