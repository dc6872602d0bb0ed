//! The order of claims to the floor.

use crate::Layer2Id;
use crate::mcx::{AGE_STEP_MS, AGE_STEPS, Claim, Extensions, FloorMessage};
use crate::procedure::service::Millis;

/// How long a talker is new. It states its age for so long, and gives way to an earlier talker.
const NEW_FOR: Millis = Millis(AGE_STEP_MS * AGE_STEPS as u64);
/// Two starts within this time count as simultaneous, since delays blur their order.
const SIMULTANEOUS: Millis = Millis(100);

/// A claim to the floor, with how far its UE has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Hold {
    pub claim: Claim,
    stage: Stage,
}

/// Sorts by the start of talking.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Stage {
    Established,
    TalkingSince(Millis),
    Requesting,
}

impl Hold {
    pub const fn requesting(claim: Claim) -> Self {
        Self { claim, stage: Stage::Requesting }
    }

    pub fn talking(claim: Claim, since: Option<Millis>) -> Self {
        Self { claim, stage: since.map_or(Stage::Established, Stage::TalkingSince) }
    }

    pub fn is_talking(self) -> bool {
        self.stage != Stage::Requesting
    }

    /// This hold, with what was `known` of it. Delay only makes a talker's start seem later.
    pub fn after(self, known: Self) -> Self {
        match (self.stage, known.stage) {
            (Stage::TalkingSince(_), Stage::TalkingSince(_)) => {
                Self { stage: self.stage.min(known.stage), ..self }
            }
            _ => self,
        }
    }

    /// The higher priority wins, then a talker over a latecomer, then the lower token and ID.
    pub fn beats(self, other: Self, now: Millis) -> bool {
        self.precedes(other, now)
            || (!other.precedes(self, now) && ranks_before(self.claim, other.claim))
    }

    /// Whether this UE was talking when `other`, a requester or a new talker of equal priority, came.
    fn precedes(self, other: Self, now: Millis) -> bool {
        let earlier = match (self.stage, other.stage) {
            (Stage::Requesting, _) | (_, Stage::Established) => false,
            (_, Stage::Requesting) => true,
            (Stage::Established, Stage::TalkingSince(start)) => now < start + NEW_FOR,
            (Stage::TalkingSince(own), Stage::TalkingSince(start)) => {
                now < start + NEW_FOR && own + SIMULTANEOUS < start
            }
        };
        earlier && self.claim.priority == other.claim.priority
    }
}

/// The order of claims that came together, or that met long after they came.
pub(super) fn ranks_before(a: Claim, b: Claim) -> bool {
    (a.priority, a.token, a.talker) < (b.priority, b.token, b.talker)
}

/// The elements that state the age of a talker that began at `since`.
pub(super) fn age_element(since: Millis, now: Millis) -> Extensions<'static> {
    Extensions::with_age(now.0.saturating_sub(since.0) / AGE_STEP_MS)
}

/// When the sender of `message` began to talk, if it is new.
pub(super) fn start_of(message: &FloorMessage<'_>, now: Millis) -> Option<Millis> {
    let steps = message.extensions.age()?;
    Some(Millis(now.0.saturating_sub(u64::from(steps) * AGE_STEP_MS)))
}

/// The last UEs that came while the holder was talking. They cannot take the floor from it, even
/// if lost messages let them talk until they are no longer new.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Overruled([Option<Layer2Id>; 8]);

impl Overruled {
    /// Remembers `rival` if it came after `holder`.
    pub fn judge(&mut self, now: Millis, holder: Hold, rival: Hold) {
        if holder.precedes(rival, now) && !self.contains(rival.claim) {
            let mut carried = Some(rival.claim.talker);
            self.0.iter_mut().for_each(|slot| core::mem::swap(slot, &mut carried));
        }
    }

    pub fn contains(&self, claim: Claim) -> bool {
        self.0.contains(&Some(claim.talker))
    }
}
