//! Video transmission control messages.

use super::common::{CALLEE, CAUSE, GROUP, PRIORITY, VIDEO_CALL_TYPE};
use super::header::{self, Format, message};
use super::{AppPriority, CallId, CallType, Cause, Extensions};
use crate::field::{Code, enumeration, integer};
use crate::layout::{Field, Form, Layout, Walker, own, pick};
use crate::{Layer2Id, Priority};

const TO_GROUP: Field<bool> = own("target", "Target").shown_as(Form::Names(&["private", "group"]));
const PREEMPTION_PRIORITY: Field<PreemptionPriority> =
    own("preemption_priority", "Pre-emption priority");
const PROSE_PRIORITY: Field<Priority> = own("prose_priority", "ProSe priority");

integer! {
    /// Decides which communication may pre-empt which. Level 1 is the highest.
    pub struct PreemptionPriority(u8): "preemption_priority", 1..=30, 5 bits;

    /// An amount of transport resources, in a unit that the administrator chooses.
    pub struct Units(u8): "units", 1..=255, 8 bits;
}

enumeration! {
    enum Kind: "kind", 4 bits {
        Request = 0 as "request",
        Grant = 1 as "grant",
        Refuse = 2 as "refuse",
        Revoke = 3 as "revoke",
        Release = 4 as "release",
        Announce = 5 as "announce",
    }
}

/// Whom a video is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum VideoTarget {
    /// One user.
    Private(Layer2Id),
    /// A group.
    Group(Layer2Id),
}

/// The priority and pre-emption information of a video communication.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Terms {
    /// The call type of the video.
    pub call_type: CallType,
    /// The application priority of the video.
    pub priority: AppPriority,
    /// Whether it may pre-empt others.
    pub may_preempt: bool,
    /// Whether others may pre-empt it.
    pub preemptible: bool,
    /// The pre-emption priority of the video.
    pub preemption_priority: PreemptionPriority,
}

/// The kind of a [`VideoMessage`], with the fields of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum VideoBody {
    /// Transmit Request: the caller asks to transmit, or to go on transmitting.
    Request {
        /// Whom the video is for.
        target: VideoTarget,
        /// The priority and pre-emption information of the video.
        terms: Terms,
        /// The transport resources that the video needs.
        units: Units,
    },
    /// Transmit Grant: the caller may transmit, and is to mark its packets so.
    Grant {
        /// The packets' ProSe priority.
        priority: Priority,
        /// Whether they may make other traffic yield.
        may_preempt: bool,
        /// Whether they yield to other traffic.
        preemptible: bool,
    },
    /// The caller may not transmit.
    Refuse(Cause),
    /// The caller must stop.
    Revoke(Cause),
    /// The caller has stopped.
    Release,
    /// The sender is the controller, or stands for election. The message names the most urgent
    /// video on whose behalf it is sent.
    Announce {
        /// The call type of that video.
        call_type: CallType,
        /// Whether the sender is the controller, and not a candidate.
        elected: bool,
    },
}

/// A video transmission control message.
///
/// ```text
/// version:2 format:2 kind:4   source:24   caller:24   number:8
/// call_type:2 target:1 priority:5                           these three lines only in Request
/// may_preempt:1 preemptible:1 R:1 preemption_priority:5
/// units:8   callee:24 or group:24
/// may_preempt:1 preemptible:1 R:1 prose_priority:5          only in Grant
/// cause:8                                                   only in Refuse and Revoke
/// call_type:2 elected:1 R:5                                 only in Announce
/// extensions
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct VideoMessage<'a> {
    /// The sender.
    pub source: Layer2Id,
    /// The communication that it is about.
    pub call: CallId,
    /// The kind of message, with the fields of that kind.
    pub body: VideoBody,
    /// Optional elements.
    pub extensions: Extensions<'a>,
}

impl<'a> Layout<'a> for VideoMessage<'a> {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let body = given.map(|message| message.body);
        let (kind, source) =
            header::walk(w, Format::Video, given.map(|it| (it.body.kind(), it.source)));
        let call = w.field(CallId::fields(), given.map(|message| message.call));
        let cause = pick!(body, VideoBody::Refuse(cause) | VideoBody::Revoke(cause) => cause);
        let body = match kind {
            Kind::Request => walk_request(w, body),
            Kind::Grant => {
                let given = pick!(body, VideoBody::Grant { priority, may_preempt, preemptible } => {
                    (may_preempt, preemptible, priority)
                });
                let (may_preempt, preemptible, priority) = walk_rights(w, PROSE_PRIORITY, given);
                VideoBody::Grant { priority, may_preempt, preemptible }
            }
            Kind::Refuse => VideoBody::Refuse(w.field(CAUSE, cause)),
            Kind::Revoke => VideoBody::Revoke(w.field(CAUSE, cause)),
            Kind::Release => VideoBody::Release,
            Kind::Announce => {
                let given =
                    pick!(body, VideoBody::Announce { call_type, elected } => (call_type, elected));
                let call_type = w.field(VIDEO_CALL_TYPE, given.map(|given| given.0));
                let elected = w.field(own("elected", "Elected"), given.map(|given| given.1));
                w.reserved(5);
                VideoBody::Announce { call_type, elected }
            }
        };
        let extensions = w.field(Extensions::FIELD, given.map(|message| message.extensions));
        Self { source, call, body, extensions }
    }
}

message!(VideoMessage, "video message");

/// The tag of the empty extension that marks a Request as a transfer: another controller has
/// granted the video.
const TRANSFER_TAG: u8 = 16;

impl Extensions<'_> {
    pub(crate) const TRANSFER: Self = Self(&[TRANSFER_TAG, 0]);

    pub(crate) fn has_transfer(&self) -> bool {
        self.has(TRANSFER_TAG)
    }
}

impl VideoBody {
    const fn kind(&self) -> Kind {
        match self {
            Self::Request { .. } => Kind::Request,
            Self::Grant { .. } => Kind::Grant,
            Self::Refuse(_) => Kind::Refuse,
            Self::Revoke(_) => Kind::Revoke,
            Self::Release => Kind::Release,
            Self::Announce { .. } => Kind::Announce,
        }
    }
}

#[inline(always)]
fn walk_request<'a>(w: &mut impl Walker<'a>, given: Option<VideoBody>) -> VideoBody {
    let target = pick!(given, VideoBody::Request { target, .. } => target);
    let terms = pick!(given, VideoBody::Request { terms, .. } => terms);
    let call_type = w.field(VIDEO_CALL_TYPE, terms.map(|terms| terms.call_type));
    let to_group = w.field(TO_GROUP, target.map(|it| matches!(it, VideoTarget::Group(_))));
    let priority = w.field(PRIORITY, terms.map(|terms| terms.priority));
    let rights = terms.map(|it| (it.may_preempt, it.preemptible, it.preemption_priority));
    let (may_preempt, preemptible, preemption_priority) =
        walk_rights(w, PREEMPTION_PRIORITY, rights);
    let units =
        w.field(own("units", "Units"), pick!(given, VideoBody::Request { units, .. } => units));
    let id = target.map(|(VideoTarget::Private(id) | VideoTarget::Group(id))| id);
    let target = match to_group {
        true => VideoTarget::Group(w.field(GROUP, id)),
        false => VideoTarget::Private(w.field(CALLEE, id)),
    };
    let terms = Terms { call_type, priority, may_preempt, preemptible, preemption_priority };
    VideoBody::Request { target, terms, units }
}

/// Walks the octet of the two pre-emption flags and a priority.
#[inline(always)]
fn walk_rights<'a, P: Code>(
    w: &mut impl Walker<'a>,
    priority: Field<P>,
    given: Option<(bool, bool, P)>,
) -> (bool, bool, P) {
    w.word(priority.spec.error_name, 1);
    let may_preempt = w.field(own("may_preempt", "May pre-empt"), given.map(|given| given.0));
    let preemptible = w.field(own("preemptible", "Pre-emptible"), given.map(|given| given.1));
    w.reserved(1);
    (may_preempt, preemptible, w.field(priority, given.map(|given| given.2)))
}
