//! The turbo encoder (TS 36.212 §5.1.3.2.1 and §5.1.3.2.2).

use super::{Interleaver, MEMORY, STATES, Streams, branch, tail_places};

/// Writes the K + 4 bits of each stream as 0s and 1s, from its place in `starts`.
#[inline(never)]
pub(in crate::phy) fn encode(
    interleaver: Interleaver,
    block: &[u8],
    streams: &mut Streams,
    starts: [usize; 3],
) {
    let mut write = |stream: usize, place: usize, bit: usize| {
        if let (Some(stream), Some(start)) = (streams.get_mut(stream), starts.get(stream))
            && let Some(value) = stream.as_flattened_mut().get_mut(start + place)
        {
            *value = bit as i16;
        }
    };
    let read = |place: usize| {
        block.get(place / 8).map_or(0, |octet| usize::from(octet << (place % 8) >> 7))
    };

    let mut states = [0; 2];
    for (index, place) in interleaver.places().enumerate() {
        let (first, second) = (branch(states[0], read(index)), branch(states[1], read(place)));
        states = [first.0, second.0];
        write(0, index, read(index));
        write(1, index, first.1);
        write(2, index, second.1);
    }
    for (encoder, mut state) in states.into_iter().enumerate() {
        for step in 0..MEMORY {
            // The input cancels the feedback, so that a 0 enters the register.
            let input = branch(state, 0).0 % 2;
            let bits = [input, branch(state, input).1];
            for ((stream, place), bit) in tail_places(encoder, step).into_iter().zip(bits) {
                write(stream, interleaver.bits() + place, bit);
            }
            state = 2 * state % STATES;
        }
    }
}
