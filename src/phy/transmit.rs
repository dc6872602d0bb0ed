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

    /// The rows of the stream that `generator` makes, with zeros for the NULLs.
    #[inline]
    fn convolve(&self, generator: u8) -> impl Iterator<Item = u32> {
        let mut mask = u32::MAX >> nulls(self.bits);
        self.words.array_windows().take(self.bits.div_ceil(32)).map(move |&[before, row]| {
            let taps = (0..=MEMORY).filter(|delay| generator >> (MEMORY - delay) & 1 == 1);
            let sum = taps.fold(0, |sum, delay| sum ^ (join(before, row) >> delay) as u32);
            sum & core::mem::replace(&mut mask, u32::MAX)
        })
    }

    fn write_streams(&self, generators: &[u8], mut writer: Writer<'_>) {
        for &generator in generators {
            let mut width = 32 - nulls(self.bits);
            for row in self.convolve(generator) {
                writer.bits(row >> 16, width.saturating_sub(16)).bits(row & 0xffff, width.min(16));
                width = 32;
            }
        }
        writer.zero_fill();
    }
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
        let (height, nulls) = (block.bits.div_ceil(32), nulls(block.bits));
        let mut packer = Packer::new(&mut self.words);
        for generator in GENERATORS {
            let mut rows = [0; MAX_ROWS];
            rows.iter_mut().zip(block.convolve(generator)).for_each(|(row, bits)| *row = bits);
            for start in GROUP_STARTS {
                // The four columns of a group lie an octet apart, so one mask takes them all.
                let columns = (rows.iter().take(height))
                    .fold(0, |columns, row| columns << 1 | row >> (7 - start) & 0x0101_0101);
                let (mut group, mut width) = (0, 0);
                for offset in GROUP {
                    let column_bits = height as u32 - u32::from(start + offset < nulls);
                    group = group << column_bits | columns >> (24 - offset) & 0xff;
                    width += column_bits;
                }
                packer.push(group, width);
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
