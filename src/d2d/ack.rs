//! ACK, which acknowledges DATA and guards its channel.

use super::Sequence;
use crate::Layer2Id;
use crate::error::Result;
use crate::wire::{Scanner, Writer};

const FORMAT: &str = "ACK";

/// What an [`Ack`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum AckKind {
    /// Energy that guards a link and acknowledges nothing. Kind 0.
    Protect,
    /// This segment arrived. Kind 1.
    Ack(Sequence),
    /// This frame's DATA could not be read. Kind 2.
    Nack,
}

/// The receiver's answer on the ACK channel that is paired with a DATA channel.
///
/// ```text
/// kind:2 release:1 R:1 sequence:12   source:24
/// ```
///
/// `sequence` is reserved unless the kind is [`AckKind::Ack`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Ack {
    /// What it says.
    pub kind: AckKind,
    /// Asks for no DATA in the next frame.
    pub release: bool,
    /// The DATA's source, so that a transmitter never takes a stranger's ACK for its own.
    pub source: Layer2Id,
}

impl Ack {
    /// Decodes the payload of an ACK channel.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let mut word = input.u16("kind");
            let code = word.ranged("kind", 2, 0..=2)?;
            let release = word.flag();
            word.bits(1);
            let kind = match code {
                0 => AckKind::Protect,
                1 => AckKind::Ack(word.field()?),
                _ => AckKind::Nack,
            };
            let source = input.u24("source").field()?;
            input.finish(FORMAT);
            Ok(Self { kind, release, source })
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        5
    }

    /// Writes the payload and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let (code, sequence) = match self.kind {
            AckKind::Protect => (0, None),
            AckKind::Ack(sequence) => (1, Some(sequence)),
            AckKind::Nack => (2, None),
        };
        let len = self.encoded_len();
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.bits(code, 2).flag(self.release).reserved(1).optional(sequence);
        writer.field(self.source);
        Ok(len)
    }
}
