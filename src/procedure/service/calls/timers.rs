//! Expiry and resumption.

use super::memory::{Ended, Ending};
use super::{Call, CallEvent, Calls};
use crate::mcx::Cause;
use crate::procedure::service::Millis;

impl<const N: usize> Calls<'_, N> {
    /// Advances the clock to `now`, and runs the timers. An earlier time than the last is ignored.
    pub fn handle_timeout(&mut self, now: Millis) {
        (self.timed, self.now) = (true, self.now.max(now));
        if self.is_due(self.review_at) {
            self.review();
        }
    }

    /// When [`handle_timeout`](Self::handle_timeout) and the polls are next needed.
    pub fn poll_timeout(&self) -> Option<Millis> {
        Some(self.review_at.min(self.transmit_at)).filter(|&due| due != Millis::NEVER)
    }

    pub(super) fn is_due(&self, time: Millis) -> bool {
        time <= self.now && time != Millis::NEVER
    }

    /// Ends what has expired and resumes what has room, as far as the queues allow.
    pub(super) fn review(&mut self) {
        if !self.timed {
            return;
        }
        self.review_at = loop {
            if self.check_queues().is_err() {
                break self.now;
            }
            if !(self.expire() || self.reclaim() || self.resume()) {
                break self.table.iter().map(|entry| entry.expiry()).min().unwrap_or(Millis::NEVER);
            }
        };
        self.schedule_transmit();
    }

    pub(super) fn schedule_transmit(&mut self) {
        let entries = self.table.iter().map(|entry| entry.announce_at.min(entry.answer_at));
        let releases = self.memory.ended.iter().map(Ended::release_at);
        self.transmit_at = entries.chain(releases).min().unwrap_or(Millis::NEVER);
    }

    pub(super) fn note_end(&mut self, call: &Call, how: Ending) {
        self.memory.note_end(call, how, self.now + self.config.lifetime);
    }

    fn expire(&mut self) -> bool {
        let Some(&(mut entry)) = self.table.iter().find(|entry| self.is_due(entry.expiry())) else {
            return false;
        };
        let leads = entry.is_led_by(self.id);
        if leads {
            self.say_goodbye(&entry.call, Cause::TimedOut);
        } else if entry.orphaned.is_none() {
            self.note_end(&entry.call, Ending::Expired(entry.beat));
        }
        let own_ended = leads.then_some(CallEvent::Ended(Cause::TimedOut));
        if let Some(event) = self.lose_caller(&mut entry, Cause::TimedOut).or(own_ended) {
            self.emit(entry.call.id, event);
        }
        true
    }

    /// Seats the most urgent call that waits and has room. Of equals, it is the longest waiting.
    fn resume(&mut self) -> bool {
        let ready = self.unseated().filter(|entry| !entry.left && self.has_room(&entry.call));
        let Some(&(mut entry)) = ready.min_by_key(|it| (it.call.rank(), it.turn)) else {
            return false;
        };
        entry.call.implicit_floor = false;
        if entry.call.destination.is_unicast() && !entry.is_led_by(self.id) {
            self.plan_answer(&mut entry);
        }
        self.table.put(&entry);
        let preempted = self.seat(&entry.call);
        self.emit(entry.call.id, CallEvent::Resumed { preempted });
        true
    }
}
