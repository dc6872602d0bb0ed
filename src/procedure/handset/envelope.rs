//! The envelope in which a relay passes a unicast packet from the cell to a direct link.
//!
//! The packet's sender may repeat it by another way, so its name in the cell goes with it. The
//! envelope has the content `mcx`, in which no message has version 0.
//!
//! ```text
//! version:2=0 R:4 content:2   source:24   R:4 sequence:12   the packet
//! ```

use crate::Layer2Id;
use crate::d2d::{Content, Sequence};
use crate::procedure::Packet;
use crate::procedure::cell::PacketName;

pub(super) const HEAD_LEN: usize = 6;

/// The octets before a packet of this name and content.
pub(super) fn head(name: PacketName, content: Content) -> [u8; HEAD_LEN] {
    let [_, a, b, c] = name.source.get().to_be_bytes();
    let [high, low] = name.sequence.get().to_be_bytes();
    [content as u8, a, b, c, high, low]
}

/// The name of the packet in an envelope, and that packet. `None` if `packet` is no envelope.
pub(super) fn open<'a>(packet: &Packet<'a>) -> Option<(PacketName, Packet<'a>)> {
    let (&[content @ 0..=1, a, b, c, high, low], payload) = packet.payload.split_first_chunk()?
    else {
        return None;
    };
    let name = PacketName {
        source: Layer2Id::saturating(u32::from_be_bytes([0, a, b, c])),
        sequence: Sequence::saturating(u16::from_be_bytes([high & 0x0f, low]).into()),
    };
    let content = if content == 0 { Content::User } else { Content::Mcx };
    (packet.content == Content::Mcx).then_some((name, Packet { content, payload, ..*packet }))
}
