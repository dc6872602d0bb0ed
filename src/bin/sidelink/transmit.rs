//! `sidelink transmit`: records in, IQ samples out.

use std::io::{self, IsTerminal, Write};
use std::num::NonZeroU32;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, bail, ensure};
use sidelink::lte::Mcs;
use sidelink::phy::SlssId;
use sidelink::radio::samples::{Metadata, SampleWriter, SigmfFile};
use sidelink::radio::schedule::{Event, Options, Scheduler};
use sidelink::radio::{Sample, Transmission, Transmitter};
use sidelink::record::JsonSplitter;

use crate::console::Console;
use crate::input::{self, Input};
use crate::output::{self, File};
use crate::radio_flags::{PoolArgs, RateArgs};
use crate::status::{self, Status};
use crate::tally::counted;

const EXAMPLES: &str = "\
A flag takes the place of what a record says. The command writes files, and drives no radio.

Examples:
  sidelink generate --as lte-sl-sch | sidelink transmit --rate 15.36M --output test.cf32
  sidelink receive --json in.cf32 --rate 15.36M | sidelink transmit --rate 20M --output out.sigmf-data";

/// Make the IQ samples of LTE-V2X from JSON records of SCIs, SL-SCH PDUs and MIBs
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("rate", |rate| rate.required(true)))]
pub struct Args {
    /// Records, as `receive --json` or `decode --json` writes them; `-` or none is standard input
    records: Option<PathBuf>,
    /// The samples; `-` is standard output, and NAME.sigmf-data gets a NAME.sigmf-meta. An existing
    /// file stays as it is unless every record can be sent
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    samples: RateArgs,
    #[command(flatten)]
    pool: PoolArgs,
    /// The subchannel of each PSCCH
    #[arg(long, value_name = "N", help_heading = "Transmissions")]
    #[arg(value_parser = clap::value_parser!(u8).range(0..20))]
    subchannel: Option<u8>,
    /// The MCS of a block that comes without an SCI [default: one that suits its size]
    #[arg(long, value_name = "N", help_heading = "Transmissions")]
    mcs: Option<Mcs>,
    /// The identity of each synchronisation subframe, 0 to 335 [default: the record's, or 0]
    #[arg(long, value_name = "N", help_heading = "Transmissions")]
    slss_id: Option<SlssId>,
    /// Give each synchronisation subframe the extended cyclic prefix, which only ProSe has
    #[arg(long, help_heading = "Transmissions")]
    extended_cp: bool,
    /// The time from one transmission to the next, if that has no context.time
    #[arg(long, value_name = "MS", help_heading = "Transmissions")]
    #[arg(default_value_t = Options::default().interval)]
    interval: NonZeroU32,
    /// The longest time from one transmission to the next, whatever its context.time
    #[arg(long, value_name = "MS", help_heading = "Transmissions")]
    #[arg(default_value_t = Options::default().max_gap)]
    max_gap: NonZeroU32,
}

impl Args {
    fn options(&self) -> Options {
        let mut options = Options::default();
        (options.pool, options.subchannel) = (self.pool.hints(), self.subchannel);
        (options.mcs, options.slss_id) = (self.mcs, self.slss_id);
        (options.interval, options.max_gap) = (self.interval, self.max_gap);
        options.extended_prefix = self.extended_cp;
        options
    }
}

pub fn run(args: Args) -> Result<Status> {
    let file = input::named_or_stdin(args.records.as_slice())?[0];
    let rate = args.samples.rate.context("--rate is needed")?;
    let format = args.samples.sample_format.unwrap_or_default();
    let mut scheduler = Scheduler::new(rate, args.options())?;
    let (data_path, metadata_path) = output_paths(&args.output)?;
    output::check(&data_path, [file])?;
    metadata_path.iter().try_for_each(|path| output::check(path, [file]))?;

    let console = Console::plain();
    let lines = Input::open(file, &console)?.lines()?;
    let data = File::create(&data_path)?;
    let mut sink = Sink {
        is_live: data.is_live(),
        writer: SampleWriter::new(data, format),
        transmitter: Transmitter::new(rate),
        samples: Vec::new(),
        tally: Tally::default(),
    };
    let mut splitter = JsonSplitter::default();
    for line in lines.map(Some).chain([None]) {
        let found = match line.transpose()? {
            Some(line) => splitter.feed(&line),
            None => splitter.finish().into_iter().collect(),
        };
        for found in found {
            sink.tally.read += 1;
            scheduler.push(found.line, found.record);
            sink.drain(&mut scheduler, &console)?;
        }
    }
    scheduler.finish();
    let status = console.finish(sink.drain(&mut scheduler, &console))?;

    let Sink { mut writer, transmitter, mut samples, tally, is_live } = sink;
    writeln!(io::stderr(), "{tally}")?;
    if !is_live && (tally.refused > 0 || tally.read == 0) {
        status::say(format_args!("{} is not written", data_path.display()))?;
        return Ok(Status::Malformed);
    }
    transmitter.finish(&mut samples);
    writer.write(&samples)?;
    let metadata = metadata_path.map(|path| {
        let mut file = File::create(&path)?;
        file.write_all(Metadata::new(format, rate).to_json().as_bytes()).map(|()| file)
    });
    let metadata = metadata.transpose()?;
    writer.into_inner().commit()?;
    metadata.map(File::commit).transpose()?;
    Ok(status)
}

/// The file of the samples, and that of their metadata if `output` names a SigMF recording.
fn output_paths(output: &Path) -> Result<(PathBuf, Option<PathBuf>)> {
    ensure!(
        output != "-" || !io::stdout().is_terminal(),
        "samples are not for a terminal; name a file, or pipe them"
    );
    let [data, metadata] = [SigmfFile::Data, SigmfFile::Metadata].map(|it| it.beside(output));
    match SigmfFile::of(output) {
        Some(SigmfFile::Archive) => {
            bail!("a SigMF archive cannot be written; name {}", data.display())
        }
        Some(_) => Ok((data, Some(metadata))),
        None => Ok((output.into(), None)),
    }
}

/// Turns the scheduler's events into samples and messages.
struct Sink {
    transmitter: Transmitter,
    writer: SampleWriter<File>,
    /// Whether the samples are read while they are written.
    is_live: bool,
    samples: Vec<Sample>,
    tally: Tally,
}

impl Sink {
    fn drain(&mut self, scheduler: &mut Scheduler, console: &Console) -> Result<()> {
        while let Some(event) = scheduler.poll() {
            let (line, text, status) = match event {
                Event::Subframe(transmissions) => {
                    self.send(&transmissions)?;
                    continue;
                }
                Event::Silence(subframes) => {
                    (0..subframes).try_for_each(|_| self.send(&[]))?;
                    continue;
                }
                Event::Note { line, text } => (line, format!("note: {text}"), Status::Success),
                Event::Malformed { line, text } => {
                    self.tally.malformed += 1;
                    (line, text, Status::Malformed)
                }
                Event::Refused { line, cause } => {
                    self.tally.refused += 1;
                    (line, cause, Status::Malformed)
                }
                _ => continue,
            };
            console.report(format_args!("line {line}: {text}"), status)?;
        }
        Ok(())
    }

    fn send(&mut self, transmissions: &[Transmission]) -> Result<()> {
        self.tally.transmissions += transmissions.len() as u64;
        self.tally.subframes += 1;
        // After a refusal the file will not be kept, and the other records are only checked.
        if self.is_live || self.tally.refused == 0 {
            self.transmitter.send(transmissions, &mut self.samples)?;
            self.writer.write(&self.samples)?;
            self.samples.clear();
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
struct Tally {
    read: u64,
    transmissions: u64,
    subframes: u64,
    malformed: u64,
    refused: u64,
}

impl std::fmt::Display for Tally {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { read, transmissions, subframes, malformed, refused } = *self;
        let (read, sent) = (counted(read, "record"), counted(transmissions, "transmission"));
        write!(f, "{read} read: {sent} in {subframes} ms, ")?;
        write!(f, "{malformed} malformed, {refused} refused")
    }
}
