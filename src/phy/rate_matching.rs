//! Rate matching (TS 36.212 §5.1.4.2) and the channel interleaver (§5.2.2.8), on whole words.

use core::cell::Cell;

use super::Chain;
use super::code::{GENERATORS, GROUP_OFFSETS, GROUP_STARTS, MAX_ROWS, nulls};
use super::convolution::Rows;

/// A word for each group of columns in each stream, and one for the repeat of the first word.
const WORDS: usize = 3 * GROUP_STARTS.len() + 1;
const _: () = assert!(GROUP_OFFSETS.len() * MAX_ROWS <= 32, "a group of columns must fit a word");

/// The circular buffer of §5.1.4.2.2: the three streams, each read by columns and without its NULL
/// bits. The first word is repeated after the last bit, so that no read has to wrap.
///
/// It is built in place, in steps that are not inlined, so that their locals are never on the
/// stack together.
pub(super) struct CircularBuffer([u32; WORDS]);

impl CircularBuffer {
    pub const EMPTY: Self = Self([0; _]);

    #[inline(always)]
    pub fn fill(&mut self, chain: &Chain, payload: &[u8], parity: u16) -> &Self {
        self.write_rows(chain, payload, parity);
        self.close_gaps(chain.block_bits() as u32);
        self
    }

    /// Encodes the block and permutes its columns: a word for each group, an octet for each column.
    #[inline(never)]
    fn write_rows(&mut self, chain: &Chain, payload: &[u8], parity: u16) {
        let mut not_null = u32::MAX >> nulls(chain.block_bits());
        for row in Rows::new(chain, payload, parity) {
            for (groups, generator) in self.0.as_chunks_mut::<8>().0.iter_mut().zip(&GENERATORS) {
                let coded = row.convolve(*generator) & not_null;
                for (group, start) in groups.iter_mut().zip(&GROUP_STARTS) {
                    *group = *group << 1 | coded >> (7 - start) & 0x0101_0101;
                }
            }
            not_null = u32::MAX;
        }
    }

    /// Joins the columns end to end. Of K bits, column c holds (K + c) / 32.
    #[inline(never)]
    fn close_gaps(&mut self, block_bits: u32) {
        let words = Cell::from_mut(&mut self.0).as_array_of_cells();
        let mut packer = Packer { rest: words, pending: 0, pending_bits: 0 };
        for groups in words.as_chunks::<8>().0 {
            for (group, start) in groups.iter().zip(&GROUP_STARTS) {
                let (mut bits, reach) = (0, block_bits + u32::from(*start));
                for offset in GROUP_OFFSETS {
                    let column = group.get() >> (24 - offset) & 0xff;
                    bits = bits << ((reach + u32::from(offset)) / 32) | column;
                }
                packer.push(bits, reach / 8);
            }
        }
        packer.push(words[0].get(), 32);
        packer.push(0, 31);
    }

    /// The 32 bits from bit `position`.
    #[inline]
    fn read(&self, position: usize) -> u32 {
        match self.0.get(position / 32..) {
            Some(&[first, second, ..]) => {
                ((u64::from(first) << 32 | u64::from(second)) << (position % 32) >> 32) as u32
            }
            _ => 0,
        }
    }

    /// Bit selection: fills `out` from the start of the buffer, repeating it as needed.
    #[inline(never)]
    pub fn select(&self, chain: &Chain, out: &mut [u8]) {
        let mut position = 0;
        let (words, rest) = out.as_chunks_mut();
        for word in words {
            *word = self.read(position).to_be_bytes();
            position = chain.wrap(position + 32);
        }
        let mut last = self.read(position);
        for octet in rest {
            last = last.rotate_left(8);
            *octet = last as u8;
        }
    }

    /// Bit selection and channel interleaving in one pass. A row of the interleaver has one pair
    /// of bits for each symbol, so four rows give each symbol an octet.
    #[inline(never)]
    pub fn interleave(&self, chain: &Chain, out: &mut [u8]) {
        let symbol_len = chain.symbol_bits() / 8;
        let mut position = 0;
        for octet in 0..symbol_len {
            let mut rows = [0; 4];
            for row in &mut rows {
                *row = self.read(position);
                position = chain.wrap(position + 2 * chain.symbols());
            }
            let mut columns = transpose_pairs(rows);
            let mut place = octet;
            while place < out.len() {
                for column in &mut columns {
                    *column = column.rotate_left(8);
                    // The words hold 16 columns; those after the last symbol fall outside `out`.
                    if let Some(out) = out.get_mut(place) {
                        *out = *column as u8;
                    }
                    place += symbol_len;
                }
            }
        }
    }
}

/// Appends bits to words, first bit first. It may overwrite words that were already read.
struct Packer<'a> {
    rest: &'a [Cell<u32>],
    /// The bits pushed so far. The low `pending_bits` of them do not yet fill a word.
    pending: u64,
    pending_bits: u32,
}

impl Packer<'_> {
    /// Appends `value`, which fits `width` bits, at most 32.
    #[inline]
    fn push(&mut self, value: u32, width: u32) {
        self.pending = self.pending << width | u64::from(value);
        self.pending_bits += width;
        if self.pending_bits >= 32 {
            self.pending_bits %= 32;
            if let Some(word) = self.rest.split_off_first() {
                word.set((self.pending >> self.pending_bits) as u32);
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
