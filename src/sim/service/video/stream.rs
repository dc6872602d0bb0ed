//! One video and its pictures.

use std::ops::Range;

use crate::mcx::{CallId, CallNumber, CallType, Units, VideoTarget};
use crate::procedure::Destination;
use crate::procedure::service::{VideoState, VideoTransmission};

use crate::sim::file::{Parsed, Table, field, integer, word};
use crate::sim::link::LONGEST_PACKET;
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Time};
use crate::sim::traffic::{STAMP_LEN, stamped};

/// One `[[video]]` table, and the state and counts of its video.
pub struct Stream {
    pub id: CallId,
    pub sender: usize,
    pub to: Destination,
    pub target: VideoTarget,
    pub call_type: CallType,
    pub units: Units,
    pub period: Range<Time>,
    /// The octets in a picture.
    pub size: usize,
    /// The frames between pictures.
    pub every: Time,
    pub transmission: Option<VideoTransmission>,
    pub recorded: Option<VideoState>,
    pub sent: u64,
    pub delivered: u64,
    pub max_delay: Option<Time>,
}

impl Stream {
    pub fn read(table: &Table, nodes: &Nodes, number: CallNumber) -> Parsed<Self> {
        let (sender, to) =
            (table.require("from", nodes.one())?, table.require("to", nodes.destination())?);
        Ok(Self {
            id: CallId { caller: nodes[sender].id, number },
            sender,
            to,
            target: match to {
                Destination::Unicast(callee) if callee != nodes[sender].id => {
                    VideoTarget::Private(callee)
                }
                Destination::Groupcast(group) => VideoTarget::Group(group),
                _ => {
                    return Err(table.error("to", "a video goes to a group or to one other node"));
                }
            },
            call_type: table.get("call_type", word)?.unwrap_or(CallType::Normal),
            units: table.get("units", field)?.unwrap_or(Units::MIN),
            period: time::period(table)?,
            size: table.get("size", integer(STAMP_LEN..=LONGEST_PACKET))?.unwrap_or(100),
            every: table.get("every", time::interval)?.unwrap_or(1),
            transmission: None,
            recorded: None,
            sent: 0,
            delivered: 0,
            max_delay: None,
        })
    }

    /// The picture that is due, if any. Its stamp has the video's `index` in the file plus 1, since
    /// the payloads of other traffic are all zeros.
    pub fn picture(&self, index: usize, now: Time) -> Option<Vec<u8>> {
        let is_due = now.checked_sub(self.period.start)?.is_multiple_of(self.every);
        is_due.then(|| stamped(index + 1, now, self.size))
    }
}
