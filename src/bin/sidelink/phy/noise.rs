//! White Gaussian noise, the same for one seed on every machine.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The root mean square of the soft bits. An `i8` clips only at four times as much, and rounding
/// loses almost nothing.
const SOFT_RMS: f64 = 32.0;

/// Reads Ec/N0, the energy of a coded bit over the noise density.
pub fn decibels(text: &str) -> Result<f64, &'static str> {
    let value = text.parse().ok().filter(|value| (-40.0..=40.0).contains(value));
    value.ok_or("expected decibels, from -40 to 40")
}

pub struct Noise {
    pub rng: Pcg64,
    signal: f64,
    deviation: f64,
}

impl Noise {
    pub fn new(ec_n0_db: f64, seed: u64) -> Self {
        let variance = 0.5 / libm::exp10(ec_n0_db / 10.0);
        let signal = SOFT_RMS / libm::sqrt(1.0 + variance);
        Self { rng: Pcg64::seed_from_u64(seed), signal, deviation: signal * libm::sqrt(variance) }
    }

    /// The soft bits that a demodulator would give for `coded`, before rounding.
    pub fn received(&mut self, coded: &[u8]) -> impl Iterator<Item = f64> {
        let pairs = coded.iter().flat_map(|octet| [6, 4, 2, 0].map(|shift| octet >> shift));
        pairs.flat_map(|pair| {
            let [first, second] = self.normal_pair();
            [(pair & 2, first), (pair & 1, second)].map(|(bit, noise)| {
                (if bit == 0 { self.signal } else { -self.signal }) + self.deviation * noise
            })
        })
    }

    /// Marsaglia's polar method.
    fn normal_pair(&mut self) -> [f64; 2] {
        loop {
            let [x, y] = [(); 2].map(|()| 2.0 * self.rng.random::<f64>() - 1.0);
            let square = x * x + y * y;
            if square > 0.0 && square < 1.0 {
                let scale = libm::sqrt(-2.0 * libm::log(square) / square);
                return [x * scale, y * scale];
            }
        }
    }
}

/// The nearest soft bit.
pub fn quantise(value: f64) -> i8 {
    (value + 0.5f64.copysign(value)) as i8
}
