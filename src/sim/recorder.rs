//! The outputs of a run: the timeline, the capture, the summary and the chart.

use std::fmt;
use std::io::{self, Write};
use std::ops::Range;
use std::time::Duration;

use super::chart::Chart;
use super::time::{Clock, Time};
use super::value::{Field, Object, Value, row};
use crate::record::escape_for_terminal;
use crate::{Layer2Id, Rnti, capture};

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
    pub sender: Layer2Id,
    /// The format's name, as in `decode --as`.
    pub format: &'static str,
    pub bytes: &'a [u8],
    /// The configuration that `decode` needs besides the bytes, such as `channels=8`.
    pub settings: &'a str,
    pub channel: Option<u8>,
    pub rnti: Option<Rnti>,
}

impl<'a> Message<'a> {
    pub fn new(sender: Layer2Id, format: &'static str, bytes: &'a [u8]) -> Self {
        Self { sender, format, bytes, settings: "", channel: None, rnti: None }
    }
}

/// The part of the timeline that is shown.
#[derive(Clone, Debug)]
pub struct Filter {
    /// By node, whether its events are shown.
    pub nodes: Vec<bool>,
    pub period: Range<Time>,
}

/// Streams the timeline and the capture, and keeps the summary until the end. After a write has
/// failed it writes nothing more, and keeps the error for [`check`](Self::check).
pub struct Recorder<'a> {
    outputs: Outputs<'a>,
    error: Option<io::Error>,
    pub clock: Clock,
    pub filter: Option<Filter>,
    /// The scenario's title and the seed.
    heading: String,
    /// The name of the present run, where a scenario has several.
    run: Option<Field>,
    /// In the capture each run starts on the second after the latest message, so time never
    /// goes back.
    run_start: Duration,
    latest: Duration,
    /// Whether text has had the timeline's column headings since the last title.
    has_headings: bool,
    /// The width of the timeline's column of nodes.
    node_width: usize,
    summary: Vec<Field>,
}

impl<'a> Recorder<'a> {
    pub fn new(outputs: Outputs<'a>, clock: Clock, longest_name: usize) -> Self {
        Self {
            outputs,
            error: None,
            clock,
            filter: None,
            heading: String::new(),
            run: None,
            run_start: Duration::ZERO,
            latest: Duration::ZERO,
            has_headings: false,
            node_width: longest_name.max(8),
            summary: Vec::new(),
        }
    }

    /// Whether the timeline shows an event of `node` at `time`.
    pub fn shows(&self, time: Time, node: usize) -> bool {
        self.outputs.timeline
            && self.filter.as_ref().is_none_or(|it| it.nodes[node] && it.period.contains(&time))
    }

    /// Whether it is worth collecting what a chart needs.
    pub fn has_chart(&self) -> bool {
        self.outputs.chart.is_some()
    }

    /// Returns the error of the first write that failed.
    pub fn check(&mut self) -> io::Result<()> {
        self.error.take().map_or(Ok(()), Err)
    }

    /// Prints what is about to run.
    pub fn begin(&mut self, kind: &str, title: Option<&str>, seed: u64) -> io::Result<()> {
        self.heading = format!("{} (seed {seed})", title.unwrap_or(kind));
        if !self.outputs.json {
            return writeln!(self.outputs.report, "{}", self.heading);
        }
        let fields = row![kind, title, seed, unit = self.clock.unit()];
        write_json(self.outputs.report, "scenario", fields.into())
    }

    /// Starts one of several runs that a scenario compares. Each counts its time from 0.
    pub fn begin_run(&mut self, name: &str) {
        if self.run.replace(("run", name.into())).is_some() {
            self.run_start = Duration::from_secs(self.latest.as_secs() + 1);
        }
        self.has_headings = false;
        if self.outputs.timeline && !self.outputs.json {
            self.write(|out| writeln!(out, "\nRun: {}", escape_for_terminal(name)));
        }
    }

    /// Writes a line of the timeline. Call it through [`event!`](super::world::event).
    pub fn event(
        &mut self,
        time: Time,
        node: &str,
        event: &str,
        sentence: fmt::Arguments<'_>,
        fields: &[Field],
    ) {
        if self.outputs.json {
            let common = row![time, node, event, text = sentence.to_string()];
            debug_assert!(fields.iter().all(|(key, _)| common.iter().all(|it| it.0 != *key)));
            let line = self.run.iter().chain(&common).chain(fields).cloned().collect();
            return self.write(|out| write_json(out, "event", line));
        }
        let (unit, width) = (self.clock.unit(), self.node_width);
        if !std::mem::replace(&mut self.has_headings, true) {
            self.write(|out| writeln!(out, "\n{unit:>6}  {:width$}  event", "node"));
        }
        self.write(|out| writeln!(out, "{time:>6}  {node:width$}  {sentence}"));
    }

    /// Captures a message that a node sent, whether or not anyone received it.
    pub fn sent(&mut self, time: Time, message: Message<'_>) {
        let (Some(write), None) = (&mut self.outputs.capture, &self.error) else { return };
        let Message { sender, format, bytes, settings, channel, rnti } = message;
        let (radio_frame, subframe) = self.clock.frame_and_subframe(time);
        self.latest = self.latest.max(self.run_start + self.clock.elapsed(time));
        let context = capture::Context {
            time: Some(self.run_start + self.clock.elapsed(time)),
            rnti: rnti.map(Rnti::get),
            radio_frame: Some(radio_frame),
            subframe,
            channel,
            sender: Some(sender.get()),
            ..capture::Context::default()
        };
        let pdu = capture::Pdu::new(format, bytes).with_settings(settings).with_context(context);
        self.error = write(&pdu).err();
    }

    /// Adds a value to the summary. Text shows a key's underscores as spaces.
    pub fn value(&mut self, key: &'static str, value: impl Into<Value>) {
        self.summary.push((key, value.into()));
    }

    /// Adds a table to the summary. In JSON it is a list of objects.
    pub fn table(&mut self, key: &'static str, rows: impl IntoIterator<Item: Into<Vec<Field>>>) {
        let rows = rows.into_iter().map(|row| Object(row.into()));
        self.summary.push((key, Value::Table(rows.collect())));
    }

    /// Draws the run's chart, if the caller asked for one.
    pub fn chart<C: Chart>(&mut self, chart: impl FnOnce() -> C) {
        if let (Some(svg), None) = (&mut self.outputs.chart, &self.error) {
            **svg = chart().render(Some(&self.heading));
        }
    }

    /// Writes the summary.
    pub fn finish(mut self) -> io::Result<()> {
        self.check()?;
        match self.outputs.json {
            true => write_json(self.outputs.report, "summary", self.summary),
            false => write_summary(self.outputs.report, &self.summary),
        }
    }

    fn write(&mut self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) {
        self.error = self.error.take().or_else(|| write(self.outputs.report).err());
    }
}

/// Writes one line: an object whose first key is `type`.
fn write_json(out: &mut dyn Write, kind: &str, mut fields: Vec<Field>) -> io::Result<()> {
    fields.insert(0, ("type", kind.into()));
    serde_json::to_writer(&mut *out, &Object(fields))?;
    writeln!(out)
}

fn write_summary(out: &mut dyn Write, summary: &[Field]) -> io::Result<()> {
    let label = |key: &str| key.replace('_', " ");
    let values = summary.iter().filter(|(_, value)| !matches!(value, Value::Table(_)));
    let width = values.clone().map(|(key, _)| key.len()).max().unwrap_or(0);
    writeln!(out, "\nSummary")?;
    for (key, value) in values {
        writeln!(out, "  {:width$}  {value}", label(key))?;
    }
    for (key, value) in summary {
        if let Value::Table(rows) = value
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
