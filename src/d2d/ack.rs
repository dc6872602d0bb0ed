//! ACK, which acknowledges DATA and guards its channel.

use super::Sequence;
use crate::Layer2Id;
use crate::field::enumeration;
use crate::layout::{Layout, Noted, Walker, id, octet_string, own};

enumeration! {
    enum Kind: "kind", 2 bits {
        Protect = 0 as "protect",
        Ack = 1 as "ack",
        Nack = 2 as "nack",
    }
}

/// Whether an [`Ack`] is an ACK, a NACK, or only guards the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Ack {
    /// Whether this is an ACK, a NACK, or only guards the link.
    pub kind: AckKind,
    /// Asks for no DATA in the next frame.
    pub release: bool,
    /// The DATA's source, so that a transmitter never takes a stranger's ACK for its own.
    pub source: Layer2Id,
}

impl<'a> Layout<'a> for Ack {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let (kind, sequence) = match given.map(|ack| ack.kind) {
            None => (None, None),
            Some(AckKind::Protect) => (Some(Kind::Protect), None),
            Some(AckKind::Ack(sequence)) => (Some(Kind::Ack), Some(sequence)),
            Some(AckKind::Nack) => (Some(Kind::Nack), None),
        };
        w.word("kind", 2);
        let kind = w.field(own("kind", "Kind"), kind);
        let release = w.field(own("release", "Release"), given.map(|ack| ack.release));
        w.reserved(1);
        let sequence = w.reserved_unless(kind == Kind::Ack, own("sequence", "Sequence"), sequence);
        let kind = sequence.map(AckKind::Ack).unwrap_or_else(|| {
            w.note(|notes| notes.implied("sequence", "", Noted::Null));
            if kind == Kind::Nack { AckKind::Nack } else { AckKind::Protect }
        });
        Self { kind, release, source: w.field(id("source", "Source"), given.map(|ack| ack.source)) }
    }
}

octet_string!(Ack, "ACK", 5);
