//! One video and its pictures.

use std::ops::Range;

use super::MOST_VIDEOS;
use crate::Priority;
use crate::mcx::{CallId, CallType, Cause, Units, VideoTarget};
use crate::procedure::service::{Millis, Policy, VideoControl, VideoState};
use crate::procedure::{Destination, PacketId};
use crate::sim::file::{Parsed, Table, field, integer, word};
use crate::sim::link::Arrival;
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Time};
use crate::sim::traffic::{STAMP_LEN, stamped};
use crate::sim::value::{Field, row};
use crate::sim::world::{World, event};

/// A camera skips pictures while the send queue holds this many of them and `BACKLOG_OCTETS`.
/// Queued pictures keep their ProSe priority, so a long queue would outlast a change of the grant.
const BACKLOG_PICTURES: usize = 4;
const BACKLOG_OCTETS: usize = 4096;

/// One `[[video]]` table, and the state and counts of its video.
pub struct Stream {
    /// Set once the video has been asked for.
    pub id: Option<CallId>,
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
    /// The state last recorded in the timeline, which shows only changes.
    pub state: Option<VideoState>,
    /// The ProSe priority of its last grant.
    granted_priority: Option<Priority>,
    /// Its pictures in the send queue.
    pub queued: Vec<PacketId>,
    pub sent: u64,
    pub delivered: u64,
    pub max_delay: Option<Time>,
}

impl Stream {
    /// Reads every `[[video]]` table, with pictures of up to `longest` octets.
    pub fn read_all(file: &Table, nodes: &Nodes, longest: usize) -> Parsed<Vec<Self>> {
        let (duration, mut rows) = (time::duration(file)?, 0..MOST_VIDEOS);
        file.each("video", |table| {
            rows.next()
                .ok_or_else(|| table.error("from", format!("more than {MOST_VIDEOS} videos")))?;
            let stream = Self::read(table, nodes, longest)?;
            file.count_steps(&[duration.into(), 1 + stream.size as u64 / u64::from(stream.every)])?;
            Ok(stream)
        })
    }

    fn read(table: &Table, nodes: &Nodes, longest: usize) -> Parsed<Self> {
        let (sender, to) =
            (table.require("from", nodes.one())?, table.require("to", nodes.destination())?);
        let target = match to {
            Destination::Unicast(id) if id != nodes[sender].id => VideoTarget::Private(id),
            Destination::Groupcast(group) => VideoTarget::Group(group),
            _ => return Err(table.error("to", "a video goes to a group or to one other node")),
        };
        let call_type = table.get("call_type", word)?.unwrap_or(CallType::Normal);
        Policy::check_type("call_type", call_type).map_err(|error| table.refused(error))?;
        Ok(Self {
            id: None,
            sender,
            to,
            target,
            call_type,
            units: table.get("units", field)?.unwrap_or(Units::MIN),
            period: time::period(table)?,
            size: table.get("size", integer(STAMP_LEN..=longest))?.unwrap_or(100),
            every: table.get("every", time::interval)?.unwrap_or(1),
            state: None,
            granted_priority: None,
            queued: Vec::new(),
            sent: 0,
            delivered: 0,
            max_delay: None,
        })
    }

    /// Asks for the video with `request` when its period starts, if the policy allows it.
    pub fn start(
        &mut self,
        world: &mut World<'_>,
        policy: &Policy<'_>,
        request: impl FnOnce(VideoTarget, CallType, Units) -> Result<CallId, crate::Error>,
    ) {
        let Self { sender, target, call_type, units, .. } = *self;
        if self.period.start == world.now {
            let to = world.nodes.name_of(self.to.id());
            let Ok(terms) = policy.terms(world.nodes[sender].id, target, call_type) else {
                let cause = Cause::NotAuthorised;
                self.state = Some(VideoState::Ended(cause));
                event!(world, sender,
                    "video-ended" => "may not ask for this video to {to}: {cause}", to, cause);
                return;
            };
            match request(target, call_type, units) {
                Ok(id) => self.id = Some(id),
                Err(error) => {
                    self.state = Some(VideoState::Ended(Cause::NoResources));
                    return world.record_full(sender, error);
                }
            }
            event!(world, sender,
                "video-request" => "asks to send {call_type} video to {to}, priority {priority}",
                call_type = terms.call_type, to, priority = terms.priority.get();
                preemption_priority = terms.preemption_priority.get(), units = units.get());
        }
    }

    /// The video's ID, in the frame in which its period ends.
    pub fn ending(&self, now: Time) -> Option<CallId> {
        self.id.filter(|_| self.period.end == now)
    }

    /// Counts a picture that has reached a node.
    pub fn note_picture(&mut self, world: &mut World<'_>, arrival: &Arrival, made_at: Time) {
        self.max_delay = self.max_delay.max(Some(world.now - made_at));
        self.delivered += 1;
        if self.delivered == 1 {
            event!(world, arrival.node, "video-flows" =>
                "gets the first picture from {from}, at ProSe priority {prose_priority}",
                from = &world.nodes[self.sender].name, prose_priority = arrival.priority);
        }
    }

    /// Records a change of the video's state or of its ProSe priority.
    pub fn record<const VIDEOS: usize, const GRANTS: usize>(
        &mut self,
        world: &mut World<'_>,
        control: &VideoControl<VIDEOS, GRANTS>,
        clock: Millis,
    ) {
        let Some((id, state)) = self.id.and_then(|id| Some((id, control.state(id)?))) else {
            return;
        };
        let packet = control.packet(clock, id, &[]).ok();
        let prose_priority = packet.map(|packet| packet.priority).or(self.granted_priority);
        let is_new = self.state.replace(state) != Some(state);
        let is_reranked =
            std::mem::replace(&mut self.granted_priority, prose_priority) != prose_priority;
        let (sender, to) = (self.sender, world.nodes.name_of(self.to.id()));
        match state {
            VideoState::Granted if is_new => event!(world, sender, "video-granted" =>
                "may send video to {to} at ProSe priority {prose_priority}", to, prose_priority),
            VideoState::Granted if is_reranked => event!(world, sender, "video-reranked" =>
                "now sends video to {to} at ProSe priority {prose_priority}", to, prose_priority),
            VideoState::Waiting(cause) if is_new => event!(world, sender,
                "video-waits" => "waits for room for its video to {to}: {cause}", to, cause),
            VideoState::Ended(cause) if is_new => event!(world, sender,
                "video-ended" => "stops its video to {to}: {cause}", to, cause),
            _ => {}
        }
    }

    /// The video's row in the summary.
    pub fn row(&self, nodes: &Nodes, policy: &Policy<'_>) -> [Field; 7] {
        let Self { target, call_type, sent, delivered, max_delay, .. } = *self;
        let (from, to) = (&nodes[self.sender].name, nodes.name_of(self.to.id()));
        let terms = policy.terms(nodes[self.sender].id, target, call_type).ok();
        let prose_priority =
            self.granted_priority.or(terms.map(|terms| policy.prose_priority(terms)));
        let outcome = self.state.map(|state| match state {
            VideoState::Ended(cause) | VideoState::Waiting(cause) => cause.word(),
            VideoState::Granted => "granted",
            VideoState::Requesting => "requesting",
        });
        row![from, to, prose_priority, outcome, sent, delivered, max_delay]
    }

    pub const fn is_behind(&self) -> bool {
        self.queued.len() >= BACKLOG_PICTURES && self.queued.len() * self.size >= BACKLOG_OCTETS
    }

    /// The picture that is due, if any, with `number` in its stamp.
    pub fn picture(&self, number: usize, now: Time) -> Option<Vec<u8>> {
        let is_due = now.checked_sub(self.period.start)?.is_multiple_of(self.every);
        is_due.then(|| stamped(number, now, self.size))
    }
}
