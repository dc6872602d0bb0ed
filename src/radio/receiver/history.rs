//! The last few subframes of a recording, at a scale that suits `f32`.

use bytemuck::cast_slice;

use super::vector::{parts_mut, vectorised};
use crate::radio::Sample;
use crate::radio::numerology::Numerology;

/// The samples are scaled so that the greatest part stays within these bounds.
const FAINTEST_PEAK: f32 = 1.0 / 4096.0;
const LOUDEST_PEAK: f32 = 16.0;

/// The direct current is averaged over this many subframes, so that little of a signal is in it.
const AVERAGED_SUBFRAMES: usize = 128;

/// The subframes that are kept. A transmission is decoded within three of its start.
const KEPT_SUBFRAMES: usize = 3;

/// Samples by their number in the recording. Silence comes before the first.
#[derive(Debug)]
pub struct History {
    subframe_len: usize,
    samples: Vec<Sample>,
    /// The number of `samples[0]`.
    first: i64,
    /// The number of samples that the recording has had.
    recorded: i64,
    gain: f32,
    direct_current: Sample,
}

impl History {
    pub fn new(numerology: Numerology) -> Self {
        let subframe_len = numerology.subframe_len();
        let samples = vec![Sample::ZERO; KEPT_SUBFRAMES * subframe_len];
        let first = -(samples.len() as i64);
        Self { subframe_len, samples, first, recorded: 0, gain: 1.0, direct_current: Sample::ZERO }
    }

    /// The number of the next sample.
    pub fn end(&self) -> i64 {
        self.first + self.samples.len() as i64
    }

    /// How many samples the recording has had, without the silence after its end.
    pub fn recorded(&self) -> i64 {
        self.recorded
    }

    /// The constant that a cheap receiver adds to every sample.
    pub fn direct_current(&self) -> Sample {
        self.direct_current
    }

    pub fn get(&self, start: i64, len: usize) -> &[Sample] {
        &self.samples[(start - self.first) as usize..][..len]
    }

    pub fn add_silence(&mut self, len: usize) {
        self.make_room(len);
        self.samples.resize(self.samples.len() + len, self.direct_current);
    }

    /// Appends samples. One that is not finite counts as 0.
    pub fn add(&mut self, samples: &[Sample]) {
        let (peak, sum) = peak_and_sum(samples);
        if !peak.is_finite() {
            let finite = |&sample: &Sample| if sample.is_finite() { sample } else { Sample::ZERO };
            return self.add(&samples.iter().map(finite).collect::<Vec<_>>());
        }
        self.make_room(samples.len());
        if peak > 0.0 && !(FAINTEST_PEAK..=LOUDEST_PEAK).contains(&(peak * self.gain)) {
            self.rescale(peak);
        }
        let gain = self.gain;
        vectorised!(self.samples.extend(samples.iter().map(|sample| sample * gain)));

        self.recorded += samples.len() as i64;
        let averaged = self.recorded.min((AVERAGED_SUBFRAMES * self.subframe_len) as i64) as f32;
        let average = self.direct_current;
        let average = average + (sum * gain - average * samples.len() as f32) / averaged;
        // No true constant exceeds the samples, but the trace of one huge sample might.
        let is_possible = average.re.abs().max(average.im.abs()) <= peak * gain;
        self.direct_current = if is_possible { average } else { Sample::ZERO };
    }

    fn make_room(&mut self, len: usize) {
        let kept = KEPT_SUBFRAMES * self.subframe_len;
        if self.samples.len() + len > 3 * kept {
            let dropped = self.samples.len() - kept;
            self.samples.drain(..dropped);
            self.first += dropped as i64;
        }
    }

    /// Chooses a gain for what is kept and for new samples whose greatest part is `peak`.
    fn rescale(&mut self, peak: f32) {
        let old_gain = f64::from(self.gain);
        let kept_peak = f64::from(peak_and_sum(&self.samples).0) / old_gain;
        let peak = kept_peak.max(peak.into());
        if (FAINTEST_PEAK.into()..=LOUDEST_PEAK.into()).contains(&(peak * old_gain)) {
            return;
        }
        // A power of two changes no digit.
        let gain = (-peak.log2().round()).clamp(-126.0, 126.0).exp2();
        let scale = |part: &mut f32| *part = (f64::from(*part) * (gain / old_gain)) as f32;
        parts_mut(&mut self.samples).iter_mut().for_each(scale);
        parts_mut(std::slice::from_mut(&mut self.direct_current)).iter_mut().for_each(scale);
        self.gain = gain as f32;
    }
}

/// The greatest magnitude of a real or an imaginary part, which is not finite if any part is not,
/// and the sum of the samples.
fn peak_and_sum(samples: &[Sample]) -> (f32, Sample) {
    const LANES: usize = 64;
    // Without its sign, a float is ordered as its bits are, with infinity and NaN at the top.
    let magnitude = |part: &f32| part.abs().to_bits();
    let (whole, rest) = cast_slice::<_, f32>(samples).as_chunks::<LANES>();
    let (mut peaks, mut sums) = ([0; LANES], [0.0; LANES]);
    vectorised!(for parts in whole {
        for ((peak, sum), part) in peaks.iter_mut().zip(&mut sums).zip(parts) {
            (*peak, *sum) = (magnitude(part).max(*peak), *sum + part);
        }
    });
    let peak = peaks.into_iter().chain(rest.iter().map(magnitude)).fold(0, u32::max);
    (f32::from_bits(peak), cast_slice::<_, Sample>(&sums).iter().chain(cast_slice(rest)).sum())
}
