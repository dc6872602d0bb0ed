//! Candidates for a synchronisation subframe: the centre of the band repeats from one symbol to the
//! next, once for the PSSS and once for the SSSS.

use std::ops::RangeInclusive;

use super::ring::Ring;
use super::spectrum::{BLOCK_BINS, Spectra, Spectrum};
use super::{CONTRAST, Candidate, Hop, Kind};
use crate::radio::Sample;
use crate::radio::numerology::{Numerology, SyncSubframe};
use crate::radio::receiver::grid::Place;
use crate::radio::receiver::vector::{correlation, ramp, vectorised};

/// The bins around the centre that hold the synchronisation signals.
const CENTRE_BINS: usize = 64;
const CENTRE_BLOCKS: usize = CENTRE_BINS / BLOCK_BINS;
const SYMBOL_HOPS: usize = 2;

/// The mean coherence above which the centre may hold them. Noise has 0.11 ± 0.04.
const MEAN_COHERENCE: f32 = 0.3;
/// Neither repeat may have less than this share of that mean.
const WEAKEST_SHARE: f32 = 0.5;

/// Each prefix, with the hops from its PSSS to its SSSS. Those of the extended prefix are 21, but
/// odd hops may have been skipped.
const FORMS: [(SyncSubframe, RangeInclusive<usize>); 2] =
    [(SyncSubframe::V2X, 20..=20), (SyncSubframe::PROSE_EXTENDED, 20..=22)];
/// The ages of some symbols of the PSBCH, in hops before the SSSS.
const PSBCH_SYMBOLS: [usize; 3] = [6, 10, 14];

pub struct SlssDetector {
    /// The bins of the centre, each block scaled to the same energy.
    centres: Ring<[Sample; CENTRE_BINS]>,
    /// For each of [`FORMS`], the coherence of the centre with that of one symbol before.
    coherence: Ring<[f32; 2]>,
    /// Makes up for the longer symbols of the extended prefix.
    extended_lag: [Sample; CENTRE_BINS],
}

impl SlssDetector {
    pub fn new(numerology: Numerology) -> Self {
        let [normal, extended] = FORMS.map(|(form, _)| numerology.symbol_len(form.prefix));
        let mut extended_lag = [Sample::ZERO; _];
        ramp((extended - normal) as f64 / numerology.fft_len() as f64, &mut extended_lag);
        Self {
            centres: Ring::new(SYMBOL_HOPS + 1, || [Sample::ZERO; _]),
            coherence: Ring::new(FORMS[1].1.end() + 3, || [0.0; 2]),
            extended_lag,
        }
    }

    pub fn add(&mut self, spectra: &Spectra) {
        let Some(Spectrum { bins, weights }) = spectra.spectra.get(0) else {
            self.centres.skip();
            return self.coherence.skip();
        };
        let (now, earlier) = self.centres.add_beside(SYMBOL_HOPS);
        let (below, above) = now.split_at_mut(CENTRE_BINS / 2);
        below.copy_from_slice(&bins[bins.len() - CENTRE_BINS / 2..]);
        above.copy_from_slice(&bins[..CENTRE_BINS / 2]);
        let weights = &weights[(weights.len() - CENTRE_BLOCKS) / 2..];
        for (block, weight) in now.as_chunks_mut::<BLOCK_BINS>().0.iter_mut().zip(weights) {
            *block = block.map(|bin| bin * weight);
        }
        let Some(earlier) = earlier else { return self.coherence.skip() };
        let mut turned = *now;
        vectorised!(turned.iter_mut().zip(&self.extended_lag).for_each(|(bin, lag)| *bin *= lag));
        let coherence = |now| correlation(now, earlier).norm_sqr().sqrt() / CENTRE_BLOCKS as f32;
        *self.coherence.add() = [coherence(now), coherence(&turned)];
    }

    /// Judges `hop`, which is the one before the latest.
    pub fn find(&self, hop: Hop, found: &mut Vec<Candidate>) {
        for (index, (form, apart)) in FORMS.iter().enumerate() {
            let ssss = |age| self.coherence.get(age).map_or(0.0, |forms| forms[index]);
            if ssss(1) < WEAKEST_SHARE * MEAN_COHERENCE {
                continue;
            }
            let psss = |age| apart.clone().map(|apart| ssss(age + apart)).fold(0.0, f32::max);
            let [later, mean, earlier] = [0, 1, 2].map(|age| (ssss(age) + psss(age)) / 2.0);
            let is_whole = ssss(1).min(psss(1)) > WEAKEST_SHARE * mean;
            let between = PSBCH_SYMBOLS.map(|age| ssss(1 + age)).iter().sum::<f32>() / 3.0;
            if mean > MEAN_COHERENCE
                && mean >= later.max(earlier)
                && is_whole
                && between < CONTRAST * mean
            {
                let start = hop.subframe_start(form.prefix, form.ssss[1]);
                let place = Place { start, subcarrier: 0, offset_hz: 0.0 };
                found.push(Candidate {
                    kind: Kind::Sync(form.prefix),
                    place,
                    prominence: mean - between,
                });
            }
        }
    }
}
