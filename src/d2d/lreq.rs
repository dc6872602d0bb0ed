//! LREQ, the link set-up request.

use super::{ChannelCount, ChannelTable};
use crate::bsr::BufferSize;
use crate::error::Result;
use crate::field::enumeration;
use crate::wire::{Scanner, Writer};
use crate::{Layer2Id, Priority};

const FORMAT: &str = "LREQ";

enumeration! {
    /// What an [`Lreq`] asks for.
    #[non_exhaustive]
    pub enum LreqKind: "kind", 3 bits {
        /// A link to one UE. The table holds the channels whose ACK channel the sender finds free.
        Unicast = 0,
        /// A link to a group. The table holds the channels asked for.
        Groupcast = 1,
        /// A link to everyone. The table holds the channels asked for.
        Broadcast = 2,
        /// That the users of the table's channels give them up.
        Yield = 3,
    }
}

/// A request for DATA channels.
///
/// ```text
/// kind:3 priority:5   source:24   destination:24   size:6 R:2   table
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Lreq {
    /// What is asked.
    pub kind: LreqKind,
    /// The priority of the traffic that waits.
    pub priority: Priority,
    /// The transmitter.
    pub source: Layer2Id,
    /// The receiver or the group.
    pub destination: Layer2Id,
    /// The transmitter's buffer status.
    pub size: BufferSize,
    /// Channels, whose meaning the kind gives.
    pub table: ChannelTable,
}

impl Lreq {
    /// Decodes the payload of an LREQ channel.
    pub fn decode(bytes: &[u8], channels: ChannelCount) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let mut first = input.u8("kind");
            let request = Self {
                kind: first.field()?,
                priority: first.field()?,
                source: input.u24("source").field()?,
                destination: input.u24("destination").field()?,
                size: input.u8("size").field()?,
                table: ChannelTable::read(input, "table", channels),
            };
            input.finish(FORMAT);
            Ok(request)
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, channels: ChannelCount) -> usize {
        8 + channels.table_len()
    }

    /// Writes the payload and returns its length. Refuses a channel above `channels`.
    pub fn encode(&self, channels: ChannelCount, out: &mut [u8]) -> Result<usize> {
        self.table.check("table", channels)?;
        let len = self.encoded_len(channels);
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.field(self.kind).field(self.priority);
        writer.field(self.source).field(self.destination);
        writer.field(self.size).reserved(2);
        self.table.write(&mut writer, channels);
        Ok(len)
    }
}
