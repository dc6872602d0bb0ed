//! The pseudo-random sequence of TS 36.211 §7.2 and TS 38.211 §5.2.1.

use crate::error::{Error, Result};

const MAX_C_INIT: u32 = (1 << 31) - 1;

/// The length-31 Gold sequence c(n). As an iterator it never ends.
///
/// ```
/// use sidelink::phy::Gold;
///
/// let mut bytes = [0; 4];
/// Gold::new(510)?.scramble(&mut bytes);
/// assert_eq!(bytes, [0x7f, 0x81, 0xfe, 0x21]);
/// assert!(Gold::new(510)?.take(3).eq([false, true, true]));
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Gold(pub(super) Registers);

impl Gold {
    /// The sequence from c(0). Refuses a `c_init` of more than 31 bits.
    pub const fn new(c_init: u32) -> Result<Self> {
        match c_init {
            0..=MAX_C_INIT => Ok(Self(Registers::new(c_init))),
            _ => Err(Error::out_of_range("c_init", c_init, 0, MAX_C_INIT)),
        }
    }

    /// Adds the next bits of the sequence to `bytes`, modulo 2. It also descrambles.
    pub fn scramble(&mut self, bytes: &mut [u8]) {
        let (triples, rest) = bytes.as_chunks_mut();
        for [first, second, third] in triples {
            let [_, a, b, c] = self.0.take(24).to_be_bytes();
            *first ^= a;
            *second ^= b;
            *third ^= c;
        }
        for octet in rest {
            *octet ^= self.0.take(8) as u8;
        }
    }
}

impl Iterator for Gold {
    type Item = bool;

    fn next(&mut self) -> Option<bool> {
        Some(self.0.take(1) == 1)
    }
}

/// The next 31 bits of each m-sequence, aligned to the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Registers {
    x1: u32,
    x2: u32,
}

impl Registers {
    pub const fn new(c_init: u32) -> Self {
        let mut registers = Self { x1: 1 << 31, x2: c_init.reverse_bits() };
        // The sequence starts N_C = 1600 bits in.
        let mut skipped = 0;
        while skipped < 1600 {
            registers.take(25);
            skipped += 25;
        }
        registers
    }

    /// Overwrites `words` with the octets of the sequence.
    ///
    /// The sequence obeys the product of its two polynomials, of degree 62. So it also obeys the
    /// 32nd power of that, which has the same taps with a word in the place of each bit.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    pub fn fill(self, words: &mut [u32]) {
        const DEGREE: usize = 62;
        let len = words.len();
        let first = words.get_mut(..len.min(DEGREE)).unwrap_or_default();
        first.fill(0);
        Gold(self).scramble(bytemuck::cast_slice_mut(first));
        for start in 0..len.saturating_sub(DEGREE) {
            if let Some(w) =
                words.get_mut(start..).and_then(<[_]>::first_chunk_mut::<{ DEGREE + 1 }>)
            {
                w[DEGREE] = w[0] ^ w[1] ^ w[2] ^ w[4] ^ w[5] ^ w[6] ^ w[32] ^ w[33];
            }
        }
    }

    /// The next `width` bits, 1 to 28. The feedback taps span x(n) to x(n + 3), so 28 new bits
    /// depend only on the 31 in a register.
    #[inline]
    pub const fn take(&mut self, width: u32) -> u32 {
        let Self { x1, x2 } = *self;
        let unused = 32 - width;
        self.x1 = x1 << width | (x1 ^ x1 << 3) >> unused << 1;
        self.x2 = x2 << width | (x2 ^ x2 << 1 ^ x2 << 2 ^ x2 << 3) >> unused << 1;
        (x1 ^ x2) >> unused
    }
}
