//! Candidates for a PSCCH: bands of two PRBs that repeat three times, three symbols apart.

use super::ring::Ring;
use super::spectrum::{BLOCK_BINS, Correlations, KEPT_HOPS, LAG, Spectra, sum_of};
use super::{CONTRAST, Candidate, Hop, Kind, Pace};
use crate::phy::CyclicPrefix;
use crate::radio::Sample;
use crate::radio::numerology::{Numerology, PSCCH_SUBCARRIERS, V2X_SYMBOLS};
use crate::radio::receiver::grid::{Place, SPACING_HZ};
use crate::radio::receiver::vector::{phasor, vectorised};

pub const LAST_DMRS: usize = V2X_SYMBOLS.dmrs[3];

/// The blocks in a band. Bands are tried a block apart.
const BAND_BLOCKS: usize = PSCCH_SUBCARRIERS / BLOCK_BINS;
/// The ages of the three repeats, in hops.
const REPEATS: [usize; 3] = [0, LAG, 2 * LAG];
/// The ages of the data symbols that come one before, and one after, a reference symbol.
const SYMBOLS_BEFORE: [usize; 2] = [2, LAG + 2];
const SYMBOLS_AFTER: [usize; 2] = [LAG - 2, 2 * LAG - 2];

/// The mean coherence above which a band may hold a PSCCH. Noise has 0.19 ± 0.055.
const MEAN_COHERENCE: f32 = 0.36;
/// Such a band must also have this coherence when its three repeats are added with their phases,
/// and none of them below this share of the mean.
const IN_PHASE_COHERENCE: f32 = 0.34;
const WEAKEST_SHARE: f32 = 0.6;
/// Or else, as in fading, it must have two repeats of this coherence.
const CLEAR_COHERENCE: f32 = 0.5;
/// A window holds half of a reference symbol if the next one has this share of its coherence.
const STRADDLING_SHARE: f32 = 0.7;

pub struct PscchDetector {
    /// For each band from the lowest, its coherence with the spectrum of three symbols before.
    coherence: Ring<Vec<f32>>,
    /// The mean of that over the three repeats.
    means: Ring<Vec<f32>>,
    silence: Vec<f32>,
}

impl PscchDetector {
    pub fn new(numerology: Numerology) -> Self {
        let bands = || vec![0.0; numerology.fft_len() / BLOCK_BINS + 1 - BAND_BLOCKS];
        Self {
            coherence: Ring::new(KEPT_HOPS, bands),
            means: Ring::new(3, bands),
            silence: bands(),
        }
    }

    pub fn add(&mut self, spectra: &Spectra) {
        let Some(Correlations { re, im }) = spectra.correlations.get(0) else {
            self.coherence.skip();
            return self.means.skip();
        };
        let coherence = self.coherence.add();
        vectorised!({
            let [re, im] = [re, im].map(|parts| &parts[..coherence.len() + BAND_BLOCKS - 1]);
            for (band, coherence) in coherence.iter_mut().enumerate() {
                let (re, im) = (sum_of::<BAND_BLOCKS>(re, band), sum_of::<BAND_BLOCKS>(im, band));
                *coherence = (re * re + im * im).sqrt() * (1.0 / BAND_BLOCKS as f32);
            }
        });
        let [a, b, c] = REPEATS.map(|age| self.coherence.get(age).unwrap_or(&self.silence));
        let means = self.means.add();
        vectorised!(for (((mean, a), b), c) in means.iter_mut().zip(a).zip(b).zip(c) {
            *mean = (a + b + c) * (1.0 / 3.0);
        });
    }

    /// Judges `hop`, which is the one before the latest.
    pub fn find(&self, hop: Hop, pace: Pace, spectra: &Spectra, found: &mut Vec<Candidate>) {
        const BANDS_AT_ONCE: usize = 32;
        let is_high = |&mean: &f32| mean > MEAN_COHERENCE;
        let chunks = self.means.get(1).map_or(&[][..], |means| means).chunks(BANDS_AT_ONCE);
        for (first, means) in (0..).step_by(BANDS_AT_ONCE).zip(chunks) {
            // A fold vectorises, where `any` does not.
            if means.iter().fold(false, |any, mean| any | is_high(mean)) {
                let high = (first..).zip(means).filter(|(_, mean)| is_high(mean));
                let peaks = high.filter(|&(band, &mean)| self.is_peak(band, mean));
                found.extend(
                    peaks.filter_map(|(band, &mean)| self.judge(hop, pace, spectra, band, mean)),
                );
            }
        }
    }

    /// Whether no band that overlaps half of this one is higher, in this hop or its neighbours.
    fn is_peak(&self, band: usize, mean: f32) -> bool {
        let near = band.saturating_sub(BAND_BLOCKS / 2)
            ..self.silence.len().min(band + BAND_BLOCKS / 2 + 1);
        let mut hops = [1, 0, 2].into_iter().filter_map(|age| self.means.get(age));
        hops.all(|means| means[near.clone()].iter().all(|&other| other <= mean))
    }

    fn judge(
        &self,
        hop: Hop,
        pace: Pace,
        spectra: &Spectra,
        band: usize,
        mean: f32,
    ) -> Option<Candidate> {
        let at = |age: usize| self.coherence.get(1 + age).map_or(0.0, |bands| bands[band]);
        let bin = (band * BLOCK_BINS) as i32 - hop.numerology.fft_len() as i32 / 2;
        let mut repeats = REPEATS.map(at);
        repeats.sort_by(f32::total_cmp);
        let is_steady = || {
            repeats[0] > WEAKEST_SHARE * mean && in_phase(spectra, band, bin) > IN_PHASE_COHERENCE
        };
        let [before, after] = [SYMBOLS_BEFORE, SYMBOLS_AFTER].map(|[a, b]| (at(a) + at(b)) / 2.0);
        // At the slow pace, two windows in a row may each hold half of a reference symbol.
        let (between, hop) = match pace {
            Pace::Symbol if before > STRADDLING_SHARE * mean => (after, hop.later(-1)),
            Pace::Symbol if after > STRADDLING_SHARE * mean => (before, hop.later(1)),
            _ => ((before + after) / 2.0, hop),
        };
        (between < CONTRAST * mean && (repeats[1] > CLEAR_COHERENCE || is_steady())).then(|| {
            let start = hop.subframe_start(CyclicPrefix::Normal, LAST_DMRS);
            let place = Place { start, subcarrier: bin, offset_hz: -SPACING_HZ / 2.0 };
            Candidate { kind: Kind::Pscch, place, prominence: mean - between }
        })
    }
}

/// The coherence of the three repeats together, in the band whose lowest frequency is `bin`.
fn in_phase(spectra: &Spectra, band: usize, bin: i32) -> f32 {
    let [last, middle, first] = REPEATS.map(|age| match spectra.correlations.get(1 + age) {
        Some(Correlations { re, im }) => {
            Sample::new(sum_of::<BAND_BLOCKS>(re, band), sum_of::<BAND_BLOCKS>(im, band))
        }
        None => Sample::ZERO,
    });
    // The middle repeat spans a long prefix, which delays it by 1/128 of a symbol.
    let delay = phasor((f64::from(bin) + PSCCH_SUBCARRIERS as f64 / 2.0) / 128.0);
    (first + middle * delay + last).norm() / (3 * BAND_BLOCKS) as f32
}
