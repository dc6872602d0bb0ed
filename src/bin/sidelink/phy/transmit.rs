//! `sidelink phy encode`: records or hex in, coded bits out.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bitvec::order::Msb0;
use bitvec::view::BitView;
use serde_json::json;
use sidelink::capture::Place;
use sidelink::phy::{Chain, Crc, Stage};
use sidelink::record::{Config, Error, Format, FoundRecord, JsonRecord, JsonSplitter};

use super::channel::{CHAIN_KEYS, Flags, adapt_help, coded_format, only_chain};
use super::hex_file::{hex_of, open_hex};
use super::noise::{Noise, decibels, quantise};
use crate::flags::in_flag_terms;
use crate::input;
use crate::output;
use crate::status::{self, Status};

/// The keys that `phy decode` derives from the payload and adds to a record.
const DERIVED: [&str; 2] = ["crc", "n_id_x"];

/// Code records or hex payloads: one line of coded bits each, the unsent last symbol included
#[derive(Debug, clap::Args)]
#[command(mut_args = adapt_help)]
pub struct Args {
    /// JSON records, or with --as one hex payload a line; `-` or none is standard input
    file: Option<PathBuf>,
    /// The format of hex payloads, which are coded as they are, valid or not
    #[arg(long = "as", value_name = "FORMAT", value_parser = coded_format())]
    format: Option<&'static Format>,
    /// One payload, in place of a file
    #[arg(long, requires = "format", conflicts_with = "file")]
    hex: Option<String>,
    /// Stop after this stage
    #[arg(long, value_enum, default_value_t = StageName::Scrambling, help_heading = "Output")]
    stage: StageName,
    /// Write 0s and 1s, in place of hex
    #[arg(long, help_heading = "Output")]
    bits: bool,
    /// Write the soft bits that a receiver would get in white noise at this Ec/N0
    #[arg(long, value_name = "DB", value_parser = decibels, allow_negative_numbers = true)]
    #[arg(help_heading = "Output", conflicts_with_all = ["bits", "stage"])]
    ec_n0: Option<f64>,
    /// The seed of the noise
    #[arg(
        long,
        value_name = "N",
        default_value_t = 1,
        requires = "ec_n0",
        help_heading = "Output"
    )]
    seed: u64,
    #[command(flatten)]
    flags: Flags,
}

impl Args {
    fn path(&self) -> Result<&Path> {
        Ok(input::named_or_stdin(self.file.as_slice())?[0])
    }
}

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
enum StageName {
    Crc,
    Convolution,
    RateMatching,
    Interleaving,
    Scrambling,
}

impl From<StageName> for Stage {
    fn from(name: StageName) -> Self {
        match name {
            StageName::Crc => Self::Crc,
            StageName::Convolution => Self::Convolution,
            StageName::RateMatching => Self::RateMatching,
            StageName::Interleaving => Self::Interleaving,
            StageName::Scrambling => Self::Scrambling,
        }
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let mut transmitter = Transmitter {
        args,
        flags: args.flags.config()?,
        noise: args.ec_n0.map(|ec_n0| Noise::new(ec_n0, args.seed)),
        out: output::stdout(),
        status: Status::Success,
    };
    let outcome = match args.format {
        Some(format) => transmitter.read_hex(format),
        None => transmitter.read_records(args.path()?),
    };
    transmitter.out.flush()?;
    outcome.map(|()| transmitter.status)
}

struct Transmitter<'a> {
    args: &'a Args,
    flags: Config,
    noise: Option<Noise>,
    out: Box<dyn Write>,
    status: Status,
}

impl Transmitter<'_> {
    fn read_hex(&mut self, format: &'static Format) -> Result<()> {
        let chain = only_chain(format, &self.flags)?;
        if let Some(hex) = &self.args.hex {
            let payload = input::hex_argument(hex)?;
            return self.send(None, &chain, &payload);
        }
        let mut source = open_hex(self.args.path()?, format)?;
        while let Some(item) = source.next_item(|| self.out.flush())? {
            match hex_of(item) {
                (place, Ok(payload)) => self.send(place, &chain, payload)?,
                (place, Err(error)) => self.report(place, error, Status::Malformed)?,
            }
        }
        Ok(())
    }

    fn read_records(&mut self, path: &Path) -> Result<()> {
        let (mut lines, mut splitter) = (input::open(path)?.lines()?, JsonSplitter::default());
        while let Some(line) = lines.next_line(|| self.out.flush())? {
            let is_hex = || input::is_hex(line.text);
            ensure!(line.number > 1 || !is_hex(), "the input is hex, so --as is needed");
            splitter.feed(line.text).into_iter().try_for_each(|found| self.send_record(found))?;
        }
        splitter.finish().map_or(Ok(()), |found| self.send_record(found))
    }

    fn send_record(&mut self, found: FoundRecord) -> Result<()> {
        let place = Some(Place::Line(found.line));
        let mut config = self.flags.clone();
        let read = found.record.and_then(|mut record| {
            config.fall_back_on(&take_chain_settings(&mut record)?);
            let derived = DERIVED.map(|key| record.remove(key));
            let encoded = record.encode()?;
            let format = encoded.record.format();
            if format.has_chain() {
                Ok((format, encoded, derived))
            } else {
                Err(Error::NoChain(format))
            }
        });
        let (format, encoded, derived) = match read {
            Ok(read) => read,
            Err(error) => return self.report(place, error, Status::Malformed),
        };
        for note in &encoded.notes {
            self.report(place, format_args!("note: {note}"), Status::Success)?;
        }
        if let Some(error) = encoded.record.errors().first() {
            self.report(place, format_args!("coded, but malformed: {error}"), Status::Malformed)?;
        }
        // The payload's own settings are those that it was encoded with, whatever the flags say.
        let mut settings = encoded.record.config().clone();
        settings.fall_back_on(&config);
        let chain = match format.chain(&settings) {
            Ok(chain) => chain,
            Err(error) => return self.report(place, in_flag_terms(format, error), Status::Failed),
        };
        let payload = encoded.record.pdu();
        for note in stale_notes(derived, &chain, payload) {
            self.report(place, format_args!("note: {note}"), Status::Success)?;
        }
        self.send(place, &chain, payload)
    }

    fn send(&mut self, place: Option<Place>, chain: &Chain, payload: &[u8]) -> Result<()> {
        let stage = self.args.stage.into();
        let bits = chain.stage_bits(stage);
        let mut coded = vec![0; bits.div_ceil(8)];
        if let Err(error) = chain.encode_stage(stage, payload, &mut coded) {
            return self.report(place, error, Status::Malformed);
        }
        let line = if let Some(noise) = &mut self.noise {
            let soft = noise.received(&coded[..chain.sent_bits() / 8]).map(quantise);
            soft.map(|soft| soft.to_string()).collect::<Vec<_>>().join(" ")
        } else if self.args.bits {
            coded.view_bits::<Msb0>()[..bits]
                .iter()
                .map(|bit| if *bit { '1' } else { '0' })
                .collect()
        } else {
            const_hex::encode(&coded)
        };
        Ok(writeln!(self.out, "{line}")?)
    }

    fn report(
        &mut self,
        place: Option<Place>,
        report: impl std::fmt::Display,
        status: Status,
    ) -> Result<()> {
        self.status = self.status.max(status);
        self.out.flush()?;
        let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
        Ok(status::say(format_args!("{place}{report:#}"))?)
    }
}

/// A note for each of the [`DERIVED`] keys whose `given` value does not fit the payload.
fn stale_notes(given: [Option<String>; 2], chain: &Chain, payload: &[u8]) -> Vec<String> {
    let Ok(n_id_x) = chain.n_id_x(payload) else { return Vec::new() };
    let crc = Crc::Crc16.compute(payload, chain.payload_bits()).ok();
    let found = [json!(crc), json!(n_id_x)].map(|value| value.to_string());
    let keys = DERIVED.into_iter().zip(given).zip(found);
    keys.filter(|((_, given), found)| given.as_ref().is_some_and(|given| given != found))
        .map(|((key, _), found)| {
            format!("{key} follows from other keys and is not read; it becomes {found}")
        })
        .collect()
}

/// Removes the chain's settings from a record, since the payload's encoder does not know them.
fn take_chain_settings(record: &mut JsonRecord) -> Result<Config, Error> {
    let mut config = Config::new();
    for key in CHAIN_KEYS {
        record.remove(key).map(|value| config.set(key, value)).transpose()?;
    }
    Ok(config)
}
