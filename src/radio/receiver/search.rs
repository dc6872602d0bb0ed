//! The search for senders whose timing and frequency are unknown.
//!
//! A PSCCH sends the same reference symbol four times, three symbols apart, and a synchronisation
//! subframe sends its PSSS twice and its SSSS twice. A waveform that repeats shows in spectra taken
//! at any timing, whatever its frequency, cyclic shift or channel. So the search takes a spectrum
//! every half symbol, and measures in each narrow band how alike it is to an earlier one.

use std::f32::consts::FRAC_PI_2;

use bytemuck::cast_slice;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::aligned::Aligned;
use super::fourier::Fourier;
use super::grid::{Place, SPACING_HZ};
use super::history::History;
use super::vector::{correlation, phasor, ramp, sum, vectorised};
use crate::phy::CyclicPrefix;
use crate::radio::Sample;
use crate::radio::numerology::Numerology;

/// The bins in a block. Each block of a band counts the same, so that a tone or the edge of a strong
/// signal cannot speak for it. Bands are tried a block apart.
const BLOCK_BINS: usize = 4;
/// The blocks in a PSCCH.
const BAND_BLOCKS: usize = 6;
/// The hops from one reference symbol of a PSCCH to the next.
const LAG: usize = 6;
/// The bins around the centre that hold the synchronisation signals.
const CENTRE_BINS: usize = 64;

/// The share of a window that is tapered at each end.
const TAPERED: f32 = 0.125;
/// What the taper still lets leak into a block: this share of the energy within four blocks of it,
/// and this share of the whole spectrum. A block that is no stronger counts for little.
const NEAR_LEAKAGE: f32 = 0.005;
const FAR_LEAKAGE: f32 = 3e-5;
const NEAR_BLOCKS: usize = 4;

/// The mean likeness above which a band may hold a PSCCH. Noise has 0.19 ± 0.055.
const PSCCH_LIKENESS: f32 = 0.36;
/// Such a band must also have this likeness when its three repeats are added with their phases,
/// or else, as in fading, two repeats that are clear by themselves.
const IN_PHASE_LIKENESS: f32 = 0.34;
const CLEAR_LIKENESS: f32 = 0.5;
/// The mean likeness for the synchronisation signals, where noise has 0.11 ± 0.04.
const SYNC_LIKENESS: f32 = 0.3;
/// Tones, and the splatter between the symbols of a strong signal, are alike at every symbol. A
/// candidate must be this much less alike at the symbols between its repeats.
const CONTRAST: f32 = 0.75;

/// A place that may hold a channel, to a quarter of a symbol and a few subcarriers.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub kind: Kind,
    pub place: Place,
    /// By how much it is more alike at its repeats than between them, from 0 to 1.
    pub prominence: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Pscch,
    Sync(CyclicPrefix),
}

/// How often the search takes a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    HalfSymbol,
    /// Half the work. A sender whose symbols straddle the windows must be some decibels stronger.
    Symbol,
}

/// What is kept of each of the latest hops.
struct Ring<T> {
    entries: Vec<T>,
    latest: usize,
}

impl<T> Ring<T> {
    fn new(len: usize, empty: impl FnMut() -> T) -> Self {
        Self { entries: std::iter::repeat_with(empty).take(len).collect(), latest: 0 }
    }

    /// The entry of `age` hops before the latest.
    fn before(&self, age: usize) -> &T {
        &self.entries[self.index(age)]
    }

    /// Makes the oldest entry the latest, and gives it with the one of `age` hops before.
    fn advance(&mut self, age: usize) -> (&mut T, &T) {
        self.latest = self.index(self.entries.len() - 1);
        let indices = [self.latest, self.index(age)];
        let [latest, earlier] = self.entries.get_disjoint_mut(indices).expect("the age is not 0");
        (latest, earlier)
    }

    fn index(&self, age: usize) -> usize {
        let index = self.latest + age;
        index.checked_sub(self.entries.len()).unwrap_or(index)
    }
}

struct Spectrum {
    bins: Aligned,
    /// For each block from the lowest, 1 over the root of its energy.
    weights: Vec<f32>,
    /// The bins around the centre, with those weights.
    centre: [Sample; CENTRE_BINS],
}

pub struct Search {
    numerology: Numerology,
    /// The number of the next hop.
    hop: i64,
    /// Softens the ends of a window. A sharp end spreads a strong signal over the whole spectrum,
    /// where it would hide weak ones and seem to repeat. Both parts of an entry are the same.
    taper: Vec<Sample>,
    spectra: Ring<Spectrum>,
    /// For each band from the lowest, its likeness to the spectrum of three symbols before.
    likeness: Ring<Vec<f32>>,
    /// The mean of that over the three repeats of a PSCCH.
    means: Ring<Vec<f32>>,
    /// For each prefix, the likeness of the centre to the spectrum of one symbol before.
    centre: Ring<[f32; 2]>,
    /// Makes up for the longer symbols of the extended prefix.
    extended_lag: [Sample; CENTRE_BINS],
    /// For each block, its energy. There are [`NEAR_BLOCKS`] empty ones at each end.
    energies: Vec<f32>,
    /// For each block, the real and the imaginary part of its correlation with three symbols before.
    correlations: Ring<[Vec<f32>; 2]>,
}

impl Search {
    pub fn new(numerology: Numerology) -> Self {
        let (len, blocks) = (numerology.fft_len(), numerology.fft_len() / BLOCK_BINS);
        let bands = vec![0.0; blocks + 1 - BAND_BLOCKS];
        let spectrum = || Spectrum {
            bins: Aligned::zeros(len),
            weights: vec![0.0; blocks],
            centre: [Sample::ZERO; _],
        };
        let taper = |index: usize| {
            let from_end = (index.min(len - 1 - index) as f32 + 0.5) / len as f32;
            Sample::new(1.0, 1.0) * ((from_end / TAPERED).min(1.0) * FRAC_PI_2).sin().powi(2)
        };
        let mut extended_lag = [Sample::ZERO; _];
        ramp((160.0 - 137.0) / 128.0, &mut extended_lag);
        Self {
            numerology,
            hop: -1,
            taper: (0..len).map(taper).collect(),
            spectra: Ring::new(LAG + 1, spectrum),
            likeness: Ring::new(2 * LAG + 2, || bands.clone()),
            means: Ring::new(3, || bands.clone()),
            centre: Ring::new(25, || [0.0; 2]),
            extended_lag,
            energies: vec![0.0; blocks + 2 * NEAR_BLOCKS],
            correlations: Ring::new(2 * LAG + 2, || [(); 2].map(|()| vec![0.0; blocks])),
        }
    }

    /// Goes on until it has seen every PSCCH whose subframe begins by sample `limit`, and every
    /// synchronisation subframe that begins a symbol earlier.
    pub fn advance(
        &mut self,
        limit: i64,
        pace: Pace,
        history: &History,
        fourier: &mut Fourier,
        found: &mut Vec<Candidate>,
    ) {
        while self.subframe_start(CyclicPrefix::Normal, 11) <= limit as f64 {
            if pace == Pace::Symbol && self.hop % 2 == 1 {
                self.skip();
            } else {
                self.compare_bands(history, fourier);
                self.compare_centre();
            }
            self.find_pscchs(pace, found);
            self.find_sync(found);
            self.hop += 1;
        }
    }

    fn window(&self, hop: i64) -> i64 {
        hop * 137 * self.numerology.fft_len() as i64 / 256
    }

    /// The start of the subframe, if the hop before the latest falls on `symbol`.
    fn subframe_start(&self, prefix: CyclicPrefix, symbol: usize) -> f64 {
        let Self { numerology, .. } = self;
        let lead =
            numerology.body_start(prefix, symbol) - numerology.prefix_len(prefix, symbol) / 2;
        (self.window(self.hop - 1) - lead as i64) as f64
    }

    /// Enters a hop that is like no other.
    fn skip(&mut self) {
        let (spectrum, _) = self.spectra.advance(1);
        spectrum.weights.fill(0.0);
        spectrum.centre.fill(Sample::ZERO);
        self.likeness.advance(1).0.fill(0.0);
        self.correlations.advance(1).0.iter_mut().for_each(|parts| parts.fill(0.0));
        self.means.advance(1).0.fill(0.0);
        *self.centre.advance(1).0 = [0.0; 2];
    }

    fn compare_bands(&mut self, history: &History, fourier: &mut Fourier) {
        let samples = history.window(self.window(self.hop), self.numerology.fft_len());
        let (now, earlier) = self.spectra.advance(LAG);
        let direct_current = history.direct_current();
        vectorised!(
            for ((bin, sample), taper) in now.bins.iter_mut().zip(samples).zip(&self.taper) {
                let Sample { re, im } = sample - direct_current;
                *bin = Sample::new(re * taper.re, im * taper.im);
            }
        );
        fourier.forward(samples.len(), &mut now.bins);
        let (likeness, _) = self.likeness.advance(1);
        let ([re, im], _) = self.correlations.advance(1);
        dispatch!(Level::new(), simd => {
            let (len, energy) = (now.weights.len(), &mut self.energies);
            sum_blocks(simd, &now.bins, &earlier.bins, [re, im, &mut energy[NEAR_BLOCKS..]]);
            let floor = FAR_LEAKAGE * sum(energy) + 1e-12;
            let (re, im) = (&mut re[..len], &mut im[..len]);
            let (energy, earlier_weights) = (&energy[..len + 2 * NEAR_BLOCKS], &earlier.weights[..len]);
            for (block, weight) in now.weights.iter_mut().enumerate() {
                let near = sum_of::<{ 2 * NEAR_BLOCKS + 1 }>(energy, block);
                *weight = 1.0 / (energy[block + NEAR_BLOCKS] + NEAR_LEAKAGE * near + floor).sqrt();
                let both = *weight * earlier_weights[block] * (1.0 / BAND_BLOCKS as f32);
                (re[block], im[block]) = (re[block] * both, im[block] * both);
            }
            for (band, likeness) in likeness[..len + 1 - BAND_BLOCKS].iter_mut().enumerate() {
                let (re, im) = (sum_of::<BAND_BLOCKS>(re, band), sum_of::<BAND_BLOCKS>(im, band));
                *likeness = (re * re + im * im).sqrt();
            }
        });
        let (blocks, half) = (now.bins.as_chunks::<BLOCK_BINS>().0, CENTRE_BINS / BLOCK_BINS / 2);
        let (below, above) = now.centre.as_chunks_mut().0.split_at_mut(half);
        let (weights_below, weights_above) = now.weights[blocks.len() / 2 - half..].split_at(half);
        for (out, blocks, weights) in
            [(below, &blocks[blocks.len() - half..], weights_below), (above, blocks, weights_above)]
        {
            for ((out, block), weight) in out.iter_mut().zip(blocks).zip(weights) {
                *out = block.map(|bin| bin * weight);
            }
        }
        let [a, b, c] = [0, LAG, 2 * LAG].map(|age| self.likeness.before(age));
        let (means, _) = self.means.advance(1);
        vectorised!(for (((mean, a), b), c) in means.iter_mut().zip(a).zip(b).zip(c) {
            *mean = (a + b + c) * (1.0 / 3.0);
        });
    }

    fn find_pscchs(&self, pace: Pace, found: &mut Vec<Candidate>) {
        let means = self.means.before(1);
        let any = |any, &mean: &f32| any | (mean > PSCCH_LIKENESS);
        if !vectorised!(means.iter().fold(false, any)) {
            return;
        }
        for (band, &mean) in means.iter().enumerate().filter(|it| *it.1 > PSCCH_LIKENESS) {
            let of = |age| self.likeness.before(1 + age)[band];
            let mut repeats = [0, LAG, 2 * LAG].map(of);
            repeats.sort_by(f32::total_cmp);
            let is_whole = repeats[0] > 0.6 * mean;
            let repeats_enough = repeats[1] > CLEAR_LIKENESS
                || is_whole && self.likeness_in_phase(band) > IN_PHASE_LIKENESS;
            let [symbol_before, symbol_after] = [(of(2) + of(8)) / 2.0, (of(4) + of(10)) / 2.0];
            // At the slow pace, two windows in a row may each hold half of a reference symbol.
            let between = match pace {
                Pace::HalfSymbol => (symbol_before + symbol_after) / 2.0,
                Pace::Symbol => symbol_before.min(symbol_after),
            };
            let hops_late = match pace == Pace::Symbol {
                true if symbol_before > 0.7 * mean => 1,
                true if symbol_after > 0.7 * mean => -1,
                _ => 0,
            };
            let near =
                band.saturating_sub(BAND_BLOCKS / 2)..(band + BAND_BLOCKS / 2 + 1).min(means.len());
            let is_lower = |age| self.means.before(age)[near.clone()].iter().all(|&it| it <= mean);
            if repeats_enough && between < CONTRAST * mean && (0..3).all(is_lower) {
                let bin = (band * BLOCK_BINS) as i32 - self.numerology.fft_len() as i32 / 2;
                let start =
                    self.subframe_start(CyclicPrefix::Normal, 11) - self.window(hops_late) as f64;
                let place = Place { start, subcarrier: bin, offset_hz: -SPACING_HZ / 2.0 };
                found.push(Candidate { kind: Kind::Pscch, place, prominence: mean - between });
            }
        }
    }

    fn likeness_in_phase(&self, band: usize) -> f32 {
        let [last, middle, first] = [0, LAG, 2 * LAG].map(|age| {
            let [re, im] = self.correlations.before(1 + age);
            Sample::new(sum_of::<BAND_BLOCKS>(re, band), sum_of::<BAND_BLOCKS>(im, band))
        });
        // The middle repeat spans a long prefix, which delays it by 1/128 of a symbol.
        let bin =
            ((band + BAND_BLOCKS / 2) * BLOCK_BINS) as f64 - self.numerology.fft_len() as f64 / 2.0;
        (first + middle * phasor(bin / 128.0) + last).norm() / 3.0
    }

    fn compare_centre(&mut self) {
        let [now, earlier] = [0, 2].map(|age| &self.spectra.before(age).centre);
        let mut turned = *now;
        vectorised!(turned.iter_mut().zip(&self.extended_lag).for_each(|(bin, lag)| *bin *= lag));
        let blocks = (CENTRE_BINS / BLOCK_BINS) as f32;
        *self.centre.advance(1).0 =
            [now, &turned].map(|now| correlation(now, earlier).norm_sqr().sqrt() / blocks);
    }

    fn find_sync(&self, found: &mut Vec<Candidate>) {
        // For each prefix: the second symbol of the SSSS, and the hops from the PSSS to it. Those of
        // the extended prefix are 21, but odd hops may have been skipped.
        for (prefix, last, apart) in
            [(CyclicPrefix::Normal, 12, 20..=20), (CyclicPrefix::Extended, 10, 20..=22)]
        {
            let of = |age| self.centre.before(age)[prefix as usize];
            if of(1) < 0.5 * SYNC_LIKENESS {
                continue;
            }
            let primary = |age| apart.clone().map(|apart| of(age + apart)).fold(0.0, f32::max);
            let [later, mean, earlier] = [0, 1, 2].map(|age| (of(age) + primary(age)) / 2.0);
            let is_whole = of(1).min(primary(1)) > 0.5 * mean;
            let between = (of(7) + of(11) + of(15)) / 3.0;
            if mean > SYNC_LIKENESS
                && mean >= later.max(earlier)
                && is_whole
                && between < CONTRAST * mean
            {
                let start = self.subframe_start(prefix, last);
                let place = Place { start, subcarrier: 0, offset_hz: 0.0 };
                found.push(Candidate {
                    kind: Kind::Sync(prefix),
                    place,
                    prominence: mean - between,
                });
            }
        }
    }
}

#[inline(always)]
fn sum_of<const LEN: usize>(values: &[f32], first: usize) -> f32 {
    let mut sum = values[first];
    for index in 1..LEN {
        sum += values[first + index];
    }
    sum
}

/// Sums now·earlier* and |now|² over each block, and puts the negative frequencies first.
#[inline(always)]
fn sum_blocks<S: Simd>(simd: S, now: &[Sample], earlier: &[Sample], mut sums: [&mut [f32]; 3]) {
    let lanes = S::f32s::LEN;
    let [now, earlier] =
        [now, earlier].map(|bins| cast_slice::<_, f32>(bins).chunks_exact(8 * lanes));
    let blocks = sums[0].len();
    let mut block = blocks / 2;
    for (now, earlier) in now.zip(earlier) {
        let mut products = [[S::f32s::splat(simd, 0.0); BLOCK_BINS]; 3];
        for index in 0..BLOCK_BINS {
            let (re, im) = split(simd, &now[2 * lanes * index..]);
            let (earlier_re, earlier_im) = split(simd, &earlier[2 * lanes * index..]);
            products[0][index] = re.mul_add(earlier_re, im * earlier_im);
            products[1][index] = im.mul_sub(earlier_re, re * earlier_im);
            products[2][index] = re.mul_add(re, im * im);
        }
        for (sums, [a, b, c, d]) in sums.iter_mut().zip(products) {
            let sum = add_pairs::<S>(add_pairs::<S>(a, b), add_pairs::<S>(c, d));
            sum.store_slice(&mut sums[block..][..lanes]);
        }
        block = if block + lanes == blocks { 0 } else { block + lanes };
    }
}

/// The real and the imaginary parts of the first samples of `parts`.
#[inline(always)]
fn split<S: Simd>(simd: S, parts: &[f32]) -> (S::f32s, S::f32s) {
    let (first, second) = parts[..2 * S::f32s::LEN].split_at(S::f32s::LEN);
    S::f32s::from_slice(simd, first).deinterleave(S::f32s::from_slice(simd, second))
}

/// The sums of neighbouring lanes of `first`, and then of `second`.
#[inline(always)]
fn add_pairs<S: Simd>(first: S::f32s, second: S::f32s) -> S::f32s {
    let (even, odd) = first.deinterleave(second);
    even + odd
}
