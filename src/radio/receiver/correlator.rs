//! The correlation of a band with a known signal, at every cyclic delay.

use super::aligned::Aligned;
use super::demodulator::Demodulator;
use super::fourier::Fourier;
use super::grid::{Grid, Place, SPACING_HZ};
use super::vector::{energy, vectorised};
use crate::phy::CyclicPrefix;
use crate::radio::Sample;

/// The best delay of a correlation.
#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// The share of the band's energy that the signal explains at that delay, from 0 to 1.
    pub score: f32,
    /// As a fraction of a symbol. It is ambiguous by whole symbols.
    pub delay: f64,
}

/// Looks for a signal that is the same in several symbols, each of which may have any phase.
pub struct Correlator {
    signal: Vec<Sample>,
    /// The delays in one symbol: at least twice the subcarriers.
    delays: usize,
    buffer: Aligned,
    scores: Vec<f32>,
}

impl Correlator {
    pub fn new(signal: Vec<Sample>) -> Self {
        let delays = (2 * signal.len()).next_power_of_two();
        Self { signal, delays, buffer: Aligned::default(), scores: vec![0.0; delays] }
    }

    pub fn signal(&self) -> &[Sample] {
        &self.signal
    }

    /// Correlates `symbols`, which are loaded, and gives the best peak. A band beyond the grid has
    /// none.
    pub fn run(
        &mut self,
        grid: &Grid,
        symbols: &[usize],
        place: Place,
        fourier: &mut Fourier,
    ) -> Option<Peak> {
        let len = self.signal.len();
        if !grid.holds(place, len) {
            return None;
        }
        self.buffer.reuse(symbols.len() * self.delays).fill(Sample::ZERO);
        for (row, &symbol) in self.buffer.chunks_exact_mut(self.delays).zip(symbols) {
            let band = grid.band(symbol, place, len);
            let scale = 1.0 / ((len * symbols.len()) as f32 * energy(band) + 1e-12).sqrt();
            vectorised!(for ((out, bin), signal) in row.iter_mut().zip(band).zip(&self.signal) {
                *out = bin * signal.conj() * scale;
            });
        }
        fourier.inverse(self.delays, &mut self.buffer);
        self.scores.fill(0.0);
        // Floats that are not negative are ordered as their bits are, which vectorises.
        let best = vectorised!({
            for row in self.buffer.chunks_exact(self.delays) {
                self.scores.iter_mut().zip(row).for_each(|(score, sum)| *score += sum.norm_sqr());
            }
            self.scores.iter().fold(0, |best, score| score.to_bits().max(best))
        });
        let index = self.scores.iter().position(|score| score.to_bits() == best)?;
        Some(self.peak_at(index as isize))
    }

    /// The best peak of the last run that lies within `reach` of `delay`.
    pub fn peak_near(&self, delay: f64, reach: f64) -> Peak {
        let [first, last] =
            [-reach, reach].map(|end| ((delay + end) * self.delays as f64) as isize);
        let best = (first..=last).max_by_key(|&index| self.score(index).to_bits());
        self.peak_at(best.unwrap_or(first))
    }

    fn score(&self, index: isize) -> f32 {
        self.scores[index as usize & (self.delays - 1)]
    }

    fn peak_at(&self, index: isize) -> Peak {
        let around = [-1, 0, 1].map(|step| self.score(index + step));
        // One symbol that matches by itself belongs to a subframe of another timing.
        let rows = self.buffer.chunks_exact(self.delays);
        let (count, at) = (rows.len() as f32, index as usize & (self.delays - 1));
        let strongest = rows.map(|row| row[at].norm_sqr()).fold(0.0, f32::max);
        let score = around[1].min(2.0 * (around[1] - strongest) * count / (count - 1.0));
        Peak { score, delay: (index as f64 + vertex(around)) / self.delays as f64 }
    }

    /// Tries frequencies half a subcarrier apart, up to `reach` subcarriers from `guess`. Gives each
    /// that scores better than its neighbours, best first, with the start of its peak.
    pub fn scan(&mut self, scan: &Scan<'_>, demodulator: &mut Demodulator) -> Vec<(f32, Place)> {
        let Scan { guess, reach, prefix, symbols } = *scan;
        let at = |halves: i32| Place {
            offset_hz: guess.offset_hz + f64::from(halves) * SPACING_HZ / 2.0,
            ..guess
        };
        let mut peaks = vec![(0.0, guess); 4 * reach as usize + 2];
        for half in 0..2 {
            demodulator.grid.tune(prefix, at(half));
            demodulator.load(symbols);
            for (index, slot) in (-2 * reach..).zip(&mut peaks).skip(half as usize).step_by(2) {
                if let Some(peak) =
                    self.run(&demodulator.grid, symbols, at(index), &mut demodulator.fourier)
                {
                    let start = demodulator.grid.start_near(peak.delay, guess);
                    *slot = (peak.score, Place { start, ..at(index) });
                }
            }
        }
        let maxima =
            peaks.array_windows().filter_map(|&[(below, _), (score, place), (above, _)]| {
                let offset_hz = place.offset_hz + vertex([below, score, above]) * SPACING_HZ / 2.0;
                (score > below && score >= above).then_some((score, Place { offset_hz, ..place }))
            });
        let mut maxima: Vec<_> = maxima.collect();
        maxima.sort_by(|a, b| b.0.total_cmp(&a.0));
        maxima
    }
}

/// Where [`Correlator::scan`] looks.
#[derive(Clone, Copy, Debug)]
pub struct Scan<'a> {
    pub guess: Place,
    pub reach: i32,
    pub prefix: CyclicPrefix,
    pub symbols: &'a [usize],
}

/// Where the parabola through three evenly spaced amplitudes peaks, in steps from the middle one.
fn vertex(scores: [f32; 3]) -> f64 {
    let [before, middle, after] = scores.map(f32::sqrt);
    let bend = 2.0 * middle - before - after;
    if bend > 0.0 { ((after - before) / (2.0 * bend)).clamp(-0.5, 0.5).into() } else { 0.0 }
}
