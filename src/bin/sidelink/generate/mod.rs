//! `sidelink generate`: seeded PDUs for other people's tests and fuzzers.

mod near_miss;

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context as _, Result, anyhow};
use arbitrary::Unstructured;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::json;

use self::near_miss::NearMiss;
use crate::capture::{Context, Pdu};
use crate::flags::{self, Settings};
use crate::formats::{self, Format};
use crate::output;
use crate::record::{Config, Description, SettingError, json};
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  sidelink generate --as lte-ul-sch --count 500 --near-misses 500 --corpus corpus/
  sidelink generate --as lte-sci1 --subchannels 5 --seed 7 > sci1.jsonl
  sidelink generate --pcap every-format.pcap";

/// More than any format draws for one PDU.
const ENTROPY_OCTETS: usize = 4096;

/// Make valid PDUs and near misses, as vectors with expected results, a corpus or a capture
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The formats; by default all. Needed configuration that is not given is drawn for each PDU
    #[arg(long = "as", value_name = "FORMAT,...", value_delimiter = ',')]
    #[arg(value_parser = flags::format_name(), hide_possible_values = true)]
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
    let formats = if args.formats.is_empty() { formats::all().collect() } else { args.formats };
    args.settings.note_unused(&formats)?;
    let mut capture = args.pcap.map(output::create_capture).transpose()?;
    let mut vectors = (capture.is_none() && args.corpus.is_none()).then(output::stdout);
    if let Some(folder) = &args.corpus {
        fs::create_dir_all(folder).with_context(|| format!("cannot make {}", folder.display()))?;
    }

    let mut time = Duration::ZERO;
    for &format in &formats {
        let mut rng = Pcg64::seed_from_u64(args.seed);
        for number in 0..u64::from(args.count) + u64::from(args.near_misses) {
            let sample =
                Sample::draw(format, &args.settings.0, number >= args.count.into(), &mut rng)?;
            let bytes = sample.description.pdu();
            if let Some(vectors) = &mut vectors {
                writeln!(vectors, "{}", sample.vector())?;
            }
            if let Some(folder) = &args.corpus {
                let fault = sample.fault.map_or("valid", NearMiss::name);
                let path =
                    folder.join(format!("{}-{}-{number:05}-{fault}", format.name, args.seed));
                fs::write(&path, bytes)
                    .with_context(|| format!("cannot write {}", path.display()))?;
            }
            if let Some(capture) = &mut capture {
                let settings = &sample.description.config().to_words();
                let context = Context { time: Some(time), ..Context::default() };
                capture.write(
                    &Pdu::new(format.name, bytes).with_settings(settings).with_context(context),
                )?;
                time += Duration::from_millis(1);
            }
        }
    }
    vectors.map(|mut vectors| vectors.flush()).transpose()?;
    capture.map(output::finish_capture).transpose()?;
    let [valid, near] = [args.count, args.near_misses].map(|n| u64::from(n) * formats.len() as u64);
    writeln!(io::stderr(), "PDUs made: {valid} valid, {near} near misses")?;
    Ok(Status::AllWell)
}

struct Sample {
    format: &'static Format,
    description: Description,
    fault: Option<NearMiss>,
}

impl Sample {
    fn draw(
        format: &'static Format,
        flags: &Config,
        near_miss: bool,
        rng: &mut Pcg64,
    ) -> Result<Self> {
        let in_flag_terms = |error: anyhow::Error| match error.downcast::<SettingError>() {
            Ok(error) => anyhow!("{}: {}", format.name, error.as_flag()),
            Err(error) => error.context(format.name),
        };
        let mut entropy = [0; ENTROPY_OCTETS];
        loop {
            rng.fill_bytes(&mut entropy);
            let mut config = flags.clone();
            let pdu = (format.generate)(&mut Unstructured::new(&entropy), &mut config)
                .map_err(in_flag_terms)?;
            let mut description = Description::default();
            format
                .describe(&pdu, &config, &mut description)
                .map_err(|error| in_flag_terms(error.into()))?;
            if !near_miss {
                return Ok(Self { format, description, fault: None });
            }
            // Every format can be cut short or made too long, so this ends.
            if let Some((fault, description)) = NearMiss::draw(format, &description, rng) {
                return Ok(Self { format, description, fault: Some(fault) });
            }
        }
    }

    /// A line as in the golden vectors, with this codec's reading as the expected result.
    fn vector(&self) -> serde_json::Value {
        let description = &self.description;
        let args = [vec!["--as".into(), self.format.name.into()], description.config().to_flags()]
            .concat();
        let mut vector = json!({"args": args, "hex": const_hex::encode(description.pdu()), "source": "sidelink"});
        if let Some(fault) = self.fault {
            vector["fault"] = fault.name().into();
        }
        if let Some(refusal) = description.refusal() {
            vector["invalid"] = refusal.cause.as_str().into();
            vector["field"] = refusal.field.into();
            vector["bit"] = refusal.bits.as_ref().map(|bits| bits.start).into();
        } else {
            vector["record"] = json::to_object(self.format.name, description).into();
            let canonical = description.canonical_pdu();
            if canonical != description.pdu() {
                vector["canonical"] = const_hex::encode(canonical).into();
            }
        }
        vector
    }
}
