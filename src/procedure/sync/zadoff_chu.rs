//! The sequence that measures a timing advance, and its correlator, in fixed point.
//!
//! The sequence is x(n) = exp(−jπ·129·n(n+1)/839), sent at 1.92 MHz so that one sample is one unit
//! of timing advance, 16 Ts. Cyclic shift v starts at x(104·v). The shifts are orthogonal at every
//! delay in range, so eight UEs can ask at once. A unit of round trip is 78 m of distance, and
//! [`MAX_ADVANCE`] is 7.5 km. These parameters are this project's choice.
//!
//! ```
//! use sidelink::d2d::CyclicShift;
//! use sidelink::procedure::sync::zadoff_chu::{self, PREFIX, Sample};
//!
//! let shift = CyclicShift::new(3)?;
//! // The receiver's window opens after the prefix, and the sequence comes 20 samples late.
//! let mut air = zadoff_chu::sequence(shift).skip(PREFIX - 20);
//! let window = std::array::from_fn(|_| air.next().unwrap_or(Sample::default()));
//! assert_eq!(zadoff_chu::measure(&window, shift).map(|advance| advance.get()), Some(20));
//! assert_eq!(zadoff_chu::measure(&window, CyclicShift::new(4)?), None);
//! # Ok::<(), sidelink::Error>(())
//! ```

use crate::d2d::{CyclicShift, TimingAdvance};

/// The samples in the sequence, and in the receiver's window.
pub const LENGTH: usize = 839;
/// The samples of cyclic prefix that are sent first.
pub const PREFIX: usize = SHIFT_SPACING;
/// The time between samples, in Ts.
pub const SAMPLE_PERIOD: u64 = 16;
/// The longest round trip that can be measured.
pub const MAX_ADVANCE: TimingAdvance = TimingAdvance::saturating(96);

const ROOT: usize = 129;
const SHIFT_SPACING: usize = LENGTH / 8;
/// The search runs this far past both ends of the range, so that jitter hides no peak. That leaves
/// three samples between the searches of two shifts, for a peak's side lobes.
const SLACK: usize = 2;
/// The sequence's amplitude is 2 to this power.
const FRACTION_BITS: u32 = 14;
/// How many times the window's energy a peak's power must be. For noise alone that ratio is
/// exponential with mean 1, so one search in e^16 / 101 = 88,000 finds a false peak.
const THRESHOLD: u64 = 16;

/// One complex baseband sample. The correlator works at any scale.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Sample {
    /// The in-phase part.
    pub i: i16,
    /// The quadrature part.
    pub q: i16,
}

/// The [`PREFIX`] and then [`LENGTH`] samples to send, of amplitude 16,384.
pub fn sequence(shift: CyclicShift) -> impl Iterator<Item = Sample> + Clone {
    let (head, tail) = rotated(start(shift) + LENGTH - PREFIX);
    let period = head.iter().chain(tail).copied();
    period.clone().chain(period.take(PREFIX))
}

/// Finds how late the sequence of one shift is in a window that opens [`PREFIX`] samples after it
/// is due. `None` when no peak stands out of the noise and the other UEs.
pub fn measure(window: &[Sample; LENGTH], shift: CyclicShift) -> Option<TimingAdvance> {
    let energy: u64 = window.iter().map(|&Sample { i, q }| power(i.into(), q.into())).sum();
    let (mut peak, mut advance) = (THRESHOLD * energy, None);
    for lag in 0..usize::from(MAX_ADVANCE.get()) + 2 * SLACK + 1 {
        let strength = correlate(window, start(shift) + LENGTH + SLACK - lag);
        if strength > peak {
            peak = strength;
            advance = Some(TimingAdvance::saturating(lag.saturating_sub(SLACK) as u32));
        }
    }
    advance.map(|advance| advance.min(MAX_ADVANCE))
}

fn start(shift: CyclicShift) -> usize {
    usize::from(shift.get()) * SHIFT_SPACING
}

/// One period of the sequence from x(`first`), in two pieces.
fn rotated(first: usize) -> (&'static [Sample], &'static [Sample]) {
    let (tail, head) = SEQUENCE.split_at_checked(first % LENGTH).unwrap_or_default();
    (head, tail)
}

/// The power of the window's correlation with the sequence from x(`first`), at unit amplitude.
fn correlate(window: &[Sample; LENGTH], first: usize) -> u64 {
    let (head, tail) = rotated(first);
    let (early, late) = window.split_at_checked(head.len()).unwrap_or_default();
    let (mut i, mut q) = (0, 0);
    for (received, expected) in [(early, head), (late, tail)] {
        for (r, x) in received.iter().zip(expected) {
            // With x at half of full scale, these sums of two products fit 32 bits.
            i += (r.i as i32 * x.i as i32 + r.q as i32 * x.q as i32) as i64;
            q += (r.q as i32 * x.i as i32 - r.i as i32 * x.q as i32) as i64;
        }
    }
    power(i >> FRACTION_BITS, q >> FRACTION_BITS)
}

const fn power(i: i64, q: i64) -> u64 {
    (i * i + q * q) as u64
}

#[allow(clippy::indexing_slicing, reason = "the compiler evaluates it")]
static SEQUENCE: [Sample; LENGTH] = {
    let mut sequence = [Sample { i: 0, q: 0 }; LENGTH];
    let (mut n, mut turns) = (0, 0);
    while n < LENGTH {
        // In 839ths of a turn the phase is −129·n(n+1)/2, which each step lowers by 129·n.
        turns = (turns + ROOT as u32 * n as u32) % LENGTH as u32;
        sequence[n] = phasor(-core::f64::consts::TAU * turns as f64 / LENGTH as f64);
        n += 1;
    }
    sequence
};

/// exp(j·`angle`) by its power series, since `sin` and `cos` are not `const`.
const fn phasor(angle: f64) -> Sample {
    let (mut i, mut q) = (0.0, 0.0);
    let mut term = ((1 << FRACTION_BITS) as f64, 0.0);
    let mut order = 1.0;
    while order < 40.0 {
        (i, q) = (i + term.0, q + term.1);
        term = (-term.1 * angle / order, term.0 * angle / order);
        order += 1.0;
    }
    Sample { i: (i + 0.5f64.copysign(i)) as i16, q: (q + 0.5f64.copysign(q)) as i16 }
}
