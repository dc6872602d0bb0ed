//! What to try when nothing is found. Two short parts of the input are kept, and are received again
//! with the flags that users most often get wrong.

use sidelink::radio::samples::{SampleFormat, SampleReader};
use sidelink::radio::{PoolHints, Receiver, Sample, SampleRate};

use super::Args;
use super::source::Source;
use crate::radio_flags::in_megahertz;

/// The length of a part of the input that is kept. Excerpts overlap by half, and each is ranked by
/// the loudest piece in its middle half. The quarter on either side is as long as a subframe of cf32
/// at 30.72 MHz, so the subframe of that piece lies wholly in the excerpt.
const EXCERPT_BYTES: usize = 1 << 20;
/// The rates of LTE, and the round ones of common radios.
const RATES_MHZ: [f64; 14] =
    [15.36, 11.52, 23.04, 30.72, 20.0, 10.0, 12.5, 25.0, 7.68, 3.84, 1.92, 16.0, 40.0, 61.44];

/// The start of the input and its loudest later part, as bytes.
#[derive(Debug, Default)]
pub struct Excerpts {
    first: Vec<u8>,
    loudest: Excerpt,
    growing: Excerpt,
    /// The mean power of the loudest piece in the last quarter of `growing`. That quarter lies in
    /// the middle half of the next excerpt, and counts for its rank.
    next_power: f32,
    has_signal: bool,
}

#[derive(Clone, Debug, Default)]
struct Excerpt {
    bytes: Vec<u8>,
    /// The mean power of the loudest piece in its middle.
    power: f32,
}

/// One way to read the input.
#[derive(Clone, Copy, PartialEq)]
struct Reading {
    rate: SampleRate,
    format: SampleFormat,
    swaps_iq: bool,
}

impl Excerpts {
    /// Takes the next piece of the input.
    pub fn offer(&mut self, bytes: &[u8], samples: &[Sample]) {
        let some = samples.iter().step_by(16);
        let power = some.clone().map(Sample::norm_sqr).sum::<f32>() / some.len() as f32;
        self.has_signal = self.has_signal || samples.iter().any(|it| *it != Sample::ZERO);
        self.growing.bytes.extend_from_slice(bytes);
        match self.growing.bytes.len() <= EXCERPT_BYTES / 4 * 3 {
            true => self.growing.power = self.growing.power.max(power),
            false => self.next_power = self.next_power.max(power),
        }
        if self.growing.bytes.len() < EXCERPT_BYTES {
            return;
        }
        if self.first.is_empty() {
            self.first.clone_from(&self.growing.bytes);
        } else if self.growing.power > self.loudest.power {
            self.loudest = self.growing.clone();
        }
        self.growing.bytes.drain(..EXCERPT_BYTES / 2);
        self.growing.power = std::mem::take(&mut self.next_power);
    }

    /// Says that nothing was found, and names the flags with which something is, or else what to try.
    pub fn advice(mut self, source: &Source, args: &Args, seconds: f64) -> String {
        if !self.has_signal {
            return "nothing was found: every sample is 0".into();
        }
        if self.growing.power.max(self.next_power) >= self.loudest.power {
            self.loudest = std::mem::take(&mut self.growing);
        }
        let given = Reading { rate: source.rate, format: source.format, swaps_iq: args.swap_iq };
        // A receiver cannot find a non-adjacent pool by itself.
        let mut blind = PoolHints::default();
        blind.pscch_start = args.pool.hints().pscch_start;
        if args.pool.hints() != PoolHints::default() && self.decode(given, PoolHints::default()) {
            return "nothing was found in this pool, but something is without the pool's flags"
                .into();
        }
        let formats = SampleFormat::ALL.iter().map(|&format| Reading { format, ..given });
        let rates = RATES_MHZ.into_iter().flat_map(|it| SampleRate::new(it * 1e6));
        let readings = formats.chain(rates.map(|rate| Reading { rate, ..given }));
        let swapped = Reading { swaps_iq: !given.swaps_iq, ..given };
        let others = readings.filter(|it| *it != given);
        let others = others.flat_map(|it| [it, Reading { swaps_iq: !it.swaps_iq, ..it }]);
        match [swapped].into_iter().chain(others).find(|&it| self.decode(it, blind)) {
            Some(found) => format!("nothing was found, but something is {}", found.flags(given)),
            None => format!(
                "nothing was found{}. Check the rate (--rate), the sample format (--sample-format), \
                 whether I and Q are swapped (--swap-iq), and that the radio is tuned to the middle \
                 of the channel. Parts of the input gave nothing with the usual other values either",
                if seconds < 1e-3 { " in less than a subframe" } else { "" }
            ),
        }
    }

    /// Whether anything in the excerpts passes a CRC when they are read this way.
    fn decode(&self, reading: Reading, hints: PoolHints) -> bool {
        let excerpts = [&self.loudest.bytes, &self.first].into_iter();
        excerpts.filter(|bytes| !bytes.is_empty()).any(|bytes| {
            let Ok(mut receiver) = Receiver::new(reading.rate, hints) else { return false };
            let mut reader =
                SampleReader::new(&bytes[..], reading.format).swap_iq(reading.swaps_iq);
            while reader.advance().unwrap_or(false) {
                receiver.push(reader.samples());
                if receiver.poll().is_some() {
                    return true;
                }
            }
            receiver.finish();
            receiver.poll().is_some()
        })
    }
}

impl Reading {
    /// The change of flags that turns `given` into this reading.
    fn flags(self, given: Self) -> String {
        let rate = in_megahertz(self.rate.hz().into());
        let changes = [
            (self.rate != given.rate).then(|| format!("with --rate {rate}")),
            (self.format != given.format).then(|| format!("with --sample-format {}", self.format)),
            (self.swaps_iq && !given.swaps_iq).then(|| "with --swap-iq".into()),
            (given.swaps_iq && !self.swaps_iq).then(|| "without --swap-iq".into()),
        ];
        changes.into_iter().flatten().collect::<Vec<_>>().join(" and ")
    }
}
