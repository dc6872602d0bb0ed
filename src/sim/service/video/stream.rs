//! One video and its pictures.

use std::ops::Range;

use crate::mcx::{CallId, CallNumber, CallType, Cause, Units, VideoTarget};
use crate::procedure::Destination;
use crate::procedure::service::{Policy, VideoState, VideoTransmission};
use crate::sim::file::{Parsed, Table, field, integer, word};
use crate::sim::link::LONGEST_PACKET;
use crate::sim::nodes::Nodes;
use crate::sim::service::millis;
use crate::sim::time::{self, Clock, Time};
use crate::sim::traffic::{STAMP_LEN, stamped};
use crate::sim::value::{Field, row};
use crate::sim::world::{World, event};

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
    /// The state last recorded in the timeline, which shows only changes.
    pub recorded: Option<VideoState>,
    pub sent: u64,
    pub delivered: u64,
    pub max_delay: Option<Time>,
}

impl Stream {
    pub fn read(table: &Table, nodes: &Nodes, number: CallNumber) -> Parsed<Self> {
        let (sender, to) =
            (table.require("from", nodes.one())?, table.require("to", nodes.destination())?);
        let target = match to {
            Destination::Unicast(id) if id != nodes[sender].id => VideoTarget::Private(id),
            Destination::Groupcast(group) => VideoTarget::Group(group),
            _ => return Err(table.error("to", "a video goes to a group or to one other node")),
        };
        Ok(Self {
            id: CallId { caller: nodes[sender].id, number },
            sender,
            to,
            target,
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

    /// Begins to ask the node `controller` for a grant, if the policy allows this video.
    pub fn start(
        &mut self,
        world: &mut World<'_>,
        controller: usize,
        policy: &Policy<'_>,
    ) -> anyhow::Result<()> {
        let Self { id, sender, target, call_type, units, .. } = *self;
        let to = world.nodes.name_of(self.to.id());
        let Ok(terms) = policy.terms(id.caller, target, call_type) else {
            let cause = Cause::NotAuthorised;
            self.recorded = Some(VideoState::Ended(cause));
            event!(world, sender,
                "video-ended" => "may not ask for this video to {to}: {cause}", to, cause);
            return Ok(());
        };
        let (clock, controller) = (millis(Clock::Frames, world.now), world.nodes[controller].id);
        self.transmission =
            Some(VideoTransmission::new(clock, id, controller, target, call_type, units, policy)?);
        event!(world, sender,
            "video-request" => "asks to send {call_type} video to {to}, priority {priority}",
            call_type = terms.call_type, to, priority = terms.priority.get();
            preemption_priority = terms.preemption_priority.get(), units = units.get());
        Ok(())
    }

    /// The video's row in the summary.
    pub fn row(&self, nodes: &Nodes, policy: &Policy<'_>) -> [Field; 7] {
        let Self { id, target, call_type, sent, delivered, max_delay, .. } = *self;
        let (from, to) = (&nodes[self.sender].name, nodes.name_of(self.to.id()));
        let terms = policy.terms(id.caller, target, call_type).ok();
        let prose_priority = terms.map(|terms| policy.prose_priority(terms));
        let outcome = self.recorded.map(|state| match state {
            VideoState::Ended(cause) => cause.word(),
            VideoState::Granted => "granted",
            VideoState::Requesting => "requesting",
        });
        row![from, to, prose_priority, outcome, sent, delivered, max_delay]
    }

    /// The picture that is due, if any. Its stamp has the video's `index` in the file plus 1, since
    /// the payloads of other traffic are all zeros.
    pub fn picture(&self, index: usize, now: Time) -> Option<Vec<u8>> {
        let is_due = now.checked_sub(self.period.start)?.is_multiple_of(self.every);
        is_due.then(|| stamped(index + 1, now, self.size))
    }
}
