//! The turbo code (TS 36.212 §5.1.3.2).

mod interleaver;

pub(super) use self::interleaver::{Interleaver, MAX_BLOCK_BITS};

/// The bits that end each of the three streams.
pub(super) const TAIL_BITS: usize = 4;

/// The streams d⁽⁰⁾, d⁽¹⁾ and d⁽²⁾, one value for each bit.
pub(super) type Streams = [[i16; MAX_BLOCK_BITS + TAIL_BITS]; 3];

/// The next state and the parity bit.
fn branch(state: usize, input: usize) -> (usize, usize) {
    let fed = (input ^ state >> 1 ^ state >> 2) & 1;
    ((state << 1 | fed) & 7, (fed ^ state ^ state >> 2) & 1)
}

pub(super) fn encode(interleaver: Interleaver, block: &[u8], streams: &mut Streams) {
    let bits = interleaver.bits();
    let bit = |place: usize| usize::from(block[place / 8] >> (7 - place % 8) & 1);
    let mut states = [0; 2];
    for (index, place) in interleaver.places().enumerate() {
        streams[0][index] = bit(index) as i16;
        for (encoder, input) in [bit(index), bit(place)].into_iter().enumerate() {
            let (next, parity) = branch(states[encoder], input);
            (states[encoder], streams[1 + encoder][index]) = (next, parity as i16);
        }
    }
    for index in (0..12).step_by(2) {
        let state = &mut states[index / 6];
        let input = (*state >> 1 ^ *state >> 2) & 1;
        let (next, parity) = branch(*state, input);
        *state = next;
        streams[index % 3][bits + index / 3] = input as i16;
        streams[(index + 1) % 3][bits + (index + 1) / 3] = parity as i16;
    }
}

/// The decoder's memory.
#[derive(Clone)]
pub(super) struct Decoder {
    forwards: [[i32; 8]; MAX_BLOCK_BITS + 3],
    steps: [[i32; 2]; MAX_BLOCK_BITS + 3],
    extrinsic: [i32; MAX_BLOCK_BITS],
    places: [u16; MAX_BLOCK_BITS],
}

impl Decoder {
    pub const EMPTY: Self =
        Self { forwards: [[0; _]; _], steps: [[0; _]; _], extrinsic: [0; _], places: [0; _] };

    /// Whether a block that `passes` was found. A tie is decided for the bit 1.
    pub fn decode(
        &mut self,
        interleaver: Interleaver,
        streams: &Streams,
        block: &mut [u8],
        passes: impl Fn(&[u8]) -> bool,
    ) -> bool {
        const EXCLUDED: [i32; 8] = {
            let mut metrics = [-1 << 24; 8];
            metrics[0] = 0;
            metrics
        };
        let bits = interleaver.bits();
        self.extrinsic.fill(0);
        self.places.iter_mut().zip(interleaver.places()).for_each(|(to, from)| *to = from as u16);
        for encoder in (0..16).map(|half| half % 2) {
            let place = |index| if encoder == 0 { index } else { usize::from(self.places[index]) };
            let tail = |index: usize| i32::from(streams[index % 3][bits + index / 3]);
            let mut metrics = EXCLUDED;
            for index in 0..bits + 3 {
                let [input, parity] = match index.checked_sub(bits) {
                    Some(step) => [0, 1].map(|bit| tail(6 * encoder + 2 * step + bit)),
                    None => [
                        i32::from(streams[0][place(index)]) + self.extrinsic[place(index)],
                        streams[1 + encoder][index].into(),
                    ],
                };
                (self.steps[index], self.forwards[index]) = ([input, parity], metrics);
                let mut after = [i32::MIN; 8];
                for (state, bit) in (0..16).map(|index| (index / 2, index % 2)) {
                    let (next, sent) = branch(state, bit);
                    let metric = metrics[state] - input * bit as i32 - parity * sent as i32;
                    after[next] = after[next].max(metric);
                }
                metrics = after.map(|metric| metric - after[0]);
            }
            metrics = EXCLUDED;
            block.fill(0);
            for index in (0..bits + 3).rev() {
                let [input, parity] = self.steps[index];
                let (mut before, mut best) = ([i32::MIN; 8], [i32::MIN; 2]);
                for (state, bit) in (0..16).map(|index| (index / 2, index % 2)) {
                    let (next, sent) = branch(state, bit);
                    let metric = metrics[next] - input * bit as i32 - parity * sent as i32;
                    before[state] = before[state].max(metric);
                    best[bit] = best[bit].max(metric + self.forwards[index][state]);
                }
                metrics = before.map(|metric| metric - before[0]);
                if index < bits {
                    let (place, total) = (place(index), best[0] - best[1]);
                    self.extrinsic[place] = ((total - input) * 3 / 4).clamp(-30_000, 30_000);
                    block[place / 8] |= u8::from(total <= 0) << (7 - place % 8);
                }
            }
            if passes(block) {
                return true;
            }
        }
        false
    }
}
