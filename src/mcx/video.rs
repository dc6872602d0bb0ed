//! Video transmission control messages.

use super::header::{self, Format};
use super::{AppPriority, CallId, CallType, Cause, Extensions};
use crate::error::Result;
use crate::field::{enumeration, integer};
use crate::wire::{Scanner, Word, Writer};
use crate::{Layer2Id, Priority};

integer! {
    /// Decides which communication may pre-empt which. Level 1 is the highest.
    pub struct PreemptionPriority(u8): "preemption_priority", 1..=30, 5 bits;
}

integer! {
    /// An amount of transport resources, in a unit that the administrator chooses.
    pub struct Units(u8): "units", 1..=255, 8 bits;
}

enumeration! {
    enum Kind: "kind", 4 bits {
        Request = 0,
        Grant = 1,
        Refuse = 2,
        Revoke = 3,
        Release = 4,
    }
}

/// Whom a video is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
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
pub struct Terms {
    /// How urgent it is.
    pub call_type: CallType,
    /// Its application priority.
    pub priority: AppPriority,
    /// Whether it may pre-empt others.
    pub may_preempt: bool,
    /// Whether others may pre-empt it.
    pub preemptible: bool,
    /// Its place in the order of pre-emption.
    pub preemption_priority: PreemptionPriority,
}

/// What a [`VideoMessage`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum VideoBody {
    /// Transmit Request: the caller asks to transmit, or to go on transmitting.
    Request {
        /// Whom the video is for.
        target: VideoTarget,
        /// Its rank and rights.
        terms: Terms,
        /// What it needs.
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
/// extensions
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct VideoMessage<'a> {
    /// Who sends it.
    pub source: Layer2Id,
    /// The communication that it is about.
    pub call: CallId,
    /// What it says.
    pub body: VideoBody,
    /// Optional elements.
    pub extensions: Extensions<'a>,
}

impl<'a> VideoMessage<'a> {
    /// Decodes one message.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let kind = header::expect(input, Format::Video)?;
            Self::read(input, kind)
        })
    }

    #[inline(always)]
    pub(super) fn read(input: &mut Scanner<'a>, mut kind: Word) -> Result<Self> {
        let (kind, source) = (kind.field()?, input.u24("source").field()?);
        Ok(Self {
            source,
            call: CallId::read(input)?,
            body: match kind {
                Kind::Request => read_request(input)?,
                Kind::Grant => {
                    let mut octet = input.u8("prose_priority");
                    let (may_preempt, preemptible, _reserved) =
                        (octet.flag(), octet.flag(), octet.flag());
                    let priority = octet.field().map_err(|error| error.named("prose_priority"))?;
                    VideoBody::Grant { priority, may_preempt, preemptible }
                }
                Kind::Refuse => VideoBody::Refuse(input.u8("cause").field()?),
                Kind::Revoke => VideoBody::Revoke(input.u8("cause").field()?),
                Kind::Release => VideoBody::Release,
            },
            extensions: Extensions::read(input),
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        let body = match self.body {
            VideoBody::Request { .. } => 6,
            VideoBody::Grant { .. } | VideoBody::Refuse(_) | VideoBody::Revoke(_) => 1,
            VideoBody::Release => 0,
        };
        header::LEN + CallId::LEN + body + self.extensions.octets().len()
    }

    /// Writes the message and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let kind = match self.body {
            VideoBody::Request { .. } => Kind::Request,
            VideoBody::Grant { .. } => Kind::Grant,
            VideoBody::Refuse(_) => Kind::Refuse,
            VideoBody::Revoke(_) => Kind::Revoke,
            VideoBody::Release => Kind::Release,
        };
        let len = self.encoded_len();
        let writer = &mut Writer::new("video message", out, len)?;
        header::write(writer, Format::Video, kind, self.source);
        self.call.write(writer);
        match self.body {
            VideoBody::Request { target, terms, units } => {
                let (VideoTarget::Private(id) | VideoTarget::Group(id)) = target;
                let to_group = matches!(target, VideoTarget::Group(_));
                writer.field(terms.call_type).flag(to_group).field(terms.priority);
                writer.flag(terms.may_preempt).flag(terms.preemptible).reserved(1);
                writer.field(terms.preemption_priority).field(units).field(id)
            }
            VideoBody::Grant { priority, may_preempt, preemptible } => {
                writer.flag(may_preempt).flag(preemptible).reserved(1).field(priority)
            }
            VideoBody::Refuse(cause) | VideoBody::Revoke(cause) => writer.field(cause),
            VideoBody::Release => writer,
        }
        .octets(self.extensions.octets());
        Ok(len)
    }
}

#[inline(always)]
fn read_request(input: &mut Scanner<'_>) -> Result<VideoBody> {
    let mut rank = input.u8("call_type");
    let (call_type, to_group, priority) = (rank.field()?, rank.flag(), rank.field()?);
    let mut rights = input.u8("preemption_priority");
    let (may_preempt, preemptible, _reserved) = (rights.flag(), rights.flag(), rights.flag());
    let preemption_priority = rights.field()?;
    Ok(VideoBody::Request {
        terms: Terms { call_type, priority, may_preempt, preemptible, preemption_priority },
        units: input.u8("units").field()?,
        target: if to_group {
            VideoTarget::Group(input.u24("group").field()?)
        } else {
            VideoTarget::Private(input.u24("callee").field()?)
        },
    })
}
