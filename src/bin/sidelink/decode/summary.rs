//! `--summary`: counts of formats, LCIDs, RNTIs, reported buffers, errors and warnings.

use std::collections::BTreeMap;
use std::fmt;
use std::time::Duration;

use serde_json::json;
use sidelink::capture::Context;
use sidelink::record::Record;

use super::buffers::{self, Buffer};
use crate::output::HEADING;
use crate::tally::Tally;

#[derive(Debug, Default)]
pub struct Summary {
    formats: BTreeMap<&'static str, FormatCounts>,
    rntis: BTreeMap<u16, u64>,
    buffers: BTreeMap<Buffer, BufferSizes>,
    /// Counts by the name of the field at fault.
    errors: BTreeMap<&'static str, u64>,
    warnings: BTreeMap<&'static str, u64>,
    span: Option<(Duration, Duration)>,
}

#[derive(Debug, Default, serde::Serialize)]
struct FormatCounts {
    pdus: u64,
    octets: u64,
    lcids: BTreeMap<u64, u64>,
}

#[derive(Debug, Default)]
struct BufferSizes {
    reports: u64,
    peak_bytes: u64,
    last_bytes: u64,
}

impl Summary {
    pub fn add(&mut self, context: &Context, record: &Record) {
        let counts = self.formats.entry(record.format().name).or_default();
        counts.pdus += 1;
        counts.octets += record.pdu().len() as u64;
        count(&mut counts.lcids, lcids(record));
        count(&mut self.rntis, context.rnti);
        count(&mut self.errors, record.errors().iter().map(|it| it.field));
        count(&mut self.warnings, record.warnings().iter().map(|it| it.field));
        for (buffer, bytes) in buffers::reports(context, record) {
            let sizes = self.buffers.entry(buffer).or_default();
            sizes.reports += 1;
            sizes.peak_bytes = sizes.peak_bytes.max(bytes);
            sizes.last_bytes = bytes;
        }
        if let Some(time) = context.time {
            let (first, last) = self.span.unwrap_or((time, time));
            self.span = Some((first.min(time), last.max(time)));
        }
    }

    fn seconds(&self) -> Option<f64> {
        self.span.map(|(first, last)| (last - first).as_secs_f64())
    }

    pub fn to_json(&self, tally: &Tally) -> serde_json::Value {
        let skipped: BTreeMap<_, _> =
            tally.skipped.iter().map(|(reason, count)| (reason.to_string(), count)).collect();
        let buffers = self.buffers.iter().map(|(buffer, sizes)| {
            json!({
                "rnti": buffer.rnti,
                "destination_index": buffer.destination_index,
                "lcg": buffer.lcg,
                "reports": sizes.reports,
                "peak_bytes": sizes.peak_bytes,
                "last_bytes": sizes.last_bytes,
            })
        });
        json!({
            "frames": tally.read(),
            "decoded": tally.decoded,
            "malformed": tally.malformed,
            "filtered": tally.filtered,
            "skipped": skipped,
            "seconds": self.seconds(),
            "formats": self.formats,
            "rntis": self.rntis,
            "buffers": buffers.collect::<Vec<_>>(),
            "errors": self.errors,
            "warnings": self.warnings,
        })
    }
}

/// The LCID of each sub-PDU, malformed or not. A refused PDU counts as having none.
pub fn lcids(record: &Record) -> impl Iterator<Item = u64> {
    let fields = record.refusal().is_none().then(|| record.fields()).into_iter().flatten();
    fields.filter(|field| field.key() == "lcid").filter_map(|field| field.value().as_number())
}

fn count<K: Ord>(counts: &mut BTreeMap<K, u64>, keys: impl IntoIterator<Item = K>) {
    keys.into_iter().for_each(|key| *counts.entry(key).or_default() += 1);
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(seconds) = self.seconds() {
            writeln!(f, "{HEADING}Duration{HEADING:#} {seconds:.3} s")?;
        }
        for (name, counts) in &self.formats {
            let FormatCounts { pdus, octets, lcids } = counts;
            writeln!(f, "{HEADING}{name}{HEADING:#} PDUs {pdus}, octets {octets}")?;
            lcids
                .iter()
                .try_for_each(|(lcid, count)| writeln!(f, "  LCID {lcid:<2} {count:>8}"))?;
        }
        section(f, "PDUs by RNTI", &self.rntis, |rnti, count| format!("{rnti:#06x}  {count:>8}"))?;
        section(f, "Reported buffers", &self.buffers, |buffer, sizes| {
            let BufferSizes { reports, peak_bytes, last_bytes } = sizes;
            format!("{buffer}: reports {reports}, peak {peak_bytes} bytes, last {last_bytes} bytes")
        })?;
        section(f, "Errors by field", &self.errors, |field, count| format!("{field}: {count}"))?;
        section(f, "Warnings by field", &self.warnings, |field, count| format!("{field}: {count}"))
    }
}

fn section<K, V>(
    f: &mut fmt::Formatter<'_>,
    title: &str,
    rows: &BTreeMap<K, V>,
    line: impl Fn(&K, &V) -> String,
) -> fmt::Result {
    if !rows.is_empty() {
        writeln!(f, "{HEADING}{title}{HEADING:#}")?;
    }
    rows.iter().try_for_each(|(key, value)| writeln!(f, "  {}", line(key, value)))
}
