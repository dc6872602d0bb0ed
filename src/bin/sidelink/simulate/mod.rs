//! `sidelink simulate`: runs a scenario file on the library's procedures.
//!
//! A scenario's `kind` key picks a [`Kind`], which reads the rest of the file into a
//! [`Simulation`]. Each folder here lists its `KINDS` and its `BUILT_INS`. The files beside this
//! one are what all kinds share:
//!
//! | Module | Gives a kind |
//! | --- | --- |
//! | [`file`] | Checked values, and mistakes with their lines. A key that is never asked for is refused |
//! | [`nodes`] | `[[node]]` and `[[group]]`: names and Layer-2 IDs |
//! | [`coverage`] | `[[range]]` and `loss`: who hears whom, and when |
//! | [`traffic`] | `[[traffic]]`: who submits which packets, and when |
//! | [`time`] | The clock, `duration`, and `start` and `end` in any table |
//! | [`recorder`] | The timeline, the capture, the summary and the chart, from [`datum`] values |
//!
//! A kind has this shape:
//!
//! ```text
//! fn read(file: &Table) -> Result<Box<dyn Simulation>, Mistake> {
//!     let duration = time::duration(file)?;
//!     let channels = file.get("channels", field)?.unwrap_or(ChannelCount::MAX);
//!     let nodes = Nodes::read(file)?;
//!     let relays = nodes.each(file, |node| node.get("relay", nodes.one()))?;
//!     let coverage = Coverage::read(file, &nodes)?;
//!     let flows = file.each("traffic", |table| Flow::read(table, &nodes))?;
//!     file.afford(&[duration.into(), nodes.len() as u64, coverage.most_listeners()])?;
//!     ...
//! }
//!
//! fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder) -> anyhow::Result<()> {
//!     for now in 0..self.duration {
//!         self.coverage.advance(now);
//!         recorder.sent(Message::new(now, node, "lreq", &bytes))?;
//!         event!(recorder, now, node, "grant", "is granted {channels}", channels = table)?;
//!     }
//!     recorder.value("delivered", delivered);
//!     recorder.table("links", ["from", "to", "mean_delay"], rows);
//!     recorder.chart(|| occupancy);
//! }
//! ```
//!
//! The same seed must give the same bytes everywhere. So a kind draws only from the [`Rng`] that it
//! is given, never iterates over a hash map, and takes its mathematics from `libm`.

mod coverage;
mod datum;
mod file;
#[cfg(any(test, fuzzing))]
pub mod laws;
mod link;
mod nodes;
mod recorder;
mod scenario;
mod scheduling;
mod service;
mod sync;
mod time;
mod traffic;
mod unheeded;

use std::io::{self, BufWriter, Write};
use std::path::{self, Path, PathBuf};

use anyhow::{Context, bail, ensure};

use self::file::{Mistake, Table};
use self::recorder::{Output, Recorder};
use self::scenario::Scenario;
use self::time::Clock;
use self::unheeded::Unheeded;
use crate::status::Status;
use crate::{capture, input, output};

const LONGEST_FILE: usize = 1 << 20;

/// The generator of every random choice. Its stream is the same on every platform.
type Rng = rand_pcg::Pcg32;

/// One value of a scenario's `kind` key.
#[derive(Clone, Copy, Debug)]
struct Kind {
    name: &'static str,
    clock: Clock,
    /// Reads every key but `kind`, `version` and `title`, and finds every mistake.
    read: fn(&Table) -> Result<Box<dyn Simulation>, Mistake>,
}

/// A scenario that has been checked and is ready to run.
trait Simulation {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()>;
}

/// A scenario file that is part of the program.
#[derive(Clone, Copy, Debug)]
struct BuiltIn {
    name: &'static str,
    text: &'static str,
}

/// The [`BuiltIn`] whose file is `scenarios/NAME.toml`.
macro_rules! built_in {
    ($name:literal) => {
        $crate::simulate::BuiltIn {
            name: $name,
            text: include_str!(concat!("../scenarios/", $name, ".toml")),
        }
    };
}
use built_in;

fn kinds() -> impl Iterator<Item = &'static Kind> {
    [link::KINDS, sync::KINDS, scheduling::KINDS, service::KINDS].into_iter().flatten()
}

fn built_ins() -> impl Iterator<Item = &'static BuiltIn> {
    [link::BUILT_INS, sync::BUILT_INS, scheduling::BUILT_INS, service::BUILT_INS]
        .into_iter()
        .flatten()
}

/// Run a scenario on the procedures, with real bytes between the nodes
#[derive(Debug, clap::Args)]
pub struct Args {
    /// A built-in scenario's name, or a scenario file; `-` is standard input
    #[arg(required_unless_present = "list")]
    scenario: Option<PathBuf>,
    /// The seed of every random choice
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Print one JSON object a line, in place of text for people
    #[arg(long)]
    json: bool,
    /// Print the summary without the timeline
    #[arg(long)]
    summary: bool,
    /// Draw the run as an SVG chart; with `-`, the text goes to standard error
    #[arg(long, value_name = "OUT")]
    plot: Option<PathBuf>,
    /// Write every message sent to a capture; with `-`, the text goes to standard error
    #[arg(long, value_name = "OUT")]
    pcap: Option<PathBuf>,
    /// List the built-in scenarios
    #[arg(long, exclusive = true)]
    list: bool,
    /// Print a built-in scenario's file, to start your own from
    #[arg(long, conflicts_with_all = ["seed", "json", "summary", "plot", "pcap"])]
    template: bool,
}

impl Args {
    fn outputs(&self) -> impl Iterator<Item = &PathBuf> {
        self.pcap.iter().chain(&self.plot)
    }
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let mut out = BufWriter::new(match (&args.pcap, &args.plot) {
        (None, None) => Box::new(output::stdout()) as Box<dyn Write>,
        _ if args.outputs().any(|out| out == "-") => Box::new(Unheeded(io::stderr())),
        _ => Box::new(Unheeded(output::stdout())),
    });
    match &args.scenario {
        None => list(&mut out)?,
        Some(name) if args.template => {
            let built_in = find_built_in(name).with_context(|| not_built_in(name))?;
            out.write_all(built_in.text.as_bytes())?;
        }
        Some(name) => simulate(name, &args, &mut out)?,
    }
    out.flush()?;
    Ok(Status::AllWell)
}

fn list(out: &mut dyn Write) -> anyhow::Result<()> {
    for BuiltIn { name, text } in built_ins() {
        let title = Scenario::read(text, file::MOST_STEPS)?.title.unwrap_or_default();
        writeln!(out, "{name:<12}{title}")?;
    }
    Ok(())
}

fn simulate(name: &Path, args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let text = match find_built_in(name) {
        Some(built_in) => built_in.text.to_owned(),
        None if name != "-" && !name.exists() => bail!("{}, nor a file", not_built_in(name)),
        None => input::text::read_to_string(name, LONGEST_FILE)?,
    };
    let place = if name == "-" { Path::new("standard input") } else { name };
    let scenario = Scenario::read(&text, file::MOST_STEPS).context(place.display().to_string())?;
    check_outputs(name, args)?;
    let output = Output { json: args.json, timeline: !args.summary, chart: args.plot.is_some() };
    let mut capture = args.pcap.as_ref().map(capture::Writer::create).transpose()?;
    let mut recorder = Recorder::new(out, capture.as_mut(), output, scenario.kind.clock);
    scenario.run(args.seed, &mut recorder)?;
    let chart = recorder.finish()?;
    capture.map(capture::Writer::finish).transpose()?;
    if let Some(path) = &args.plot {
        chart.context("this scenario draws no chart")?.save(path)?;
    }
    Ok(())
}

/// Finds before the run what would cost the user a file, or the run's chart.
fn check_outputs(scenario: &Path, args: &Args) -> anyhow::Result<()> {
    let input = find_built_in(scenario).is_none().then_some(scenario);
    args.outputs().try_for_each(|out| output::check(out, input))?;
    if let (Some(pcap), Some(plot)) = (&args.pcap, &args.plot) {
        let is_same = path::absolute(pcap)? == path::absolute(plot)?;
        ensure!(!is_same, "--pcap and --plot both name {}", plot.display());
    }
    Ok(())
}

fn find_built_in(name: &Path) -> Option<&'static BuiltIn> {
    built_ins().find(|built_in| name.as_os_str() == built_in.name)
}

fn not_built_in(name: &Path) -> String {
    let names: Vec<&str> = built_ins().map(|built_in| built_in.name).collect();
    format!("`{}` is not a built-in scenario ({})", name.display(), names.join(", "))
}
