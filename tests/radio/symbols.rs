//! The SC-FDMA symbols of TS 36.211 §5.6, evaluated term by term.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use sidelink::radio::Sample;

/// The basic time unit T_s is a second divided by this.
const UNITS_A_SECOND: f64 = 30.72e6;

/// The symbols of a subframe at one sample rate.
#[derive(Clone, Copy)]
pub struct Symbols {
    hz: f64,
    is_extended: bool,
}

impl Symbols {
    pub fn new(hz: f64, is_extended: bool) -> Self {
        Self { hz, is_extended }
    }

    /// All but the last symbol.
    pub fn sent(self) -> Range<usize> {
        0..if self.is_extended { 11 } else { 13 }
    }

    /// N_CP,l of Table 5.6-1.
    fn prefix(self, symbol: usize) -> f64 {
        match symbol % 7 {
            _ if self.is_extended => 512.0,
            0 => 160.0,
            _ => 144.0,
        }
    }

    /// The samples of a symbol, each with its time since the end of the prefix in units of T_s.
    pub fn samples(self, symbol: usize) -> impl Iterator<Item = (usize, f64)> {
        let start: f64 = (0..symbol).map(|earlier| self.prefix(earlier) + 2048.0).sum();
        let body = start + self.prefix(symbol);
        let index = |units: f64| (units * self.hz / UNITS_A_SECOND).ceil() as usize;
        (index(start)..index(body + 2048.0))
            .map(move |index| (index, index as f64 * UNITS_A_SECOND / self.hz - body))
    }

    /// Subcarrier `k`, counted from the middle of the carrier, at one of those times.
    pub fn wave(k: i32, time: f64) -> Complex64 {
        Complex64::cis(TAU * (f64::from(k) + 0.5) * time / 2048.0)
    }

    /// What the subcarriers of `band` hold in a symbol. The window starts inside the prefix.
    pub fn subcarriers(
        self,
        subframe: &[Sample],
        symbol: usize,
        band: Range<i32>,
    ) -> Vec<Complex64> {
        let len = (self.hz / 15e3) as usize;
        let mut values = vec![Complex64::ZERO; band.len()];
        for (index, time) in self.samples(symbol).filter(|&(_, time)| time >= -72.0).take(len) {
            let sample = Complex64::new(subframe[index].re.into(), subframe[index].im.into());
            let mut term = sample * Self::wave(band.start, time).conj() / len as f64;
            let step = Complex64::cis(-TAU * time / 2048.0);
            for value in &mut values {
                *value += term;
                term *= step;
            }
        }
        values
    }
}
