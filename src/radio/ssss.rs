//! The sidelink synchronisation signals (TS 36.211 §9.7 and §6.11).

use crate::lte::mib::Variant;
use crate::phy::{self, SlssId};
use crate::radio::Sample;

/// The subcarriers of the PSSS and the SSSS, which lie around the centre of the carrier.
pub const SLSS_SUBCARRIERS: usize = 62;

/// The identities that share a PSSS, and differ in their SSSS.
pub const GROUPS: u16 = 168;

/// The PSSS, d(0) to d(61).
pub fn psss(id: SlssId) -> [Sample; SLSS_SUBCARRIERS] {
    phy::psss(id).map(|value| Sample::new(value.re, value.im))
}

/// The SSSS, d(0) to d(61), each 1 or −1.
pub fn ssss(id: SlssId, variant: Variant) -> [f32; SLSS_SUBCARRIERS] {
    let [s, c, z] = [&[0, 2][..], &[0, 3], &[0, 1, 2, 4]].map(m_sequence);
    let (group, within) = (usize::from(id.get() % GROUPS), usize::from(id.get() / GROUPS));
    let q = (group + group / 30 * (group / 30 + 1) / 2) / 30;
    let m = group + q * (q + 1) / 2;
    let (m0, m1) = (m % 31, (m % 31 + m / 31 + 1) % 31);
    // ProSe takes the downlink's signal of subframe 0, and V2X that of subframe 5.
    let (even, odd) = match variant {
        Variant::ProSe => (m0, m1),
        Variant::V2x => (m1, m0),
    };
    std::array::from_fn(|index| {
        let at = |sequence: &[bool; 31], shift: usize| sequence[(index / 2 + shift) % 31];
        let bit = match index % 2 {
            0 => at(&s, even) ^ at(&c, within),
            _ => at(&s, odd) ^ at(&c, within + 3) ^ at(&z, even % 8),
        };
        if bit { -1.0 } else { 1.0 }
    })
}

/// The sequence that starts 00001, in which x(i + 5) is the sum of x(i + tap) over `taps`.
fn m_sequence(taps: &[usize]) -> [bool; 31] {
    let mut x = [false; 31];
    x[4] = true;
    for i in 0..26 {
        x[i + 5] = taps.iter().fold(false, |sum, tap| sum ^ x[i + tap]);
    }
    x
}
