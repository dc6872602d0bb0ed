//! Choosing whose timing to follow.
//!
//! The UEs form trees, each rooted at a reference. A UE stays with its parent through a change
//! of the parent's rank, and takes a new parent only if the [`HoldDown`] shows that to be no
//! descendant. Once it has a timing advance, it changes parent within its timing only after the
//! candidate has answered a request, so it never trades a two-way link for a one-way link.

use super::LocalTime;
use super::concession::Concession;
use super::hold_down::HoldDown;
use super::pace::Pace;
use super::parent::{Parent, SAME_TIMING};
use super::rank::{Offer, Origin, Path, Rank};
use super::timebase::{Position, Timebase};
use crate::Layer2Id;
use crate::d2d::{Beacon, BeaconRequest, Hops, TimingAdvance};

/// How many requests a candidate may leave unanswered.
const CANDIDATE_REQUESTS: u8 = 6;
/// How many a parent in a crowd may, before a longer path is tried. It may just be busy, and every
/// further parent adds to the load.
const REQUESTS_IN_A_CROWD: u8 = 48;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Source {
    LinkLevel,
    /// This UE is a reference, with absolute time or without.
    Own {
        timebase: Timebase,
        absolute_until: Option<LocalTime>,
    },
    Parent(Parent),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Selector {
    pub id: Layer2Id,
    pub concession: Concession,
    source: Source,
    /// What `source` gives, as of the last [`update_rank`](Self::update_rank).
    rank: Option<Rank>,
    hold_down: HoldDown,
    /// A neighbour that would be a better parent, if it answers.
    candidate: Option<Parent>,
    /// When a UE with a measured path may next try a candidate.
    next_candidate: LocalTime,
    /// Since when the UE has had its timing over a path that is not measured.
    unmeasured_since: LocalTime,
}

impl Selector {
    pub(super) fn new(id: Layer2Id) -> Self {
        Self {
            id,
            concession: Concession::default(),
            source: Source::LinkLevel,
            rank: None,
            hold_down: HoldDown::default(),
            candidate: None,
            next_candidate: LocalTime(0),
            unmeasured_since: LocalTime(0),
        }
    }

    pub(super) const fn rank(&self) -> Option<Rank> {
        self.rank
    }

    pub(super) fn timebase(&self) -> Option<Timebase> {
        match &self.source {
            Source::LinkLevel => None,
            Source::Own { timebase, .. } => Some(*timebase),
            Source::Parent(parent) => Some(parent.timebase()),
        }
    }

    pub(super) const fn parent(&self) -> Option<&Parent> {
        if let Source::Parent(parent) = &self.source { Some(parent) } else { None }
    }

    pub(super) const fn parent_mut(&mut self) -> Option<&mut Parent> {
        if let Source::Parent(parent) = &mut self.source { Some(parent) } else { None }
    }

    /// The candidate or the parent, whichever has been due longer to be asked for timing advance.
    pub(super) fn peer_to_ask(&mut self, now: LocalTime) -> Option<&mut Parent> {
        let Source::Parent(parent) = &mut self.source else { return None };
        let due = self.candidate.iter_mut().chain([parent]).filter(|peer| peer.wants_advance(now));
        due.min_by_key(|peer| peer.next_request)
    }

    /// Starts a timing, unless the UE has one.
    pub(super) fn lead(&mut self, now: LocalTime, pace: &Pace) {
        if let Source::LinkLevel = self.source {
            self.source = Source::Own { timebase: Timebase::default(), absolute_until: None };
            self.update_rank(now, pace);
        }
    }

    pub(super) fn note_absolute_time(&mut self, at: LocalTime, position: Position, pace: &Pace) {
        let mut timebase = Timebase::new(at, position);
        if let Source::Own { timebase: known, absolute_until: Some(_) } = self.source {
            timebase = known;
            timebase.observe(at, position);
        }
        let absolute_until = Some(at.plus_frames(pace.config.timeout.into()));
        self.source = Source::Own { timebase, absolute_until };
        self.update_rank(at, pace);
    }

    /// Gives up what has not been renewed. `may_lead` is whether this UE may be a reference
    /// without absolute time.
    pub(super) fn age(&mut self, now: LocalTime, may_lead: bool, pace: &Pace) {
        self.hold_down.age(now);
        let has_lapsed = match &self.source {
            Source::LinkLevel => false,
            Source::Own { absolute_until: Some(until), .. } => now >= *until,
            Source::Own { .. } => !may_lead,
            Source::Parent(parent) => parent.is_lost(now, pace),
        };
        if has_lapsed {
            self.lose(now, may_lead);
        }
        self.update_rank(now, pace);
        if self.candidate.as_ref().is_some_and(|candidate| self.has_failed(candidate, now)) {
            self.candidate = None;
            self.next_candidate = now.plus_frames(pace.stretched(pace.config.advance_interval));
        }
    }

    /// Decides from a BEACON whether to keep, leave or change the parent.
    pub(super) fn consider(&mut self, at: LocalTime, beacon: &Beacon, may_lead: bool, pace: &Pace) {
        let offer = Offer::of(beacon)
            .filter(|offer| offer.timing.reference != self.id && offer.timing.hops < Hops::MAX);
        if let Some(parent) = self.parent().filter(|parent| parent.id == beacon.source) {
            if let Some(offer) = offer.filter(|it| !self.hold_down.is_echo(parent.rank, it.rank()))
            {
                return self.follow(at, &offer, pace);
            }
            self.lose(at, may_lead);
            self.update_rank(at, pace);
        } else if let Some(offer) = offer {
            self.weigh(at, &offer, pace);
        }
    }

    fn follow(&mut self, at: LocalTime, offer: &Offer, pace: &Pace) {
        let response = self.response_in(offer);
        let gives_way = offer.insists() && self.may_give_way_to(offer.rank().origin);
        let Some(parent) = self.parent_mut() else { return };
        parent.note_beacon(at, offer);
        if let Some(advance) = response {
            parent.note_response(advance, pace);
        }
        self.update_rank(at, pace);
        if gives_way {
            self.concession = Concession::made(at, pace);
        }
    }

    /// Weighs the offer of a neighbour that is not the parent.
    fn weigh(&mut self, at: LocalTime, offer: &Offer, pace: &Pace) {
        let offered = offer.rank();
        let is_safe = !self.hold_down.refuses(offered);
        if self.may_give_way_to(offered.origin) {
            if self.concession.is_due(at, offer, pace) && is_safe {
                self.adopt(at, offer, pace);
                self.concession = Concession::made(at, pace);
            }
        } else if self.rank.is_none_or(|own| offered.origin < own.origin) {
            if !self.concession.refuses(at, offered.origin, pace) && is_safe {
                self.adopt(at, offer, pace);
            }
        } else if self.rank.is_some_and(|own| offered.origin == own.origin) {
            self.weigh_path(at, offer, pace);
        }
    }

    /// Weighs another way to the timing that the UE has.
    fn weigh_path(&mut self, at: LocalTime, offer: &Offer, pace: &Pace) {
        let response = self.response_in(offer);
        if let Some(candidate) = self.candidate.as_mut().filter(|it| it.id == offer.sender) {
            candidate.note_beacon(at, offer);
            if let Some(advance) = response {
                candidate.note_response(advance, pace);
            }
            if let Some(answered) = self.candidate.take_if(|it| it.advance.is_some())
                && self.improves(at, answered.rank, true, pace)
            {
                self.source = Source::Parent(answered);
                return self.update_rank(at, pace);
            }
        }
        let (offered, Some(own), Some(parent)) = (offer.rank(), self.rank, self.parent()) else {
            return;
        };
        if parent.advance.is_none() && self.improves(at, offered, false, pace) {
            return self.adopt(at, offer, pace);
        }
        if self.candidate.is_some() || !self.improves(at, offered, true, pace) {
            return;
        }
        // A path that is not measured gets a timeout to become so, before a longer one is tried.
        let is_time = if own.path.is_unmeasured && !offered.path.is_unmeasured {
            let may_be_busy = parent.advance.is_none() && parent.unanswered < REQUESTS_IN_A_CROWD;
            at >= self.unmeasured_since.plus_frames(pace.timeout())
                && !(pace.is_crowded() && may_be_busy)
        } else {
            at >= self.next_candidate || parent.is_quiet(at, pace)
        };
        if is_time && offer.is_on_time() {
            self.candidate = Some(Parent::new(at, offer, self.timebase()));
        }
    }

    /// Whether to prefer a neighbour of rank `offered` to the parent. An equal one replaces a
    /// parent that is halfway to its timeout, so that no timing is lost.
    fn improves(&self, at: LocalTime, offered: Rank, is_measured: bool, pace: &Pace) -> bool {
        let (Some(own), Some(parent)) = (self.rank, self.parent()) else { return false };
        let rank = offered.child(is_measured);
        (rank < own || (rank == own && parent.is_quiet(at, pace)))
            && !self.hold_down.refuses(offered)
    }

    /// Absolute time never gives way. Nor does the last hop, whose timing no neighbour can take.
    fn may_give_way_to(&self, origin: Origin) -> bool {
        self.rank.is_some_and(|own| {
            own.origin < origin && own.origin != Origin::Absolute && own.path.hops < Hops::MAX.get()
        })
    }

    fn has_failed(&self, candidate: &Parent, now: LocalTime) -> bool {
        let position = candidate.received.position(now);
        (candidate.unanswered >= CANDIDATE_REQUESTS && candidate.wants_advance(now))
            || self
                .timebase()
                .is_none_or(|it| it.lateness(now, position).unsigned_abs() > SAME_TIMING)
    }

    fn response_in(&self, offer: &Offer) -> Option<TimingAdvance> {
        match offer.request? {
            BeaconRequest::TaResponse { peer, timing_advance } if peer == self.id => {
                Some(timing_advance)
            }
            _ => None,
        }
    }

    fn adopt(&mut self, at: LocalTime, offer: &Offer, pace: &Pace) {
        (self.source, self.candidate) =
            (Source::Parent(Parent::new(at, offer, self.timebase())), None);
        self.update_rank(at, pace);
        self.hold_down.note_new_parent(offer.rank().origin);
    }

    /// Drops the source. A UE that may lead keeps the frame timing, so its links live on.
    fn lose(&mut self, now: LocalTime, may_lead: bool) {
        self.source = match self.timebase().filter(|_| may_lead) {
            Some(timebase) => {
                Source::Own { timebase: timebase.held_over(now), absolute_until: None }
            }
            None => Source::LinkLevel,
        };
    }

    /// Works out the rank, and acts on a change of it.
    fn update_rank(&mut self, now: LocalTime, pace: &Pace) {
        let own = |origin| Some(Rank { origin, path: Path::OF_REFERENCE });
        let new = match &self.source {
            Source::LinkLevel => None,
            Source::Own { absolute_until: Some(_), .. } => own(Origin::Absolute),
            Source::Own { .. } => own(Origin::Relative(self.id)),
            Source::Parent(parent) => Some(parent.child_rank()),
        };
        let old = core::mem::replace(&mut self.rank, new);
        if old == new {
            return;
        }
        let keeps_origin = old.map(|it| it.origin) == new.map(|it| it.origin);
        if !keeps_origin || self.parent().is_none() {
            (self.concession, self.candidate) = (Concession::default(), None);
        }
        if !keeps_origin || old.is_some_and(|old| !old.path.is_unmeasured) {
            self.unmeasured_since = now;
        }
        let Some(old) = old else { return };
        let until = now.plus_frames(pace.hold_down());
        if new.is_none_or(|new| new > old) {
            self.hold_down.note_worsening(old, new, until);
        } else if !keeps_origin && old.origin != Origin::Relative(self.id) {
            // A timing that bears the UE's own ID is never taken from another UE anyway.
            self.hold_down.note_outgrown(old.origin, until);
        }
    }
}

#[cfg(test)]
mod model;
