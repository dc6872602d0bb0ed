//! The turbo decoder: the two constituent decoders take turns until the block passes its CRC.
//!
//! A bit that is as likely 0 as 1 is decided for 1, because a block of zeros passes its CRC. So
//! zeros come out only where the soft bits speak for them.

use super::trellis::{Constituent, Received, Trellis};
use super::windows::{MAX_STEPS, Shuffles, Windows};
use super::{Interleaver, Stream, Streams, tail_places, transpose};
use crate::phy::Crc;
use crate::phy::lanes::{Lanes, ROW_LEN, Row};

/// The most turns of both constituent decoders.
const ITERATIONS: usize = 8;

/// The decisions that fill a lane.
const LANE_BITS: usize = i16::BITS as usize;

/// The decoder's memory, apart from the streams.
#[derive(Clone)]
pub(in crate::phy) struct Decoder {
    trellis: Trellis,
    codes: [Constituent; 2],
    shuffles: Shuffles,
    /// The bits of each window, 16 steps to a row, the first the most significant.
    decisions: [Row; MAX_STEPS / LANE_BITS],
}

impl Decoder {
    pub const EMPTY: Self = Self {
        trellis: Trellis::EMPTY,
        codes: [Constituent::EMPTY; 2],
        shuffles: Shuffles::EMPTY,
        decisions: [[0; _]; _],
    };

    /// Takes in the K + 4 soft bits of each stream, from its place in `starts`, and writes them to
    /// `windowed` in the order that [`decode`](Self::decode) needs.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn start(
        &mut self,
        lanes: impl Lanes,
        interleaver: Interleaver,
        streams: &Streams,
        starts: [usize; 3],
        windowed: &mut Streams,
    ) {
        let stream = |index: usize| {
            let (stream, &start) = (streams.get(index)?, starts.get(index)?);
            stream.as_flattened().get(start..)
        };
        let tail = |(index, place): (usize, usize)| {
            stream(index)?.get(interleaver.bits() + place).copied()
        };
        for (encoder, code) in self.codes.iter_mut().enumerate() {
            code.start(|step| tail_places(encoder, step).map(|place| tail(place).unwrap_or(0)));
        }
        let Windows { count, steps } = Windows::new(interleaver.bits());
        for (index, to) in windowed.iter_mut().enumerate() {
            let (from, to) = (stream(index).unwrap_or_default(), core::array::from_mut(to));
            transpose(lanes, from, |window| window * steps, (count, steps), to);
        }
    }

    /// Whether it finds a code block that passes `crc`. It writes that to the start of `block`,
    /// which needs an octet to spare.
    #[inline(always)]
    pub fn decode(
        &mut self,
        lanes: impl Lanes,
        interleaver: Interleaver,
        crc: Crc,
        [systematic, parities @ ..]: &Streams,
        [input, extrinsic, spare]: &mut Streams,
        block: &mut [u8],
    ) -> bool {
        let windows = Windows::new(interleaver.bits());
        input.iter_mut().zip(windows.rows(systematic)).for_each(|(to, from)| *to = *from);
        for turn in 0..2 * ITERATIONS {
            let is_second = turn % 2 == 1;
            if turn == 1 {
                self.shuffles.prepare(interleaver, windows);
            }
            let ([first, second], [first_parity, second_parity]) = (&mut self.codes, parities);
            let (code, known, parity, out) = if is_second {
                self.shuffles.interleave(lanes, windows, input, extrinsic);
                (second, &*extrinsic, second_parity, &mut *spare)
            } else {
                (first, &*input, first_parity, &mut *extrinsic)
            };
            let received = Received { input: windows.rows(known), parity: windows.rows(parity) };
            self.trellis.decode(lanes, windows, code, received, out);
            if is_second {
                self.shuffles.deinterleave(lanes, windows, spare, extrinsic);
            }
            self.decide(lanes, windows, systematic, extrinsic, input);
            // Both CRCs have the factor D + 1, so no block with an odd number of ones passes.
            if self.has_even_weight(windows) {
                self.write_block(windows, block);
                if crc.of(block, interleaver.bits()) == 0 {
                    return true;
                }
            }
        }
        false
    }

    /// Decides each bit, and sets `input` to what the other constituent decoder may know of it.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn decide(
        &mut self,
        lanes: impl Lanes,
        windows: Windows,
        systematic: &Stream,
        extrinsic: &Stream,
        input: &mut Stream,
    ) {
        for group in lanes.groups(windows.count) {
            let mut rows = windows.rows(systematic).iter().zip(extrinsic).zip(&mut *input);
            for decisions in self.decisions.iter_mut().take(windows.steps.div_ceil(LANE_BITS)) {
                let mut bits = lanes.splat(0);
                for ((systematic, extrinsic), input) in rows.by_ref().take(LANE_BITS) {
                    let extrinsic = lanes.load(extrinsic, group);
                    let total = lanes.load(input, group) + extrinsic;
                    bits = bits + bits - ((total - lanes.splat(1)) >> 15);
                    lanes.store(lanes.load(systematic, group) + extrinsic, input, group);
                }
                lanes.store(bits, decisions, group);
            }
        }
    }

    #[inline(always)]
    fn has_even_weight(&self, windows: Windows) -> bool {
        let mut sums: Row = [0; _];
        for row in self.decisions.iter().take(windows.steps.div_ceil(LANE_BITS)) {
            sums.iter_mut().zip(row).for_each(|(sum, bits)| *sum ^= bits);
        }
        sums.iter()
            .take(windows.count)
            .fold(0, |sum, bits| sum ^ bits)
            .count_ones()
            .is_multiple_of(2)
    }

    /// Joins the windows' decisions end to end.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn write_block(&self, windows: Windows, block: &mut [u8]) {
        let (whole, rest) = (windows.steps / LANE_BITS, windows.steps % LANE_BITS);
        let Some((rows, after)) = self.decisions.split_at_checked(whole) else { return };
        // The low `held` bits of `pending` do not yet fill a pair of octets.
        let (mut pairs, mut pending, mut held) = (block.as_chunks_mut().0, 0u32, 0);
        for window in 0..windows.count.min(ROW_LEN) {
            let bits = |row: &Row| row.get(window).map_or(0, |&bits| u32::from(bits as u16));
            let Some(filled) = pairs.split_off_mut(..whole) else { return };
            for (pair, row) in filled.iter_mut().zip(rows) {
                pending = pending << LANE_BITS | bits(row);
                *pair = ((pending >> held) as u16).to_be_bytes();
            }
            if let Some(row) = after.first().filter(|_| rest > 0) {
                (pending, held) = (pending << rest | bits(row), held + rest);
                if held >= LANE_BITS
                    && let Some(pair) = pairs.split_off_first_mut()
                {
                    held -= LANE_BITS;
                    *pair = ((pending >> held) as u16).to_be_bytes();
                }
            }
        }
        if let Some(pair) = pairs.first_mut() {
            *pair = ((pending << (LANE_BITS - held)) as u16).to_be_bytes();
        }
    }
}
