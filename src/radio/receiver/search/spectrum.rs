//! The spectra of the search, and their correlation over three symbols.

use std::f32::consts::FRAC_PI_2;

use bytemuck::cast_slice;
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch};

use super::ring::Ring;
use crate::radio::Sample;
use crate::radio::numerology::Numerology;
use crate::radio::receiver::aligned::Aligned;
use crate::radio::receiver::fourier::Fourier;
use crate::radio::receiver::history::History;
use crate::radio::receiver::vector::{sum, vectorised};

/// The bins in a block. Each block is scaled to the same energy, so that a tone or the edge of a
/// strong signal cannot speak for a whole band.
pub const BLOCK_BINS: usize = 4;
/// The hops from one reference symbol of a PSCCH to the next.
pub const LAG: usize = 6;
/// The hops from the first repeat of a PSCCH to the one after its last.
pub const KEPT_HOPS: usize = 2 * LAG + 2;

/// The share of a window that is tapered at each end.
const TAPERED: f32 = 0.125;
/// What the taper still lets leak into a block: this share of the energy within four blocks of it,
/// and this share of the whole spectrum. A block that is no stronger counts for little.
const NEAR_LEAKAGE: f32 = 0.005;
const FAR_LEAKAGE: f32 = 3e-5;
const NEAR_BLOCKS: usize = 4;

pub struct Spectrum {
    /// As the transform gives them, with the negative frequencies last.
    pub bins: Aligned,
    /// For each block from the lowest frequency, 1 over the root of its energy.
    pub weights: Vec<f32>,
}

/// For each block from the lowest frequency, its normalised correlation with [`LAG`] hops before.
pub struct Correlations {
    pub re: Vec<f32>,
    pub im: Vec<f32>,
}

pub struct Spectra {
    /// Softens the ends of a window. A sharp end spreads a strong signal over the whole spectrum,
    /// where it would hide weak ones and seem to repeat. Both parts of an entry are the same.
    taper: Vec<Sample>,
    /// For each block, its energy. There are [`NEAR_BLOCKS`] empty ones at each end.
    energies: Vec<f32>,
    pub spectra: Ring<Spectrum>,
    pub correlations: Ring<Correlations>,
}

impl Spectra {
    pub fn new(numerology: Numerology) -> Self {
        let len = numerology.fft_len();
        let blocks = || vec![0.0; len / BLOCK_BINS];
        let taper = |index: usize| {
            let from_end = (index.min(len - 1 - index) as f32 + 0.5) / len as f32;
            Sample::new(1.0, 1.0) * ((from_end / TAPERED).min(1.0) * FRAC_PI_2).sin().powi(2)
        };
        Self {
            taper: (0..len).map(taper).collect(),
            energies: vec![0.0; len / BLOCK_BINS + 2 * NEAR_BLOCKS],
            spectra: Ring::new(LAG + 1, || Spectrum {
                bins: Aligned::zeros(len),
                weights: blocks(),
            }),
            correlations: Ring::new(KEPT_HOPS, || Correlations { re: blocks(), im: blocks() }),
        }
    }

    /// Adds the window that begins on `start`, or a hop that is skipped.
    pub fn add(&mut self, start: Option<i64>, history: &History, fourier: &mut Fourier) {
        let Some(start) = start else {
            self.spectra.skip();
            return self.correlations.skip();
        };
        let (Spectrum { bins, weights }, earlier) = self.spectra.add_beside(LAG);
        let (samples, dc_offset) = (history.window(start, bins.len()), history.dc_offset());
        vectorised!(for ((bin, sample), taper) in bins.iter_mut().zip(samples).zip(&self.taper) {
            let Sample { re, im } = sample - dc_offset;
            *bin = Sample::new(re * taper.re, im * taper.im);
        });
        fourier.forward(samples.len(), bins);

        let (Correlations { re, im }, energies) = (self.correlations.add(), &mut self.energies);
        dispatch!(Level::new(), simd => {
            let earlier_bins = earlier.map_or(&*bins, |earlier| &earlier.bins);
            sum_blocks(simd, bins, earlier_bins, [re, im, &mut energies[NEAR_BLOCKS..]]);
            let floor = FAR_LEAKAGE * sum(energies) + 1e-12;
            let energies = &energies[..weights.len() + 2 * NEAR_BLOCKS];
            for (block, weight) in weights.iter_mut().enumerate() {
                let near = sum_of::<{ 2 * NEAR_BLOCKS + 1 }>(energies, block);
                *weight = 1.0 / (energies[block + NEAR_BLOCKS] + NEAR_LEAKAGE * near + floor).sqrt();
            }
            for parts in [re, im] {
                let Some(earlier) = earlier else {
                    parts.fill(0.0);
                    continue;
                };
                for ((part, now), earlier) in parts.iter_mut().zip(&*weights).zip(&earlier.weights) {
                    *part *= now * earlier;
                }
            }
        });
    }
}

/// The sum of `LEN` values from index `first`.
#[inline(always)]
pub fn sum_of<const LEN: usize>(values: &[f32], first: usize) -> f32 {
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
