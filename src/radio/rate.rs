//! Sample rates.

use super::Error;
use super::numerology::{Numerology, PRB_SUBCARRIERS, SUBCARRIER_HZ};
use crate::lte::Bandwidth;

/// Complex samples a second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SampleRate(u32);

impl SampleRate {
    /// The width of the narrowest carrier, which has 6 PRBs.
    pub(super) const MIN_HZ: u32 = 1_080_000;
    pub(super) const MAX_HZ: u32 = 250_000_000;

    /// Rounds to whole hertz. Refuses less than 1.08 MHz, in which no carrier fits, and more than
    /// 250 MHz.
    pub fn new(hz: f64) -> Result<Self, Error> {
        let is_usable = (Self::MIN_HZ.into()..=Self::MAX_HZ.into()).contains(&hz);
        if is_usable { Ok(Self(hz.round() as u32)) } else { Err(Error::Rate(hz)) }
    }

    /// The rate in hertz.
    pub const fn hz(self) -> u32 {
        self.0
    }

    /// The symbol sizes at which a signal of this rate is processed: those of the next multiple of
    /// 1.92 MHz, and at most of 30.72 MHz. Any other rate is resampled.
    pub(super) fn numerology(self) -> Numerology {
        Numerology::new(self.0.div_ceil(128 * SUBCARRIER_HZ).min(16) as usize)
    }

    /// Refuses a carrier whose subcarriers take more than nine tenths of a rate that is reached by
    /// resampling, since its filter needs the rest, or more than the whole of any other.
    pub(super) fn check_holds(self, bandwidth: Bandwidth) -> Result<(), Error> {
        let (prbs, hz) = (bandwidth.prb(), self.hz());
        let width = u32::from(prbs) * PRB_SUBCARRIERS as u32 * SUBCARRIER_HZ;
        let needed = width / 9 * 10;
        if hz >= if self == Self::of(self.numerology()) { width } else { needed } {
            return Ok(());
        }
        Err(Error::Pool(format!(
            "a carrier of {prbs} PRBs needs {needed} samples a second, and the rate is {hz}"
        )))
    }

    /// The rate of a numerology.
    pub(super) fn of(numerology: Numerology) -> Self {
        Self(numerology.fft_len() as u32 * SUBCARRIER_HZ)
    }
}
