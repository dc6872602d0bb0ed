//! Giving way to a worse timing whose UEs cannot hear the better one.
//!
//! A neighbour that heard a better timing would take it. If it goes on with its own, the link is
//! one-way, and the two can agree only on the worse timing. The UE takes that, and insists on it in
//! its BEACONs, so that the rest of its island follows instead of winning it back.

use super::LocalTime;
use super::pace::Pace;
use super::rank::{Offer, Origin};

/// How many BEACONs insist right after a concession, ahead of other requests.
const ANNOUNCEMENTS: u8 = 4;

/// A worse timing that the UE keeps hearing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
struct Dissent {
    origin: Origin,
    since: LocalTime,
    heard: LocalTime,
}

/// Whether the UE is about to give way to a worse timing, or has done so. It is reset when the UE's
/// timing changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(super) struct Concession {
    dissent: Option<Dissent>,
    /// Until when better relative timings are refused.
    refuses_until: LocalTime,
    /// How many more BEACONs are to insist.
    insistences: u8,
}

impl Concession {
    /// The state of a UE that has just given way.
    pub(super) fn made(at: LocalTime, pace: &Pace) -> Self {
        let refuses_until = at.plus_frames(pace.concession());
        Self { dissent: None, refuses_until, insistences: ANNOUNCEMENTS }
    }

    /// Notes an offer of a worse timing, and tells whether to give way to it.
    pub(super) fn is_due(&mut self, at: LocalTime, offer: &Offer, pace: &Pace) -> bool {
        let origin = offer.rank().origin;
        self.dissent.take_if(|it| at >= it.heard.plus_frames(pace.concession() / 2));
        let dissent = self.dissent.get_or_insert(Dissent { origin, since: at, heard: at });
        if dissent.origin == origin {
            dissent.heard = at;
        }
        offer.insists()
            || (dissent.origin == origin && at >= dissent.since.plus_frames(pace.concession()))
    }

    /// Notes an offer of a better timing, and tells whether to refuse it. The refusal lasts for as
    /// long as such offers come.
    pub(super) fn refuses(&mut self, at: LocalTime, origin: Origin, pace: &Pace) -> bool {
        let refuses = origin != Origin::Absolute && at < self.refuses_until;
        if refuses {
            self.refuses_until = at.plus_frames(pace.concession());
            self.insistences = self.insistences.max(1);
        }
        refuses
    }

    pub(super) const fn is_announcing(&self) -> bool {
        self.insistences > 1
    }

    pub(super) const fn insists(&self) -> bool {
        self.insistences > 0
    }

    pub(super) const fn note_insistence(&mut self) {
        self.insistences = self.insistences.saturating_sub(1);
    }
}
