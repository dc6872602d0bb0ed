//! One user's calls, ranked by type and then by application priority.
//!
//! A call lives as long as its caller announces it. A user's table has the calls that it knows of,
//! and the arbiters give seats to the most urgent. Calls on one group share one entry.

mod admission;
mod call;
mod config;
mod invitation;
mod memory;
mod merge;
mod receive;
mod table;
mod timers;
mod transmit;

use heapless::{Deque, Vec};

pub(super) use call::Rank;
pub use call::{Call, CallEvent, Started};
pub use config::CallConfig;

use super::arbiter::Arbiter;
use super::numbering::Numbering;
use super::{Millis, Policy};
use crate::Layer2Id;
use crate::error::{Error, Result, saturate};
use crate::mcx::{
    AppPriority, Beat, CallBody, CallId, CallNumber, CallRequest, CallTarget, CallType, Cause,
    Revision, UserList,
};
use crate::procedure::Destination;
use crate::procedure::check::{self, full};
use admission::Seat;
use memory::Memory;
use table::{Entry, Table};
use transmit::Queued;

const OUTBOX: usize = 4;
/// A pre-empted call's Release, and the answer to the call that took its place.
const MOST_MESSAGES_PER_INPUT: usize = 2;
const EVENTS: usize = 12;
/// Two alerts, and the two events of a takeover on each of two groups.
const MOST_EVENTS_PER_INPUT: usize = 6;
const INVITEES: usize = 32;
const NO_SUCH_CALL: Error = Error::refused("call", "the user is not in it");
const NO_ROOM: Error = Error::refused("call", "the user is in calls of equal or higher rank");

/// The calls of one user, up to `N` in each service.
///
/// Each service has an arbiter of its own, so a call never displaces one of another service.
///
/// Call [`handle_timeout`](Self::handle_timeout) before every other input, and at the time that
/// [`poll_timeout`](Self::poll_timeout) names. After every input, call
/// [`poll_transmit`](Self::poll_transmit) and [`poll_event`](Self::poll_event) until they give
/// `None`. An input fails, and changes nothing, while more than two messages or six events wait.
///
/// A `Calls` that has never been given a time has no timers and no events to poll. Its calls are not
/// announced and do not expire, resume or merge, and the application repeats what may have been lost.
#[derive(Clone, Debug)]
pub struct Calls<'a, const N: usize = 4> {
    id: Layer2Id,
    config: CallConfig<'a>,
    /// Whether a time has ever been given.
    timed: bool,
    now: Millis,
    /// When an entry next expires, or at once if a waiting call may have found room.
    review_at: Millis,
    /// No announcement, answer or repeated Release is due before this.
    transmit_at: Millis,
    table: Table<N>,
    arbiters: [Arbiter<Seat, N>; 3],
    memory: Memory,
    /// The users invited to this user's temporary groups. Announcements name them in turn.
    invitees: Vec<(CallNumber, Layer2Id), INVITEES>,
    numbering: Numbering,
    next_turn: u32,
    outbox: Deque<Queued, OUTBOX>,
    events: Deque<(CallId, CallEvent), EVENTS>,
}

impl<'a, const N: usize> Calls<'a, N> {
    /// The user `id`, who is in no call. Refuses the broadcast ID, a group that has the user's ID,
    /// more calls of one service than `N`, and timers that cannot work.
    pub fn new(id: Layer2Id, config: CallConfig<'a>) -> Result<Self> {
        Self::check(id, &config)?;
        Ok(Self::unchecked(id, &config))
    }

    /// Refuses what [`new`](Self::new) refuses.
    pub(in crate::procedure) fn check(id: Layer2Id, config: &CallConfig<'_>) -> Result<()> {
        check::own_id(id)?;
        config.groups.iter().try_for_each(|&group| check::other_id("group", group, id))?;
        config.check_timers()?;
        check::within("mcptt_calls", config.mcptt_calls, 0, saturate(N))?;
        check::within("mcvideo_calls", config.mcvideo_calls, 0, saturate(N))?;
        check::within("mcdata_calls", config.mcdata_calls, 0, saturate(N))
    }

    /// Cannot fail, so that it is built in its owner's place and not on the stack.
    #[inline(never)]
    pub(in crate::procedure) fn unchecked(id: Layer2Id, config: &CallConfig<'a>) -> Self {
        Self {
            id,
            config: *config,
            timed: false,
            now: Millis(0),
            review_at: Millis::NEVER,
            transmit_at: Millis::NEVER,
            table: Table::new(),
            arbiters: [
                Arbiter::new(config.mcptt_calls.into()),
                Arbiter::new(config.mcvideo_calls.into()),
                Arbiter::new(config.mcdata_calls.into()),
            ],
            memory: Memory::default(),
            invitees: Vec::new(),
            numbering: Numbering::default(),
            next_turn: 0,
            outbox: Deque::new(),
            events: Deque::new(),
        }
    }

    /// Replaces the [`policy`](CallConfig::policy), for the calls that the user starts from now on.
    pub const fn set_policy(&mut self, policy: Option<Policy<'a>>) {
        self.config.policy = policy;
    }

    /// The calls that the user is in.
    pub fn iter(&self) -> impl Iterator<Item = &Call> {
        self.seats().filter_map(|seat| self.table.get(seat.id)).map(|entry| &entry.call)
    }

    /// The call `id`, while the user is in it. For a call of this user's that has merged into
    /// another, it is that other call.
    pub fn get(&self, id: CallId) -> Option<&Call> {
        self.table.resolve(id).map(|entry| &entry.call).filter(|call| self.is_seated(call.id))
    }

    /// Starts a call, on the terms of the [`policy`](CallConfig::policy). It may pre-empt another
    /// of the user's calls, merge with the one on its group, or stand by until a higher one there ends.
    ///
    /// With timers, a call above the normal type that finds no room goes on for the others. The user
    /// is told [`Refused`](CallEvent::Refused), and joins it when there is room.
    ///
    /// Refuses a request that breaks a rule of [`CallRequest`], that goes to the user itself or to
    /// a group that the user is not in, that the user may not make, or that finds no room and cannot wait.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn start<'r>(&mut self, request: CallRequest<'r>) -> Result<Started<'r>> {
        self.check_queues()?;
        request.check()?;
        match request.target {
            CallTarget::Private(callee) => check::other_id("callee", callee, self.id)?,
            CallTarget::Group(group) if !self.config.groups.contains(&group) => {
                return Err(Error::refused("group", "the user is not a member of it"));
            }
            _ => {}
        }
        self.config.check_type(self.id, request.call_type)?;
        let mut request = self.config.apply_policy(self.id, request)?;
        let id = self.numbering.find(self.id, |id| self.table.resolve(id).is_none());
        let id = id.ok_or(full("call numbers", 256))?;
        let call = self.requested(id, &request);
        let preempted = match self.overlapping(&call) {
            Some(&entry) => self.start_beside(&entry, &call)?,
            None => self.start_alone(&call, request.target)?,
        };
        self.memory.forget_end(id);
        self.numbering.note_used(id);
        self.review();
        if self.timed {
            // Otherwise each receiver would rank the call by its own default until it is announced.
            request.priority = Some(call.priority);
            request.implicit_floor &= self.get(id).is_some();
        }
        let request = self.outgoing(&call, CallBody::Request(request));
        Ok(Started { id, preempted, request })
    }

    /// Raises or lowers a call in progress, and tells its members. Refuses unless this user is
    /// [`authorised`](CallConfig::authorised).
    pub fn change(&mut self, id: CallId, call_type: CallType, priority: AppPriority) -> Result<()> {
        self.check_queues()?;
        self.config.check_authorised(self.id)?;
        let known = *self.get(id).ok_or(NO_SUCH_CALL)?;
        self.config.check_type(self.id, call_type.min(known.call_type))?;
        let call = self.revised(&known, (call_type, priority), self.id);
        self.send(&call, call.destination, call.last_change());
        self.apply_change(&call);
        self.review();
        Ok(())
    }

    /// Leaves a call, or with timers gives up one that waits for room. That ends it for everyone
    /// when it is private, or when this user is its only caller. Ending an own call that a
    /// higher one on its group has displaced leaves the user in that higher call.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn release(&mut self, id: CallId) -> Result<()> {
        self.check_queues()?;
        let known = self.table.resolve(id).filter(|entry| !entry.left);
        let mut entry = *known.filter(|_| self.timed || self.is_seated(id)).ok_or(NO_SUCH_CALL)?;
        let outranked = entry.own.filter(|own| own.id == id && entry.call.rank() < own.rank());
        if let Some(own) = outranked {
            self.say_goodbye(&own, Cause::Finished);
            (entry.own, entry.announce_at) = (None, Millis::NEVER);
            self.table.put(&entry);
        } else if self.timed {
            self.leave(&mut entry, Cause::Finished);
        } else {
            self.remove(id);
            self.send(&entry.call, entry.call.destination, CallBody::Release(Cause::Finished));
        }
        self.review();
        Ok(())
    }

    /// The next thing that happened to a call, other than what an input has returned.
    pub fn poll_event(&mut self) -> Option<(CallId, CallEvent)> {
        self.events.pop_front()
    }

    /// Starts `call` where no other goes on. Gives the call that made room.
    fn start_alone(&mut self, call: &Call, target: CallTarget<'_>) -> Result<Option<CallId>> {
        if !self.has_room(call) && !self.starts_without_room(call) {
            return Err(NO_ROOM);
        }
        let mut entry = self.own_entry(call);
        entry.invites_all = target == CallTarget::TemporaryGroup(UserList::default());
        self.insert(&entry)?;
        if let CallTarget::TemporaryGroup(invited) = target {
            // Those who find no room are invited by the request alone.
            invited.iter().for_each(|user| _ = self.invitees.push((call.id.number, user)));
        }
        Ok(self.seat_or_wait(&mut entry, call.id))
    }

    /// Whether the user's new `call` goes on for the others while the user has no room for it.
    fn starts_without_room(&self, call: &Call) -> bool {
        self.timed && call.call_type != CallType::Normal
    }

    /// Seats the user in `entry`, where it has `started` a call. Gives the call that made room.
    fn seat_or_wait(&mut self, entry: &mut Entry, started: CallId) -> Option<CallId> {
        if self.has_room(&entry.call) {
            return self.seat(&entry.call);
        }
        self.wait(entry);
        self.emit(started, CallEvent::Refused);
        None
    }

    /// The entry of a call that this user leads from now on.
    fn own_entry(&self, call: &Call) -> Entry {
        let answered = self.timed && call.destination.is_unicast();
        let until = if answered { self.now + self.config.lifetime } else { Millis::NEVER };
        let mut entry = Entry::new(*call, Beat::MIN, until);
        self.announce_soon(&mut entry);
        entry
    }

    fn requested(&self, id: CallId, request: &CallRequest<'_>) -> Call {
        let priority = request.priority.unwrap_or(self.config.default_priority);
        Call {
            id,
            service: request.service,
            call_type: request.call_type,
            priority,
            prose_priority: self.config.map.get(request.call_type, priority),
            destination: match request.target {
                CallTarget::Private(callee) if id.caller == self.id => Destination::Unicast(callee),
                CallTarget::Private(_) => Destination::Unicast(id.caller),
                CallTarget::Group(group) => Destination::Groupcast(group),
                CallTarget::TemporaryGroup(_) => Destination::Broadcast,
            },
            alert: request.alert,
            broadcast: request.broadcast,
            implicit_floor: request.implicit_floor,
            location: request.location,
            revision: Revision::MIN,
            changed_by: None,
            changed_here: false,
        }
    }

    /// `call` after the next change, which `author` makes.
    fn revised(&self, call: &Call, rank: Rank, author: Layer2Id) -> Call {
        let revision = Revision::saturating(call.revision.get().wrapping_add(1).into());
        self.changed(call, rank, revision, author)
    }

    /// `call` with a new type, application priority and revision, and the ProSe priority for them.
    fn changed(&self, call: &Call, rank: Rank, revision: Revision, author: Layer2Id) -> Call {
        let (call_type, priority) = rank;
        Call {
            call_type,
            priority,
            prose_priority: self.config.map.get(call_type, priority),
            alert: call.alert && call_type <= CallType::Emergency,
            broadcast: call.broadcast && call_type != CallType::Emergency,
            revision,
            changed_by: Some(author),
            changed_here: author == self.id,
            ..*call
        }
    }

    fn check_queues(&self) -> Result<()> {
        if self.outbox.len() > OUTBOX - MOST_MESSAGES_PER_INPUT {
            return Err(full("outbox", OUTBOX));
        }
        if self.events.len() > EVENTS - MOST_EVENTS_PER_INPUT {
            return Err(full("events", EVENTS));
        }
        Ok(())
    }

    fn emit(&mut self, id: CallId, event: CallEvent) {
        if self.timed {
            // Every input has checked that there is room.
            let _ = self.events.push_back((id, event));
        }
    }
}
