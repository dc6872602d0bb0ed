//! The primary sidelink synchronisation signal (TS 36.211 §9.7.1.1 and §6.11.1.1).

use core::f64::consts::TAU;

use crate::field::integer;

integer! {
    /// N_ID^SL, the sidelink synchronisation identity. 0 to 167 are the set id_net, and the rest
    /// id_oon.
    pub struct SlssId(u16): "N_ID^SL", 0..=335;
}

/// The value of one subcarrier.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[repr(C)]
pub struct Complex {
    /// The real part.
    pub re: f32,
    /// The imaginary part.
    pub im: f32,
}

/// The PSSS, d(0) to d(61): the Zadoff-Chu sequence of root 26 for id_net and 37 for id_oon.
///
/// ```
/// use sidelink::phy::{SlssId, psss};
///
/// let (net, oon) = (psss(SlssId::new(167)?), psss(SlssId::new(168)?));
/// assert!((net[1].re + 0.8533).abs() < 1e-4);
/// assert_eq!(net[1].im, -oon[1].im);
/// # Ok::<(), sidelink::Error>(())
/// ```
pub const fn psss(id: SlssId) -> &'static [Complex; 62] {
    match id.get() {
        0..=167 => &const { zadoff_chu(26) },
        _ => &const { zadoff_chu(37) },
    }
}

/// The sequence of length 63 without its middle element, which would fall on the carrier.
#[expect(clippy::indexing_slicing, reason = "runs at compile time")]
const fn zadoff_chu(root: u32) -> [Complex; 62] {
    let mut sequence = [Complex { re: 0.0, im: 0.0 }; 62];
    let mut index = 0;
    while index < 62 {
        let n = if index < 31 { index } else { index + 1 };
        let turns = (root * n * (n + 1) / 2 % 63) as f64 / 63.0;
        sequence[index as usize] = exp_j(-TAU * turns);
        index += 1;
    }
    sequence
}

/// exp(j·`angle`) by its power series, since `sin` and `cos` are not `const`.
const fn exp_j(angle: f64) -> Complex {
    let (mut re, mut im) = (1.0, 0.0);
    let mut order = 48;
    while order > 0 {
        let factor = angle / order as f64;
        (re, im) = (1.0 - im * factor, re * factor);
        order -= 1;
    }
    Complex { re: re as f32, im: im as f32 }
}
