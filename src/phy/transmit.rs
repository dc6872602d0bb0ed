//! From a payload to coded bits.

use super::code::{GENERATORS, MEMORY, nulls};
use super::convolution::Rows;
use super::rate_matching::CircularBuffer;
use super::{Chain, Gold};
use crate::error::Result;
use crate::field::enumeration;
use crate::wire::claim;

enumeration! {
    /// A step of the chain, for comparing its output with another implementation's.
    #[non_exhaustive]
    pub enum Stage: "stage" {
        /// The payload and its 16 parity bits (TS 36.212 §5.1.1).
        Crc = 0 as "crc",
        /// The streams d⁽⁰⁾, d⁽¹⁾ and d⁽²⁾, end to end (§5.1.3.1).
        Convolution = 1 as "convolution",
        /// The E bits from the circular buffer (§5.1.4.2).
        RateMatching = 2 as "rate-matching",
        /// Those bits in time-first order (§5.2.2.8).
        Interleaving = 3 as "interleaving",
        /// The bits for the modulator (TS 36.211 §9.4.1 and §9.6.1).
        Scrambling = 4 as "scrambling",
    }
}

impl Chain {
    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        self.coded_bits() / 8
    }

    /// Writes the coded bits, the unsent last symbol included, and returns their length in octets.
    /// Refuses a payload of the wrong length, or with a bit set after its end.
    pub fn encode(&self, payload: &[u8], out: &mut [u8]) -> Result<usize> {
        self.transmit(Stage::Scrambling, payload, out)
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
        self.transmit(stage, payload, out)
    }

    /// Inlined, so that firmware which only calls `encode` has no code for the other stages.
    #[inline(always)]
    fn transmit(&self, stage: Stage, payload: &[u8], out: &mut [u8]) -> Result<usize> {
        self.check(payload)?;
        let out = claim("coded bits", out, self.stage_bits(stage).div_ceil(8))?;
        let parity = self.parity(payload);
        let mut buffer = CircularBuffer::EMPTY;
        match stage {
            Stage::Crc => self.write_streams(&[1 << MEMORY], payload, parity, out),
            Stage::Convolution => self.write_streams(&GENERATORS, payload, parity, out),
            Stage::RateMatching => buffer.fill(self, payload, parity).select(self, out),
            Stage::Interleaving | Stage::Scrambling => {
                buffer.fill(self, payload, parity).interleave(self, out);
            }
        }
        if stage == Stage::Scrambling {
            Gold(self.scrambling).scramble(out);
        }
        Ok(out.len())
    }

    /// Writes the stream of each generator, end to end.
    #[inline(never)]
    fn write_streams(&self, generators: &[u8], payload: &[u8], parity: u16, out: &mut [u8]) {
        let mut position = 0;
        for &generator in generators {
            let mut width = 32 - nulls(self.block_bits());
            for row in Rows::new(self, payload, parity) {
                let coded = row.convolve(generator);
                for bit in (0..width).rev() {
                    if let Some(octet) = out.get_mut(position / 8) {
                        let earlier = if position % 8 == 0 { 0 } else { *octet };
                        *octet = earlier | ((coded >> bit) as u8) << 7 >> (position % 8);
                    }
                    position += 1;
                }
                width = 32;
            }
        }
    }
}
