//! The last few subframes of a recording, at a scale that suits `f32`.

use std::borrow::Cow;

use bytemuck::cast_slice;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x16, u32x16};

use super::aligned::Aligned;
use super::vector::{parts_mut, vectorised};
use crate::radio::Sample;
use crate::radio::numerology::Numerology;

/// The samples are scaled so that the greatest part stays within these bounds.
const FAINTEST_PEAK: f32 = 1.0 / 4096.0;
const LOUDEST_PEAK: f32 = 16.0;

/// The DC offset is averaged over this many steps, so that little of a signal is in it.
const AVERAGED_STEPS: usize = 256;

/// A transmission is decoded within this many steps of its start.
const KEPT_STEPS: usize = 7;

/// Samples by their number in the recording. Silence comes before the first and after the last.
#[derive(Debug)]
pub struct History {
    step_len: usize,
    /// A ring of whole steps. Its first symbol is repeated after it, so that no window wraps.
    ring: Aligned,
    /// The greatest part in each step of the ring, before scaling.
    peaks: [f32; KEPT_STEPS],
    steps: usize,
    /// The number of samples that the recording has had.
    recorded: usize,
    gain: f32,
    dc_offset: Sample,
}

impl History {
    pub fn new(numerology: Numerology) -> Self {
        let step_len = numerology.subframe_len() / 2;
        let ring = Aligned::zeros(KEPT_STEPS * step_len + numerology.fft_len());
        let dc_offset = Sample::ZERO;
        Self { step_len, ring, peaks: [0.0; _], steps: 0, recorded: 0, gain: 1.0, dc_offset }
    }

    /// The samples of a step: half a subframe.
    pub fn step_len(&self) -> usize {
        self.step_len
    }

    /// The number of the next sample.
    pub fn end(&self) -> i64 {
        (self.steps * self.step_len) as i64
    }

    /// How many samples the recording has had, without the silence after its end.
    pub fn recorded(&self) -> usize {
        self.recorded
    }

    /// The constant that a cheap receiver adds to every sample.
    pub fn dc_offset(&self) -> Sample {
        self.dc_offset
    }

    /// At most a symbol of samples.
    pub fn window(&self, start: i64, len: usize) -> &[Sample] {
        let kept = (KEPT_STEPS * self.step_len) as i64;
        debug_assert!(self.end() - kept <= start && start + len as i64 <= self.end());
        &self.ring[start.rem_euclid(kept) as usize..][..len]
    }

    /// Appends a step, filled up with silence. A sample that is not finite counts as 0.
    pub fn add(&mut self, samples: &[Sample]) {
        let slot = self.steps % KEPT_STEPS;
        let (step, silence) =
            self.ring[slot * self.step_len..][..self.step_len].split_at_mut(samples.len());
        let (peak, sum) = copy_scaled(samples, self.gain, step);
        silence.fill(self.dc_offset);
        if !peak.is_finite() {
            return self.add(&finite(samples));
        }
        self.peaks[slot] = peak;
        if self.choose_gain() {
            return self.add(samples);
        }
        let (ring, repeat) = self.ring.split_at_mut(KEPT_STEPS * self.step_len);
        if slot == 0 {
            repeat.copy_from_slice(&ring[..repeat.len()]);
        }
        (self.steps, self.recorded) = (self.steps + 1, self.recorded + samples.len());
        if !samples.is_empty() {
            let (average, averaged) =
                (self.dc_offset, self.recorded.min(AVERAGED_STEPS * self.step_len));
            let average = average + (sum - average * samples.len() as f32) / averaged as f32;
            // No true constant exceeds the samples, but the trace of one huge sample might.
            let is_possible = average.re.abs().max(average.im.abs()) <= peak * self.gain;
            self.dc_offset = if is_possible { average } else { Sample::ZERO };
        }
    }

    /// Scales what is kept anew if its peak is out of bounds. Returns whether it did.
    fn choose_gain(&mut self) -> bool {
        let peak = self.peaks.into_iter().fold(0.0, f32::max);
        // A power of two changes no digit.
        let gain = (-peak.log2().round()).clamp(-126.0, 126.0).exp2();
        if peak == 0.0
            || gain == self.gain
            || (FAINTEST_PEAK..=LOUDEST_PEAK).contains(&(peak * self.gain))
        {
            return false;
        }
        let factor = f64::from(gain) / f64::from(std::mem::replace(&mut self.gain, gain));
        let dc_offset = parts_mut(std::slice::from_mut(&mut self.dc_offset));
        for part in parts_mut(&mut self.ring).iter_mut().chain(dc_offset) {
            *part = (f64::from(*part) * factor) as f32;
        }
        true
    }
}

/// `samples`, with 0 for each that is not finite.
pub fn finite(samples: &[Sample]) -> Cow<'_, [Sample]> {
    let parts = cast_slice::<_, f32>(samples);
    if vectorised!(parts.iter().fold(true, |all, part| all & part.is_finite())) {
        return samples.into();
    }
    samples.iter().map(|&sample| if sample.is_finite() { sample } else { Sample::ZERO }).collect()
}

/// Returns the greatest magnitude of a real or an imaginary part of `samples`, which is not finite
/// if any part is not, and the sum of `out`.
fn copy_scaled(samples: &[Sample], gain: f32, out: &mut [Sample]) -> (f32, Sample) {
    let (whole, rest) = cast_slice::<_, f32>(samples).as_chunks();
    let (whole_out, rest_out) = parts_mut(out).as_chunks_mut();
    // Without its sign, a float is ordered as its bits are, with infinity and NaN at the top.
    let (peak, sums) = dispatch!(Level::new(), simd => {
        let (mut peaks, mut sums) = (u32x16::splat(simd, 0), f32x16::splat(simd, 0.0));
        for (parts, out) in whole.iter().zip(whole_out) {
            let parts = f32x16::load_array_ref(simd, parts);
            (parts * gain).store_array(out);
            (peaks, sums) = (peaks.max(parts.abs().to_bits()), sums + parts * gain);
        }
        (peaks.reduce_max(), sums.to_array())
    });
    rest_out.iter_mut().zip(rest).for_each(|(out, part)| *out = part * gain);
    let peak = rest.iter().map(|part| part.abs().to_bits()).fold(peak, u32::max);
    (f32::from_bits(peak), cast_slice::<_, Sample>(&sums).iter().chain(cast_slice(rest_out)).sum())
}
