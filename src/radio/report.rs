//! A reception as the record that `sidelink receive` prints.

use std::fmt;
use std::time::Duration;

use serde::Serialize;

use super::{BlockError, Content, Mib, PoolHints, Reception, SampleRate, Sci};
use crate::lte::mib::Variant;
use crate::phy::{CyclicPrefix, Decoded};
use crate::record::{Config, Context, Format, Origin, Printer, Record, SettingError, Style};

/// When each sample of a recording was taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Timebase {
    rate: SampleRate,
    /// The samples whose time since 1970 is known, in order.
    known: Vec<(u64, Duration)>,
}

impl Timebase {
    /// Time is counted from the first sample.
    pub const fn new(rate: SampleRate) -> Self {
        Self { rate, known: Vec::new() }
    }

    /// Counts time from 1970, given some samples and their times, as SigMF's
    /// [`times`](super::samples::Metadata::times) are. Each holds until the next.
    #[must_use]
    pub fn with_times(self, times: &[(u64, Duration)]) -> Self {
        let mut known = times.to_vec();
        known.sort_by_key(|&(sample, _)| sample);
        Self { known, ..self }
    }

    /// The time of a sample, to the microsecond that records and captures keep, and at least 0.
    fn time_of(&self, sample: i64) -> Duration {
        let later = self.known.partition_point(|&(start, _)| i128::from(start) <= sample.into());
        let (start, time) = self.known.get(later.saturating_sub(1)).copied().unwrap_or_default();
        let since = (i128::from(sample) - i128::from(start)) * 1_000_000_000;
        let nanos = time.as_nanos() as i128 + since / i128::from(self.rate.hz());
        Duration::from_micros(((nanos + 500) / 1000).clamp(0, u64::MAX.into()) as u64)
    }
}

/// A [`Reception`] as a record. It displays as plain text for people.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// What the channel carried, or why there is no transport block.
    pub record: Result<Record, BlockError>,
    /// Its time.
    pub context: Context,
    radio: Radio,
}

/// Where and how well a channel was received, which JSON has under the key `radio`.
#[derive(Clone, Copy, Debug, Default, Serialize)]
struct Radio {
    start_sample: i64,
    carrier_prbs: u8,
    first_prb: u8,
    prbs: usize,
    snr_db: f64,
    offset_hz: i32,
    #[serde(flatten)]
    control: Option<Control>,
    #[serde(skip_serializing_if = "Option::is_none")]
    subframe_number: Option<u8>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    combined: bool,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pool_inferred: bool,
}

/// The keys that only an SCI has.
#[derive(Clone, Copy, Debug, Serialize)]
struct Control {
    subchannel: u8,
    subchannel_size: u8,
    pool_start: u8,
    #[serde(skip_serializing_if = "Option::is_none")]
    pscch_start: Option<u8>,
    cyclic_shift: u8,
}

impl Reception {
    /// Decodes the fields of what was received. `hints` are those that the receiver was given.
    pub fn report(&self, timebase: &Timebase, hints: PoolHints) -> Report {
        let mut radio = Radio {
            start_sample: (self.start * f64::from(timebase.rate.hz())).round() as i64,
            carrier_prbs: self.bandwidth.prb(),
            first_prb: self.prbs.start,
            prbs: self.prbs.len(),
            // By way of an integer, which is always finite.
            snr_db: f64::from((10.0 * self.snr_db).round() as i16) / 10.0,
            offset_hz: self.offset_hz.round() as i32,
            pool_inferred: !hints.is_complete(),
            ..Radio::default()
        };
        let record = match &self.content {
            Content::Sci(sci) => {
                radio.control = Some(Control {
                    subchannel: sci.subchannel,
                    subchannel_size: sci.pool.subchannel_size.get(),
                    pool_start: sci.pool.pool_start,
                    pscch_start: sci.pool.pscch_start,
                    cyclic_shift: sci.cyclic_shift.get(),
                });
                Ok(sci_record(sci))
            }
            Content::Block(block) => {
                radio.subframe_number = block.subframe.map(|subframe| subframe.get());
                radio.combined = block.combined;
                let decode = |pdu: &Vec<u8>| format(BLOCK).decode(pdu, &Config::new());
                block.pdu.as_ref().map(decode).map_err(BlockError::clone)
            }
            Content::Mib(mib) => Ok(mib_record(mib)),
        };
        Report {
            record: record.map(|record| record.expect("the settings come from typed values")),
            context: Context {
                time: Some(timebase.time_of(radio.start_sample)),
                ..Context::default()
            },
            radio,
        }
    }
}

const BLOCK: &str = "lte-sl-sch";

fn format(name: &str) -> &'static Format {
    Format::find(name).expect("the registry has the formats of LTE-V2X")
}

fn sci_record(Sci { payload, crc, pool, .. }: &Sci) -> Result<Record, SettingError> {
    let mut config = Config::new();
    config.set("subchannels", pool.subchannels.get())?;
    format("lte-sci1").decode_block(&Decoded { payload, crc: *crc, n_id_x: Some(*crc) }, &config)
}

fn mib_record(mib: &Mib) -> Result<Record, SettingError> {
    let mut config = Config::new();
    config.set("slss_id", mib.slss_id.get())?;
    if mib.prefix == CyclicPrefix::Extended {
        config.set("extended_cp", true)?;
    }
    let name = if mib.variant == Variant::V2x { "lte-mib-sl-v2x" } else { "lte-mib-sl" };
    format(name)
        .decode_block(&Decoded { payload: &mib.payload, crc: mib.crc, n_id_x: None }, &config)
}

impl Report {
    /// Appends it in the printer's style, as `sidelink receive` prints it.
    pub fn print(&self, printer: &mut Printer) {
        let origin = Origin { context: self.context, ..Origin::default() };
        let record = self.record.as_ref().map_err(|error| (format(BLOCK), error.to_string()));
        let time = self.context.time.unwrap_or_default();
        let (seconds, micros, radio) = (time.as_secs(), time.subsec_micros(), &self.radio);
        printer.received(
            record,
            &origin,
            radio,
            format_args!("at {seconds}.{micros:06} s, {radio}"),
        );
    }

    /// One JSON object, as `sidelink receive --json` prints it, without the line's end.
    pub fn to_json(&self) -> String {
        self.printed(Style::Json).trim_end().into()
    }

    fn printed(&self, style: Style) -> String {
        let mut printer = Printer::new(style);
        self.print(&mut printer);
        String::from_utf8_lossy(printer.as_bytes()).into_owned()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.printed(Style::Text))
    }
}

impl fmt::Display for Radio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { start_sample, carrier_prbs, first_prb, prbs, snr_db, offset_hz, .. } = *self;
        write!(f, "sample {start_sample}")?;
        if prbs > 0 {
            let last_prb = usize::from(first_prb) + prbs - 1;
            write!(f, ", PRBs {first_prb} to {last_prb} of {carrier_prbs}")?;
        }
        write!(f, ", SNR {snr_db:.1} dB, offset {offset_hz:+} Hz")?;
        if let Some(control) = self.control {
            let Control { subchannel, subchannel_size, pool_start, cyclic_shift, .. } = control;
            write!(
                f,
                "; subchannel {subchannel} ({subchannel_size} PRBs each from PRB {pool_start}"
            )?;
            control.pscch_start.iter().try_for_each(|it| write!(f, ", PSCCHs from PRB {it}"))?;
            write!(f, "), cyclic shift {cyclic_shift}")?;
        }
        self.subframe_number.iter().try_for_each(|it| write!(f, "; subframe number {it}"))?;
        f.write_str(if self.combined { ", combined with its other transmission" } else { "" })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_known_time_holds_until_the_next() {
        let timebase = Timebase::new(SampleRate::new(2e6).unwrap());
        let micros = |timebase: &Timebase, sample| timebase.time_of(sample).as_micros();
        assert_eq!([-20, 0, 3, 2_000_000].map(|it| micros(&timebase, it)), [0, 0, 2, 1_000_000]);
        let times = [(0, Duration::from_secs(5)), (1000, Duration::from_secs(9))];
        let timebase = timebase.with_times(&times);
        let expected = [4_999_990, 5_000_499, 9_000_000, 9_000_010];
        assert_eq!([-20, 998, 1000, 1020].map(|it| micros(&timebase, it)), expected);
    }
}
