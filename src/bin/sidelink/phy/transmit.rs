//! `sidelink phy encode`: records or hex in, coded bits out.

use std::fmt::Display;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::builder::{PossibleValuesParser, TypedValueParser};
use serde_json::json;
use sidelink::capture::Place;
use sidelink::phy::{Chain, Crc, Stage};
use sidelink::record::{Config, Error, Format, FoundRecord, JsonRecord, JsonSplitter};

use super::channel::{adapt_help, coded_formats, only_chain};
use super::for_each_hex;
use super::noise::{Noise, decibels, quantise};
use crate::console::Console;
use crate::flags::{CHAIN_KEYS, Settings, format_name, in_flag_terms};
use crate::input::{self, Input};
use crate::status::Status;

/// The keys that `phy decode` derives from the payload and adds to a record.
const DERIVED: [&str; 2] = ["crc", "n_id_x"];

/// Code records or hex payloads: one line of coded bits each, the unsent last symbol included
#[derive(Debug, clap::Args)]
#[command(mut_args = adapt_help)]
pub struct Args {
    /// JSON records, or with --as one hex payload a line; `-` or none is standard input
    file: Option<PathBuf>,
    /// The format of hex payloads, which are coded as they are, valid or not
    #[arg(long = "as", value_name = "FORMAT", value_parser = format_name(coded_formats()))]
    format: Option<&'static Format>,
    /// One payload, in place of a file
    #[arg(long, requires = "format", conflicts_with = "file")]
    hex: Option<String>,
    /// Stop after this stage
    #[arg(long, value_parser = stage_name(), default_value = "scrambling", help_heading = "Output")]
    stage: Stage,
    /// Write 0s and 1s, in place of hex
    #[arg(long, help_heading = "Output")]
    bits: bool,
    /// Write the soft bits that a receiver would get in white noise at this Ec/N0
    #[arg(long, value_name = "DB", value_parser = decibels, allow_negative_numbers = true)]
    #[arg(help_heading = "Output", conflicts_with_all = ["bits", "stage"])]
    ec_n0: Option<f64>,
    /// The seed of the noise
    #[arg(long, value_name = "N", default_value_t = 1, requires = "ec_n0")]
    #[arg(help_heading = "Output")]
    seed: u64,
    #[command(flatten)]
    flags: Settings<true>,
}

fn stage_name() -> impl TypedValueParser<Value = Stage> {
    let words = ["crc", "convolution", "rate-matching", "interleaving", "scrambling"];
    PossibleValuesParser::new(words).try_map(|word| word.parse::<Stage>())
}

pub fn run(args: &Args) -> Result<Status> {
    let console = &Console::plain();
    let noise = args.ec_n0.map(|ec_n0| Noise::new(ec_n0, args.seed));
    let mut transmitter = Transmitter { args, noise, console };
    console.finish(match args.format {
        Some(format) => transmitter.read_hex(format),
        None => transmitter.read_records(),
    })
}

struct Transmitter<'a> {
    args: &'a Args,
    noise: Option<Noise>,
    console: &'a Console,
}

impl Transmitter<'_> {
    fn read_hex(&mut self, format: &'static Format) -> Result<()> {
        let chain = only_chain(format, &self.args.flags.0)?;
        if let Some(hex) = &self.args.hex {
            return self.send(None, &chain, &input::hex_argument(hex)?);
        }
        let path = input::named_or_stdin(self.args.file.as_slice())?[0];
        for_each_hex(path, format, self.console, |place, payload| match payload {
            Ok(payload) => self.send(place, &chain, payload),
            Err(error) => self.report(place, error, Status::Malformed),
        })
    }

    fn read_records(&mut self) -> Result<()> {
        let path = input::named_or_stdin(self.args.file.as_slice())?[0];
        let mut splitter = JsonSplitter::default();
        for (index, line) in Input::open(path, self.console)?.lines()?.enumerate() {
            let line = line?;
            ensure!(index > 0 || !input::is_hex(&line), "the input is hex, so --as is needed");
            splitter.feed(&line).into_iter().try_for_each(|found| self.send_record(found))?;
        }
        splitter.finish().map_or(Ok(()), |found| self.send_record(found))
    }

    fn send_record(&mut self, found: FoundRecord) -> Result<()> {
        let place = Some(Place::Line(found.line));
        let mut config = self.args.flags.0.clone();
        let read = found.record.and_then(|mut record| {
            config.fall_back_on(&take_chain_settings(&mut record)?);
            Ok((DERIVED.map(|key| record.remove(key)), record.encode()?))
        });
        let (derived, encoded) = match read {
            Ok(read) => read,
            Err(error) => return self.report(place, error, Status::Malformed),
        };
        let format = encoded.record.format();
        if !format.has_chain() {
            return self.report(place, Error::NoChain(format), Status::Malformed);
        }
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
        let stage = self.args.stage;
        let bits = chain.stage_bits(stage);
        let mut coded = vec![0; bits.div_ceil(8)];
        if let Err(error) = chain.encode_stage(stage, payload, &mut coded) {
            return self.report(place, error, Status::Malformed);
        }
        let line = if let Some(noise) = &mut self.noise {
            let soft = noise.received(&coded[..chain.sent_bits() / 8]).map(quantise);
            soft.map(|soft| soft.to_string()).collect::<Vec<_>>().join(" ")
        } else if self.args.bits {
            coded.iter().map(|octet| format!("{octet:08b}")).collect::<String>()[..bits].into()
        } else {
            const_hex::encode(&coded)
        };
        self.console.line(line)
    }

    fn report(&self, place: Option<Place>, report: impl Display, status: Status) -> Result<()> {
        let place = place.map(|place| format!("{place}: ")).unwrap_or_default();
        self.console.report(format_args!("{place}{report:#}"), status)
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
