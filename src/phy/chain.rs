//! The sizes and scrambling of each control channel.

use super::code::{CRC_BITS, MAX_BLOCK_BITS, MIN_BLOCK_BITS};
use super::gold::Registers;
use super::{Crc, SlssId};
use crate::error::{Error, ErrorKind, Result, saturate, within};
use crate::field::enumeration;

/// c_init = 510 (TS 36.211 §9.4.1).
const PSCCH_SCRAMBLING: Registers = Registers::new(510);

/// The QPSK bits of one resource block in one symbol.
const PRB_BITS: u16 = 24;

/// The most symbols that a chain codes.
pub(super) const MAX_SYMBOLS: usize = 12;

enumeration! {
    /// The cyclic prefix, which sets the number of symbols in a subframe.
    pub enum CyclicPrefix: "cyclic prefix" {
        /// 14 symbols.
        Normal = 0 as "normal",
        /// 12 symbols.
        Extended = 1 as "extended",
    }
}

/// The bit chain of one control channel.
///
/// | Chain | Payload bits | Coded bits | Symbols | c_init |
/// | --- | --- | --- | --- | --- |
/// | [`sci0`](Self::sci0) | 37 to 45 | 288; extended prefix 240 | 12; 10 | 510 |
/// | [`sci1`](Self::sci1) | 32 | 480 | 10 | 510 |
/// | [`mib_sl`](Self::mib_sl) | 40 | 1152; extended prefix 864 | 8; 6 | N_ID^SL |
/// | [`mib_sl_v2x`](Self::mib_sl_v2x) | 48 | 1008 | 7 | N_ID^SL |
/// | [`d2d`](Self::d2d) | 32 to 240 | your choice | 12 | 510 |
///
/// On the 3GPP channels the last symbol is coded but never sent (TS 36.211 §9.4.6 and §9.6.6), so
/// the receiver takes its bits as erased.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Chain {
    payload_bits: u8,
    /// C_mux, the columns of the channel interleaver: at most 12.
    symbols: u8,
    sent_symbols: u8,
    /// The coded bits in one symbol, a multiple of 8.
    symbol_bits: u16,
    identity: Identity,
    pub(super) scrambling: Registers,
}

/// Where N_ID^X comes from (TS 36.211 §9.3.1).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Identity {
    None,
    /// The last 8 bits of an SCI 0.
    GroupDestination,
    /// The CRC of an SCI 1.
    Parity,
}

impl Chain {
    /// The longest payload of any chain, in bits.
    pub const MAX_PAYLOAD_BITS: usize = MAX_BLOCK_BITS - CRC_BITS;

    /// The most coded bits of any chain.
    pub const MAX_CODED_BITS: usize = 4608;

    /// The PSCCH of modes 1 and 2. Refuses a length that no SCI 0 has.
    pub fn sci0(payload_bits: usize, prefix: CyclicPrefix) -> Result<Self> {
        let payload_bits = in_range("payload bits", payload_bits, 37, 45)? as u8;
        let symbols = match prefix {
            CyclicPrefix::Normal => 12,
            CyclicPrefix::Extended => 10,
        };
        let chain = Self::new(payload_bits, symbols, PRB_BITS, PSCCH_SCRAMBLING);
        Ok(Self { identity: Identity::GroupDestination, ..chain })
    }

    /// The PSCCH of modes 3 and 4.
    pub const fn sci1() -> Self {
        Self { identity: Identity::Parity, ..Self::new(32, 10, 2 * PRB_BITS, PSCCH_SCRAMBLING) }
    }

    /// The PSBCH of modes 1 and 2.
    pub const fn mib_sl(id: SlssId, prefix: CyclicPrefix) -> Self {
        let symbols = match prefix {
            CyclicPrefix::Normal => 8,
            CyclicPrefix::Extended => 6,
        };
        Self::new(40, symbols, 6 * PRB_BITS, Registers::new(id.get() as u32))
    }

    /// The PSBCH of modes 3 and 4.
    pub const fn mib_sl_v2x(id: SlssId) -> Self {
        Self::new(48, 7, 6 * PRB_BITS, Registers::new(id.get() as u32))
    }

    /// This project's chain for a D2D control payload: that of SCI 0 at another length.
    ///
    /// `coded_bits` is a multiple of 96, which is an octet in each symbol, and at least twice the
    /// payload with its 16 parity bits. Every symbol is sent: at some lengths, the last one holds
    /// all the copies of a run of bits.
    pub fn d2d(payload_bits: usize, coded_bits: usize) -> Result<Self> {
        let shortest = MIN_BLOCK_BITS - CRC_BITS;
        let payload_bits =
            in_range("payload bits", payload_bits, shortest, Self::MAX_PAYLOAD_BITS)?;
        let fewest = (2 * (payload_bits + CRC_BITS)).next_multiple_of(96);
        let coded_bits = in_range("coded bits", coded_bits, fewest, Self::MAX_CODED_BITS)?;
        if !coded_bits.is_multiple_of(96) {
            return Err(Error::invalid("coded bits", saturate(coded_bits), "a multiple of 96"));
        }
        let symbol_bits = (coded_bits / 12) as u16;
        Ok(Self::new(payload_bits as u8, 12, symbol_bits, PSCCH_SCRAMBLING).with_last_symbol())
    }

    /// The same chain over a link that sends the last symbol too, so that nothing is erased.
    #[must_use]
    pub const fn with_last_symbol(self) -> Self {
        Self { sent_symbols: self.symbols, ..self }
    }

    /// A, the length of the payload.
    pub const fn payload_bits(&self) -> usize {
        self.payload_bits as usize
    }

    /// E, the coded bits of every symbol. They fill whole octets.
    pub const fn coded_bits(&self) -> usize {
        self.symbols() * self.symbol_bits()
    }

    /// How many of the coded bits are sent, counting from the first. They fill whole octets.
    pub const fn sent_bits(&self) -> usize {
        self.sent_symbols() * self.symbol_bits()
    }

    /// N_ID^X, which seeds the scrambling of the PSSCH that an SCI schedules: the group
    /// destination ID of an SCI 0, or the CRC of an SCI 1. Other channels have none.
    ///
    /// Refuses the payloads that [`encode`](Self::encode) refuses.
    pub fn n_id_x(&self, payload: &[u8]) -> Result<Option<u16>> {
        self.check(payload)?;
        Ok(self.derive_n_id_x(payload, self.parity(payload)))
    }

    const fn new(payload_bits: u8, symbols: u8, symbol_bits: u16, scrambling: Registers) -> Self {
        let (sent_symbols, identity) = (symbols - 1, Identity::None);
        Self { payload_bits, symbols, sent_symbols, symbol_bits, identity, scrambling }
    }

    /// K, the payload with its parity bits.
    pub(super) const fn block_bits(&self) -> usize {
        self.payload_bits() + CRC_BITS
    }

    /// `position` modulo the circular buffer's length, for a position below twice that length.
    #[inline]
    pub(super) fn wrap(&self, position: usize) -> usize {
        position.checked_sub(3 * self.block_bits()).unwrap_or(position)
    }

    pub(super) const fn symbols(&self) -> usize {
        self.symbols as usize
    }

    pub(super) const fn sent_symbols(&self) -> usize {
        self.sent_symbols as usize
    }

    pub(super) const fn symbol_bits(&self) -> usize {
        self.symbol_bits as usize
    }

    /// The number of zero bits after the payload in its last octet.
    pub(super) const fn fill_bits(&self) -> u32 {
        self.payload_bits.wrapping_neg() as u32 % 8
    }

    pub(super) fn parity(&self, payload: &[u8]) -> u16 {
        Crc::Crc16.of(payload, self.payload_bits()) as u16
    }

    pub(super) fn derive_n_id_x(&self, payload: &[u8], parity: u16) -> Option<u16> {
        match self.identity {
            Identity::None => None,
            Identity::GroupDestination => {
                Some(u16::from_be_bytes(*payload.last_chunk()?) >> self.fill_bits() & 0xff)
            }
            Identity::Parity => Some(parity),
        }
    }

    /// Refuses a payload of the wrong length, or with a bit set after its end.
    pub(super) fn check(&self, payload: &[u8]) -> Result<()> {
        check_len("payload", payload.len(), self.payload_bits().div_ceil(8))?;
        match payload.last().map_or(0, |&last| u32::from(last) % (1 << self.fill_bits())) {
            0 => Ok(()),
            fill => Err(Error::out_of_range("fill", fill, 0, 0)
                .at(self.payload_bits(), self.fill_bits() as usize)),
        }
    }
}

/// Refuses an input of `available` octets unless that is what is `expected`.
pub(super) fn check_len(field: &'static str, available: usize, expected: usize) -> Result<()> {
    let kind = match available.checked_sub(expected) {
        Some(0) => return Ok(()),
        Some(_) => ErrorKind::TooLong { expected, available },
        None => ErrorKind::Truncated { needed: expected, available },
    };
    Err(Error::new(field, kind).at_octets(available.min(expected), available.abs_diff(expected)))
}

fn in_range(field: &'static str, value: usize, min: usize, max: usize) -> Result<usize> {
    within(field, saturate(value), saturate(min), saturate(max)).map(|()| value)
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Chain {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let chain = match u.choose_index(5)? {
            0 => Ok(Self::sci1()),
            1 => Self::sci0(u.int_in_range(37..=45)?, u.arbitrary()?),
            2 => Ok(Self::mib_sl(u.arbitrary()?, u.arbitrary()?)),
            3 => Ok(Self::mib_sl_v2x(u.arbitrary()?)),
            _ => {
                let block_bits = u.int_in_range(MIN_BLOCK_BITS..=MAX_BLOCK_BITS)?;
                let steps = (2 * block_bits).div_ceil(96)..=Self::MAX_CODED_BITS / 96;
                Self::d2d(block_bits - CRC_BITS, 96 * u.int_in_range(steps)?)
            }
        };
        let chain = chain.map_err(|_| arbitrary::Error::IncorrectFormat)?;
        Ok(if u.arbitrary()? { chain.with_last_symbol() } else { chain })
    }
}
