//! Which UE controls video: the preferred one if it answers, and else one of the transmitters.

use crate::Layer2Id;
use crate::mcx::{CallId, CallType};
use crate::procedure::service::{Millis, Repeat};

/// The video on whose behalf an Announce is sent. The most urgent sorts first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Subject {
    pub call_type: CallType,
    pub call: CallId,
}

/// One UE's part in the election.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Election {
    id: Layer2Id,
    preferred: Option<Layer2Id>,
    /// The UE that this one asks, which may be itself.
    controller: Option<Layer2Id>,
    /// When a UE with no video forgets the controller that it last heard.
    forget_at: Millis,
    /// Runs from a Request to its answer.
    search: Option<Search>,
    /// When this UE next announces that it is the controller.
    announce_at: Option<Millis>,
    /// The earliest time for that, so that one Announce answers a crowd of candidates.
    quiet_until: Millis,
    /// The most urgent video of the rivals that the next Announce answers.
    challenge: Option<Subject>,
}

/// A wait for a controller, at whose end the UE elects itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Search {
    /// When the next Announce is due or, after the last, the election.
    due: Millis,
    announces_left: u8,
    /// Whether the controller has missed an answer, or none is known. Any other will then do.
    is_open: bool,
    /// A search gives way only once, so that a UE that is heard but cannot hear does not stall it.
    has_deferred: bool,
}

impl Election {
    pub fn new(id: Layer2Id, preferred: Option<Layer2Id>) -> Self {
        Self {
            id,
            preferred,
            controller: preferred,
            forget_at: Millis(0),
            search: None,
            announce_at: None,
            quiet_until: Millis(0),
            challenge: None,
        }
    }

    pub const fn controller(&self) -> Option<Layer2Id> {
        self.controller
    }

    pub fn is_controller(&self) -> bool {
        self.controller == Some(self.id)
    }

    /// The preferred controller, while another UE stands in for it.
    pub fn absentee(&self) -> Option<Layer2Id> {
        self.preferred.filter(|_| self.controller != self.preferred)
    }

    /// The preferred UE comes first, and then the lowest Layer-2 ID.
    fn precedes(&self, first: Layer2Id, second: Layer2Id) -> bool {
        let order = |id| (Some(id) != self.preferred, id);
        order(first) < order(second)
    }

    /// Notes that a Request went to another UE, or that there was none to send it to.
    pub fn await_answer(&mut self, now: Millis, repeat: Repeat) {
        // A controller that is known gets one interval to answer before anything is broadcast.
        let has_grace = self.controller.is_some() && repeat.count > 1;
        self.search.get_or_insert(Search {
            due: if has_grace { now + repeat.interval } else { now },
            announces_left: repeat.count.saturating_sub(has_grace.into()),
            is_open: !has_grace,
            has_deferred: false,
        });
    }

    /// Whether an answer from `source` binds this UE, which then follows `source`.
    pub fn hear_answer(&mut self, now: Millis, source: Layer2Id, lease: Millis) -> bool {
        let binds =
            self.is_open() || self.controller.is_none_or(|current| !self.precedes(current, source));
        if binds {
            self.search = None;
            if source != self.id {
                self.follow(now, source, lease);
            }
        }
        binds
    }

    /// Takes in a candidate's Announce.
    pub fn hear_candidate(
        &mut self,
        now: Millis,
        source: Layer2Id,
        about: Subject,
        repeat: Repeat,
    ) {
        if self.is_controller() {
            self.answer_rival(now, about);
        } else if self.precedes(source, self.id) {
            self.defer(now, repeat);
        }
    }

    /// Takes in a controller's Announce, and tells whether to send that controller a Request.
    ///
    /// A UE whose videos have a controller changes only when the better one answers, since to hear
    /// a UE does not prove that it hears this one.
    pub fn hear_controller(
        &mut self,
        now: Millis,
        source: Layer2Id,
        about: Subject,
        has_videos: bool,
        (repeat, lease): (Repeat, Millis),
    ) -> bool {
        if self.is_controller() && self.precedes(self.id, source) {
            self.answer_rival(now, about);
            return false;
        }
        if has_videos && !self.is_open() {
            return self.controller.is_none_or(|current| self.precedes(source, current));
        }
        self.follow(now, source, lease);
        self.defer(now, repeat);
        has_videos
    }

    /// Ends the search of a UE that has no video, and the office of one that has no grant either.
    pub fn rest(&mut self, now: Millis, has_grants: bool) {
        self.search = None;
        let is_over = match self.is_controller() {
            true => !has_grants && self.preferred != Some(self.id),
            false => self.forget_at <= now,
        };
        if is_over {
            (self.controller, self.announce_at, self.challenge) = (self.preferred, None, None);
        }
    }

    /// Holds the search's next step back until `until`.
    pub fn postpone(&mut self, until: Millis) {
        if let Some(search) = &mut self.search {
            search.due = search.due.max(until);
        }
    }

    /// Makes this UE the controller if its search has run out, and tells whether it did.
    pub fn elect(&mut self, now: Millis) -> bool {
        let is_elected =
            self.search.take_if(|it| it.announces_left == 0 && it.due <= now).is_some();
        if is_elected {
            (self.controller, self.announce_at) = (Some(self.id), Some(now));
        }
        is_elected
    }

    /// The subject of the Announce that is due, if any. `own` gives this UE's most urgent video.
    pub fn poll_announce(
        &mut self,
        now: Millis,
        (repeat, lease): (Repeat, Millis),
        own: impl FnOnce() -> Option<Subject>,
    ) -> Option<Subject> {
        if let Some(search) = self.search.as_mut().filter(|search| search.due <= now) {
            search.announces_left = search.announces_left.saturating_sub(1);
            (search.due, search.is_open) = (now + repeat.interval, true);
            return own();
        }
        self.announce_at.take_if(|due| *due <= now)?;
        self.quiet_until = now + repeat.interval;
        // Every UE knows the preferred controller, so that one announces itself only to a rival.
        self.announce_at = (self.preferred != Some(self.id)).then(|| now + Millis(lease.0 / 2));
        self.challenge.take().into_iter().chain(own()).min()
    }

    pub fn poll_timeout(&self) -> Option<Millis> {
        self.search.map(|search| search.due).or(self.announce_at)
    }

    fn is_open(&self) -> bool {
        self.search.is_some_and(|search| search.is_open)
    }

    fn follow(&mut self, now: Millis, controller: Layer2Id, lease: Millis) {
        (self.controller, self.forget_at) = (Some(controller), now + lease);
        (self.announce_at, self.challenge) = (None, None);
    }

    fn answer_rival(&mut self, now: Millis, about: Subject) {
        let soonest = now.max(self.quiet_until);
        self.announce_at = Some(self.announce_at.map_or(soonest, |due| due.min(soonest)));
        self.challenge = Some(self.challenge.map_or(about, |other| other.min(about)));
    }

    /// Keeps silent for a round, in which the other UE can take office and answer.
    fn defer(&mut self, now: Millis, repeat: Repeat) {
        if let Some(search) = self.search.as_mut().filter(|search| !search.has_deferred) {
            let due = now + Millis(repeat.interval.0.saturating_mul(repeat.count.into()));
            *search =
                Search { due, announces_left: repeat.count, is_open: true, has_deferred: true };
        }
    }
}
