//! LREQ, the link set-up request.

use super::{ChannelCount, ChannelTable};
use crate::bsr::BufferSize;
use crate::field::enumeration;
use crate::layout::{id, layout, octet_string, own, reserved};
use crate::{Layer2Id, Priority};

enumeration! {
    /// What an [`Lreq`] asks for.
    #[non_exhaustive]
    pub enum LreqKind: "kind", 3 bits {
        /// A link to one UE. The table holds the channels whose ACK channel the sender finds free.
        Unicast = 0 as "unicast",
        /// A link to a group. The table holds the channels asked for.
        Groupcast = 1 as "groupcast",
        /// A link to everyone. The table holds the channels asked for.
        Broadcast = 2 as "broadcast",
        /// That the users of the table's channels give them up.
        Yield = 3 as "yield",
        /// That the users of the table's channels give them up if they have had their turn.
        Turn = 4 as "turn",
    }
}

layout! {
    /// A request for DATA channels.
    ///
    /// ```text
    /// kind:3 priority:5   source:24   destination:24   size:6 R:2   table
    /// ```
    pub struct Lreq(channels: ChannelCount) {
        /// Whether it asks for a link, and to whom, or asks others for their channels.
        pub kind: LreqKind = own("kind", "Kind");
        /// The priority of the traffic that waits.
        pub priority: Priority = own("priority", "Priority");
        /// The transmitter.
        pub source: Layer2Id = id("source", "Source");
        /// The receiver or the group.
        pub destination: Layer2Id = id("destination", "Destination");
        /// The transmitter's buffer status.
        pub size: BufferSize = BufferSize::FIELD.in_errors("size");
        _ = reserved(2);
        /// DATA channels, whose meaning the kind gives. Encoding refuses one above `channels`.
        pub table: ChannelTable = ChannelTable::field("table", "Table", channels);
    }
}

octet_string!(Lreq(channels: ChannelCount), "LREQ", Self::fields(channels).octet_len());
