//! One video and its pictures.

use std::ops::Range;

use crate::mcx::{CallId, CallNumber, CallType, Units, VideoTarget};
use crate::procedure::Destination;
use crate::procedure::service::{VideoState, VideoTransmission};

use crate::record::formats::mcx::CALL_TYPES;
use crate::sim::file::{Parsed, Table, choice, field, integer};
use crate::sim::link::LONGEST_PACKET;
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Time};

/// A picture begins with its video's place in the file, from 1, and the frame of its making. Other
/// traffic is all zeros.
const STAMP_LEN: usize = 8;

/// One `[[video]]` table, and what became of it.
pub struct Stream {
    pub id: CallId,
    pub sender: usize,
    pub to: Destination,
    pub target: VideoTarget,
    pub call_type: CallType,
    pub units: Units,
    pub period: Range<Time>,
    /// A picture of `size` octets is made `every` so many frames.
    pub size: usize,
    pub every: Time,
    pub transmission: Option<VideoTransmission>,
    pub told: Option<VideoState>,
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
            call_type: table.get("call_type", choice(&CALL_TYPES))?.unwrap_or(CallType::Normal),
            units: table.get("units", field)?.unwrap_or(Units::MIN),
            period: time::period(table)?,
            size: table.get("size", integer(STAMP_LEN..=LONGEST_PACKET))?.unwrap_or(100),
            every: table.get("every", time::interval)?.unwrap_or(1),
            transmission: None,
            told: None,
            sent: 0,
            delivered: 0,
            max_delay: None,
        })
    }

    /// The picture that is due, if any, where this is the video at `place` in the file.
    pub fn picture(&self, place: usize, now: Time) -> Option<Vec<u8>> {
        now.checked_sub(self.period.start)?.is_multiple_of(self.every).then(|| {
            let mut picture = [(place as u32 + 1).to_be_bytes(), now.to_be_bytes()].concat();
            picture.resize(self.size, 0);
            picture
        })
    }
}

/// The place of a picture's video and the frame of its making, or `None` for other traffic.
pub fn read_stamp(payload: &[u8]) -> Option<(usize, Time)> {
    let [number, made, ..] = *payload.as_chunks().0 else { return None };
    let place = u32::from_be_bytes(number).checked_sub(1)?;
    Some((place as usize, Time::from_be_bytes(made)))
}
