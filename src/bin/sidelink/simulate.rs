//! `sidelink simulate`: a scenario in; its timeline, summary, chart and capture out.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use sidelink::sim::{BuiltIn, Outputs, Scenario, built_ins};

use crate::console::Console;
use crate::input::{self, Input};
use crate::output::{self, ignore_broken_pipe};
use crate::status::Status;

const LONGEST_FILE: usize = 1 << 20;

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
        (None, None) => output::stdout(),
        _ if args.outputs().any(|out| out == "-") => ignore_broken_pipe(io::stderr()),
        _ => ignore_broken_pipe(output::stdout()),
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
    Ok(Status::Success)
}

fn list(out: &mut dyn Write) -> anyhow::Result<()> {
    for built_in in built_ins() {
        let scenario: Scenario = built_in.text.parse()?;
        writeln!(out, "{:<12}{}", built_in.name, scenario.title().unwrap_or_default())?;
    }
    Ok(())
}

fn simulate(name: &Path, args: &Args, out: &mut dyn Write) -> anyhow::Result<()> {
    let text = match find_built_in(name) {
        Some(built_in) => built_in.text.to_owned(),
        None if name != "-" && !name.exists() => bail!("{}, nor a file", not_built_in(name)),
        None => Input::open(name, &Console::plain())?.text(LONGEST_FILE)?,
    };
    let scenario = text.parse::<Scenario>().context(input::name(name))?;
    check_outputs(name, args)?;
    let mut capture = args.pcap.as_ref().map(output::create_capture).transpose()?;
    let mut svg = String::new();
    let mut outputs = Outputs::new(out).json(args.json).timeline(!args.summary);
    if let Some(writer) = &mut capture {
        outputs = outputs.capture(writer);
    }
    if args.plot.is_some() {
        outputs = outputs.chart(&mut svg);
    }
    scenario.run(args.seed, outputs)?;
    capture.map(output::finish_capture).transpose()?;
    args.plot.iter().try_for_each(|path| output::save_plot(path, &svg))
}

/// Refuses, before the run, an output that cannot be written or would overwrite the scenario or
/// the other output.
fn check_outputs(scenario: &Path, args: &Args) -> anyhow::Result<()> {
    let input = find_built_in(scenario).is_none().then_some(scenario);
    output::check_capture_and_plot(args.pcap.as_deref(), args.plot.as_deref(), input.as_slice())
}

fn find_built_in(name: &Path) -> Option<BuiltIn> {
    built_ins().find(|built_in| name.as_os_str() == built_in.name)
}

fn not_built_in(name: &Path) -> String {
    let names: Vec<&str> = built_ins().map(|built_in| built_in.name).collect();
    format!("`{}` is not a built-in scenario ({})", name.display(), names.join(", "))
}
