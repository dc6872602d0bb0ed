//! Which of the known calls the user is in.

use super::memory::Ending;
use super::{Call, CallEvent, Calls, Entry, Rank, Table};
use crate::error::Result;
use crate::mcx::{CallBody, CallId, Cause, Service};
use crate::procedure::Destination;
use crate::procedure::check::full;
use crate::procedure::service::arbiter::{Arbiter, Contender};

/// The user's place in one call.
#[derive(Clone, Copy, Debug)]
pub(super) struct Seat {
    pub id: CallId,
    rank: Rank,
}

impl Seat {
    const fn of(call: &Call) -> Self {
        Self { id: call.id, rank: call.rank() }
    }
}

impl Contender for Seat {
    type Rank = Rank;

    fn id(&self) -> CallId {
        self.id
    }

    fn rank(&self) -> Rank {
        self.rank
    }

    fn units(&self) -> u8 {
        1
    }

    fn may_preempt(&self) -> bool {
        true
    }

    fn preemptible(&self) -> bool {
        true
    }
}

impl<const N: usize> Calls<'_, N> {
    pub(super) fn seats(&self) -> impl Iterator<Item = &Seat> {
        self.arbiters.iter().flat_map(Arbiter::admitted)
    }

    pub(super) fn is_seated(&self, id: CallId) -> bool {
        self.seats().any(|seat| seat.id == id)
    }

    /// Whether `call` would get a seat, if need be that of another call.
    pub(super) fn has_room(&self, call: &Call) -> bool {
        of_service(self.arbiters.each_ref(), call.service).would_admit(&Seat::of(call))
    }

    /// Seats a call of the table that [`has_room`](Self::has_room). Gives the call that made room.
    pub(super) fn seat(&mut self, call: &Call) -> Option<CallId> {
        // Every call takes one unit, so at most one makes room.
        let mut preempted = None;
        let arbiter = of_service(self.arbiters.each_mut(), call.service);
        let _ = arbiter.admit(Seat::of(call), |victim| preempted = Some(victim.id));
        let mut victim = *self.table.get(preempted?)?;
        if self.timed && !victim.can_wait() {
            self.leave(&mut victim, Cause::Preempted);
            return preempted;
        }
        // A crowd of members that all said so would only collide.
        if !self.timed || victim.is_led_by(self.id) {
            self.send(&victim.call, victim.call.destination, CallBody::Release(Cause::Preempted));
        }
        self.wait(&mut victim);
        preempted
    }

    /// Passes the seat of the call `id`, if it has one, to `call`.
    pub(super) fn reseat(&mut self, id: CallId, call: &Call) {
        if let Some(seat) = self.arbiters.iter_mut().find_map(|arbiter| arbiter.get_mut(id)) {
            *seat = Seat::of(call);
        }
    }

    pub(super) fn unseat(&mut self, id: CallId) {
        self.arbiters.iter_mut().for_each(|arbiter| arbiter.retain(|seat| seat.id != id));
    }

    pub(super) fn remove(&mut self, id: CallId) {
        self.unseat(id);
        self.table.remove(id);
        self.invitees.retain(|&(number, _)| CallId { caller: self.id, number } != id);
    }

    /// Adds an entry. In a full table it displaces the least urgent call that has no seat, which
    /// comes back with its next announcement unless it is the user's own.
    pub(super) fn insert(&mut self, entry: &Entry) -> Result<()> {
        if self.table.is_full() {
            let spare =
                self.unseated().max_by_key(|it| (it.call_of(self.id).is_none(), it.call.rank()));
            let spare = spare.ok_or(full("table of calls", Table::<N>::CAPACITY))?;
            let id = spare.call.id;
            if let Some(own) = spare.call_of(self.id) {
                if own.rank() <= entry.call.rank() && !self.has_room(&entry.call) {
                    return Err(full("table of calls", Table::<N>::CAPACITY));
                }
                self.say_goodbye(&own, Cause::NoResources);
                self.emit(own.id, CallEvent::Ended(Cause::NoResources));
            }
            self.remove(id);
        }
        self.table.put(entry);
        Ok(())
    }

    pub(super) fn unseated(&self) -> impl Iterator<Item = &Entry> {
        self.table.iter().filter(|entry| !self.is_seated(entry.call.id))
    }

    /// Joins the call of an entry in the table if it finds room, and says so.
    pub(super) fn join(&mut self, entry: &mut Entry) -> CallEvent {
        if !self.has_room(&entry.call) {
            self.wait(entry);
            return CallEvent::Refused;
        }
        self.plan_answer(entry);
        self.table.put(entry);
        let preempted = self.seat(&entry.call);
        if !self.timed {
            // To all members, since whoever changed the call last has to hear it.
            self.send(&entry.call, entry.call.destination, CallBody::Accept);
        }
        CallEvent::Granted { preempted }
    }

    /// Like [`join`](Self::join), for an invitation, whose caller may need to hear of a refusal.
    pub(super) fn answer_invitation(&mut self, entry: &mut Entry) -> CallEvent {
        if entry.call.destination.is_unicast() {
            self.plan_answer(entry);
        }
        let event = self.join(entry);
        if event == CallEvent::Refused && !(self.timed && entry.can_wait()) {
            let call = &entry.call;
            if self.timed {
                self.remove(call.id);
                let cause = Cause::NoResources;
                self.note_end(call, Ending::ReleasedHere { cause, copies: 0, due: self.now });
            }
            let refusal = CallBody::Refuse(Cause::NoResources);
            self.send(call, Destination::Unicast(call.id.caller), refusal);
        }
        event
    }

    /// Keeps a call that has no seat. Without timers, those are the last `N` group calls of others.
    pub(super) fn wait(&mut self, entry: &mut Entry) {
        entry.turn = self.next_turn;
        self.table.put(entry);
        self.next_turn = self.next_turn.wrapping_add(1);
        if self.timed {
            return;
        }
        if entry.is_led_by(self.id) || entry.call.destination.is_unicast() {
            return self.remove(entry.call.id);
        }
        let oldest = self.unseated().min_by_key(|entry| entry.turn).map(|entry| entry.call.id);
        if let Some(oldest) = oldest.filter(|_| self.unseated().count() > N) {
            self.remove(oldest);
        }
    }
}

fn of_service<T>([mcptt, mcvideo, mcdata]: [T; 3], service: Service) -> T {
    match service {
        Service::Mcptt => mcptt,
        Service::Mcvideo => mcvideo,
        Service::Mcdata => mcdata,
    }
}
