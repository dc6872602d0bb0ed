//! Call control messages.

use super::common::{CALL_TYPE, CAUSE, PRIORITY, REVISION};
use super::header::{self, Format, message};
use super::{Announcement, AppPriority, CallId, CallRequest, CallType, Cause, Extensions};
use crate::Layer2Id;
use crate::field::{enumeration, integer};
use crate::layout::{Layout, Walker, pick};

integer! {
    /// Counts the changes to a call, modulo 256. A call starts at 0.
    pub struct Revision(u8): "revision", 0..=255, 8 bits;
}

enumeration! {
    enum Kind: "kind", 4 bits {
        Request = 0 as "request",
        Accept = 1 as "accept",
        Refuse = 2 as "refuse",
        Release = 3 as "release",
        Change = 4 as "change",
        Announce = 5 as "announce",
    }
}

/// The kind of a [`CallMessage`], with the fields of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum CallBody<'a> {
    /// The caller asks for the call.
    Request(CallRequest<'a>),
    /// The sender joins the call.
    Accept,
    /// The sender does not join the call.
    Refuse(Cause),
    /// The sender leaves the call.
    Release(Cause),
    /// The sender raises or lowers the call in progress.
    Change {
        /// The type from now on.
        call_type: CallType,
        /// The application priority from now on.
        priority: AppPriority,
        /// Tells a new change from a repeated one.
        revision: Revision,
    },
    /// The call goes on, in this state.
    Announce(Announcement),
}

/// A call control message. A request that breaks a rule of [`CallRequest`] is refused.
///
/// ```text
/// version:2 format:2 kind:4   source:24   caller:24   number:8
/// request                                     only in Request
/// cause:8                                     only in Refuse and Release
/// call_type:2 R:1 priority:5   revision:8     only in Change
/// announcement                                only in Announce
/// extensions
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct CallMessage<'a> {
    /// The sender.
    pub source: Layer2Id,
    /// The call that it is about.
    pub call: CallId,
    /// The kind of message, with the fields of that kind.
    pub body: CallBody<'a>,
    /// Optional elements.
    pub extensions: Extensions<'a>,
}

impl<'a> Layout<'a> for CallMessage<'a> {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let body = given.map(|message| &message.body);
        let (kind, source) =
            header::walk(w, Format::Call, given.map(|it| (it.body.kind(), it.source)));
        let call = w.field(CallId::fields(), given.map(|message| message.call));
        let cause = pick!(body, &(CallBody::Refuse(cause) | CallBody::Release(cause)) => cause);
        let body = match kind {
            Kind::Request => {
                // Drawn whole, since most requests break a rule and would make this kind rare.
                let drawn = w.draw();
                let request = pick!(body, CallBody::Request(request) => request).or(drawn.as_ref());
                CallBody::Request(CallRequest::walk(w, request, ()))
            }
            Kind::Accept => CallBody::Accept,
            Kind::Refuse => CallBody::Refuse(w.field(CAUSE, cause)),
            Kind::Release => CallBody::Release(w.field(CAUSE, cause)),
            Kind::Change => {
                let call_type = w.field(
                    CALL_TYPE,
                    pick!(body, &CallBody::Change { call_type, .. } => call_type),
                );
                w.reserved(1);
                let priority =
                    w.field(PRIORITY, pick!(body, &CallBody::Change { priority, .. } => priority));
                let revision = pick!(body, &CallBody::Change { revision, .. } => revision);
                let revision = w.field(REVISION, revision);
                CallBody::Change { call_type, priority, revision }
            }
            Kind::Announce => {
                let announcement = pick!(body, CallBody::Announce(announcement) => announcement);
                CallBody::Announce(Announcement::walk(w, announcement, ()))
            }
        };
        let extensions = w.field(Extensions::FIELD, given.map(|message| message.extensions));
        Self { source, call, body, extensions }
    }
}

message!(CallMessage, "call message");

impl CallBody<'_> {
    const fn kind(&self) -> Kind {
        match self {
            Self::Request(_) => Kind::Request,
            Self::Accept => Kind::Accept,
            Self::Refuse(_) => Kind::Refuse,
            Self::Release(_) => Kind::Release,
            Self::Change { .. } => Kind::Change,
            Self::Announce(_) => Kind::Announce,
        }
    }
}
