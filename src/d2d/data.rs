//! DATA, one segment of a packet.

use crate::field::{enumeration, integer};
use crate::layout::{Field, Layout, Length, Walker, id, layout, open_ended, own, verbs};
use crate::{Layer2Id, Priority};

const HEADER_LEN: usize = 9;

integer! {
    /// Counts the segments of a link over all its channels, modulo 4096.
    pub struct Sequence(u16): "sequence", 0..=4095, 12 bits;

    /// How many more times a packet may be relayed.
    pub struct HopsLeft(u8): "hops_left", 0..=255, 8 bits;
}

impl Sequence {
    /// How many sequence numbers there are.
    pub(crate) const MODULUS: u32 = Self::MAX.get() as u32 + 1;

    /// The number that comes `count` after this one.
    pub(crate) fn plus(self, count: u32) -> Self {
        Self::saturating(u32::from(self).wrapping_add(count) % Self::MODULUS)
    }

    /// How many steps lead from `earlier` to this number.
    pub(crate) fn since(self, earlier: Self) -> u32 {
        u32::from(self).wrapping_sub(earlier.into()) % Self::MODULUS
    }
}

enumeration! {
    /// What a packet holds.
    #[non_exhaustive]
    pub enum Content: "content", 2 bits {
        /// User data.
        User = 0 as "user",
        /// A mission-critical message of [`mcx`](crate::mcx).
        Mcx = 1 as "mcx",
    }
}

layout! {
    /// The ends of a relayed path.
    pub struct Relay {
        /// Where the packet started.
        pub origin: Layer2Id = id("origin", "Origin");
        /// Where the packet is going.
        pub target: Layer2Id = id("target", "Target");
        /// How many more times the packet may be relayed.
        pub hops_left: HopsLeft = own("hops_left", "Hops left");
    }
}

/// One segment on a DATA channel.
///
/// ```text
/// release:1 preemptible:1 relayed:1 priority:5   content:2 first:1 last:1 sequence:12
/// source:24   destination:24
/// origin:24   target:24   hops_left:8            only when relayed
/// payload
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Data<'a> {
    /// Announces no DATA in the next frame.
    pub release: bool,
    /// Whether the link yields to a request of higher priority.
    pub preemptible: bool,
    /// This packet's priority.
    pub priority: Priority,
    /// What the packet holds.
    pub content: Content,
    /// Whether the segment begins a packet.
    pub first: bool,
    /// Whether the segment ends a packet.
    pub last: bool,
    /// The segment's place in the link.
    pub sequence: Sequence,
    /// This hop's transmitter.
    pub source: Layer2Id,
    /// This hop's receiver or group.
    pub destination: Layer2Id,
    /// The ends of the path, when the packet is relayed.
    pub relay: Option<Relay>,
    /// The segment, of any length.
    pub payload: &'a [u8],
}

impl<'a> Layout<'a> for Data<'a> {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let release = w.field(own("release", "Release"), given.map(|data| data.release));
        let preemptible =
            w.field(own("preemptible", "Pre-emptible"), given.map(|data| data.preemptible));
        let relay = given.and_then(|data| data.relay);
        let relayed = w.field(Field::presence("relay", "Relayed"), given.map(|_| relay.is_some()));
        let priority = w.field(own("priority", "Priority"), given.map(|data| data.priority));
        w.word("content", 2);
        Self {
            release,
            preemptible,
            priority,
            content: w.field(own("content", "Content"), given.map(|data| data.content)),
            first: w.field(own("first", "First"), given.map(|data| data.first)),
            last: w.field(own("last", "Last"), given.map(|data| data.last)),
            sequence: w.field(own("sequence", "Sequence"), given.map(|data| data.sequence)),
            source: w.field(id("source", "Source"), given.map(|data| data.source)),
            destination: w.field(id("destination", "Destination"), given.map(|it| it.destination)),
            relay: w.field_if(relayed, Relay::fields().nested("relay", "Relay"), relay),
            payload: w.field(
                Field::octets("payload", "Payload", Length::Rest),
                given.map(|data| data.payload),
            ),
        }
    }
}

open_ended!(Data<'a>, "DATA");
verbs!(Data<'a>);

impl Data<'_> {
    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        let relay_len = if self.relay.is_some() { Relay::fields().octet_len() } else { 0 };
        HEADER_LEN + relay_len + self.payload.len()
    }
}
