//! What the transmitter and the receiver share: the convolutional code (TS 36.212 §5.1.3.1) and
//! the shape of its sub-block interleaver (§5.1.4.2.1).

/// The parity bits that follow the payload in a block.
pub(super) const CRC_BITS: usize = 16;

/// The bounds of K, the length of a block. With at most eight rows, a column of the sub-block
/// interleaver fits one octet.
pub(super) const MIN_BLOCK_BITS: usize = 48;
pub(super) const MAX_BLOCK_BITS: usize = 32 * MAX_ROWS;
pub(super) const MAX_ROWS: usize = 8;

/// The delay elements of the encoder's shift register: the constraint length is 7.
pub(super) const MEMORY: u32 = 6;

/// G0, G1 and G2. The highest of the seven bits is the tap on the newest input.
pub(super) const GENERATORS: [u8; 3] = [0o133, 0o171, 0o165];

/// The column permutation of Table 5.1.4-2, as eight groups of four columns. The columns of a group
/// are its start plus each of [`GROUP_OFFSETS`].
pub(super) const GROUP_STARTS: [u8; 8] = [1, 5, 3, 7, 0, 4, 2, 6];
pub(super) const GROUP_OFFSETS: [u8; 4] = [0, 16, 8, 24];

/// N_D, the number of NULL bits that pad the front of a stream to whole rows of 32 (§5.1.4.2.1).
pub(super) const fn nulls(block_bits: usize) -> u32 {
    (block_bits.wrapping_neg() % 32) as u32
}
