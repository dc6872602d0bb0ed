//! One packet or receipt that waits to cross a cell, and its progress along both ways.

use super::inbox::Receipt;
use super::numbering::Numbering;
use super::segment::{self, Extent};
use super::{LONGEST_HOLD_PERIODS, REPEAT_PERIODS, Setting, Way, WorkScope};
use crate::d2d::{Data, HopsLeft, Relay, Sequence};
use crate::procedure::data::{blank, is_blank};
use crate::procedure::link::Failure;
use crate::procedure::{Destination, Packet};
use crate::{Layer2Id, Priority};

/// For how many SC periods a sender waits for a receipt before it repeats the packet.
const RECEIPT_PERIODS: u64 = 5;
/// After this many SC periods in the queue, speech is too late to play.
const SPEECH_PERIODS: u64 = 8;

/// The proof of delivery for which a packet is repeated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::procedure) enum Assurance {
    /// None: the packet is speech, which is sent once or soon given up.
    None,
    /// A group's packet that takes the uplink is repeated until the eNB has mirrored it.
    Mirror,
    /// It is also repeated until its target, or a member of its group, sends a receipt.
    Receipt,
}

/// How a packet is to be carried.
#[derive(Clone, Copy, Debug)]
pub(in crate::procedure) struct Carriage {
    /// The UE that first sent it. A packet of another UE's is relayed, and takes the uplink.
    pub origin: Layer2Id,
    pub assurance: Assurance,
    /// Whether it is signalling, which takes the room of other packets of its own priority.
    pub is_signalling: bool,
    /// Whether its target is a neighbour, or its group may have members behind this relay.
    pub is_near: bool,
}

/// How many segments of the present try have gone where.
#[derive(Clone, Copy, Debug)]
struct Progress {
    /// Handed to the scheduler, and sent by it on the sidelink.
    scheduled: u16,
    on_sidelink: u16,
    on_uplink: u16,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Queued<T> {
    /// Who is told of the outcome. `None` marks a receipt.
    pub owner: Option<T>,
    /// The header of its segments. The sequence is that of the first, once it is numbered.
    pub header: Data<'static>,
    pub destination: Destination,
    pub outcome: Option<Result<(), Failure>>,
    is_signalling: bool,
    is_near: bool,
    pub is_numbered: bool,
    /// The only way that it takes while that is open.
    way: Option<Way>,
    segment_len: u16,
    segments: u16,
    progress: Progress,
    tries: u8,
    assurance: Assurance,
    /// How many of its segments the eNB has mirrored back.
    mirrored: u16,
    awaits_mirror: bool,
    awaits_receipt: bool,
    /// Whether its last segment has gone out.
    may_have_arrived: bool,
    /// The subframes in which it is given up, and in which its next try begins.
    deadline: u64,
    next_try: Option<u64>,
}

impl<T> Queued<T> {
    pub fn packet(owner: T, packet: &Packet<'_>, carriage: Carriage, setting: &Setting) -> Self {
        let &Packet { destination, priority, preemptible, content, payload, .. } = packet;
        let relay = segment::relay_header(setting.id, carriage.origin, packet);
        let blank = blank(setting.id, destination.id(), priority, Sequence::MIN);
        let awaits_receipt = carriage.assurance == Assurance::Receipt;
        let header = Data { release: !awaits_receipt, preemptible, content, relay, ..blank };
        let room = usize::from(setting.segment_len).saturating_sub(header.encoded_len()).max(1);
        let mut queued = Self {
            owner: Some(owner),
            is_signalling: carriage.is_signalling,
            is_near: carriage.is_near,
            is_numbered: false,
            assurance: carriage.assurance,
            awaits_receipt,
            way: (carriage.origin != setting.id).then_some(Way::Network),
            segment_len: room as u16,
            segments: payload.len().div_ceil(room).max(1) as u16,
            ..Self::header_only(header, destination, setting)
        };
        if carriage.assurance == Assurance::None {
            queued.deadline = setting.after_periods(SPEECH_PERIODS);
        }
        queued.plan(setting.scope, 0);
        queued
    }

    /// The receipt for a packet that arrived for `destination`.
    pub fn receipt(receipt: Receipt, destination: Destination, setting: &Setting) -> Self {
        let Receipt { name, priority, way, extent } = receipt;
        let to_group = Relay { origin: setting.id, target: name.source, hops_left: HopsLeft::MIN };
        let (destination, relay, hold) = match destination {
            Destination::Unicast(_) => (Destination::Unicast(name.source), None, 0),
            group => (group, Some(to_group), setting.hold),
        };
        let blank = blank(setting.id, destination.id(), priority, name.sequence);
        let mut queued = Self {
            way: Some(way),
            deadline: setting.after_periods(hold + RECEIPT_PERIODS),
            next_try: Some(setting.after_periods(hold)),
            ..Self::header_only(extent.mark(Data { relay, ..blank }), destination, setting)
        };
        queued.run_timers(setting);
        queued
    }

    /// Nothing of it goes out until it is planned.
    fn header_only(header: Data<'static>, destination: Destination, setting: &Setting) -> Self {
        Self {
            owner: None,
            header,
            destination,
            outcome: None,
            is_signalling: true,
            is_near: false,
            is_numbered: true,
            way: None,
            segment_len: 0,
            segments: 1,
            progress: Progress { scheduled: 1, on_sidelink: 1, on_uplink: 1 },
            tries: 0,
            assurance: Assurance::None,
            mirrored: 0,
            awaits_mirror: false,
            awaits_receipt: false,
            may_have_arrived: false,
            deadline: setting.now.saturating_add(setting.lifetime),
            next_try: None,
        }
    }

    /// The order in which entries keep their room: by priority, then signalling first. Less is
    /// more urgent.
    pub fn rank(&self) -> (Priority, bool) {
        (self.header.priority, !self.is_signalling)
    }

    /// Whether `data`, which this UE sent, is one of the packet's segments.
    pub fn owns(&self, data: &Data<'_>) -> bool {
        self.is_numbered
            && (data.destination, data.relay) == (self.header.destination, self.header.relay)
            && data.release == self.header.release
            && is_blank(data) == self.owner.is_none()
            && data.sequence.since(self.header.sequence) < self.segments.into()
    }

    /// Whether it is this UE's own, and can still go by link control without arriving twice.
    pub fn is_withdrawable(&self) -> bool {
        segment::origin(&self.header) == self.header.source
            && !self.may_have_arrived
            && self.outcome.is_none()
    }

    /// Whether some of its segments lie in the scheduler's queue.
    pub fn is_scheduled(&self) -> bool {
        self.progress.scheduled > self.progress.on_sidelink
    }

    /// The place of the segment that is next to be handed over for `way`.
    pub fn next(&self, way: Way) -> Option<u16> {
        let next = match way {
            Way::Sidelink => self.progress.scheduled,
            Way::Network => self.progress.on_uplink,
        };
        (next < self.segments && self.outcome.is_none()).then_some(next)
    }

    /// The segment of `payload` that is next for `way`.
    pub fn next_segment<'p>(&self, way: Way, payload: &'p [u8]) -> Option<Data<'p>> {
        let (place, len) = (self.next(way)?, usize::from(self.segment_len));
        let rest = payload.get(usize::from(place) * len..)?;
        let is_packet = self.owner.is_some();
        Some(Data {
            first: is_packet && place == 0,
            last: is_packet && place + 1 == self.segments,
            sequence: self.header.sequence.plus(place.into()),
            payload: rest.get(..len).unwrap_or(rest),
            ..self.header
        })
    }

    /// At most how many octets of it wait for the uplink.
    pub fn uplink_len(&self) -> u32 {
        let segments = self.next(Way::Network).map_or(0, |next| self.segments - next);
        u32::from(segments) * (u32::from(self.segment_len) + self.header.encoded_len() as u32)
    }

    /// Gives its segments their numbers, unless they have some.
    pub fn number(&mut self, numbering: &mut Numbering) {
        if !core::mem::replace(&mut self.is_numbered, true) {
            self.header.sequence = numbering.take(self.segments);
        }
    }

    /// Gives a packet up if its numbers are about to come round again.
    pub fn check_lag(&mut self, numbering: &Numbering) {
        if self.is_numbered
            && self.owner.is_some()
            && numbering.has_left_behind(self.header.sequence)
        {
            self.give_up(Failure::Expired);
        }
    }

    pub fn note_scheduled(&mut self) {
        self.progress.scheduled += 1;
    }

    /// Notes that the scheduler's queue has lost its segments.
    pub fn note_unscheduled(&mut self) {
        self.progress.scheduled = self.progress.on_sidelink;
    }

    /// Notes that its segment `data` has gone out by `way`.
    pub fn note_sent(&mut self, data: &Data<'_>, way: Way, setting: &Setting) {
        match way {
            Way::Sidelink => self.progress.on_sidelink += 1,
            Way::Network => self.progress.on_uplink += 1,
        }
        if data.last && !core::mem::replace(&mut self.may_have_arrived, true) {
            self.deadline = setting.after_periods(REPEAT_PERIODS);
        }
        if self.is_sent() {
            let may_be_held = self.awaits_receipt && !self.destination.is_unicast();
            let hold = if may_be_held { LONGEST_HOLD_PERIODS } else { 0 };
            let has_one_way = matches!(setting.scope, None | Some(WorkScope::Direct));
            let backoff = if has_one_way && way == Way::Sidelink { setting.backoff } else { 0 };
            self.next_try = Some(setting.after_periods(RECEIPT_PERIODS + hold + backoff));
        }
        self.settle();
    }

    /// Takes a receipt that another UE sent: for this packet, or in place of this receipt.
    pub fn handle_receipt(&mut self, receipt: &Data<'_>) {
        let is_unicast = self.destination.is_unicast();
        if self.header.sequence.plus((self.segments - 1).into()) != receipt.sequence
            || is_unicast == receipt.relay.is_some()
            || self.outcome.is_some()
        {
            return;
        }
        let addressee = segment::addressee(receipt);
        if self.owner.is_none() {
            if !is_unicast && addressee == segment::addressee(&self.header) {
                self.outcome = Some(Ok(()));
            }
        } else if addressee == self.header.source && self.may_have_arrived {
            self.awaits_receipt = false;
            match is_unicast {
                true => self.outcome = Some(Ok(())),
                // The members on its other way still need it.
                false => self.settle(),
            }
        }
    }

    /// Takes a receipt for a part of a packet. If that is this one, its try goes on after that part.
    pub fn resume(&mut self, receipt: &Data<'_>, setting: &Setting) -> bool {
        let place = receipt.sequence.since(self.header.sequence);
        let held = if Extent::of(receipt) == Extent::Start { place + 1 } else { 0 };
        let is_meant = self.is_numbered
            && self.awaits_receipt
            && self.destination.is_unicast()
            && receipt.destination == self.header.source
            && place.max(held) < self.segments.into();
        if is_meant {
            self.plan(setting.scope, held as u16);
        }
        is_meant
    }

    /// Takes one of its own segments, which the eNB has mirrored.
    pub fn handle_mirrored(&mut self, data: &Data<'_>) {
        self.mirrored +=
            u16::from(data.sequence == self.header.sequence.plus(self.mirrored.into()));
        if self.mirrored == self.segments {
            self.awaits_mirror = false;
            self.settle();
        }
    }

    /// Begins the next try if it is due, or gives up at the deadline.
    pub fn run_timers(&mut self, setting: &Setting) {
        if self.deadline <= setting.now {
            self.give_up(Failure::Expired);
        } else if self.next_try.is_some_and(|due| due <= setting.now) {
            self.tries = self.tries.saturating_add(1);
            self.plan(setting.scope, 0);
        }
    }

    /// Begins the present try afresh, after the scheduler's queue was emptied.
    pub fn replan(&mut self, setting: &Setting) {
        if self.next_try.is_none() {
            self.plan(setting.scope, 0);
        }
    }

    /// Ends the entry. It fails with `cause` only if it cannot have arrived.
    pub fn give_up(&mut self, cause: Failure) {
        self.outcome.get_or_insert(match (self.may_have_arrived, self.awaits_receipt) {
            (false, _) => Err(cause),
            (true, true) => Err(Failure::Unacknowledged),
            (true, false) => Ok(()),
        });
    }

    /// Begins a try at the segment `first`. `scope` is `None` out of coverage, where only the
    /// sidelink is open.
    fn plan(&mut self, scope: Option<WorkScope>, first: u16) {
        let is_unicast = self.destination.is_unicast();
        let only_way = match (scope, self.way) {
            (None, _) | (Some(WorkScope::Direct), None) => Some(Way::Sidelink),
            (_, Some(way)) => Some(way),
            (Some(WorkScope::Routed), None) if is_unicast || !self.is_near => Some(Way::Network),
            (Some(WorkScope::Routed | WorkScope::Combined), None) => match self.tries {
                tries if !is_unicast && (tries == 0 || self.awaits_receipt) => None,
                tries if is_unicast && self.is_near == tries.is_multiple_of(2) => {
                    Some(Way::Sidelink)
                }
                _ => Some(Way::Network),
            },
        };
        let start = |other| if only_way == Some(other) { self.segments } else { first };
        let (on_sidelink, on_uplink) = (start(Way::Network), start(Way::Sidelink));
        self.progress = Progress { scheduled: on_sidelink, on_sidelink, on_uplink };
        self.awaits_mirror = self.assurance != Assurance::None
            && !is_unicast
            && only_way != Some(Way::Sidelink)
            && self.mirrored < self.segments;
        self.next_try = None;
    }

    /// Whether every segment of the present try has gone out.
    fn is_sent(&self) -> bool {
        self.progress.on_sidelink.min(self.progress.on_uplink) >= self.segments
    }

    /// Ends it, if it has gone out and awaits nothing more.
    fn settle(&mut self) {
        if self.is_sent() && !self.awaits_receipt && !self.awaits_mirror {
            self.outcome.get_or_insert(Ok(()));
        }
    }
}
