//! A control message on its way to the layer below.

use crate::Priority;
use crate::d2d::Content;
use crate::error::Result;
use crate::mcx::Message;
use crate::procedure::{Destination, Packet};

/// A message to send, with the priority of the communication that it serves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Outgoing<'a> {
    /// The UE or group that the message is for, or broadcast.
    pub destination: Destination,
    /// Its ProSe priority.
    pub priority: Priority,
    /// Whether it may make traffic of lower priority yield.
    pub may_preempt: bool,
    /// The message.
    pub message: Message<'a>,
}

impl Outgoing<'_> {
    /// Encodes the message into `buffer`, as a packet for a procedure's `submit`.
    pub fn packet<'b>(&self, buffer: &'b mut [u8]) -> Result<Packet<'b>> {
        let len = self.message.encode(buffer)?;
        let payload = buffer.get(..len).unwrap_or_default();
        Ok(Packet {
            may_preempt: self.may_preempt,
            content: Content::Mcx,
            ..Packet::new(self.destination, self.priority, payload)
        })
    }
}
