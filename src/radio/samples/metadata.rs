//! The `.sigmf-meta` file of a SigMF recording (SigMF 1.2).

use std::fmt::Display;
use std::io::{BufReader, Read};
use std::time::{Duration, UNIX_EPOCH};

use serde::Deserialize;
use serde_json::{Value as Json, json};

use super::{ReadError, SampleFormat};
use crate::capture::text::Utf8;
use crate::radio::SampleRate;

/// What a `.sigmf-meta` file says about its samples.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Metadata {
    /// `core:datatype`.
    pub format: SampleFormat,
    /// `core:sample_rate`, which may be absent, or more or less than a [`SampleRate`] can be.
    pub rate_hz: Option<f64>,
    /// The samples that have a `core:datetime`, in order, each with that time since 1970.
    pub times: Vec<(u64, Duration)>,
    /// One sentence for each thing that could not be read, and that the samples do not need.
    pub notes: Vec<String>,
    /// The samples that have `core:header_bytes` before them, in order, each with that number.
    pub(super) headers: Vec<(u64, u64)>,
    pub(super) trailing_bytes: u64,
    /// The name of the file of samples, if that is not the usual one.
    pub(super) dataset: Option<String>,
}

/// The keys that are read. The others, such as a long list of annotations, take no memory.
#[derive(Deserialize)]
#[serde(expecting = "an object with the key `global`")]
struct Document {
    global: Global,
    captures: Option<Vec<Capture>>,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object")]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: Json,
    #[serde(rename = "core:sample_rate")]
    rate: Json,
    #[serde(rename = "core:num_channels")]
    channels: Json,
    #[serde(rename = "core:offset")]
    offset: Json,
    #[serde(rename = "core:trailing_bytes")]
    trailing_bytes: Json,
    #[serde(rename = "core:dataset")]
    dataset: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, expecting = "an object")]
struct Capture {
    #[serde(rename = "core:sample_start")]
    start: Json,
    #[serde(rename = "core:header_bytes")]
    header_bytes: Json,
    #[serde(rename = "core:datetime")]
    datetime: Json,
}

impl Metadata {
    /// Describes a file that holds nothing but samples.
    pub fn new(format: SampleFormat, rate: SampleRate) -> Self {
        Self { rate_hz: Some(rate.hz().into()), ..Self::of(format) }
    }

    fn of(format: SampleFormat) -> Self {
        let (times, notes, headers) = Default::default();
        Self { format, rate_hz: None, times, notes, headers, trailing_bytes: 0, dataset: None }
    }

    /// Reads JSON in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
    pub fn read(input: impl Read) -> Result<Self, ReadError> {
        let Document { global, captures } = serde_json::from_reader(BufReader::new(Utf8::new(
            input,
        )?))
        .map_err(|error| match error.is_io() {
            true => ReadError::Io(error.into()),
            false => ReadError::Sigmf(format!("it is not SigMF metadata: {error}")),
        })?;
        let format = global.datatype.as_str().and_then(SampleFormat::find).ok_or_else(|| {
            let names: Vec<_> = SampleFormat::ALL.iter().map(|it| it.datatype()).collect();
            unexpected("datatype", &global.datatype, format!("one of {}", names.join(", ")))
        })?;
        if whole("num_channels", &global.channels)? > 1 {
            return Err(unexpected("num_channels", &global.channels, "1"));
        }
        if let Some(name) = global.dataset.as_deref().filter(|it| it.contains(['/', '\\', ':'])) {
            return Err(unexpected("dataset", &name.into(), "the name of a file in this folder"));
        }
        let mut metadata = Self {
            rate_hz: number("sample_rate", &global.rate)?,
            trailing_bytes: whole("trailing_bytes", &global.trailing_bytes)?,
            dataset: global.dataset,
            ..Self::of(format)
        };
        metadata.take_captures(&captures.unwrap_or_default(), whole("offset", &global.offset)?)?;
        Ok(metadata)
    }

    fn take_captures(&mut self, captures: &[Capture], offset: u64) -> Result<(), ReadError> {
        let start_of = |capture: &Capture| whole("sample_start", &capture.start);
        // Writers differ on whether `core:sample_start` includes `core:offset`.
        let first = captures.first().map_or(Ok(0), start_of)?;
        let offset = if first >= offset { offset } else { 0 };
        let mut last = first;
        for capture in captures {
            let start = start_of(capture)?;
            if start < last {
                return Err(unexpected("sample_start", &capture.start, format!("{last} or more")));
            }
            last = start;
            let header_bytes = whole("header_bytes", &capture.header_bytes)?;
            self.headers.extend((header_bytes > 0).then_some((start - offset, header_bytes)));
            match capture.datetime.as_str().and_then(since_1970) {
                Some(time) => self.times.push((start - offset, time)),
                None if capture.datetime.is_null() || !self.notes.is_empty() => {}
                None => {
                    let example = "a time such as \"2024-05-17T09:30:00.25Z\"";
                    let error = unexpected("datetime", &capture.datetime, example);
                    self.notes.push(format!("{error}; it is ignored"));
                }
            }
        }
        Ok(())
    }

    /// The text of a `.sigmf-meta` file with the format, the rate and the times.
    pub fn to_json(&self) -> String {
        let mut global = json!({
            "core:datatype": self.format.datatype(),
            "core:recorder": "sidelink",
            "core:version": "1.2.0",
        });
        if let Some(hz) = self.rate_hz {
            global["core:sample_rate"] = hz.into();
        }
        let timed = self.times.iter().filter_map(|&(start, time)| {
            // The form has four digits for the year.
            let time = (time.as_secs() < 253_402_300_800).then(|| UNIX_EPOCH + time)?;
            let datetime = humantime::format_rfc3339_nanos(time).to_string();
            Some(json!({ "core:sample_start": start, "core:datetime": datetime }))
        });
        let mut captures: Vec<_> = timed.collect();
        if captures.first().is_none_or(|first| first["core:sample_start"] != 0) {
            captures.insert(0, json!({ "core:sample_start": 0 }));
        }
        format!("{:#}\n", json!({ "global": global, "captures": captures, "annotations": [] }))
    }
}

/// The number under a key of the namespace `core`. Some writers put it in quotes.
fn number(key: &str, value: &Json) -> Result<Option<f64>, ReadError> {
    match value.as_f64().or_else(|| value.as_str()?.trim().parse().ok()) {
        None if !value.is_null() => Err(unexpected(key, value, "a number")),
        number => Ok(number),
    }
}

/// As [`number`], for a count. It is 0 if the key is absent.
fn whole(key: &str, value: &Json) -> Result<u64, ReadError> {
    match number(key, value)?.unwrap_or(0.0) {
        number if number >= 0.0 && number.fract() == 0.0 => {
            Ok(value.as_u64().unwrap_or(number as u64))
        }
        _ => Err(unexpected(key, value, "a whole number")),
    }
}

fn unexpected(key: &str, value: &Json, expected: impl Display) -> ReadError {
    let found = if value.is_null() { "nothing".into() } else { value.to_string() };
    ReadError::Sigmf(format!("core:{key}: found {found:.80}, expected {expected}"))
}

/// Reads a time of RFC 3339. SigMF asks for UTC, yet some writers give another zone or none.
fn since_1970(text: &str) -> Option<Duration> {
    let text = text.trim();
    // The date has two hyphens of its own.
    let (local, zone) =
        text.split_at(text.rfind(['+', '-']).filter(|&it| it > 10).unwrap_or(text.len()));
    let local = humantime::parse_rfc3339_weak(local).ok()?.duration_since(UNIX_EPOCH).ok()?;
    let Some((sign, zone)) = zone.split_at_checked(1) else { return Some(local) };
    let zone =
        u64::from(Some(zone.replace(':', "")).filter(|it| it.len() == 4)?.parse::<u16>().ok()?);
    let shift = Duration::from_secs(3600 * (zone / 100) + 60 * (zone % 100));
    if sign == "+" { local.checked_sub(shift) } else { local.checked_add(shift) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_read_in_any_zone() {
        let spellings = [
            "2024-05-17T09:30:00.25Z",
            "2024-05-17 09:30:00.250",
            "2024-05-17T11:30:00.25+02:00",
            "2024-05-17T04:00:00.25-0530",
        ];
        for text in spellings {
            assert_eq!(since_1970(text), Some(Duration::from_millis(1_715_938_200_250)), "{text}");
        }
        assert_eq!(since_1970("17/05/2024 09:30"), None);
    }

    #[test]
    fn what_is_written_is_read_back() {
        let mut metadata = Metadata::new(SampleFormat::Ci16Be, SampleRate::new(2e7).unwrap());
        metadata.times.push((5, Duration::new(1_715_938_200, 7)));
        assert_eq!(Metadata::read(metadata.to_json().as_bytes()).unwrap(), metadata);
    }
}
