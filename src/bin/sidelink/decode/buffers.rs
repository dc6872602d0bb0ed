//! The buffer sizes that PDUs report, and their plot.

use std::collections::BTreeMap;
use std::fmt;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use sidelink::capture::Context;
use sidelink::record::{FieldKind, Record};
use sidelink::sim::{Graph, Stroke};

/// More lines than this cannot be told apart in one plot.
const MAX_SERIES: usize = 24;

/// One LCG of one UE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Buffer {
    pub rnti: Option<u16>,
    /// `None` for an uplink buffer.
    pub destination_index: Option<u64>,
    pub lcg: u64,
}

impl fmt::Display for Buffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(rnti) = self.rnti {
            write!(f, "RNTI {rnti:#06x}, ")?;
        }
        match self.destination_index {
            Some(index) => write!(f, "destination {index}, LCG {}", self.lcg),
            None => write!(f, "uplink LCG {}", self.lcg),
        }
    }
}

/// Each buffer that a PDU reports, with its size in bytes: the upper bound of its buffer size level,
/// or the lower bound of the last level, which has no upper one.
///
/// Nothing is taken from a refused PDU or a malformed control element.
pub fn reports(context: &Context, record: &Record) -> Vec<(Buffer, u64)> {
    let mut reports = Vec::new();
    if record.refusal().is_some() {
        return reports;
    }
    let (mut destination_index, mut lcg, mut min) = (None, None, None);
    // The depth of the malformed sub-PDU whose fields are being skipped.
    let mut malformed = None;
    for field in record.fields() {
        malformed = malformed.filter(|&depth| field.depth() > depth);
        let number = || field.value().as_number();
        match field.key() {
            _ if malformed.is_some() => {}
            _ if field.kind() == FieldKind::Object => {
                (destination_index, lcg) = (None, None);
                malformed = field.error().map(|_| field.depth());
            }
            "destination_index" => destination_index = number(),
            "lcg" => lcg = number(),
            "min_bytes" => min = number(),
            "max_bytes" => {
                let buffer = lcg.map(|lcg| Buffer { rnti: context.rnti, destination_index, lcg });
                reports.extend(buffer.zip(number().or(min)));
            }
            _ => {}
        }
    }
    reports
}

#[derive(Debug, Default)]
pub struct BufferPlot(BTreeMap<Buffer, Vec<Point>>);

#[derive(Clone, Copy, Debug)]
struct Point {
    frame: u64,
    time: Duration,
    bytes: u64,
}

impl BufferPlot {
    pub fn add(&mut self, frame: u64, context: &Context, record: &Record) {
        for (buffer, bytes) in reports(context, record) {
            let points = self.0.entry(buffer).or_default();
            // A run of equal sizes needs only its first and last points.
            if matches!(points[..], [.., before, last] if before.bytes == bytes && last.bytes == bytes)
            {
                points.pop();
            }
            points.push(Point { frame, time: context.time.unwrap_or_default(), bytes });
        }
    }

    /// Draws the sidelink buffers, or the uplink ones if there are no others.
    pub fn save(mut self, path: &Path) -> Result<()> {
        ensure!(
            !self.0.is_empty(),
            "there is nothing to plot: no PDU holds a buffer status report"
        );
        let sidelink = self.0.keys().any(|buffer| buffer.destination_index.is_some());
        self.0.retain(|buffer, _| buffer.destination_index.is_some() == sidelink);
        let mut title =
            format!("Reported {} buffer size", if sidelink { "sidelink" } else { "uplink" });

        let mut series: Vec<_> = self.0.into_iter().collect();
        if series.len() > MAX_SERIES {
            title += &format!(" (the {MAX_SERIES} fullest of {} buffers)", series.len());
            series.sort_by_cached_key(|(_, points)| {
                std::cmp::Reverse(points.iter().map(|point| point.bytes).max())
            });
            series.truncate(MAX_SERIES);
            series.sort_by_key(|(buffer, _)| *buffer);
        }

        let times = series.iter().flat_map(|(_, points)| points).map(|point| point.time);
        let start = times.clone().min().unwrap_or_default();
        let timed = times.max() != Some(start);
        let mut graph = Graph::new(&title, if timed { "seconds" } else { "frame" }, "bytes");
        for (buffer, points) in &series {
            let x = |point: &Point| {
                if timed { (point.time - start).as_secs_f64() } else { point.frame as f64 }
            };
            let stroke = if points.len() == 1 { Stroke::Points } else { Stroke::Steps };
            graph.add(
                &buffer.to_string(),
                stroke,
                points.iter().map(|point| (x(point), point.bytes as f64)),
            );
        }
        crate::output::save(path, &graph.svg())
    }
}
