//! The circular buffer of a turbo-coded block (TS 36.212 §5.1.4.1), kept without its NULL bits.
//!
//! Each stream is written after some NULLs into rows of 32, and read by columns. The columns of
//! d⁽⁰⁾ come first. Those of d⁽¹⁾ and d⁽²⁾ follow with their bits alternating, and d⁽²⁾ is written
//! one place earlier, so that one of its NULLs is the very last bit.

use crate::phy::lanes::{Lanes, ROW_LEN};
use crate::phy::turbo::{Interleaver, Stream, Streams, TAIL_BITS, transpose};
use crate::wire::all_ones;

const COLUMNS: usize = ROW_LEN;

/// The values before the buffer in its memory, so that the first column has a place for its NULL.
const MARGIN: usize = 1;

/// The shape of the buffer for one size of code block.
#[derive(Clone, Copy)]
pub(super) struct CircularBuffer {
    /// D, the bits of a stream.
    stream_bits: usize,
    /// A bit for each column, in the order read, in which d⁽⁰⁾ and d⁽¹⁾ begin with a NULL.
    nulls: u32,
    /// The same for d⁽²⁾.
    late_nulls: u32,
}

/// The column permutation of Table 5.1.4-1, which is its own inverse.
#[inline]
fn permuted(column: usize) -> usize {
    usize::from((column as u8).reverse_bits() >> 3)
}

impl CircularBuffer {
    pub fn new(interleaver: Interleaver) -> Self {
        let mut buffer =
            Self { stream_bits: interleaver.bits() + TAIL_BITS, nulls: 0, late_nulls: 0 };
        for column in 0..buffer.starts()[0] {
            buffer.late_nulls = buffer.nulls;
            buffer.nulls |= 1 << permuted(column);
        }
        buffer
    }

    /// Where each stream begins in its rows. K is a multiple of 8, so there are at least 4 NULLs.
    #[inline]
    pub fn starts(&self) -> [usize; 3] {
        let nulls = self.stream_bits.wrapping_neg() % COLUMNS;
        [nulls, nulls, nulls - 1]
    }

    /// The buffer's values within `memory`.
    #[inline]
    pub fn values<'a>(&self, memory: &'a mut Streams) -> &'a mut [i16] {
        let memory = memory.as_flattened_mut().as_flattened_mut();
        memory.get_mut(MARGIN..MARGIN + 3 * self.stream_bits).unwrap_or_default()
    }

    /// The first value that is sent: k₀ is 2 columns in for redundancy version 0, and 50 for
    /// version 2, which is 9 columns of parity.
    pub fn first_sent(&self, retransmission: bool) -> usize {
        if retransmission { self.parity_before(9) } else { self.systematic_before(2) }
    }

    /// Fills the buffer from `streams`.
    #[inline(never)]
    pub fn collect(&self, [d0, d1, d2]: &Streams, memory: &mut Streams) {
        let memory = memory.as_flattened_mut().as_flattened_mut();
        // Last first, so that what lands in the place of a NULL is then overwritten.
        let mut write = |stream: &Stream, column: usize, start: usize, stride: usize| {
            for (index, row) in stream.iter().take(self.rows()).enumerate() {
                if let (Some(to), Some(from)) =
                    (memory.get_mut(start + stride * index), row.get(column))
                {
                    *to = *from;
                }
            }
        };
        for column in (0..COLUMNS).rev().map(permuted) {
            write(d1, column, self.parity_start(column), 2);
            write(d2, column, self.parity_start(column) + 1, 2);
        }
        for column in (0..COLUMNS).rev().map(permuted) {
            write(d0, column, self.systematic_start(column), 1);
        }
    }

    /// Fills `streams` from the buffer. The places of NULLs get any value.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn distribute(
        &self,
        lanes: impl Lanes,
        memory: &Streams,
        [d0, parities @ ..]: &mut Streams,
    ) {
        let (memory, d0) = (memory.as_flattened().as_flattened(), core::array::from_mut(d0));
        transpose(
            lanes,
            memory,
            |column| self.systematic_start(column),
            (COLUMNS, self.rows()),
            d0,
        );
        transpose(
            lanes,
            memory,
            |column| self.parity_start(column),
            (COLUMNS, 2 * self.rows()),
            parities,
        );
    }

    #[inline]
    fn rows(&self) -> usize {
        self.stream_bits.div_ceil(COLUMNS)
    }

    /// Where in memory a column of d⁽⁰⁾ begins, or would if its NULL were there.
    #[inline]
    fn systematic_start(&self, column: usize) -> usize {
        MARGIN + self.systematic_before(permuted(column) + 1) - self.rows()
    }

    /// The same for a column of d⁽¹⁾ and d⁽²⁾.
    #[inline]
    fn parity_start(&self, column: usize) -> usize {
        MARGIN + self.parity_before(permuted(column) + 1) - 2 * self.rows()
    }

    /// The values in the first `columns` of d⁽⁰⁾ that are read.
    #[inline]
    fn systematic_before(&self, columns: usize) -> usize {
        columns * self.rows() - (self.nulls & all_ones(columns as u32)).count_ones() as usize
    }

    /// The values in all of d⁽⁰⁾ and the first `columns` of d⁽¹⁾ and d⁽²⁾.
    #[inline]
    fn parity_before(&self, columns: usize) -> usize {
        let late_nulls = (self.late_nulls & all_ones(columns as u32)).count_ones() as usize;
        self.stream_bits + self.systematic_before(columns) + columns * self.rows() - late_nulls
    }
}
