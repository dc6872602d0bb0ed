//! What a run leaves behind: the timeline, the capture, the summary and the chart.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use crate::Rnti;
use serde::{Serialize, Serializer};

use super::datum::{Datum, printable};
use super::nodes::Node;
use super::time::{Clock, Time};
use crate::capture;
use crate::plot::Chart;

/// Records an event: its time, its `&Node` (or a name), its name, a sentence about the node, and
/// fields, which are anything that converts to a [`Datum`]. The sentence uses every field before the
/// `;`, and JSON has those after it too. With the timeline off, nothing is evaluated.
///
/// ```text
/// event!(recorder, now, node, "grant", "is granted {channels}", channels = table; slot = 3)?;
/// ```
macro_rules! event {
    (
        $recorder:expr, $time:expr, $node:expr, $name:expr, $sentence:literal
        $(, $key:ident = $value:expr)* $(,)? $(; $($other_key:ident = $other:expr),+ $(,)?)?
    ) => {
        if $recorder.has_timeline() {
            use $crate::sim::datum::Datum;
            let (time, node, name) = ($time, Datum::from($node), $name);
            let ($($key,)* $($($other_key,)+)?) =
                ($(Datum::from($value),)* $($(Datum::from($other),)+)?);
            $recorder.event(
                time,
                &node,
                name,
                format_args!($sentence $(, $key = $key)*),
                &[$((stringify!($key), &$key),)* $($((stringify!($other_key), &$other_key),)+)?],
            )
        } else {
            Ok(())
        }
    };
}
pub(super) use event;

/// What the user asked to see.
#[derive(Clone, Copy, Debug)]
pub struct Output {
    pub json: bool,
    pub timeline: bool,
    pub chart: bool,
}

/// A message on the air, for the capture.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    pub time: Time,
    pub sender: &'a Node,
    /// Its name for `decode --as`.
    pub format: &'static str,
    pub bytes: &'a [u8],
    /// What `decode` needs besides the bytes, such as `channels=8`.
    pub settings: &'a str,
    pub channel: Option<u8>,
    pub rnti: Option<Rnti>,
}

impl<'a> Message<'a> {
    pub fn new(time: Time, sender: &'a Node, format: &'static str, bytes: &'a [u8]) -> Self {
        Self { time, sender, format, bytes, settings: "", channel: None, rnti: None }
    }
}

/// Streams the timeline and the capture, and keeps the summary until the end.
pub struct Recorder<'a> {
    out: &'a mut dyn Write,
    capture: Option<&'a mut capture::Writer>,
    output: Output,
    clock: Clock,
    /// The scenario's title and the seed.
    heading: String,
    /// The name of the present run, where a scenario has several.
    run: Option<Datum>,
    /// In the capture each run starts on the second after the latest message, so time never
    /// goes back.
    run_start: Duration,
    latest: Duration,
    /// Whether text has had the timeline's column headings since the last title.
    has_headings: bool,
    /// The width of the timeline's column of nodes.
    node_width: usize,
    summary: Vec<(&'static str, Entry)>,
    chart: Option<Chart>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Entry {
    Value(Datum),
    Table(Vec<Object<Datum>>),
}

/// A JSON object that keeps the order of its keys.
struct Object<T>(Vec<(&'static str, T)>);

impl<T: Serialize> Serialize for Object<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'a> Recorder<'a> {
    pub fn new(
        out: &'a mut dyn Write,
        capture: Option<&'a mut capture::Writer>,
        output: Output,
        clock: Clock,
    ) -> Self {
        let (run, summary, chart) = (None, Vec::new(), None);
        Self {
            out,
            capture,
            output,
            clock,
            heading: String::new(),
            run,
            run_start: Duration::ZERO,
            latest: Duration::ZERO,
            has_headings: false,
            node_width: 8,
            summary,
            chart,
        }
    }

    pub fn has_timeline(&self) -> bool {
        self.output.timeline
    }

    /// Whether it is worth collecting what a chart needs.
    pub fn has_chart(&self) -> bool {
        self.output.chart
    }

    /// Widens the timeline's column of nodes for names of so many characters.
    pub fn fit_names(&mut self, longest: usize) {
        self.node_width = self.node_width.max(longest);
    }

    /// Prints what is about to run.
    pub fn begin(&mut self, kind: &str, title: Option<&str>, seed: u64) -> io::Result<()> {
        self.heading = format!("{} (seed {seed})", title.unwrap_or(kind));
        if !self.output.json {
            return writeln!(self.out, "{}", self.heading);
        }
        self.json_line::<Datum>(vec![
            ("type", "scenario".into()),
            ("kind", kind.into()),
            ("title", title.into()),
            ("seed", seed.into()),
            ("unit", self.clock.unit().into()),
        ])
    }

    /// Starts one of several runs that a scenario compares. Each counts its time from 0.
    pub fn begin_run(&mut self, name: &str) -> io::Result<()> {
        if self.run.replace(name.into()).is_some() {
            self.run_start = Duration::from_secs(self.latest.as_secs() + 1);
        }
        self.has_headings = false;
        if self.output.timeline && !self.output.json {
            writeln!(self.out, "\nRun: {}", printable(name))?;
        }
        Ok(())
    }

    /// What [`event!`] calls.
    pub fn event(
        &mut self,
        time: Time,
        node: &Datum,
        name: &str,
        sentence: fmt::Arguments<'_>,
        fields: &[(&'static str, &Datum)],
    ) -> io::Result<()> {
        if !self.output.json {
            let node = node.to_string();
            let width = self.node_width;
            if !std::mem::replace(&mut self.has_headings, true) {
                writeln!(self.out, "\n{:>6}  {:width$}  event", self.clock.unit(), "node")?;
            }
            return writeln!(self.out, "{time:>6}  {node:width$}  {sentence}");
        }
        let (kind, time, name) = ("event".into(), time.into(), name.into());
        let (run, text) = (self.run.clone(), sentence.to_string().into());
        let mut line = vec![("type", &kind)];
        line.extend(run.as_ref().map(|run| ("run", run)));
        line.extend([("time", &time), ("node", node), ("event", &name), ("text", &text)]);
        debug_assert!(fields.iter().all(|(key, _)| line.iter().all(|(taken, _)| key != taken)));
        line.extend(fields);
        self.json_line(line)
    }

    /// Notes a message that a node sent, whether or not anyone received it.
    pub fn sent(&mut self, message: Message<'_>) -> anyhow::Result<()> {
        let Some(capture) = &mut self.capture else { return Ok(()) };
        let Message { time, sender, format, bytes, settings, channel, rnti } = message;
        let (radio_frame, subframe) = self.clock.frame_and_subframe(time);
        self.latest = self.latest.max(self.run_start + self.clock.elapsed(time));
        let context = capture::Context {
            time: Some(self.run_start + self.clock.elapsed(time)),
            rnti: rnti.map(Rnti::get),
            radio_frame: Some(radio_frame),
            subframe,
            channel,
            sender: Some(sender.id.get()),
            ..capture::Context::default()
        };
        capture.write(&capture::Pdu { format, settings, bytes, context })
    }

    /// Adds a value to the summary. Text shows a key's underscores as spaces.
    pub fn value(&mut self, key: &'static str, value: impl Into<Datum>) {
        self.summary.push((key, Entry::Value(value.into())));
    }

    /// Adds a table to the summary. In JSON it is a list of objects.
    pub fn table<const COLUMNS: usize>(
        &mut self,
        key: &'static str,
        columns: [&'static str; COLUMNS],
        rows: impl IntoIterator<Item = [Datum; COLUMNS]>,
    ) {
        let rows = rows.into_iter().map(|row| Object(columns.into_iter().zip(row).collect()));
        self.summary.push((key, Entry::Table(rows.collect())));
    }

    /// Makes the run's chart, if the user asked for one.
    pub fn chart<C: Into<Chart>>(&mut self, draw: impl FnOnce() -> C) {
        self.chart = self.output.chart.then(|| draw().into().with_subtitle(&self.heading));
    }

    /// Prints the summary and hands over the chart.
    pub fn finish(mut self) -> anyhow::Result<Option<Chart>> {
        let mut summary = std::mem::take(&mut self.summary);
        if self.output.json {
            summary.insert(0, ("type", Entry::Value("summary".into())));
            self.json_line(summary)?;
        } else {
            write_summary(self.out, &summary)?;
        }
        Ok(self.chart)
    }

    fn json_line<T: Serialize>(&mut self, fields: Vec<(&'static str, T)>) -> io::Result<()> {
        serde_json::to_writer(&mut *self.out, &Object(fields))?;
        writeln!(self.out)
    }
}

fn write_summary(out: &mut dyn Write, summary: &[(&str, Entry)]) -> io::Result<()> {
    let label = |key: &str| key.replace('_', " ");
    let values = summary.iter().filter(|(_, entry)| matches!(entry, Entry::Value(_)));
    let width = values.map(|(key, _)| key.len()).max().unwrap_or(0);
    writeln!(out, "\nSummary")?;
    for (key, entry) in summary {
        if let Entry::Value(value) = entry {
            writeln!(out, "  {:width$}  {value}", label(key))?;
        }
    }
    for (key, entry) in summary {
        if let Entry::Table(rows) = entry
            && let Some(Object(first)) = rows.first()
        {
            writeln!(out, "\n{}{}", key[..1].to_uppercase(), label(&key[1..]))?;
            let mut lines = vec![String::new(); 1 + rows.len()];
            for (column, (heading, _)) in first.iter().enumerate() {
                add_column(&mut lines, label(heading), rows.iter().map(|row| &row.0[column].1));
            }
            lines.iter().try_for_each(|line| writeln!(out, "{}", line.trim_end()))?;
        }
    }
    Ok(())
}

/// Extends a table's lines by one column: numbers to the right, all else to the left.
fn add_column<'a>(
    lines: &mut [String],
    heading: String,
    data: impl Iterator<Item = &'a Datum> + Clone,
) {
    let is_numeric = data.clone().any(|cell| matches!(cell, Datum::Integer(_) | Datum::Number(_)));
    let cells: Vec<String> = [heading].into_iter().chain(data.map(Datum::to_string)).collect();
    let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
    for (line, cell) in lines.iter_mut().zip(cells) {
        *line += &if is_numeric { format!("  {cell:>width$}") } else { format!("  {cell:width$}") };
    }
}
