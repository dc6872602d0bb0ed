//! The data channel's chain one bit at a time, as TS 36.212 and TS 36.211 word it.

use super::super::plain::{gold, parity};

const CRC24A: &[usize] = &[24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0];
const CRC24B: &[usize] = &[24, 23, 6, 5, 1, 0];

/// Table 5.1.4-1.
const PERMUTATION: [usize; 32] = [
    0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30, 1, 17, 9, 25, 5, 21, 13, 29, 3, 19,
    11, 27, 7, 23, 15, 31,
];

/// K, f1 and f2 (Table 5.1.3-3).
fn interleavers() -> impl Iterator<Item = [usize; 3]> {
    include_str!("../../../../vectors/phy/tables/turbo.csv").lines().skip(1).map(|line| {
        let mut cells = line.split(',');
        [(); 3].map(|()| cells.next().unwrap().parse().unwrap())
    })
}

/// §5.1.1 and §5.1.2. It asserts that no filler bits are needed.
pub fn segment(block: &[bool]) -> Vec<Vec<bool>> {
    let whole = [block, &parity(block, CRC24A)].concat();
    if whole.len() <= 6144 {
        return vec![whole];
    }
    let count = whole.len().div_ceil(6144 - 24);
    let total = whole.len() + 24 * count;
    let [size, ..] = interleavers().find(|[size, ..]| count * size >= total).unwrap();
    assert_eq!(count * size, total);
    whole.chunks(size - 24).map(|part| [part, &parity(part, CRC24B)].concat()).collect()
}

/// The input and the parity of one constituent encoder, each with its three tail bits.
fn constituent(input: impl Iterator<Item = bool>) -> (Vec<bool>, Vec<bool>) {
    let mut delays = [false; 3];
    let clock = |bit: Option<bool>| {
        let feedback = delays[1] ^ delays[2];
        let bit = bit.unwrap_or(feedback);
        let parity = bit ^ feedback ^ delays[0] ^ delays[2];
        delays = [bit ^ feedback, delays[0], delays[1]];
        (bit, parity)
    };
    input.map(Some).chain([None; 3]).map(clock).unzip()
}

/// §5.1.3.2.
fn turbo_code(block: &[bool]) -> [Vec<bool>; 3] {
    let [k, f1, f2] = interleavers().find(|[size, ..]| *size == block.len()).unwrap();
    let (x, z) = constituent(block.iter().copied());
    let (x2, z2) = constituent((0..k).map(|i| block[(f1 * i + f2 * i * i) % k]));
    [
        [&x[..k], &[x[k], z[k + 1], x2[k], z2[k + 1]]].concat(),
        [&z[..k], &[z[k], x[k + 2], z2[k], x2[k + 2]]].concat(),
        [&z2[..k], &[x[k + 1], z[k + 2], x2[k + 1], z2[k + 2]]].concat(),
    ]
}

/// §5.1.4.1.
fn rate_match(streams: &[Vec<bool>; 3], version: usize, len: usize) -> Vec<bool> {
    let rows = streams[0].len().div_ceil(32);
    let interleaved = |stream: usize, k: usize| {
        let place = (PERMUTATION[k / rows] + 32 * (k % rows) + stream / 2) % (32 * rows);
        place.checked_sub(32 * rows - streams[0].len()).map(|place| streams[stream][place])
    };
    let systematic = (0..32 * rows).map(|k| interleaved(0, k));
    let parity = (0..32 * rows).flat_map(|k| [interleaved(1, k), interleaved(2, k)]);
    let buffer: Vec<Option<bool>> = systematic.chain(parity).collect();
    let start = rows * (2 * buffer.len().div_ceil(8 * rows) * version + 2);
    buffer.into_iter().cycle().skip(start).flatten().take(len).collect()
}

/// One transmission, as TS 36.213 §14.1.1 configures it.
#[derive(Clone, Copy, Debug)]
pub struct Transmission {
    pub mcs: u8,
    pub rate_matching: bool,
    pub retransmission: bool,
    pub prbs: u8,
    pub n_id_x: u16,
    pub subframe: u8,
}

impl Transmission {
    pub fn modulation_bits(&self) -> usize {
        match self.mcs {
            0..=10 => 2,
            21.. if self.rate_matching => 6,
            _ => 4,
        }
    }

    /// The bits of the nine sent symbols.
    pub fn encode(&self, block: &[bool]) -> Vec<bool> {
        let (width, columns) = (self.modulation_bits(), if self.rate_matching { 9 } else { 10 });
        let subcarriers = 12 * usize::from(self.prbs);
        let (code_blocks, total) = (segment(block), subcarriers * columns);
        let count = code_blocks.len();
        let mut joined = Vec::new();
        for (index, code_block) in code_blocks.iter().enumerate() {
            let share =
                if index < count - total % count { total / count } else { total.div_ceil(count) };
            let version = if self.retransmission { 2 } else { 0 };
            joined.extend(rate_match(&turbo_code(code_block), version, width * share));
        }
        let column = |symbol| joined.chunks(width).skip(symbol).step_by(columns).flatten();
        let c_init = u32::from(self.n_id_x) * (1 << 14) + u32::from(self.subframe) * (1 << 9) + 510;
        let flips = gold(c_init, 9 * subcarriers * width);
        (0..9).flat_map(column).zip(flips).map(|(bit, flip)| bit ^ flip).collect()
    }
}
