//! The video transmitter, which requests a grant from the controller and renews it.

use super::Policy;
use crate::error::{Error, Result};
use crate::mcx::{
    CallId, CallType, Cause, Extensions, Message, Terms, Units, VideoBody, VideoMessage,
    VideoTarget,
};
use crate::procedure::service::time::Repeater;
use crate::procedure::service::{Millis, Outgoing, Repeat};
use crate::procedure::{Destination, Packet};
use crate::{Layer2Id, Priority};

/// The state of a video at its transmitter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum VideoState {
    /// The transmitter waits for a grant.
    Requesting,
    /// The transmitter holds a grant, and may send video.
    Granted,
    /// The video was refused, revoked or released, or the controller did not answer.
    Ended(Cause),
    /// An emergency video was refused or revoked for lack of room, and resumes when there is some.
    /// Only a [`VideoControl`](super::VideoControl) waits.
    Waiting(Cause),
}

/// One video, from its request to its end.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VideoTransmission {
    id: CallId,
    controller: Layer2Id,
    target: VideoTarget,
    terms: Terms,
    units: Units,
    repeat: Repeat,
    lease: Millis,
    /// How its packets are marked: by the policy at first, and then by the last grant.
    marking: Marking,
    phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Marking {
    pub priority: Priority,
    pub may_preempt: bool,
    pub preemptible: bool,
}

impl Marking {
    pub const fn packet(self, target: VideoTarget, payload: &[u8]) -> Packet<'_> {
        let destination = match target {
            VideoTarget::Private(callee) => Destination::Unicast(callee),
            VideoTarget::Group(group) => Destination::Groupcast(group),
        };
        let Self { priority, may_preempt, preemptible } = self;
        Packet { may_preempt, preemptible, ..Packet::new(destination, priority, payload) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Phase {
    Active {
        /// The current round of requests, or the next.
        round: Repeater,
        /// When that round begins. A lease counts from here, so it ends before the controller's.
        round_start: Millis,
        granted_until: Option<Millis>,
    },
    Ended {
        cause: Cause,
        /// When a Release became due.
        release: Option<Millis>,
    },
}

impl VideoTransmission {
    /// Asks `controller` for `units`, on the best terms that `policy` gives the caller of `id`.
    /// Give each video a number that the caller has not used within the last lease.
    ///
    /// Refuses what [`Policy::terms`] refuses.
    pub fn new(
        now: Millis,
        id: CallId,
        controller: Layer2Id,
        target: VideoTarget,
        call_type: CallType,
        units: Units,
        policy: &Policy<'_>,
    ) -> Result<Self> {
        let terms = policy.terms(id.caller, target, call_type)?;
        let Terms { may_preempt, preemptible, .. } = terms;
        let marking = Marking { priority: policy.prose_priority(terms), may_preempt, preemptible };
        // Requests carry the type that the user declared. The controller applies the group's
        // condition at each renewal, so the video is lowered when the group's emergency ends.
        let terms = Terms { call_type, ..terms };
        let (repeat, lease) = (policy.0.repeat, policy.0.lease);
        let phase =
            Phase::Active { round: repeat.start(now), round_start: now, granted_until: None };
        Ok(Self { id, controller, target, terms, units, repeat, lease, marking, phase })
    }

    /// The state at the time of the last call.
    pub const fn state(&self) -> VideoState {
        match self.phase {
            Phase::Active { granted_until: None, .. } => VideoState::Requesting,
            Phase::Active { .. } => VideoState::Granted,
            Phase::Ended { cause, .. } => VideoState::Ended(cause),
        }
    }

    /// A packet of the video, marked as its grant says. Refuses without a grant.
    pub fn packet<'p>(&self, now: Millis, payload: &'p [u8]) -> Result<Packet<'p>> {
        if !matches!(self.phase, Phase::Active { granted_until: Some(until), .. } if now < until) {
            return Err(Error::refused("video", "it holds no grant"));
        }
        Ok(self.marking.packet(self.target, payload))
    }

    /// The user stops the video, or stops asking.
    pub fn release(&mut self, now: Millis) {
        if let Phase::Active { .. } = self.phase {
            self.phase = Phase::Ended { cause: Cause::Finished, release: Some(now) };
        }
    }

    /// Takes in the controller's messages about this video, and ignores any other.
    pub fn handle_message(&mut self, now: Millis, message: &VideoMessage<'_>) {
        self.run_timers(now);
        if message.source != self.controller || message.call != self.id {
            return;
        }
        match (message.body, self.phase) {
            (
                VideoBody::Grant { priority, may_preempt, preemptible },
                Phase::Active { round_start, .. },
            ) if round_start <= now => {
                self.marking = Marking { priority, may_preempt, preemptible };
                let renewal = round_start + Millis(self.lease.0 / 2);
                self.phase = Phase::Active {
                    round: self.repeat.start(renewal),
                    round_start: renewal,
                    granted_until: Some(round_start + self.lease),
                };
            }
            (VideoBody::Grant { .. }, Phase::Ended { cause, .. }) => {
                self.phase = Phase::Ended { cause, release: Some(now) };
            }
            (VideoBody::Refuse(cause) | VideoBody::Revoke(cause), Phase::Active { .. }) => {
                self.phase = Phase::Ended { cause, release: None };
            }
            _ => {}
        }
    }

    /// Runs the timers, and gives the next message to send.
    pub fn poll_transmit(&mut self, now: Millis) -> Option<Outgoing<'static>> {
        self.run_timers(now);
        let request =
            VideoBody::Request { target: self.target, terms: self.terms, units: self.units };
        let body = match &mut self.phase {
            Phase::Active { round, .. } => round.fire(now, self.repeat).then_some(request)?,
            Phase::Ended { release, .. } => release.take().map(|_| VideoBody::Release)?,
        };
        let (source, call) = (self.id.caller, self.id);
        Some(Outgoing {
            destination: Destination::Unicast(self.controller),
            priority: self.marking.priority,
            may_preempt: self.marking.may_preempt,
            message: Message::Video(VideoMessage {
                source,
                call,
                body,
                extensions: Extensions::NONE,
            }),
        })
    }

    /// When [`poll_transmit`](Self::poll_transmit) is next needed.
    pub fn poll_timeout(&self) -> Option<Millis> {
        match self.phase {
            Phase::Active { round, granted_until: Some(until), .. } if round.all_sent() => {
                Some(until)
            }
            Phase::Active { round, granted_until, .. } => {
                Some(granted_until.map_or(round.due, |until| until.min(round.due)))
            }
            Phase::Ended { release, .. } => release,
        }
    }

    fn run_timers(&mut self, now: Millis) {
        if let Phase::Active { round, granted_until, .. } = self.phase
            && granted_until.map_or(round.is_over(now), |until| until <= now)
        {
            self.phase = Phase::Ended { cause: Cause::TimedOut, release: None };
        }
    }
}
