//! The outputs of a run: the timeline, the capture, the summary and the chart.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use crate::Rnti;
use serde::{Serialize, Serializer};

use super::nodes::Node;
use super::time::{Clock, Time};
use super::value::{Value, printable};
use crate::capture;
use crate::sim::chart::Chart;

/// Records an event: its time, its `&Node`, its name, a sentence about the node, and fields, which
/// are anything that converts to a [`Value`]. `key` is short for `key = key`. The sentence uses
/// every field before the `;`, and JSON has those after it too. With the timeline off, nothing is
/// evaluated.
///
/// ```text
/// event!(recorder, now, node, "grant" => "is granted {channels}", channels = table; slot)?;
/// ```
macro_rules! event {
    (
        $recorder:expr, $time:expr, $node:expr, $name:expr => $sentence:literal
        $(, $key:ident $(= $value:expr)?)* $(; $($other_key:ident $(= $other:expr)?),+)?
    ) => {
        if $recorder.has_timeline() {
            use $crate::sim::value::Value;
            let (time, node, name) = ($time, Value::from($node), $name);
            let ($($key,)* $($($other_key,)+)?) = (
                $($crate::sim::recorder::field_value!($key $($value)?),)*
                $($($crate::sim::recorder::field_value!($other_key $($other)?),)+)?
            );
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

/// The [`Value`] of one of [`event!`]'s fields.
macro_rules! field_value {
    ($key:ident) => {
        Value::from($key)
    };
    ($key:ident $value:expr) => {
        Value::from($value)
    };
}
pub(super) use {event, field_value};

/// Where a run writes its timeline and summary, its capture and its chart.
#[must_use]
pub struct Outputs<'a> {
    report: &'a mut dyn Write,
    json: bool,
    timeline: bool,
    capture: Option<Box<WritePdu<'a>>>,
    chart: Option<&'a mut String>,
}

type WritePdu<'a> = dyn FnMut(&capture::Pdu<'_>) -> io::Result<()> + 'a;

impl<'a> Outputs<'a> {
    /// The timeline and the summary go to `report`, as text. They are written in small pieces, so
    /// put a [`BufWriter`](io::BufWriter) in front of a file, and flush it after the run.
    pub fn new(report: &'a mut dyn Write) -> Self {
        Self { report, json: false, timeline: true, capture: None, chart: None }
    }

    /// Whether the report is one JSON object a line, in place of text. By default it is not.
    pub fn json(self, json: bool) -> Self {
        Self { json, ..self }
    }

    /// Whether the report has the timeline before its summary. By default it has.
    pub fn timeline(self, timeline: bool) -> Self {
        Self { timeline, ..self }
    }

    /// Also writes every message that a node sends, received or not, to a capture.
    pub fn capture(self, writer: &'a mut capture::Writer<impl Write>) -> Self {
        Self { capture: Some(Box::new(|pdu| writer.write(pdu))), ..self }
    }

    /// Also draws the run's chart, and replaces `svg` with it.
    pub fn chart(self, svg: &'a mut String) -> Self {
        Self { chart: Some(svg), ..self }
    }
}

impl fmt::Debug for Outputs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Outputs");
        fields.field("json", &self.json).field("timeline", &self.timeline).finish_non_exhaustive()
    }
}

/// A message on the air, for the capture.
#[derive(Clone, Copy, Debug)]
pub struct Message<'a> {
    pub time: Time,
    pub sender: &'a Node,
    /// The format's name, as in `decode --as`.
    pub format: &'static str,
    pub bytes: &'a [u8],
    /// The configuration that `decode` needs besides the bytes, such as `channels=8`.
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
    outputs: Outputs<'a>,
    clock: Clock,
    /// The scenario's title and the seed.
    heading: String,
    /// The name of the present run, where a scenario has several.
    run: Option<Value>,
    /// In the capture each run starts on the second after the latest message, so time never
    /// goes back.
    run_start: Duration,
    latest: Duration,
    /// Whether text has had the timeline's column headings since the last title.
    has_headings: bool,
    /// The width of the timeline's column of nodes.
    node_width: usize,
    summary: Vec<(&'static str, Entry)>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Entry {
    Value(Value),
    Table(Vec<Object<Value>>),
}

/// A JSON object that keeps the order of its keys.
struct Object<T>(Vec<(&'static str, T)>);

impl<T: Serialize> Serialize for Object<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

impl<'a> Recorder<'a> {
    pub fn new(outputs: Outputs<'a>, clock: Clock, longest_name: usize) -> Self {
        Self {
            outputs,
            clock,
            heading: String::new(),
            run: None,
            run_start: Duration::ZERO,
            latest: Duration::ZERO,
            has_headings: false,
            node_width: longest_name.max(8),
            summary: Vec::new(),
        }
    }

    pub fn has_timeline(&self) -> bool {
        self.outputs.timeline
    }

    /// Whether it is worth collecting what a chart needs.
    pub fn has_chart(&self) -> bool {
        self.outputs.chart.is_some()
    }

    /// Prints what is about to run.
    pub fn begin(&mut self, kind: &str, title: Option<&str>, seed: u64) -> io::Result<()> {
        self.heading = format!("{} (seed {seed})", title.unwrap_or(kind));
        if !self.outputs.json {
            return writeln!(self.outputs.report, "{}", self.heading);
        }
        self.json_line::<Value>(vec![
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
        if self.outputs.timeline && !self.outputs.json {
            writeln!(self.outputs.report, "\nRun: {}", printable(name))?;
        }
        Ok(())
    }

    /// What [`event!`] calls.
    pub fn event(
        &mut self,
        time: Time,
        node: &Value,
        name: &str,
        sentence: fmt::Arguments<'_>,
        fields: &[(&'static str, &Value)],
    ) -> io::Result<()> {
        if !self.outputs.json {
            let node = node.to_string();
            let width = self.node_width;
            if !std::mem::replace(&mut self.has_headings, true) {
                writeln!(
                    self.outputs.report,
                    "\n{:>6}  {:width$}  event",
                    self.clock.unit(),
                    "node"
                )?;
            }
            return writeln!(self.outputs.report, "{time:>6}  {node:width$}  {sentence}");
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
        let Some(write) = &mut self.outputs.capture else { return Ok(()) };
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
        Ok(write(&capture::Pdu::new(format, bytes).with_settings(settings).with_context(context))?)
    }

    /// Adds a value to the summary. Text shows a key's underscores as spaces.
    pub fn value(&mut self, key: &'static str, value: impl Into<Value>) {
        self.summary.push((key, Entry::Value(value.into())));
    }

    /// Adds a table to the summary. In JSON it is a list of objects.
    pub fn table<const COLUMNS: usize>(
        &mut self,
        key: &'static str,
        columns: [&'static str; COLUMNS],
        rows: impl IntoIterator<Item = [Value; COLUMNS]>,
    ) {
        let rows = rows.into_iter().map(|row| Object(columns.into_iter().zip(row).collect()));
        self.summary.push((key, Entry::Table(rows.collect())));
    }

    /// Draws the run's chart, if the caller asked for one.
    pub fn chart<C: Chart>(&mut self, chart: impl FnOnce() -> C) {
        if let Some(svg) = &mut self.outputs.chart {
            **svg = chart().render(Some(&self.heading));
        }
    }

    /// Writes the summary.
    pub fn finish(mut self) -> io::Result<()> {
        let mut summary = std::mem::take(&mut self.summary);
        if self.outputs.json {
            summary.insert(0, ("type", Entry::Value("summary".into())));
            return self.json_line(summary);
        }
        write_summary(self.outputs.report, &summary)
    }

    fn json_line<T: Serialize>(&mut self, fields: Vec<(&'static str, T)>) -> io::Result<()> {
        serde_json::to_writer(&mut self.outputs.report, &Object(fields))?;
        writeln!(self.outputs.report)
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
    data: impl Iterator<Item = &'a Value> + Clone,
) {
    let is_numeric = data.clone().any(|cell| matches!(cell, Value::Integer(_) | Value::Number(_)));
    let cells: Vec<String> = [heading].into_iter().chain(data.map(Value::to_string)).collect();
    let width = cells.iter().map(|cell| cell.chars().count()).max().unwrap_or(0);
    for (line, cell) in lines.iter_mut().zip(cells) {
        *line += &if is_numeric { format!("  {cell:>width$}") } else { format!("  {cell:width$}") };
    }
}
