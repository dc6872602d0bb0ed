//! The radio channel between and across the reference symbols.
//!
//! In frequency, a cosine transform sorts the channel by delay, and only the delays that stand out
//! of the noise are kept. Unlike a Fourier transform, it does not take the band to wrap round, so an
//! echo does not smear over every delay. In time, a Wiener filter is made for as much change as the
//! reference symbols show. So a still, flat channel is averaged over all its pilots, and a fading
//! one is followed.

use std::collections::BTreeMap;
use std::f32::consts::{FRAC_1_SQRT_2, PI};

use super::aligned::Aligned;
use super::fourier::Fourier;
use super::grid::Grid;
use super::pilots::PhysicalChannel;
use super::vector::{energy, ramp, vectorised};
use crate::radio::Sample;

/// The most reference symbols of a channel.
pub const MAX_ROWS: usize = 4;

/// A delay is kept if it has this many times the power of noise.
const SIGNIFICANT: f32 = 2.4;
/// The best SNR that is believed, which keeps soft bits finite without noise.
const MAX_SNR: f32 = 1e5;
const MIN_SNR: f32 = 0.01;

/// The channel as it stands in the grid, apart from the phase of the carrier offset.
pub struct Estimate<'a> {
    /// The channel at each reference symbol; just one row if it does not change.
    pub rows: &'a [Sample],
    /// The power of noise on one subcarrier.
    pub noise: f32,
    pub snr: f32,
    filter: Option<TimeFilter>,
}

impl Estimate<'_> {
    /// How the rows give the channel at `symbol`, unless it does not change.
    pub fn at(&self, symbol: usize) -> Option<Blend> {
        self.filter.as_ref().map(|filter| filter.blend(symbol))
    }
}

/// The channel at one symbol.
#[derive(Clone, Copy, Debug)]
pub struct Blend {
    /// The weight of each row.
    pub weights: [f32; MAX_ROWS],
    /// The power of the error that is to be expected. It is greatest outside the reference symbols.
    pub error: f32,
}

#[derive(Default)]
pub struct Estimator {
    /// For each length M, exp(−jπt/2M).
    twiddles: BTreeMap<usize, Vec<Sample>>,
    spectra: Aligned,
    /// The cosine transform of each reference symbol, at the delays that are kept.
    taps: Vec<(usize, [Sample; MAX_ROWS])>,
    ramp: Aligned,
    rows: Aligned,
}

impl Estimator {
    /// `pilots` holds the despread reference symbols of `channel`.
    pub fn estimate(
        &mut self,
        grid: &Grid,
        channel: &PhysicalChannel<'_>,
        pilots: &[Sample],
        fourier: &mut Fourier,
    ) -> Estimate<'_> {
        let (len, symbols) = (channel.subcarriers, channel.symbols.dmrs);
        let power = energy(pilots) / pilots.len() as f32 + 1e-20;
        let noise = self.transform(len, pilots, fourier).max(power / MAX_SNR);
        let residue = self.keep_taps(len, noise);
        let filter = self.time_filter(symbols, residue);
        if filter.is_none() {
            for (_, tap) in &mut self.taps {
                tap[0] = tap.iter().sum::<Sample>() / symbols.len() as f32;
            }
        }
        ramp(-grid.delay(channel.place), self.ramp.reuse(len));
        self.transform_back(len, if filter.is_some() { symbols.len() } else { 1 }, fourier);
        Estimate { rows: &self.rows, noise, snr: (power / noise - 1.0).max(MIN_SNR), filter }
    }

    /// The Fourier transform from which the cosine transform follows (Makhoul's order: the even
    /// subcarriers, then the odd ones backwards). Returns the power of noise.
    fn transform(&mut self, len: usize, pilots: &[Sample], fourier: &mut Fourier) -> f32 {
        self.spectra.reuse(pilots.len());
        for (spectrum, row) in self.spectra.chunks_exact_mut(len).zip(pilots.chunks_exact(len)) {
            let (even, odd) = spectrum.split_at_mut(len / 2);
            vectorised!(for ((even, odd), pair) in
                even.iter_mut().zip(odd.iter_mut().rev()).zip(row.as_chunks().0)
            {
                [*even, *odd] = *pair;
            });
        }
        fourier.forward(len, &mut self.spectra);
        // No echo is later than an eighth of a symbol.
        let late = self.spectra.chunks_exact(len).map(|row| energy(&row[len / 4..3 * len / 4]));
        late.sum::<f32>() / (pilots.len() * len / 2) as f32
    }

    /// Keeps the delays that stand out, each shrunk by its share of noise. Returns the power of the
    /// noise that they still hold, on one subcarrier.
    fn keep_taps(&mut self, len: usize, noise: f32) -> f32 {
        let twiddles = self.twiddles.entry(len).or_insert_with(|| {
            let mut twiddles = vec![Sample::ZERO; len / 4];
            ramp(-0.25 / len as f64, &mut twiddles);
            twiddles
        });
        let rows = self.spectra.chunks_exact(len);
        // Each tap is scaled so that its power is what it adds to one subcarrier.
        let tap_noise = (noise / len as f32) * rows.len() as f32;
        let mut tap = [Sample::ZERO; MAX_ROWS];
        tap.iter_mut().zip(rows.clone()).for_each(|(tap, row)| *tap = row[0] / len as f32);
        self.taps.clear();
        self.taps.push((0, tap));
        let mut kept = 1.0;
        for (index, twiddle) in twiddles.iter().enumerate().skip(1) {
            let twiddle = twiddle * (FRAC_1_SQRT_2 / len as f32);
            for (tap, row) in tap.iter_mut().zip(rows.clone()) {
                *tap = row[index] * twiddle + row[len - index] * twiddle.conj();
            }
            let power: f32 = tap.iter().map(Sample::norm_sqr).sum();
            if power > SIGNIFICANT * tap_noise {
                let weight = 1.0 - tap_noise / power;
                self.taps.push((index, tap.map(|tap| tap * weight)));
                kept += weight * weight;
            }
        }
        kept * noise / len as f32
    }

    /// A filter for as much change as the taps show beyond their `noise`, if they show any.
    fn time_filter(&self, symbols: &'static [usize], noise: f32) -> Option<TimeFilter> {
        let (mut power, mut change) = (0.0, 0.0);
        for (_, tap) in &self.taps {
            let tap = &tap[..symbols.len()];
            power += tap.iter().map(Sample::norm_sqr).sum::<f32>() / tap.len() as f32;
            change += tap.array_windows().map(|[a, b]| (a - b).norm_sqr()).sum::<f32>();
        }
        let steps = (symbols.len() - 1) as f32;
        // A tap that was kept by chance has more than its share of noise, hence the margin.
        let change = change / (2.0 * steps) - 2.0 * noise;
        (change > 0.0).then(|| {
            let step = (symbols[symbols.len() - 1] - symbols[0]) as f32 / steps;
            // Near 0, ln sinc(x) = −x²/6. Four symbols tend to show less change than there is, so
            // the factor is raised to 7.
            let angle = (-7.0 * (1.0 - change / power).max(0.1).ln()).sqrt();
            TimeFilter::new(symbols, angle.min(0.9 * PI) / step, power, noise)
        })
    }

    fn transform_back(&mut self, len: usize, rows: usize, fourier: &mut Fourier) {
        let (twiddles, spectra) = (&self.twiddles[&len], &mut self.spectra[..rows * len]);
        spectra.fill(Sample::ZERO);
        for (row, spectrum) in spectra.chunks_exact_mut(len).enumerate() {
            spectrum[0] = self.taps[0].1[row];
            for &(index, tap) in &self.taps[1..] {
                let tap = tap[row] * FRAC_1_SQRT_2;
                spectrum[index] = tap * twiddles[index].conj();
                spectrum[len - index] = tap * twiddles[index];
            }
        }
        fourier.inverse(len, spectra);
        self.rows.reuse(rows * len);
        for (row, spectrum) in self.rows.chunks_exact_mut(len).zip(spectra.chunks_exact(len)) {
            let (even, odd) = spectrum.split_at(len / 2);
            vectorised!({
                for ((pair, even), odd) in
                    row.as_chunks_mut().0.iter_mut().zip(even).zip(odd.iter().rev())
                {
                    *pair = [*even, *odd];
                }
                row.iter_mut().zip(&*self.ramp).for_each(|(value, ramp)| *value *= ramp);
            });
        }
    }
}

/// The Wiener filter for a channel whose correlation over n symbols is sinc(`rate`·n): one whose
/// Doppler spectrum is flat.
struct TimeFilter {
    symbols: &'static [usize],
    rate: f32,
    power: f32,
    /// The inverse of the covariance of the reference symbols.
    inverse: [[f64; MAX_ROWS]; MAX_ROWS],
}

impl TimeFilter {
    fn new(symbols: &'static [usize], rate: f32, power: f32, noise: f32) -> Self {
        let mut filter = Self { symbols, rate, power, inverse: Default::default() };
        let mut matrix = filter.inverse;
        for (index, &symbol) in symbols.iter().enumerate() {
            matrix[index] = filter.correlations(symbol);
            matrix[index][index] += f64::from(noise / power).max(1e-4);
        }
        // Gauss-Jordan in place. A covariance needs no pivoting.
        for pivot in 0..symbols.len() {
            let scale = 1.0 / std::mem::replace(&mut matrix[pivot][pivot], 1.0);
            matrix[pivot] = matrix[pivot].map(|entry| entry * scale);
            for row in (0..symbols.len()).filter(|&row| row != pivot) {
                let factor = std::mem::take(&mut matrix[row][pivot]);
                matrix[row] =
                    std::array::from_fn(|at| matrix[row][at] - factor * matrix[pivot][at]);
            }
        }
        filter.inverse = matrix;
        filter
    }

    fn correlations(&self, symbol: usize) -> [f64; MAX_ROWS] {
        let of = |other: &usize| match f64::from(self.rate) * other.abs_diff(symbol) as f64 {
            0.0 => 1.0,
            angle => angle.sin() / angle,
        };
        std::array::from_fn(|index| self.symbols.get(index).map_or(0.0, of))
    }

    fn blend(&self, symbol: usize) -> Blend {
        let correlations = self.correlations(symbol);
        let dot =
            |row: [f64; MAX_ROWS]| row.iter().zip(correlations).map(|(a, b)| a * b).sum::<f64>();
        let weights = self.inverse.map(dot);
        let error = self.power * (1.0 - dot(weights)).max(0.0) as f32;
        Blend { weights: weights.map(|weight| weight as f32), error }
    }
}
