//! `sidelink generate`: seeded PDUs for other people's tests and fuzzers.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result};
use serde_json::json;
use sidelink::capture::Context;
use sidelink::record::{Format, Generator, NearMiss, Record};

use crate::flags::{self, Settings};
use crate::output;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  sidelink generate --as lte-ul-sch --count 500 --near-misses 500 --corpus corpus/
  sidelink generate --as lte-sci1 --subchannels 5 --seed 7 > sci1.jsonl
  sidelink generate --pcap every-format.pcap";

/// Make valid PDUs and near misses, as vectors with expected results, a corpus or a capture
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The formats; by default all. Needed configuration that is not given is drawn for each PDU
    #[arg(long = "as", value_name = "FORMAT,...", value_delimiter = ',')]
    #[arg(value_parser = flags::format_name(Format::all()), hide_possible_values = true)]
    formats: Vec<&'static Format>,
    /// The valid PDUs of each format
    #[arg(long, value_name = "N", default_value_t = 10)]
    count: u32,
    /// The near misses of each format, with one named fault each
    #[arg(long, value_name = "N", default_value_t = 0)]
    near_misses: u32,
    /// The same seed gives the same PDUs
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Write each PDU to a file in this folder, as libFuzzer takes them, in place of vectors
    #[arg(long, value_name = "DIR")]
    corpus: Option<PathBuf>,
    /// Write a capture in place of vectors
    #[arg(long, value_name = "OUT")]
    pcap: Option<PathBuf>,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: Args) -> Result<Status> {
    let formats = if args.formats.is_empty() { Format::all().collect() } else { args.formats };
    args.settings.note_unused(&formats)?;
    let mut capture = args.pcap.map(output::create_capture).transpose()?;
    let mut vectors = (capture.is_none() && args.corpus.is_none()).then(output::stdout);
    if let Some(folder) = &args.corpus {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    }

    let mut time = Duration::ZERO;
    for &format in &formats {
        let mut generator = Generator::new(format, args.settings.0.clone(), args.seed);
        for number in 0..u64::from(args.count) + u64::from(args.near_misses) {
            let drawn = match number < args.count.into() {
                true => generator.valid().map(|record| (None, record)),
                false => generator.near_miss().map(|(fault, record)| (Some(fault), record)),
            };
            let (fault, record) = drawn.map_err(|error| flags::in_flag_terms(format, error))?;
            if let Some(vectors) = &mut vectors {
                writeln!(vectors, "{}", vector(&record, fault)?)?;
            }
            if let Some(folder) = &args.corpus {
                let fault = fault.map_or("valid".into(), |fault| fault.to_string());
                let path = folder.join(format!("{format}-{}-{number:05}-{fault}", args.seed));
                fs::write(&path, record.pdu())
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
            if let Some(capture) = &mut capture {
                let mut context = Context::default();
                context.time = Some(time);
                capture.write_record(&record, context)?;
                time += Duration::from_millis(1);
            }
        }
    }
    vectors.map(|mut vectors| vectors.flush()).transpose()?;
    capture.map(output::finish_capture).transpose()?;
    let [valid, near] = [args.count, args.near_misses].map(|n| u64::from(n) * formats.len() as u64);
    writeln!(io::stderr(), "PDUs made: {valid} valid, {near} near misses")?;
    Ok(Status::Success)
}

/// A line as in `vectors/`, with this codec's reading as the expected result.
fn vector(record: &Record, fault: Option<NearMiss>) -> Result<serde_json::Value> {
    let args = flags::for_decoding(record.format(), record.config());
    let mut vector =
        json!({"args": args, "hex": const_hex::encode(record.pdu()), "source": "sidelink"});
    if let Some(fault) = fault {
        vector["fault"] = fault.to_string().into();
    }
    if let Some(refusal) = record.refusal() {
        vector["invalid"] = refusal.cause.as_str().into();
        vector["field"] = refusal.field.into();
        vector["bit"] = refusal.bits.as_ref().map(|bits| bits.start).into();
    } else {
        vector["record"] = serde_json::from_str(&record.to_json())?;
        let canonical = record.canonical_pdu();
        if canonical != record.pdu() {
            vector["canonical"] = const_hex::encode(canonical).into();
        }
    }
    Ok(vector)
}
