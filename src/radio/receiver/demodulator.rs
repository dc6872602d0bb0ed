//! The samples and the tools that every channel is demodulated with.

use super::equaliser::{Equaliser, SoftBits};
use super::estimate::Estimator;
use super::fourier::Fourier;
use super::grid::Grid;
use super::history::History;
use super::pilots::{Fit, PhysicalChannel, Pilots};
use crate::phy::Modulation;
use crate::radio::numerology::Numerology;

pub struct Demodulator {
    pub numerology: Numerology,
    pub history: History,
    pub fourier: Fourier,
    pub grid: Grid,
    pilots: Pilots,
    estimator: Estimator,
    equaliser: Equaliser,
}

impl Demodulator {
    pub fn new(numerology: Numerology) -> Self {
        Self {
            numerology,
            history: History::new(numerology),
            fourier: Fourier::new(),
            grid: Grid::new(numerology),
            pilots: Pilots::default(),
            estimator: Estimator::default(),
            equaliser: Equaliser::default(),
        }
    }

    pub fn load(&mut self, symbols: &[usize]) {
        self.grid.load(symbols, &self.history, &mut self.fourier);
    }

    /// How well the grid holds the reference signal of `channel`, unless that lies beyond it.
    pub fn fit(&mut self, channel: &PhysicalChannel<'_>) -> Option<Fit> {
        self.load(channel.symbols.dmrs);
        let is_held = self.grid.holds(channel.place, channel.subcarriers);
        is_held.then(|| self.pilots.fit(&self.grid, channel))
    }

    /// Replaces `soft` with the soft bits of a channel that was fitted, and returns its SNR in dB.
    pub fn demodulate(
        &mut self,
        channel: &PhysicalChannel<'_>,
        modulation: Modulation,
        soft: &mut SoftBits,
    ) -> f32 {
        self.load(channel.symbols.dmrs);
        self.load(channel.symbols.data);
        let Self { grid, fourier, .. } = self;
        let pilots = self.pilots.despread(grid, channel);
        let estimate = self.estimator.estimate(grid, channel, pilots, fourier);
        self.equaliser.run(grid, channel, &estimate, modulation, fourier, soft);
        10.0 * estimate.snr.log10()
    }
}
