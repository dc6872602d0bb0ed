//! Cyclic redundancy checks (TS 36.212 §5.1.1, TS 38.212 §5.1).

use crate::error::{Error, ErrorKind, Result};

/// A 3GPP CRC: zero start, first bit first, no final inversion.
///
/// ```
/// use sidelink::phy::Crc;
///
/// assert_eq!(Crc::Crc16.compute(b"123456789", 72)?, 0x31c3);
/// assert_eq!(Crc::Crc16.compute(&[0b0010_0000], 3)?, 0x1021);
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Crc {
    /// Generator `0x9B`.
    Crc8,
    /// Generator `0x1021`: the LTE control channels.
    Crc16,
    /// Generator `0x864CFB`: transport blocks.
    Crc24A,
    /// Generator `0x800063`: code blocks.
    Crc24B,
    /// Generator `0xB2B117`: NR's polar-coded channels.
    Crc24C,
    /// CRC24C over 24 ones and then the bits: both stages of an NR SCI (TS 38.212 §7.3.2).
    NrSci,
}

impl Crc {
    /// The number of parity bits.
    pub const fn parity_bits(self) -> usize {
        match self {
            Self::Crc8 => 8,
            Self::Crc16 => 16,
            Self::Crc24A | Self::Crc24B | Self::Crc24C | Self::NrSci => 24,
        }
    }

    /// The parity of the first `bits` bits of `bytes`, with the first parity bit the most
    /// significant. Refuses `bytes` that hold fewer.
    #[inline]
    pub fn compute(self, bytes: &[u8], bits: usize) -> Result<u32> {
        let (needed, available) = (bits.div_ceil(8), bytes.len());
        if available < needed {
            let kind = ErrorKind::Truncated { needed, available };
            return Err(Error::new("CRC input", kind).at(0, bits));
        }
        Ok(self.of(bytes, bits))
    }

    /// As [`compute`](Self::compute), for a length that is already checked.
    #[inline]
    pub(super) fn of(self, bytes: &[u8], bits: usize) -> u32 {
        static CRC24C: Divisor = Divisor::new(0xb2b117 << 8);
        let (divisor, start) = match self {
            Self::Crc8 => (&const { Divisor::new(0x9b << 24) }, 0),
            Self::Crc16 => (&const { Divisor::new(0x1021 << 16) }, 0),
            Self::Crc24A => (&const { Divisor::new(0x864cfb << 8) }, 0),
            Self::Crc24B => (&const { Divisor::new(0x800063 << 8) }, 0),
            Self::Crc24C => (&CRC24C, 0),
            Self::NrSci => (&CRC24C, const { shift(CRC24C.generator, 0xffffff << 8, 24) }),
        };
        divisor.remainder(start, bytes, bits) >> (32 - self.parity_bits())
    }
}

/// The octets that one step of the division takes. Each needs 128 octets of tables.
const STRIDE: usize = if cfg!(target_os = "none") { 1 } else { 16 };

/// A generator and its tables, aligned to the left so that one routine serves every width.
///
/// The two lookups for an octet are independent, so they are as quick as one table of
/// 256 entries in an eighth of the flash.
struct Divisor {
    generator: u32,
    /// For each octet of a step, what its high nibble and its low nibble leave at the step's end.
    nibbles: [[[u32; 16]; 2]; STRIDE],
}

impl Divisor {
    #[expect(clippy::indexing_slicing, reason = "runs at compile time")]
    const fn new(generator: u32) -> Self {
        let (mut nibbles, mut index) = ([[[0; _]; _]; _], 0);
        while index < 32 * STRIDE {
            let (octet, half, nibble) = (index / 32, index / 16 % 2, index % 16);
            let register = (nibble as u32) << (28 - 4 * half);
            nibbles[octet][half][nibble] = shift(generator, register, 8 * (STRIDE - octet));
            index += 1;
        }
        Self { generator, nibbles }
    }

    fn remainder(&self, start: u32, bytes: &[u8], bits: usize) -> u32 {
        let (steps, octets) = bytes.get(..bits / 8).unwrap_or(bytes).as_chunks::<STRIDE>();
        let register = steps.iter().fold(start, |register, step| self.divide(register, step));
        let register =
            octets.iter().fold(register, |register, &octet| self.divide(register, &[octet]));
        let rest = bytes.get(bits / 8).map_or(0, |octet| octet & !(0xff >> (bits % 8)));
        shift(self.generator, register ^ u32::from(rest) << 24, bits % 8)
    }

    /// Takes the division through at most [`STRIDE`] octets.
    #[inline(always)]
    #[expect(clippy::indexing_slicing, reason = "a nibble is below 16")]
    fn divide<const N: usize>(&self, register: u32, octets: &[u8; N]) -> u32 {
        let mut sum = register.unbounded_shl(8 * N as u32);
        // Last first, since only the first four octets have to wait for the step before.
        for (index, [high, low]) in self.nibbles[STRIDE - N..].iter().enumerate().rev() {
            let top =
                usize::from((register.unbounded_shl(8 * index as u32) >> 24) as u8 ^ octets[index]);
            sum ^= high[top >> 4] ^ low[top & 15];
        }
        sum
    }
}

/// Runs `steps` steps of the polynomial division, with no input bits.
const fn shift(generator: u32, mut register: u32, mut steps: usize) -> u32 {
    while steps > 0 {
        register = (register << 1) ^ ((register >> 31) * generator);
        steps -= 1;
    }
    register
}
