//! `sidelink receive`: IQ samples in, records out.

mod advice;
mod findings;
mod plot;
mod source;

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context as _, Result, bail};
use indicatif::ProgressBar;
use sidelink::capture;
use sidelink::radio::samples::{ReadError, SampleReader};
use sidelink::radio::{PoolHints, Receiver, Timebase};

use self::advice::Excerpts;
use self::findings::Findings;
use self::plot::Plot;
use self::source::Source;
use crate::console::Console;
use crate::input::{self, Input};
use crate::radio_flags::{PoolArgs, RateArgs};
use crate::status::{self, Status};
use crate::{interrupt, output};

const EXAMPLES: &str = "\
Examples:
  sidelink receive road.cf32 --rate 15.36M
  sidelink receive road.sigmf-meta --pcap road.pcap --plot road.svg
  sidelink receive road.ci16 --rate 20M --sample-format ci16 --prb 50 --subchannels 5 --subchannel-size 10
  hackrf_transfer -f 5920000000 -s 20000000 -r - | sidelink receive - --rate 20M --sample-format ci8";

/// Find and decode LTE-V2X in IQ samples: each SCI, MIB and SL-SCH PDU, as a record
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Raw samples, which need --rate, or a SigMF recording; `-` or none is standard input
    file: Option<PathBuf>,
    #[command(flatten)]
    samples: RateArgs,
    /// Each sample has Q before I, or the spectrum is mirrored
    #[arg(long)]
    swap_iq: bool,

    /// One JSON record a line, in place of text
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Every field with its bit offset, bits, value, meaning and clause
    #[arg(long, help_heading = "Output", conflicts_with = "json")]
    explain: bool,
    /// Also write what was decoded as a capture; `-` is standard output, in place of the records
    #[arg(long, help_heading = "Output", value_name = "OUT")]
    pcap: Option<PathBuf>,
    /// Also draw each transmission in time and frequency, as SVG
    #[arg(long, help_heading = "Output", value_name = "OUT.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    pool: PoolArgs,
}

pub fn run(args: &Args) -> Result<Status> {
    let source = Source::find(input::named_or_stdin(args.file.as_slice())?[0], args.samples)?;
    let receiver = Receiver::new(source.rate, args.pool.hints())?;
    output::check_capture_and_plot(args.pcap.as_deref(), args.plot.as_deref(), &source.paths())?;
    if let Some(pcap) = &args.pcap {
        output::refuse_other_than_capture(pcap)?;
    }
    if source.path() == "-" {
        interrupt::delay_while_reading_a_pipe()?;
    }

    let prints_records = args.pcap.iter().chain(&args.plot).all(|path| path != "-");
    let mut console = Console::for_records(args.json, args.explain);
    if args.pcap.is_some() || args.plot.is_some() {
        console = console.ignoring_broken_pipe();
    }
    let bar = input::progress_bar(source.path(), prints_records);
    let input = source.open(&console)?.with_progress(&bar);
    let mut reader = SampleReader::new(input, source.format).swap_iq(args.swap_iq);
    let mut listener = Listener {
        source: &source,
        console: &console,
        bar: &bar,
        prints_records,
        receiver,
        hints: args.pool.hints(),
        timebase: source.timebase(),
        capture: args.pcap.as_ref().map(output::create_capture).transpose()?,
        plot: args.plot.is_some().then(Plot::new),
        findings: Findings::new(args.pool.hints()),
        excerpts: Excerpts::default(),
    };
    let outcome = listener.listen(&mut reader);
    bar.finish_and_clear();
    let status = console.finish(outcome)?;

    let Listener { capture, plot, mut findings, excerpts, .. } = listener;
    findings.seconds = reader.count() as f64 / f64::from(source.rate.hz());
    findings.not_finite = reader.not_finite().map_or(0, |samples| samples.count);
    capture.map(output::finish_capture).transpose()?;
    if let Some((plot, path)) = plot.zip(args.plot.as_ref()) {
        output::save_plot(path, &plot.svg(&source.name(), findings.seconds))?;
    }
    writeln!(io::stderr(), "{findings}")?;
    if findings.is_empty() {
        status::say(format_args!("note: {}", excerpts.advice(&source, args, findings.seconds)))?;
    }
    findings.doubt().map(|doubt| status::say(format_args!("note: {doubt}"))).transpose()?;
    Ok(status.max(findings.status()))
}

/// The receiver, and everything that its receptions go to.
struct Listener<'a> {
    source: &'a Source,
    console: &'a Console,
    bar: &'a ProgressBar,
    prints_records: bool,
    receiver: Receiver,
    hints: PoolHints,
    timebase: Timebase,
    capture: Option<capture::Writer<output::File>>,
    plot: Option<Plot>,
    findings: Findings,
    excerpts: Excerpts,
}

impl Listener<'_> {
    /// Reads to the end, or to a fault. What came before a fault is still decoded.
    fn listen(&mut self, reader: &mut SampleReader<Input<'_>>) -> Result<()> {
        let mut has_reported_nan = false;
        let fault = loop {
            match reader.advance() {
                Ok(true) => self.receiver.push(reader.samples()),
                outcome => break outcome.err(),
            }
            self.deliver()?;
            if self.findings.is_empty() {
                self.excerpts.offer(reader.bytes(), reader.samples());
            }
            if let Some(samples) = reader.not_finite().filter(|_| !has_reported_nan) {
                has_reported_nan = true;
                let seconds = samples.first as f64 / f64::from(self.source.rate.hz());
                let cause = format!(
                    "sample {}, at {seconds:.6} s, is NaN or infinite as {}; such samples count as 0",
                    samples.first, self.source.format
                );
                self.report(&cause, Status::Malformed)?;
            }
        };
        self.receiver.finish();
        self.deliver()?;

        let name = self.source.name();
        match fault {
            None => Ok(()),
            Some(ReadError::Io(error)) if output::is_of_stdout(&error) => Err(error.into()),
            Some(ReadError::Io(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                self.report(&error.to_string(), Status::Malformed)
            }
            Some(ReadError::Io(error)) if reader.count() == 0 => {
                bail!("cannot read {name}: {error}")
            }
            Some(ReadError::Io(error)) => {
                let cause = format!("cannot read on from sample {}: {error}", reader.count());
                self.report(&cause, Status::Failed)
            }
            Some(error @ ReadError::Cut { .. }) => {
                self.report(&error.to_string(), Status::Malformed)
            }
            Some(error) => Err(error).context(name),
        }
    }

    fn deliver(&mut self) -> Result<()> {
        while let Some(reception) = self.receiver.poll() {
            let report = reception.report(&self.timebase, self.hints);
            self.findings.count(&reception, &report);
            if let Some(plot) = &mut self.plot {
                plot.add(&reception);
            }
            if let (Some(capture), Ok(record)) = (&mut self.capture, &report.record) {
                capture.write_record(record, report.context)?;
            }
            if self.prints_records {
                self.console.print(|printer| report.print(printer))?;
            }
        }
        Ok(())
    }

    fn report(&self, cause: &str, status: Status) -> Result<()> {
        let name = self.source.name();
        self.bar.suspend(|| self.console.report(format_args!("{name}: {cause}"), status))
    }
}
