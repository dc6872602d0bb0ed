//! From a payload to coded bits, a word at a time.

use super::bits::{Packer, join, window};
use super::code::{CRC_BITS, GENERATORS, GROUP, GROUP_STARTS, MAX_ROWS, MEMORY, nulls};
use super::{Chain, Gold};
use crate::error::Result;
use crate::wire::{Writer, claim};

const FORMAT: &str = "coded bits";

/// A step of the chain, for comparing its output with another implementation's.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Stage {
    /// The payload and its 16 parity bits (TS 36.212 §5.1.1).
    Crc,
    /// The streams d⁽⁰⁾, d⁽¹⁾ and d⁽²⁾, end to end (§5.1.3.1).
    Convolution,
    /// The E bits from the circular buffer (§5.1.4.2).
    RateMatching,
    /// Those bits in time-first order (§5.2.2.8).
    Interleaving,
    /// The bits for the modulator (TS 36.211 §9.4.1 and §9.6.1).
    Scrambling,
}

impl Chain {
    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        self.coded_bits() / 8
    }

    /// Writes the coded bits, the unsent last symbol included, and returns their length in octets.
    /// Refuses a payload of the wrong length, or with a bit set after its end.
    pub fn encode(&self, payload: &[u8], out: &mut [u8]) -> Result<usize> {
        self.check(payload)?;
        let out = claim(FORMAT, out, self.encoded_len())?;
        let mut buffer = CircularBuffer::EMPTY;
        buffer.fill(&Block::new(self, payload)).interleave(self, out);
        Gold(self.scrambling).scramble(out);
        Ok(out.len())
    }

    /// The length in bits of what `stage` puts out.
    pub const fn stage_bits(&self, stage: Stage) -> usize {
        match stage {
            Stage::Crc => self.block_bits(),
            Stage::Convolution => 3 * self.block_bits(),
            Stage::RateMatching | Stage::Interleaving | Stage::Scrambling => self.coded_bits(),
        }
    }

    /// As [`encode`](Self::encode), but stops after `stage`.
    pub fn encode_stage(&self, stage: Stage, payload: &[u8], out: &mut [u8]) -> Result<usize> {
        self.check(payload)?;
        let len = self.stage_bits(stage).div_ceil(8);
        let out = claim(FORMAT, out, len)?;
        let block = Block::new(self, payload);
        let mut buffer = CircularBuffer::EMPTY;
        match stage {
            Stage::Crc => block.write_streams(&[1 << MEMORY], Writer::new(FORMAT, out, len)?),
            Stage::Convolution => block.write_streams(&GENERATORS, Writer::new(FORMAT, out, len)?),
            Stage::RateMatching => buffer.fill(&block).select(out),
            Stage::Interleaving => buffer.fill(&block).interleave(self, out),
            Stage::Scrambling => return self.encode(payload, out),
        }
        Ok(len)
    }
}

/// The payload and its parity, laid out as the rows of the sub-block interleaver.
struct Block {
    /// One spare word, then the rows. The block's last bits also come just before its first, where
    /// they start the shift register: that is the tail biting.
    words: [u32; 1 + MAX_ROWS],
    bits: usize,
}

impl Block {
    fn new(chain: &Chain, payload: &[u8]) -> Self {
        let mut block = Self { words: [0; _], bits: chain.block_bits() };
        let parity = u32::from(chain.parity(payload));
        let mut packer = Packer::new(&mut block.words);
        packer.push(0, nulls(block.bits));
        packer.push(parity, 32);
        if let Some((&last, whole)) = payload.split_last() {
            whole.iter().for_each(|&octet| packer.push(octet.into(), 8));
            packer.push(u32::from(last) >> chain.fill_bits(), 8 - chain.fill_bits());
        }
        packer.push(parity, CRC_BITS as u32);
        block
    }

    /// Each row in the low half of a word, after the bits that precede it.
    #[inline]
    fn rows(&self) -> impl Iterator<Item = u64> {
        let rows = self.words.array_windows().take(self.bits.div_ceil(32));
        rows.map(|&[before, row]| join(before, row))
    }

    /// The matrix by columns, a column to an octet. Word 6 + j has columns j, j + 8, j + 16 and
    /// j + 24, and the word before any word has the bits that came one step earlier.
    #[inline]
    fn columns(&self) -> [u32; 14] {
        let mut columns = [0; _];
        for row in self.rows() {
            for (shift, column) in (0..).zip(columns.iter_mut().rev()) {
                *column = *column << 1 | (row >> shift) as u32 & 0x0101_0101;
            }
        }
        columns
    }

    fn write_streams(&self, generators: &[u8], mut writer: Writer<'_>) {
        for &generator in generators {
            let mut width = 32 - nulls(self.bits);
            for row in self.rows() {
                let row =
                    convolve(generator, |delay| (row >> delay) as u32) & u32::MAX >> (32 - width);
                writer.bits(row >> 16, width.saturating_sub(16)).bits(row & 0xffff, width.min(16));
                width = 32;
            }
        }
        writer.zero_fill();
    }
}

/// Adds up the delayed inputs that `generator` taps, 32 at a time.
#[inline]
fn convolve(generator: u8, delayed: impl Fn(u32) -> u32) -> u32 {
    let taps = (0..=MEMORY).filter(|delay| generator >> (MEMORY - delay) & 1 == 1);
    taps.fold(0, |sum, delay| sum ^ delayed(delay))
}

/// The three streams, each read by columns and without its NULLs.
struct CircularBuffer {
    /// The first word comes again after the last bit, so that no read has to wrap.
    words: [u32; 3 * MAX_ROWS + 2],
    bits: usize,
}

impl CircularBuffer {
    const EMPTY: Self = Self { words: [0; _], bits: 0 };

    fn fill(&mut self, block: &Block) -> &Self {
        let (height, nulls) = (block.bits.div_ceil(32) as u32, nulls(block.bits));
        let mask = (1 << height) - 1;
        let columns = block.columns();
        let (mut groups, mut widths) = ([0; 8], [0; 8]);
        let mut packer = Packer::new(&mut self.words);
        for generator in GENERATORS {
            // Every group takes the same steps, so that the compiler can put them in vector lanes.
            let lanes = columns.array_windows::<7>().zip(&mut groups).zip(&mut widths);
            for (start, ((inputs, group), width)) in (0..).zip(lanes) {
                let coded = convolve(generator, |delay| {
                    inputs.get((MEMORY - delay) as usize).map_or(0, |&c| c)
                });
                (*group, *width) = (0, 0);
                for offset in GROUP {
                    // A NULL can only head a column.
                    let full = start + offset >= nulls;
                    let column = coded >> (24 - offset) & if full { mask } else { mask >> 1 };
                    *group <<= height - 1;
                    *group = if full { *group << 1 } else { *group } | column;
                    *width += height - u32::from(!full);
                }
            }
            for start in GROUP_STARTS {
                if let (Some(&group), Some(&width)) =
                    (groups.get(start as usize), widths.get(start as usize))
                {
                    packer.push(group, width);
                }
            }
        }
        packer.finish();

        self.bits = 3 * block.bits;
        let [first, ..] = self.words;
        if let Some([last, next, ..]) = self.words.get_mut(self.bits / 32..) {
            *last |= first >> (self.bits % 32);
            *next = (join(first, 0) >> (self.bits % 32)) as u32;
        }
        self
    }

    /// The 32 bits at `position`, which then moves on by `step` round the circle.
    #[inline]
    fn read(&self, position: &mut usize, step: usize) -> u32 {
        let bits = window(&self.words, *position);
        *position += step;
        *position = position.checked_sub(self.bits).unwrap_or(*position);
        bits
    }

    /// Fills `out` from the start of the buffer, repeating it as needed.
    fn select(&self, out: &mut [u8]) {
        let mut position = 0;
        let (words, rest) = out.as_chunks_mut();
        for word in words {
            *word = self.read(&mut position, 32).to_be_bytes();
        }
        for octet in rest {
            *octet = (self.read(&mut position, 8) >> 24) as u8;
        }
    }

    /// Selects and interleaves at once. A row of the channel interleaver has one pair of bits for
    /// each symbol, so four rows give each symbol an octet.
    fn interleave(&self, chain: &Chain, out: &mut [u8]) {
        let symbol_len = chain.symbol_bits() / 8;
        let mut position = 0;
        for octet in 0..symbol_len {
            let rows = core::array::from_fn(|_| self.read(&mut position, 2 * chain.symbols()));
            let columns = transpose_pairs(rows);
            for first_symbol in [0, 4, 8] {
                for (symbol, column) in (first_symbol..).zip(columns) {
                    // A symbol that the chain lacks falls beyond `out`.
                    if let Some(out) = out.get_mut(symbol * symbol_len + octet) {
                        *out = (column >> (24 - 2 * first_symbol)) as u8;
                    }
                }
            }
        }
    }
}

/// Transposes, in each octet of the four words, the 4 × 4 matrix of bit pairs.
#[inline]
fn transpose_pairs([a, b, c, d]: [u32; 4]) -> [u32; 4] {
    let swap = |upper: u32, lower: u32, shift: u32, mask: u32| {
        let difference = (upper ^ lower >> shift) & mask;
        (upper ^ difference, lower ^ difference << shift)
    };
    let ((a, b), (c, d)) = (swap(a, b, 2, 0x3333_3333), swap(c, d, 2, 0x3333_3333));
    let ((a, c), (b, d)) = (swap(a, c, 4, 0x0f0f_0f0f), swap(b, d, 4, 0x0f0f_0f0f));
    [a, b, c, d]
}
