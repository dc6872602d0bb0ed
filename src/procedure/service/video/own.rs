//! A video of this UE, from its request to its end.

use super::election::Subject;
use super::grants::is_emergency;
use super::transmission::Marking;
use super::{Policy, VideoState};
use crate::Layer2Id;
use crate::mcx::{CallId, CallType, Cause, Extensions, Terms, Units, VideoBody, VideoTarget};
use crate::procedure::service::Millis;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct OwnVideo {
    pub id: CallId,
    pub target: VideoTarget,
    /// The type that the user declared. Requests carry it, and the controller applies the group's
    /// condition at each renewal.
    declared: CallType,
    /// The type that the policy gave it at its last Request.
    pub call_type: CallType,
    units: Units,
    phase: Phase,
    /// The state that the application last learnt from an event.
    pub reported: VideoState,
    /// When its next Request is due.
    pub due: Millis,
    /// A lease after its last Request, when a controller has surely dropped it.
    pub lapses_at: Millis,
    /// Whether its last Request has had no answer.
    is_asking: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Requesting,
    Granted { by: Layer2Id, marking: Marking },
    Waiting(Cause),
    Ended { cause: Cause, release_to: Option<Layer2Id> },
}

impl OwnVideo {
    pub const fn new(
        now: Millis,
        id: CallId,
        target: VideoTarget,
        declared: CallType,
        units: Units,
    ) -> Self {
        Self {
            id,
            target,
            declared,
            call_type: declared,
            units,
            phase: Phase::Requesting,
            reported: VideoState::Requesting,
            due: now,
            lapses_at: now,
            is_asking: false,
        }
    }

    pub const fn state(&self) -> VideoState {
        match self.phase {
            Phase::Requesting => VideoState::Requesting,
            Phase::Granted { .. } => VideoState::Granted,
            Phase::Waiting(cause) => VideoState::Waiting(cause),
            Phase::Ended { cause, .. } => VideoState::Ended(cause),
        }
    }

    pub const fn is_active(&self) -> bool {
        !matches!(self.phase, Phase::Ended { .. })
    }

    pub fn is_due(&self, now: Millis) -> bool {
        self.is_active() && self.due <= now
    }

    /// Whether the application and the controller have both been told of its end.
    pub fn is_spent(&self) -> bool {
        !self.is_active() && !self.owes_release() && self.reported == self.state()
    }

    pub const fn owes_release(&self) -> bool {
        matches!(self.phase, Phase::Ended { release_to: Some(_), .. })
    }

    pub const fn marking(&self) -> Option<Marking> {
        match self.phase {
            Phase::Granted { marking, .. } => Some(marking),
            _ => None,
        }
    }

    pub const fn subject(&self) -> Subject {
        Subject { call_type: self.call_type, call: self.id }
    }

    /// Ends the video, if it is active, and owes `controller` a Release.
    pub const fn end(&mut self, cause: Cause, controller: Option<Layer2Id>) {
        if self.is_active() {
            self.phase = Phase::Ended { cause, release_to: controller };
        }
    }

    /// The controller to which a Release is owed, which then counts as sent.
    pub const fn take_release(&mut self) -> Option<Layer2Id> {
        match &mut self.phase {
            Phase::Ended { release_to, .. } => release_to.take(),
            _ => None,
        }
    }

    /// Notes that a Request is sent, and is to be repeated at `again` unless it is answered.
    pub const fn ask(&mut self, again: Millis, lapses_at: Millis) {
        (self.due, self.lapses_at, self.is_asking) = (again, lapses_at, true);
    }

    /// Applies the present policy, and ends the video if that no longer allows it.
    pub fn review(&mut self, controller: Option<Layer2Id>, policy: &Policy<'_>) {
        match policy.terms(self.id.caller, self.target, self.declared) {
            Ok(terms) => self.call_type = terms.call_type,
            Err(_) => self.end(Cause::NotAuthorised, controller),
        }
    }

    /// The Request for `controller`, if the policy allows the video.
    pub fn request(
        &self,
        controller: Layer2Id,
        policy: &Policy<'_>,
    ) -> Option<(VideoBody, Extensions<'static>)> {
        let terms = policy.terms(self.id.caller, self.target, self.declared).ok()?;
        let terms = Terms { call_type: self.declared, ..terms };
        let is_transfer = matches!(self.phase, Phase::Granted { by, .. } if by != controller);
        let extensions = if is_transfer { Extensions::TRANSFER } else { Extensions::NONE };
        Some((VideoBody::Request { target: self.target, terms, units: self.units }, extensions))
    }

    /// Takes in a Grant, Refuse or Revoke from `controller`. `renewal` is when to ask again.
    pub fn hear_answer(&mut self, controller: Layer2Id, body: VideoBody, renewal: Millis) {
        // A message that answers no Request has not renewed the lease.
        if core::mem::take(&mut self.is_asking) {
            self.due = renewal;
        }
        self.phase = match (body, self.phase) {
            (VideoBody::Grant { .. }, Phase::Ended { cause, .. }) => {
                Phase::Ended { cause, release_to: Some(controller) }
            }
            (_, Phase::Ended { .. }) => return,
            (VideoBody::Grant { priority, may_preempt, preemptible }, _) => {
                let marking = Marking { priority, may_preempt, preemptible };
                Phase::Granted { by: controller, marking }
            }
            (VideoBody::Refuse(Cause::NoResources), Phase::Waiting(_))
                if is_emergency(self.call_type) =>
            {
                return;
            }
            (VideoBody::Refuse(cause) | VideoBody::Revoke(cause), _) => {
                let lacks_room = matches!(cause, Cause::NoResources | Cause::Preempted);
                match lacks_room && is_emergency(self.call_type) {
                    true => Phase::Waiting(cause),
                    false => Phase::Ended { cause, release_to: None },
                }
            }
            _ => return,
        };
    }
}
