//! Demodulation reference signals (TS 36.211 §5.5.1 and §9.8).

use std::f32::consts::{FRAC_PI_4, TAU};

use super::Sample;
use crate::field::enumeration;
use crate::phy::{Gold, PsschSubframe, SlssId};

enumeration! {
    /// The cyclic shift of a PSCCH's reference signal, which its sender draws anew each time.
    pub enum CyclicShift: "cyclic shift" {
        /// None.
        Zero = 0 as "0",
        /// A quarter of a symbol.
        Three = 1 as "3",
        /// Half a symbol.
        Six = 2 as "6",
        /// Three quarters of a symbol.
        Nine = 3 as "9",
    }
}

impl CyclicShift {
    pub(super) const EACH: [Self; 4] = [Self::Zero, Self::Three, Self::Six, Self::Nine];

    /// n_cs, in twelfths of a symbol.
    pub const fn get(self) -> u8 {
        3 * self as u8
    }
}

/// The reference signal of one symbol: a base sequence, a cyclic shift and a sign.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dmrs {
    /// u, which picks the base sequence.
    pub group: u8,
    /// n_cs, in twelfths of a symbol.
    pub shift: u8,
    /// w, which is 1 or −1.
    pub sign: f32,
}

impl Dmrs {
    /// The PSCCH has the same signal in each of its four symbols.
    pub const fn pscch(shift: CyclicShift) -> Self {
        Self { group: 8, shift: shift.get(), sign: 1.0 }
    }

    pub fn pssch(n_id_x: u16, subframe: PsschSubframe) -> [Self; 4] {
        // The generator restarts in each subframe, yet its index runs on over all ten of them.
        let mut hops = [[0; 4]; 10];
        let mut gold = Gold::new((n_id_x / 30).into()).expect("16 bits are a legal c_init");
        gold.scramble(hops.as_flattened_mut());
        let hops = hops[usize::from(subframe.get())];
        std::array::from_fn(|index| Self::of(n_id_x, hops[index].reverse_bits(), index))
    }

    /// The signal of the PSBCH's reference symbol number `index`.
    pub fn psbch(id: SlssId, index: usize) -> Self {
        Self::of(id.get(), 0, index)
    }

    fn of(identity: u16, hop: u8, index: usize) -> Self {
        Self {
            group: ((u16::from(hop) + identity / 16) % 30) as u8,
            shift: (identity / 2 % 8) as u8,
            sign: if identity % 2 == 1 && index % 2 == 1 { -1.0 } else { 1.0 },
        }
    }

    /// The signal on `len` subcarriers, which are two or more PRBs.
    pub fn sequence(self, len: usize) -> Vec<Sample> {
        let shifted = |(n, base): (usize, Sample)| {
            let twelfths = usize::from(self.shift) * n % 12;
            base * Sample::from_polar(self.sign, TAU * twelfths as f32 / 12.0)
        };
        base_sequence(self.group, len).into_iter().enumerate().map(shifted).collect()
    }
}

/// The base sequence of a group on `len` subcarriers, which are two or more PRBs.
pub fn base_sequence(group: u8, len: usize) -> Vec<Sample> {
    let group = usize::from(group);
    if len == 24 {
        return PHASES[group].map(|phase| Sample::cis(f32::from(phase) * FRAC_PI_4)).into();
    }
    let is_prime = |n: &usize| (2..=n.isqrt()).all(|factor| !n.is_multiple_of(factor));
    let prime = (2..len).rev().find(is_prime).expect("there is a prime below 36");
    let root = (2 * prime * (group + 1) + 31) / 62;
    let element = |m: usize| {
        // The phase is reduced as an integer, since a float cannot hold it whole.
        let turns = (root * (m * (m + 1) / 2 % prime) % prime) as f32 / prime as f32;
        Sample::cis(-TAU * turns)
    };
    (0..len).map(|n| element(n % prime)).collect()
}

/// φ(n) of Table 5.5.1.2-2, for each group.
#[rustfmt::skip]
const PHASES: [[i8; 24]; 30] = [
    [-1, 3, 1, -3, 3, -1, 1, 3, -3, 3, 1, 3, -3, 3, 1, 1, -1, 1, 3, -3, 3, -3, -1, -3],
    [-3, 3, -3, -3, -3, 1, -3, -3, 3, -1, 1, 1, 1, 3, 1, -1, 3, -3, -3, 1, 3, 1, 1, -3],
    [3, -1, 3, 3, 1, 1, -3, 3, 3, 3, 3, 1, -1, 3, -1, 1, 1, -1, -3, -1, -1, 1, 3, 3],
    [-1, -3, 1, 1, 3, -3, 1, 1, -3, -1, -1, 1, 3, 1, 3, 1, -1, 3, 1, 1, -3, -1, -3, -1],
    [-1, -1, -1, -3, -3, -1, 1, 1, 3, 3, -1, 3, -1, 1, -1, -3, 1, -1, -3, -3, 1, -3, -1, -1],
    [-3, 1, 1, 3, -1, 1, 3, 1, -3, 1, -3, 1, 1, -1, -1, 3, -1, -3, 3, -3, -3, -3, 1, 1],
    [1, 1, -1, -1, 3, -3, -3, 3, -3, 1, -1, -1, 1, -1, 1, 1, -1, -3, -1, 1, -1, 3, -1, -3],
    [-3, 3, 3, -1, -1, -3, -1, 3, 1, 3, 1, 3, 1, 1, -1, 3, 1, -1, 1, 3, -3, -1, -1, 1],
    [-3, 1, 3, -3, 1, -1, -3, 3, -3, 3, -1, -1, -1, -1, 1, -3, -3, -3, 1, -3, -3, -3, 1, -3],
    [1, 1, -3, 3, 3, -1, -3, -1, 3, -3, 3, 3, 3, -1, 1, 1, -3, 1, -1, 1, 1, -3, 1, 1],
    [-1, 1, -3, -3, 3, -1, 3, -1, -1, -3, -3, -3, -1, -3, -3, 1, -1, 1, 3, 3, -1, 1, -1, 3],
    [1, 3, 3, -3, -3, 1, 3, 1, -1, -3, -3, -3, 3, 3, -3, 3, 3, -1, -3, 3, -1, 1, -3, 1],
    [1, 3, 3, 1, 1, 1, -1, -1, 1, -3, 3, -1, 1, 1, -3, 3, 3, -1, -3, 3, -3, -1, -3, -1],
    [3, -1, -1, -1, -1, -3, -1, 3, 3, 1, -1, 1, 3, 3, 3, -1, 1, 1, -3, 1, 3, -1, -3, 3],
    [-3, -3, 3, 1, 3, 1, -3, 3, 1, 3, 1, 1, 3, 3, -1, -1, -3, 1, -3, -1, 3, 1, 1, 3],
    [-1, -1, 1, -3, 1, 3, -3, 1, -1, -3, -1, 3, 1, 3, 1, -1, -3, -3, -1, -1, -3, -3, -3, -1],
    [-1, -3, 3, -1, -1, -1, -1, 1, 1, -3, 3, 1, 3, 3, 1, -1, 1, -3, 1, -3, 1, 1, -3, -1],
    [1, 3, -1, 3, 3, -1, -3, 1, -1, -3, 3, 3, 3, -1, 1, 1, 3, -1, -3, -1, 3, -1, -1, -1],
    [1, 1, 1, 1, 1, -1, 3, -1, -3, 1, 1, 3, -3, 1, -3, -1, 1, 1, -3, -3, 3, 1, 1, -3],
    [1, 3, 3, 1, -1, -3, 3, -1, 3, 3, 3, -3, 1, -1, 1, -1, -3, -1, 1, 3, -1, 3, -3, -3],
    [-1, -3, 3, -3, -3, -3, -1, -1, -3, -1, -3, 3, 1, 3, -3, -1, 3, -1, 1, -1, 3, -3, 1, -1],
    [-3, -3, 1, 1, -1, 1, -1, 1, -1, 3, 1, -3, -1, 1, -1, 1, -1, -1, 3, 3, -3, -1, 1, -3],
    [-3, -1, -3, 3, 1, -1, -3, -1, -3, -3, 3, -3, 3, -3, -1, 1, 3, 1, -3, 1, 3, 3, -1, -3],
    [-1, -1, -1, -1, 3, 3, 3, 1, 3, 3, -3, 1, 3, -1, 3, -1, 3, 3, -3, 3, 1, -1, 3, 3],
    [1, -1, 3, 3, -1, -3, 3, -3, -1, -1, 3, -1, 3, -1, -1, 1, 1, 1, 1, -1, -1, -3, -1, 3],
    [1, -1, 1, -1, 3, -1, 3, 1, 1, -1, -1, -3, 1, 1, -3, 1, 3, -3, 1, 1, -3, -3, -1, -1],
    [-3, -1, 1, 3, 1, 1, -3, -1, -1, -3, 3, -3, 3, 1, -3, 3, -3, 1, -1, 1, -3, 1, 1, 1],
    [-1, -3, 3, 3, 1, 1, 3, -1, -3, -1, -1, -1, 3, 1, -3, -3, -1, 3, -3, -1, -3, -1, -3, -1],
    [-1, -3, -1, -1, 1, -3, -1, -1, 1, -1, -3, 1, 1, -3, 1, -3, -3, 3, 1, 1, -1, 3, -1, -1],
    [1, 1, -1, -1, -3, -1, 3, -1, 3, -1, 1, 3, 1, -1, 3, 1, 3, -3, -3, 1, -1, -1, 1, 3],
];
