//! Where the symbols of a subframe lie (TS 36.211 §5.6 and §9.9), and what each of them carries.
//!
//! Subcarrier k lies (k + ½) · 15 kHz from the carrier, and its phase is 0 where the prefix of each
//! symbol ends.

use crate::lte::Bandwidth;
use crate::lte::mib::Variant;
use crate::phy::{Chain, CyclicPrefix, SlssId};

pub const SUBCARRIER_HZ: u32 = 15_000;
pub const PRB_SUBCARRIERS: usize = 12;

pub const PSCCH_PRBS: u8 = 2;
pub const PSCCH_SUBCARRIERS: usize = PRB_SUBCARRIERS * PSCCH_PRBS as usize;
pub const PSBCH_PRBS: u8 = 6;
pub const PSBCH_SUBCARRIERS: usize = PRB_SUBCARRIERS * PSBCH_PRBS as usize;

/// The last of the 14 symbols of a subframe is never sent.
pub const SENT_SYMBOLS: usize = 13;

/// The subcarrier on which a PRB of a carrier begins.
pub fn first_subcarrier(bandwidth: Bandwidth, prb: u8) -> i32 {
    12 * i32::from(prb) - 6 * i32::from(bandwidth.prb())
}

/// The sizes of symbols, in samples, at a multiple of 1.92 MHz.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Numerology {
    /// That multiple.
    scale: usize,
}

impl Numerology {
    pub const fn new(scale: usize) -> Self {
        Self { scale }
    }

    /// N, the length of a symbol without its prefix.
    pub const fn fft_len(self) -> usize {
        128 * self.scale
    }

    pub const fn subframe_len(self) -> usize {
        15 * self.fft_len()
    }

    pub const fn prefix_len(self, prefix: CyclicPrefix, symbol: usize) -> usize {
        match prefix {
            CyclicPrefix::Normal if symbol.is_multiple_of(7) => 10 * self.scale,
            CyclicPrefix::Normal => 9 * self.scale,
            CyclicPrefix::Extended => 32 * self.scale,
        }
    }

    /// The length of a symbol with its prefix, unless that is the long one of a slot's first symbol.
    pub const fn symbol_len(self, prefix: CyclicPrefix) -> usize {
        self.fft_len() + self.prefix_len(prefix, 1)
    }

    /// Where the prefix of a symbol ends, counted from the start of the subframe.
    pub const fn body_start(self, prefix: CyclicPrefix, symbol: usize) -> usize {
        let long_prefixes = 1 + symbol / 7;
        let extra = self.prefix_len(prefix, 0) - self.prefix_len(prefix, 1);
        symbol * self.symbol_len(prefix) + self.prefix_len(prefix, 1) + long_prefixes * extra
    }
}

/// The symbols of one channel. The last symbol of a subframe is never sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbols {
    pub dmrs: &'static [usize],
    pub data: &'static [usize],
}

/// The symbols of the PSCCH and the PSSCH in modes 3 and 4, which have the normal prefix.
pub const V2X_SYMBOLS: Symbols =
    Symbols { dmrs: &[2, 5, 8, 11], data: &[0, 1, 3, 4, 6, 7, 9, 10, 12] };

/// One of the three forms of a synchronisation subframe (§9.6 to §9.8).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SyncSubframe {
    pub variant: Variant,
    pub prefix: CyclicPrefix,
    pub psss: [usize; 2],
    pub ssss: [usize; 2],
    pub psbch: Symbols,
}

impl SyncSubframe {
    /// The bit chain of its PSBCH.
    pub const fn chain(&self, id: SlssId) -> Chain {
        match self.variant {
            Variant::ProSe => Chain::mib_sl(id, self.prefix),
            Variant::V2x => Chain::mib_sl_v2x(id),
        }
    }

    pub const V2X: Self = Self {
        variant: Variant::V2x,
        prefix: CyclicPrefix::Normal,
        psss: [1, 2],
        ssss: [11, 12],
        psbch: Symbols { dmrs: &[4, 6, 9], data: &[0, 3, 5, 7, 8, 10] },
    };
    pub const PROSE: Self = Self {
        variant: Variant::ProSe,
        psbch: Symbols { dmrs: &[3, 10], data: &[0, 4, 5, 6, 7, 8, 9] },
        ..Self::V2X
    };
    pub const PROSE_EXTENDED: Self = Self {
        variant: Variant::ProSe,
        prefix: CyclicPrefix::Extended,
        psss: [0, 1],
        ssss: [9, 10],
        psbch: Symbols { dmrs: &[2, 8], data: &[3, 4, 5, 6, 7] },
    };
}
