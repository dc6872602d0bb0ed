//! Keeping a UE from following its own descendants.
//!
//! A descendant ranks worse than the UE did when it last heard of it. While a UE's rank only
//! improves, any better neighbour is therefore safe. When it gets worse, the descendants have yet
//! to learn that, and a BEACON has no sequence number that would show it. So for a while the UE
//! refuses every rank that could stem from one of its own.
//!
//! It may still take a worse timing meanwhile, so that a new reference is agreed at once. That
//! parent could in turn take the old timing from a descendant. The UE watches for the echo and then
//! leaves, so such a loop ends before any hop count has gone round it.

use super::LocalTime;
use super::rank::{Origin, Path, Rank};

/// How many hold-downs are kept apart. Further ones widen the last.
const HOLD_DOWNS: usize = 3;
/// Only a reference has a better path.
const FIRST_HOP: Path = Path { is_unmeasured: false, hops: 1 };

/// Ranks that a descendant may still have: any in the timings from `best` to `worst` whose path is
/// no better than `path`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Held {
    best: Origin,
    worst: Origin,
    path: Path,
    until: LocalTime,
}

impl Held {
    const fn new(origin: Origin, path: Path, until: LocalTime) -> Self {
        Self { best: origin, worst: origin, path, until }
    }

    fn covers(&self, rank: Rank) -> bool {
        (self.best..=self.worst).contains(&rank.origin) && rank.path >= self.path
    }

    fn merge_into(self, place: &mut Option<Self>) {
        let other = place.unwrap_or(self);
        *place = Some(Self {
            best: self.best.min(other.best),
            worst: self.worst.max(other.worst),
            path: self.path.min(other.path),
            until: self.until.max(other.until),
        });
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct HoldDown {
    /// The ranks that the UE had before it got worse ones.
    lost: [Option<Held>; HOLD_DOWNS],
    /// The timings that it left for better ones.
    outgrown: Option<Held>,
    /// Whether it took its parent for a timing worse than one that is held down.
    is_wary: bool,
}

impl HoldDown {
    pub(super) fn note_outgrown(&mut self, origin: Origin, until: LocalTime) {
        Held::new(origin, FIRST_HOP, until).merge_into(&mut self.outgrown);
    }

    pub(super) fn note_worsening(&mut self, old: Rank, new: Option<Rank>, until: LocalTime) {
        // If the loss came from further up, nearer UEs may only have yet to hear of it.
        let is_news = new.is_some_and(|new| new.origin != old.origin && new.path.hops > 0);
        let path = if is_news { FIRST_HOP } else { old.path.max(FIRST_HOP) };
        let is_same = |it: &Option<Held>| it.is_some_and(|it| it.best == old.origin);
        let vacancy = self.lost.iter().position(Option::is_none).unwrap_or(HOLD_DOWNS - 1);
        let place = self.lost.iter().position(is_same).unwrap_or(vacancy);
        if let Some(place) = self.lost.get_mut(place) {
            Held::new(old.origin, path, until).merge_into(place);
        }
    }

    pub(super) fn note_new_parent(&mut self, origin: Origin) {
        self.is_wary = self.lost.iter().flatten().any(|held| held.best < origin);
    }

    pub(super) fn age(&mut self, now: LocalTime) {
        for place in self.lost.iter_mut().chain([&mut self.outgrown]) {
            place.take_if(|held| now >= held.until);
        }
        self.is_wary &= self.lost.iter().any(Option::is_some);
    }

    /// Whether a neighbour of this rank may be a descendant.
    pub(super) fn refuses(&self, offered: Rank) -> bool {
        self.lost.iter().chain([&self.outgrown]).flatten().any(|held| held.covers(offered))
    }

    /// Whether a parent's change from `known` to `offered` may be this UE's own rank come back.
    pub(super) fn is_echo(&self, known: Rank, offered: Rank) -> bool {
        let place = |rank: Rank| (rank.origin, rank.path.hops);
        let is_refused = offered.origin != known.origin && self.refuses(offered);
        if self.is_wary {
            is_refused || place(offered) > place(known)
        } else {
            is_refused && offered.origin > known.origin
        }
    }
}
