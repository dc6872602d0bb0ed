//! From the data symbols of a channel to soft bits (TS 36.211 §5.3.3 and §7.1).

use bytemuck::cast_slice;

use super::aligned::Aligned;
use super::estimate::{Blend, Estimate};
use super::fourier::Fourier;
use super::grid::Grid;
use super::pilots::PhysicalChannel;
use super::vector::{parts_mut, sum, vectorised};
use crate::phy::Modulation;
use crate::radio::Sample;

/// The soft bit of a log-likelihood ratio of 1, for a signal weak enough that few are clipped.
const SOFT_UNIT: f32 = 8.0;

#[derive(Default)]
pub struct SoftBits {
    pub values: Vec<i8>,
    /// The value of a log-likelihood ratio of 1.
    pub unit: f32,
}

#[derive(Default)]
pub struct Equaliser {
    /// The equaliser of least mean square error, for each subcarrier.
    gains: Aligned,
    /// For each subcarrier, the share of noise in its power.
    errors: Vec<f32>,
    symbol: Aligned,
}

impl Equaliser {
    pub fn run(
        &mut self,
        grid: &Grid,
        channel: &PhysicalChannel<'_>,
        estimate: &Estimate<'_>,
        modulation: Modulation,
        fourier: &mut Fourier,
        soft: &mut SoftBits,
    ) {
        let PhysicalChannel { place, subcarriers: len, symbols, .. } = *channel;
        // The square of the innermost level, and the greatest soft bit that it may have. That
        // leaves room in an `i8` for the outermost level, and for noise.
        let (level_squared, loudest) = match modulation {
            Modulation::Qpsk => (1.0 / 2.0, 40.0),
            Modulation::Qam16 => (1.0 / 10.0, 24.0),
            Modulation::Qam64 => (1.0 / 42.0, 16.0),
        };
        let unit = (4.0 * level_squared * SOFT_UNIT).min(loudest / estimate.snr);
        soft.unit = unit / (4.0 * level_squared);
        let soft = &mut soft.values;
        soft.resize(symbols.data.len() * len * modulation.bits(), 0);
        self.symbol.reuse(len);
        let mut error = None;
        for (&symbol, soft) in
            symbols.data.iter().zip(soft.chunks_exact_mut(len * modulation.bits()))
        {
            let error = match (estimate.at(symbol), error) {
                (None, Some(error)) => error,
                (blend, _) => *error.insert(self.set_gains(len, estimate, blend)),
            };
            // Spreading gives every modulation symbol the same SINR, and a bias of 1 − error.
            let level = unit * (1.0 - error) / error;
            let scale = unit / (error * (level_squared * len as f32).sqrt());
            let (band, factor) =
                (grid.band(symbol, place, len), grid.derotation(symbol, place) * scale);
            vectorised!(
                for ((out, bin), gain) in self.symbol.iter_mut().zip(band).zip(&*self.gains) {
                    *out = bin * (gain * factor);
                }
            );
            fourier.inverse(len, &mut self.symbol);
            demap(&self.symbol, level, modulation, soft);
        }
    }

    /// Returns the mean square error that the gains leave.
    fn set_gains(&mut self, len: usize, estimate: &Estimate<'_>, blend: Option<Blend>) -> f32 {
        let Blend { weights, error } = blend.unwrap_or(Blend { weights: [1.0; _], error: 0.0 });
        let (rows, noise) = (estimate.rows, estimate.noise + error);
        self.gains.reuse(len).fill(Sample::ZERO);
        self.errors.resize(len, 0.0);
        vectorised!({
            for (row, weight) in rows.chunks_exact(len).zip(weights) {
                for (sum, part) in
                    parts_mut(&mut self.gains).iter_mut().zip(cast_slice::<_, f32>(row))
                {
                    *sum += weight * part;
                }
            }
            for (gain, error) in self.gains.iter_mut().zip(&mut self.errors) {
                let scale = 1.0 / (gain.norm_sqr() + noise);
                (*gain, *error) = (gain.conj() * scale, noise * scale);
            }
        });
        sum(&self.errors) / len as f32
    }
}

/// Writes the soft bits of `symbols`, in which the innermost level of the constellation is `level`.
fn demap(symbols: &[Sample], level: f32, modulation: Modulation, soft: &mut [i8]) {
    vectorised!(match modulation {
        Modulation::Qpsk => {
            soft.iter_mut()
                .zip(cast_slice(symbols))
                .for_each(|(soft, &part)| *soft = quantise(part));
        }
        Modulation::Qam16 => {
            for (soft, &Sample { re, im }) in soft.as_chunks_mut().0.iter_mut().zip(symbols) {
                let inner = |part: f32| quantise(2.0 * level - part.abs());
                *soft = [quantise(re), quantise(im), inner(re), inner(im)];
            }
        }
        Modulation::Qam64 => {
            for (soft, &Sample { re, im }) in soft.as_chunks_mut().0.iter_mut().zip(symbols) {
                let inner = |part: f32| 4.0 * level - part.abs();
                let middle = |part: f32| quantise(2.0 * level - inner(part).abs());
                let [inner_re, inner_im] = [quantise(inner(re)), quantise(inner(im))];
                *soft = [quantise(re), quantise(im), inner_re, inner_im, middle(re), middle(im)];
            }
        }
    });
}

/// Rounds and clips. Adding 1.5·2²³ leaves the integer in the low bits of the float, which
/// vectorises where a cast does not.
#[inline(always)]
fn quantise(value: f32) -> i8 {
    (value.clamp(-127.0, 127.0) + 12_582_912.0).to_bits() as i8
}
