//! From the soft bits of a transmission to the circular buffer of one of its code blocks: it undoes
//! the scrambling, the channel interleaver (TS 36.212 §5.2.2.8) and the bit selection.

use super::chain::{MAX_COLUMNS, SENT_SYMBOLS};
use super::{DataChain, Modulation};

use crate::phy::lanes::Lanes;

/// The soft bits that are taken from each symbol at a time: whole vectors, and whole modulation
/// symbols of any order.
const STRIP: usize = 192;

#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Deinterleaver {
    /// A strip of one symbol.
    descrambled: [i8; STRIP],
    /// A strip of every symbol, in the order of the code blocks' bits.
    ordered: [i8; STRIP * MAX_COLUMNS],
    scrambling: [u32; DataChain::MAX_SENT_BITS.div_ceil(32)],
}

impl Deinterleaver {
    pub const EMPTY: Self = Self { descrambled: [0; _], ordered: [0; _], scrambling: [0; _] };

    /// Prepares for a transmission.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn start(&mut self, chain: &DataChain) {
        // The column of an unsent symbol is never written, and so stays erased.
        self.ordered.fill(0);
        let words = chain.sent_bits().div_ceil(32);
        chain.scrambling.fill(self.scrambling.get_mut(..words).unwrap_or_default());
    }

    /// Adds the soft bits of a code block to `buffer`, going round it from `position`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn add(
        &mut self,
        lanes: impl Lanes,
        (chain, soft): (&DataChain, &[i8]),
        code_block: usize,
        buffer: &mut [i16],
        mut position: usize,
    ) {
        let (share, strip_bits) = (chain.share(code_block), STRIP * chain.columns());
        let mut next = share.start;
        while next < share.end {
            let (strip, mut offset) = (next / strip_bits, next % strip_bits);
            self.read_strip(lanes, chain, soft, strip);
            let end = strip_bits.min(offset + share.end - next);
            next += end - offset;
            while let (Some(soft @ [_, ..]), Some(sums @ [_, ..])) =
                (self.ordered.get(offset..end), buffer.get_mut(position..))
            {
                let len = soft.len().min(sums.len());
                for (sum, &soft) in sums.iter_mut().zip(soft) {
                    *sum += i16::from(soft);
                }
                (offset, position) =
                    (offset + len, if len == sums.len() { 0 } else { position + len });
            }
        }
    }

    /// The last strip may reach into the next symbol, which gives values that no code block takes.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn read_strip(&mut self, lanes: impl Lanes, chain: &DataChain, soft: &[i8], strip: usize) {
        for symbol in 0..SENT_SYMBOLS {
            let start = symbol * chain.symbol_bits() + strip * STRIP;
            if let (Some(soft), Some(flips)) =
                (soft.get(start..), bytemuck::cast_slice(&self.scrambling).get(start / 8..))
            {
                lanes.descramble(soft, flips, &mut self.descrambled);
            }
            match chain.modulation() {
                Modulation::Qpsk => self.write_column::<2>(symbol, chain.columns()),
                Modulation::Qam16 => self.write_column::<4>(symbol, chain.columns()),
                Modulation::Qam64 => self.write_column::<6>(symbol, chain.columns()),
            }
        }
    }

    /// Moves a strip of modulation symbols, each of `Q` bits, into a column of the interleaver.
    #[inline(always)]
    fn write_column<const Q: usize>(&mut self, column: usize, columns: usize) {
        let ordered = self.ordered.as_chunks_mut::<Q>().0;
        for (row, from) in self.descrambled.as_chunks().0.iter().enumerate() {
            if let Some(to) = ordered.get_mut(row * columns + column) {
                *to = *from;
            }
        }
    }
}
