//! DATA, one segment of a packet.

use crate::error::Result;
use crate::field::{enumeration, integer};
use crate::wire::{Scanner, Writer};
use crate::{Layer2Id, Priority};

const HEADER_LEN: usize = 9;
const RELAY_LEN: usize = 7;

integer! {
    /// Counts the segments of a link over all its channels, modulo 4096.
    pub struct Sequence(u16): "sequence", 0..=4095, 12 bits;
}

integer! {
    /// How many more times a packet may be relayed.
    pub struct HopsLeft(u8): "hops_left", 0..=255, 8 bits;
}

enumeration! {
    /// What a packet holds.
    #[non_exhaustive]
    pub enum Content: "content", 2 bits {
        /// User data.
        User = 0,
        /// A mission-critical message of [`mcx`](crate::mcx).
        Mcx = 1,
    }
}

/// The ends of a relayed path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Relay {
    /// Where the packet started.
    pub origin: Layer2Id,
    /// Where it is going.
    pub target: Layer2Id,
    /// How many more times it may be relayed.
    pub hops_left: HopsLeft,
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

impl<'a> Data<'a> {
    /// Decodes the payload of a DATA channel.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let mut flags = input.u8("release");
            let (release, preemptible, relayed) = (flags.flag(), flags.flag(), flags.flag());
            let priority = flags.field()?;
            let mut segment = input.u16("content");
            Ok(Self {
                release,
                preemptible,
                priority,
                content: segment.field()?,
                first: segment.flag(),
                last: segment.flag(),
                sequence: segment.field()?,
                source: input.u24("source").field()?,
                destination: input.u24("destination").field()?,
                relay: if relayed { Some(Relay::read(input)?) } else { None },
                payload: input.rest(),
            })
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        HEADER_LEN + if self.relay.is_some() { RELAY_LEN } else { 0 } + self.payload.len()
    }

    /// Writes the header and the segment, and returns their length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len();
        let mut writer = Writer::new("DATA", out, len)?;
        writer.flag(self.release).flag(self.preemptible).flag(self.relay.is_some());
        writer.field(self.priority);
        writer.field(self.content).flag(self.first).flag(self.last).field(self.sequence);
        writer.field(self.source).field(self.destination);
        if let Some(relay) = self.relay {
            writer.field(relay.origin).field(relay.target).field(relay.hops_left);
        }
        writer.octets(self.payload);
        Ok(len)
    }
}

impl Relay {
    #[inline]
    fn read(input: &mut Scanner<'_>) -> Result<Self> {
        Ok(Self {
            origin: input.u24("origin").field()?,
            target: input.u24("target").field()?,
            hops_left: input.u8("hops_left").field()?,
        })
    }
}
