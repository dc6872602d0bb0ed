//! The chain one bit at a time, as TS 36.212 and TS 36.211 word it: the oracle of the tests and
//! the baseline of the benchmark.

/// Table 5.1.4-2.
const PERMUTATION: [usize; 32] = [
    1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31, 0, 16, 8, 24, 4, 20, 12, 28, 2, 18,
    10, 26, 6, 22, 14, 30,
];

/// The delays that each stream adds up (Figure 5.1.3-1).
const DELAYS: [[usize; 5]; 3] = [[0, 2, 3, 5, 6], [0, 1, 2, 3, 6], [0, 1, 2, 4, 6]];

pub const CRC16: &[usize] = &[16, 12, 5, 0];

pub fn pack(bits: &[bool]) -> Vec<u8> {
    let octet = |bits: &[bool]| (0..).zip(bits).map(|(i, &bit)| u8::from(bit) << (7 - i)).sum();
    bits.chunks(8).map(octet).collect()
}

pub fn unpack(bytes: &[u8], len: usize) -> Vec<bool> {
    (0..len).map(|i| bytes[i / 8] & 0x80 >> (i % 8) != 0).collect()
}

/// Long division by the polynomial with these exponents, the highest first.
pub fn parity(bits: &[bool], exponents: &[usize]) -> Vec<bool> {
    let mut rest = [bits, &vec![false; exponents[0]]].concat();
    for i in 0..bits.len() {
        if rest[i] {
            exponents.iter().for_each(|exponent| rest[i + exponents[0] - exponent] ^= true);
        }
    }
    rest.split_off(bits.len())
}

pub fn attach_crc(payload: &[bool]) -> Vec<bool> {
    [payload, &parity(payload, CRC16)].concat()
}

pub fn gold(c_init: u32, len: usize) -> Vec<bool> {
    let mut x1: Vec<bool> = (0..31).map(|i| i == 0).collect();
    let mut x2: Vec<bool> = (0..31).map(|i| c_init >> i & 1 == 1).collect();
    for n in 0..1600 + len {
        x1.push(x1[n + 3] ^ x1[n]);
        x2.push(x2[n + 3] ^ x2[n + 2] ^ x2[n + 1] ^ x2[n]);
    }
    (1600..1600 + len).map(|n| x1[n] ^ x2[n]).collect()
}

/// The three streams, end to end.
pub fn convolve(block: &[bool]) -> Vec<bool> {
    let len = block.len();
    let bit = |delays: [usize; 5], k| {
        delays.iter().fold(false, |sum, delay| sum ^ block[(k + len - delay) % len])
    };
    DELAYS.into_iter().flat_map(|delays| (0..len).map(move |k| bit(delays, k))).collect()
}

pub fn rate_match<T: Copy>(streams: &[T], coded_bits: usize) -> Vec<T> {
    let mut buffer = Vec::new();
    for stream in streams.chunks(streams.len() / 3) {
        let rows = stream.len().div_ceil(32);
        let mut matrix = vec![None; 32 * rows - stream.len()];
        matrix.extend(stream.iter().copied().map(Some));
        for column in PERMUTATION {
            buffer.extend((0..rows).map(|row| matrix[32 * row + column]));
        }
    }
    buffer.into_iter().cycle().flatten().take(coded_bits).collect()
}

pub fn interleave<T: Copy>(bits: &[T], symbols: usize) -> Vec<T> {
    let column = |symbol| bits.chunks(2).skip(symbol).step_by(symbols).flatten();
    (0..symbols).flat_map(column).copied().collect()
}

/// A chain with its scrambling sequence and its bit positions worked out.
pub struct Plain {
    block_bits: usize,
    symbols: usize,
    scrambling: Vec<bool>,
    /// Where in the three streams each coded bit comes from.
    origins: Vec<usize>,
}

impl Plain {
    pub fn new(payload_bits: usize, coded_bits: usize, symbols: usize, c_init: u32) -> Self {
        let block_bits = payload_bits + 16;
        let positions: Vec<usize> = (0..3 * block_bits).collect();
        let origins = interleave(&rate_match(&positions, coded_bits), symbols);
        Self { block_bits, symbols, scrambling: gold(c_init, coded_bits), origins }
    }

    pub fn encode(&self, payload: &[bool]) -> Vec<bool> {
        let selected = rate_match(&convolve(&attach_crc(payload)), self.scrambling.len());
        let interleaved = interleave(&selected, self.symbols);
        interleaved.iter().zip(&self.scrambling).map(|(bit, flip)| bit ^ flip).collect()
    }

    /// The library's algorithm. Bits beyond the end of `soft` are erased.
    pub fn decode(&self, soft: &[i8]) -> Option<Vec<bool>> {
        let mut steps = self.combine(soft);
        while steps.as_flattened().iter().any(|sum| sum.abs() > 512) {
            steps.as_flattened_mut().iter_mut().for_each(|sum| *sum /= 2);
        }
        let (before, _) = forwards([0; 64], &steps[steps.len() - 48..]);
        let after = backwards(&steps[..48]);
        let seam = (0..64).max_by_key(|&state| before[state] + after[state])?;
        check_crc(best_circle(seam, &steps).1)
    }

    /// Maximum likelihood: the best path of every start state.
    pub fn decode_exhaustively(&self, soft: &[i8]) -> Option<Vec<bool>> {
        let steps = self.combine(soft);
        check_crc((0..64).map(|state| best_circle(state, &steps)).max()?.1)
    }

    fn combine(&self, soft: &[i8]) -> Vec<[i32; 3]> {
        let mut steps = vec![[0; 3]; self.block_bits];
        for ((&value, &flip), origin) in soft.iter().zip(&self.scrambling).zip(&self.origins) {
            let value = if flip { -i32::from(value) } else { i32::from(value) };
            steps[origin % self.block_bits][origin / self.block_bits] += value;
        }
        steps
    }
}

fn check_crc(mut block: Vec<bool>) -> Option<Vec<bool>> {
    let received = block.split_off(block.len() - 16);
    (received == parity(&block, CRC16)).then_some(block)
}

/// How well a step fits each content of the register, whose bit t is the input of t steps ago.
fn correlations(step: &[i32; 3]) -> [i32; 128] {
    static SIGNS: std::sync::LazyLock<[[i32; 3]; 128]> = std::sync::LazyLock::new(|| {
        let sign = |register: usize, delay: usize| 1 - 2 * (register >> delay & 1) as i32;
        std::array::from_fn(|r| DELAYS.map(|delays| delays.iter().map(|&t| sign(r, t)).product()))
    });
    SIGNS.map(|signs| signs[0] * step[0] + signs[1] * step[1] + signs[2] * step[2])
}

/// The metrics after `steps`, and for each step the state before each state.
fn forwards(mut metrics: [i32; 64], steps: &[[i32; 3]]) -> ([i32; 64], Vec<[usize; 64]>) {
    let mut history = Vec::new();
    for step in steps {
        let (fit, old) = (correlations(step), metrics);
        let mut before = [0; 64];
        for state in 0..64 {
            let via = |register: usize| old[register / 2] + fit[register];
            let register = if via(state) > via(state + 64) { state } else { state + 64 };
            (metrics[state], before[state]) = (via(register), register / 2);
        }
        history.push(before);
    }
    (metrics, history)
}

/// The metric of the best path through `steps` from each state.
fn backwards(steps: &[[i32; 3]]) -> [i32; 64] {
    steps.iter().rev().fold([0; 64], |later, step| {
        let fit = correlations(step);
        let via = |register: usize| fit[register] + later[register % 64];
        std::array::from_fn(|state| via(2 * state).max(via(2 * state + 1)))
    })
}

/// The metric and the input of the best path from `start` back to it.
fn best_circle(start: usize, steps: &[[i32; 3]]) -> (i32, Vec<bool>) {
    let only_start = std::array::from_fn(|state| if state == start { 0 } else { i32::MIN / 2 });
    let (metrics, history) = forwards(only_start, steps);
    let (mut state, mut block) = (start, vec![false; steps.len()]);
    for (bit, before) in block.iter_mut().zip(history).rev() {
        (*bit, state) = (state % 2 == 1, before[state]);
    }
    (metrics[start], block)
}
