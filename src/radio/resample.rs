//! Changing the sample rate of a stream by any ratio, with a polyphase filter.
//!
//! The filter is a sinc under a Kaiser window. It is flat to 46% of the lower rate, and from 54% on
//! it attenuates by 60 dB.

use std::f64::consts::PI;

use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16};

use super::{Sample, SampleRate};

/// The length of the filter, in samples of the lower rate.
const SPAN: f64 = 48.0;
const KAISER_BETA: f64 = 5.9;
/// The most filter phases within one sample of the lower rate. A ratio that needs more takes the
/// nearest, whose error is at least 57 dB below the signal.
const MAX_PHASES: f64 = 1024.0;
/// The bits after the point of [`Resampler::phase_scale`].
const SCALE_BITS: u32 = 40;
/// Input is taken in pieces of this many samples, which stay in the processor's cache.
const PIECE: usize = 1024;
const LANES: usize = 16;

/// Consecutive taps of the filter, on a cache line of their own.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
struct Taps([f32; LANES]);

/// Output sample n is the input's value at time n / `to`: there is no delay and no drift.
#[derive(Clone, Debug)]
pub struct Resampler {
    /// The filter for each phase from 0 to 1 inclusive. It is empty if the two rates are equal.
    filters: Vec<Taps>,
    /// The number of taps of one phase.
    len: usize,
    /// The time between two output samples, in input samples, is `step / denominator`.
    step: u64,
    denominator: u64,
    /// The next output sample lies `fraction / denominator` past the middle of the first `len`
    /// samples that are held.
    fraction: u64,
    /// What `fraction` is multiplied by to give a phase.
    phase_scale: u64,
    /// The I and the Q of the input that is still needed.
    held: [Vec<f32>; 2],
    level: Level,
}

impl Resampler {
    pub fn new(from: SampleRate, to: SampleRate) -> Self {
        let (from, to) = (u64::from(from.hz()), u64::from(to.hz()));
        let common = greatest_common_divisor(from, to);
        let (step, denominator) = (from / common, to / common);
        // The lower rate, as a share of the input's.
        let width = from.min(to) as f64 / from as f64;
        let len = ((SPAN / width).ceil() as usize).next_multiple_of(LANES);
        let phases = denominator.min((MAX_PHASES * width).ceil() as u64);
        let filters = (0..=phases).filter(|_| from != to);
        Self {
            filters: filters.flat_map(|it| filter(len, width, it as f64 / phases as f64)).collect(),
            len,
            step,
            denominator,
            fraction: 0,
            phase_scale: (phases << SCALE_BITS) / denominator,
            held: [(); 2].map(|()| vec![0.0; len / 2 - 1]),
            level: Level::new(),
        }
    }

    /// Appends to `out` the samples that `input` completes. They lag by half of the filter.
    pub fn push(&mut self, input: &[Sample], out: &mut Vec<Sample>) {
        if self.filters.is_empty() {
            return out.extend_from_slice(input);
        }
        dispatch!(self.level, simd => self.filter_pieces(simd, input, out));
    }

    /// Appends the samples up to the end of the input, as if silence followed it. Nothing is to be
    /// pushed afterwards.
    pub fn finish(&mut self, out: &mut Vec<Sample>) {
        if !self.filters.is_empty() {
            self.push(&vec![Sample::ZERO; self.len / 2], out);
        }
    }

    #[inline(always)]
    fn filter_pieces<S: Simd>(&mut self, simd: S, input: &[Sample], out: &mut Vec<Sample>) {
        let Self { len, step, denominator, phase_scale, .. } = *self;
        let (whole_step, fraction_step) = ((step / denominator) as usize, step % denominator);
        let [held_i, held_q] = &mut self.held;
        for piece in input.chunks(PIECE) {
            held_i.extend(piece.iter().map(|sample| sample.re));
            held_q.extend(piece.iter().map(|sample| sample.im));
            let (mut start, mut fraction) = (0, self.fraction);
            let starts = (held_i.len() + 1).saturating_sub(len) as u64;
            let count = (starts * denominator).saturating_sub(fraction).div_ceil(step);
            let made = out.len();
            out.resize(made + count as usize, Sample::ZERO);
            for sample in &mut out[made..] {
                let phase = (fraction * phase_scale + (1 << (SCALE_BITS - 1))) >> SCALE_BITS;
                let taps = &self.filters[phase as usize * (len / LANES)..][..len / LANES];
                *sample = weigh(simd, taps, &held_i[start..][..len], &held_q[start..][..len]);
                fraction += fraction_step;
                let carries = fraction >= denominator;
                fraction -= if carries { denominator } else { 0 };
                start += whole_step + usize::from(carries);
            }
            self.fraction = fraction;
            held_i.drain(..start);
            held_q.drain(..start);
        }
    }
}

/// The sum of the samples, each times its tap.
#[inline(always)]
fn weigh<S: Simd>(simd: S, taps: &[Taps], i: &[f32], q: &[f32]) -> Sample {
    let (mut sum_i, mut sum_q) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
    for ((taps, i), q) in taps.iter().zip(i.as_chunks().0).zip(q.as_chunks().0) {
        let taps = f32x16::load_array_ref(simd, &taps.0);
        sum_i = f32x16::load_array_ref(simd, i).mul_add(taps, sum_i);
        sum_q = f32x16::load_array_ref(simd, q).mul_add(taps, sum_q);
    }
    // With I and Q alternating, halving the vector adds up both at once.
    let (low, high) = (sum_i.zip_low(sum_q) + sum_i.zip_high(sum_q)).split();
    let (low, high) = (low + high).split();
    let sums = low + high;
    Sample::new(sums[0] + sums[2], sums[1] + sums[3])
}

/// The taps that give the value `phase` samples past the middle of `len` samples.
fn filter(len: usize, width: f64, phase: f64) -> impl Iterator<Item = Taps> {
    let half = (len / 2) as f64;
    let scale = width / bessel_i0(KAISER_BETA);
    let tap = move |index: usize| {
        let distance = index as f64 - (half - 1.0) - phase;
        let angle = PI * width * distance;
        let sinc = if angle == 0.0 { 1.0 } else { angle.sin() / angle };
        let window = bessel_i0(KAISER_BETA * (1.0 - (distance / half).powi(2)).max(0.0).sqrt());
        (scale * sinc * window) as f32
    };
    (0..len).step_by(LANES).map(move |first| Taps(std::array::from_fn(|lane| tap(first + lane))))
}

/// The modified Bessel function of order 0, for arguments up to [`KAISER_BETA`].
fn bessel_i0(x: f64) -> f64 {
    (1..16).rev().fold(1.0, |sum, k| 1.0 + sum * (x * x) / f64::from(4 * k * k))
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Up and down, simple ratios and prime ones, and the widest in each direction.
    const RATES: [(u32, u32); 8] = [
        (20_000_000, 23_040_000),
        (10_000_000, 11_520_000),
        (15_360_000, 20_000_000),
        (23_040_000, 20_000_000),
        (12_345_679, 13_440_000),
        (61_440_001, 30_720_000),
        (250_000_000, 1_920_000),
        (1_080_000, 250_000_000),
    ];

    fn tone(hz: f64, rate: u32, len: usize) -> Vec<Sample> {
        let angle = |n: usize| 2.0 * PI * (hz * n as f64 / f64::from(rate)).fract();
        (0..len).map(|n| Sample::cis(angle(n) as f32)).collect()
    }

    fn resample(from: u32, to: u32, input: &[Sample], piece: usize) -> Vec<Sample> {
        let [from, to] = [from, to].map(|hz| SampleRate::new(hz.into()).unwrap());
        let (mut resampler, mut out) = (Resampler::new(from, to), Vec::new());
        input.chunks(piece).for_each(|piece| resampler.push(piece, &mut out));
        resampler.finish(&mut out);
        out
    }

    /// The greatest distance between a resampled tone, at `share` of the lower rate, and the exact
    /// tone times `gain`. The ends, where the filter meets silence, are left out.
    fn worst_error_db(from: u32, to: u32, share: f64, gain: f32) -> f32 {
        let lower = f64::from(from.min(to));
        let input = tone(share * lower, from, (200.0 * f64::from(from) / lower) as usize);
        let out = resample(from, to, &input, usize::MAX);
        let exact = tone(share * lower, to, out.len());
        let middle = out.len() / 4..3 * out.len() / 4;
        20.0 * middle.map(|n| (out[n] - exact[n] * gain).norm()).fold(0.0, f32::max).log10()
    }

    #[test]
    fn a_tone_in_the_band_keeps_its_time_and_strength_and_has_no_image() {
        for (from, to) in RATES {
            for share in [-0.46, 0.01, 0.445] {
                let error = worst_error_db(from, to, share, 1.0);
                assert!(error < -50.0, "{from} to {to}, at {share}: {error} dB");
            }
        }
    }

    #[test]
    fn a_tone_beyond_the_band_has_no_alias() {
        for (from, to) in RATES.into_iter().filter(|(from, to)| from > to) {
            for share in [0.54, -0.555] {
                let error = worst_error_db(from, to, share, 0.0);
                assert!(error < -50.0, "{from} to {to}, at {share}: {error} dB");
            }
        }
    }

    #[test]
    fn the_output_lasts_as_long_as_the_input_however_that_is_cut() {
        for (from, to) in RATES.into_iter().take(7).chain([(1_920_000, 1_920_000)]) {
            let input = tone(1e5, from, 2500);
            let whole = resample(from, to, &input, usize::MAX);
            assert_eq!(whole.len() as u64, (2500 * u64::from(to)).div_ceil(from.into()));
            assert_eq!(resample(from, to, &input, 7), whole);
            assert_eq!(resample(from, to, &[], 1), []);
        }
    }
}
