//! The turbo code (TS 36.212 §5.1.3.2): two encoders of eight states, the second of which takes
//! the code block in another order.

mod decoder;
mod encoder;
mod interleaver;
mod streams;
mod trellis;
mod windows;

pub(super) use self::decoder::Decoder;
pub(super) use self::encoder::encode;
pub(super) use self::interleaver::{Interleaver, MAX_BLOCK_BITS};
pub(super) use self::streams::{Stream, Streams, transpose};

/// The bits that end each of the three streams.
pub(super) const TAIL_BITS: usize = 4;

/// The delay elements of an encoder, and so the steps that bring it back to state 0.
const MEMORY: usize = 3;

/// A state holds the newest delay element in bit 0.
const STATES: usize = 1 << MEMORY;

/// The state after `input`, and the parity bit: the feedback is 1 + D² + D³ and the parity
/// 1 + D + D³.
#[inline(always)]
const fn branch(state: usize, input: usize) -> (usize, usize) {
    let fed = (input ^ state >> 1 ^ state >> 2) & 1;
    ((state << 1 | fed) % STATES, (fed ^ state ^ state >> 2) & 1)
}

/// For a step of an encoder's termination, the stream of its input and of its parity bit, each
/// with its place after the K bits of that stream (§5.1.3.2.2).
const fn tail_places(encoder: usize, step: usize) -> [(usize, usize); 2] {
    let index = 2 * (MEMORY * encoder + step);
    [(index % 3, index / 3), ((index + 1) % 3, (index + 1) / 3)]
}
