//! Memory for the three streams of a code block.

use super::{MAX_BLOCK_BITS, TAIL_BITS};
use crate::phy::lanes::{Lanes, ROW_LEN, Row, TILE};

const ROWS: usize = (MAX_BLOCK_BITS + TAIL_BITS).div_ceil(ROW_LEN).next_multiple_of(TILE);

/// A value for each bit of a stream, with room to fill whole tiles.
pub(in crate::phy) type Stream = [Row; ROWS];

/// d⁽⁰⁾, d⁽¹⁾ and d⁽²⁾, or other values of as many bits.
pub(in crate::phy) type Streams = [Stream; 3];

/// Writes a line of `len` values of `from` down each of the first `lines` lanes of `to`. A line
/// begins at `start(lane)`, and its values go to the `N` streams in turn.
///
/// It rounds `len` and `lines` up to whole tiles. After each start, `from` has enough values to
/// fill every row, which spares the loop its checks.
#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
pub(in crate::phy) fn transpose<const N: usize>(
    lanes: impl Lanes,
    from: &[i16],
    start: impl Fn(usize) -> usize,
    (lines, len): (usize, usize),
    to: &mut [Stream; N],
) {
    let tiles = len.div_ceil(TILE).min(N * ROWS / TILE);
    for band in 0..lines.div_ceil(TILE).min(ROW_LEN / TILE) {
        let mut sources: [&[[i16; TILE]]; TILE] = [&[]; _];
        for (line, source) in sources.iter_mut().enumerate() {
            let line = from.get(start(TILE * band + line)..).unwrap_or_default();
            let Some(line) = line.as_chunks().0.get(..N * ROWS / TILE) else { return };
            *source = line;
        }
        for tile in 0..tiles {
            lanes.transpose(
                #[inline(always)]
                |line| sources.get(line).and_then(|line| line.get(tile)).unwrap_or(&[0; TILE]),
                #[inline(always)]
                |index, column| {
                    let row = TILE / N * tile + index / N;
                    let row = to.get_mut(index % N).and_then(|stream| stream.get_mut(row));
                    if let Some(to) = row.and_then(|row| row.as_chunks_mut().0.get_mut(band)) {
                        *to = column;
                    }
                },
            );
        }
    }
}
