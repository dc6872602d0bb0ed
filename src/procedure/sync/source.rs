//! Choosing whose timing to follow.
//!
//! The UEs form trees, each rooted at a reference. A BEACON has no sequence number, so after a
//! reference vanishes its followers could go on taking its timing from each other (counting to
//! infinity). Two rules prevent that: a UE leaves a parent whose hop count grows, and for a while
//! afterwards it takes that timing only from a UE nearer to the reference than it was itself, which
//! cannot be its descendant.

use super::Config;
use super::clock::{LocalTime, Phase};
use super::parent::Parent;
use crate::Layer2Id;
use crate::d2d::{Hops, Timing};

/// Identifies a timing, and orders the preferred one first. All absolute references share one
/// timing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Origin {
    Absolute,
    Relative(Layer2Id),
}

/// How good a UE's timing is. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    pub origin: Origin,
    pub hops: u8,
}

impl Rank {
    pub(super) fn of(timing: &Timing) -> Self {
        let origin =
            if timing.absolute { Origin::Absolute } else { Origin::Relative(timing.reference) };
        Self { origin, hops: timing.hops.get() }
    }

    /// The rank of a UE that follows one of this rank.
    pub(super) const fn child(self) -> Self {
        Self { hops: self.hops + 1, ..self }
    }
}

#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) enum Source {
    LinkLevel,
    /// This UE is a reference, with absolute time or without.
    Own {
        phase: Phase,
        absolute_until: Option<LocalTime>,
    },
    Parent(Parent),
}

/// The timings lost lately. Several are kept as the range from `best` to `worst`, which may also
/// hold down other timings between them.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct HoldDown {
    best: Origin,
    worst: Origin,
    /// A UE with fewer hops than this is no descendant.
    hops: u8,
    until: LocalTime,
}

#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Selector {
    pub id: Layer2Id,
    pub source: Source,
    hold_down: Option<HoldDown>,
}

impl Selector {
    pub(super) const fn new(id: Layer2Id) -> Self {
        Self { id, source: Source::LinkLevel, hold_down: None }
    }

    pub(super) fn rank(&self) -> Option<Rank> {
        let own = |origin| Some(Rank { origin, hops: 0 });
        match &self.source {
            Source::LinkLevel => None,
            Source::Own { absolute_until: Some(_), .. } => own(Origin::Absolute),
            Source::Own { .. } => own(Origin::Relative(self.id)),
            Source::Parent(parent) => Some(Rank::of(&parent.timing).child()),
        }
    }

    pub(super) fn phase(&self) -> Option<Phase> {
        match &self.source {
            Source::LinkLevel => None,
            Source::Own { phase, .. } => Some(*phase),
            Source::Parent(parent) => Some(parent.phase()),
        }
    }

    pub(super) fn parent(&self) -> Option<&Parent> {
        if let Source::Parent(parent) = &self.source { Some(parent) } else { None }
    }

    pub(super) fn parent_mut(&mut self) -> Option<&mut Parent> {
        if let Source::Parent(parent) = &mut self.source { Some(parent) } else { None }
    }

    /// Starts a timing, unless the UE has one.
    pub(super) fn lead(&mut self) {
        if let Source::LinkLevel = self.source {
            self.source = Source::Own { phase: Phase::default(), absolute_until: None };
        }
    }

    /// Gives up what has not been renewed. `may_lead` is whether this UE may be a reference
    /// without absolute time.
    pub(super) fn age(&mut self, now: LocalTime, may_lead: bool, config: &Config) {
        self.hold_down.take_if(|hold_down| now >= hold_down.until);
        let has_lapsed = match &self.source {
            Source::LinkLevel => false,
            Source::Own { absolute_until: Some(until), .. } => now >= *until,
            Source::Own { .. } => !may_lead,
            Source::Parent(parent) => now >= parent.heard.plus_frames(config.timeout.into()),
        };
        if has_lapsed {
            self.lose(now, may_lead, config);
        }
    }

    /// Decides from a BEACON of `sender` whether to keep, leave or change the parent.
    pub(super) fn consider(
        &mut self,
        at: LocalTime,
        sender: Layer2Id,
        timing: Option<&Timing>,
        may_lead: bool,
        config: &Config,
    ) {
        let offer = timing.filter(|timing| timing.reference != self.id && timing.hops < Hops::MAX);
        let is_held_down = offer.is_some_and(|offer| self.holds_down(Rank::of(offer)));
        if let Some(parent) = self.parent_mut().filter(|parent| parent.id == sender) {
            match offer.filter(|offer| Rank::of(offer) <= Rank::of(&parent.timing)) {
                Some(&Timing { transmits, signal, .. }) if is_held_down => {
                    parent.timing = Timing { transmits, signal, ..parent.timing };
                    parent.heard = at;
                    return;
                }
                Some(offer) => {
                    (parent.timing, parent.heard) = (*offer, at);
                    return;
                }
                None => self.lose(at, may_lead, config),
            }
        }
        let Some(offer) = offer.filter(|offer| !self.holds_down(Rank::of(offer))) else { return };
        let offered = Rank::of(offer).child();
        // A neighbour of equal rank replaces a parent that is halfway to its timeout, so no timing
        // is lost.
        let half_timeout = u32::from(config.timeout / 2);
        let is_parent_quiet =
            self.parent().is_some_and(|it| at >= it.heard.plus_frames(half_timeout));
        if self.rank().is_none_or(|rank| offered < rank || (offered == rank && is_parent_quiet)) {
            self.source = Source::Parent(Parent::new(sender, *offer, at));
        }
    }

    fn holds_down(&self, rank: Rank) -> bool {
        self.hold_down.is_some_and(|held| {
            (held.best..=held.worst).contains(&rank.origin) && rank.hops >= held.hops
        })
    }

    /// Drops the source. A UE that may lead keeps the frame timing, so its links live on.
    fn lose(&mut self, now: LocalTime, may_lead: bool, config: &Config) {
        let (Some(Rank { origin, hops }), Some(phase)) = (self.rank(), self.phase()) else {
            return;
        };
        let until = now.plus_frames(config.hold_down.into());
        let held = self.hold_down.unwrap_or(HoldDown { best: origin, worst: origin, hops, until });
        let (best, worst) = (held.best.min(origin), held.worst.max(origin));
        let hops = if best == worst { held.hops.min(hops) } else { 0 };
        self.hold_down = Some(HoldDown { best, worst, hops, until });
        self.source =
            if may_lead { Source::Own { phase, absolute_until: None } } else { Source::LinkLevel };
    }
}
