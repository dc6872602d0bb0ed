//! Call control messages.

use super::header::{self, Format};
use super::{AppPriority, CallId, CallRequest, CallType, Cause, Extensions};
use crate::Layer2Id;
use crate::error::Result;
use crate::field::{enumeration, integer};
use crate::wire::{Scanner, Word, Writer};

integer! {
    /// Counts the changes to a call, modulo 256. A call starts at 0.
    pub struct Revision(u8): "revision", 0..=255, 8 bits;
}

enumeration! {
    enum Kind: "kind", 4 bits {
        Request = 0,
        Accept = 1,
        Refuse = 2,
        Release = 3,
        Change = 4,
    }
}

/// What a [`CallMessage`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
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
}

/// A call control message.
///
/// ```text
/// version:2 format:2 kind:4   source:24   caller:24   number:8
/// request                                     only in Request
/// cause:8                                     only in Refuse and Release
/// call_type:2 R:1 priority:5   revision:8     only in Change
/// extensions
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct CallMessage<'a> {
    /// Who sends it.
    pub source: Layer2Id,
    /// The call that it is about.
    pub call: CallId,
    /// What it says.
    pub body: CallBody<'a>,
    /// Optional elements.
    pub extensions: Extensions<'a>,
}

impl<'a> CallMessage<'a> {
    /// Decodes one message. Refuses a request that breaks a rule of [`CallRequest`].
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let kind = header::expect(input, Format::Call)?;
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
                Kind::Request => CallBody::Request(CallRequest::read(input)?),
                Kind::Accept => CallBody::Accept,
                Kind::Refuse => CallBody::Refuse(input.u8("cause").field()?),
                Kind::Release => CallBody::Release(input.u8("cause").field()?),
                Kind::Change => {
                    let mut rank = input.u8("call_type");
                    let (call_type, _reserved) = (rank.field()?, rank.flag());
                    let priority = rank.field()?;
                    CallBody::Change {
                        call_type,
                        priority,
                        revision: input.u8("revision").field()?,
                    }
                }
            },
            extensions: Extensions::read(input),
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        let body = match &self.body {
            CallBody::Request(request) => request.encoded_len(),
            CallBody::Accept => 0,
            CallBody::Refuse(_) | CallBody::Release(_) => 1,
            CallBody::Change { .. } => 2,
        };
        body.saturating_add(header::LEN + CallId::LEN + self.extensions.octets().len())
    }

    /// Writes the message and returns its length. Refuses a request that breaks a rule of
    /// [`CallRequest`].
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let kind = match &self.body {
            CallBody::Request(request) => request.check().map(|()| Kind::Request)?,
            CallBody::Accept => Kind::Accept,
            CallBody::Refuse(_) => Kind::Refuse,
            CallBody::Release(_) => Kind::Release,
            CallBody::Change { .. } => Kind::Change,
        };
        let len = self.encoded_len();
        let writer = &mut Writer::new("call message", out, len)?;
        header::write(writer, Format::Call, kind, self.source);
        self.call.write(writer);
        match &self.body {
            CallBody::Request(request) => request.write(writer),
            CallBody::Accept => {}
            CallBody::Refuse(cause) | CallBody::Release(cause) => {
                writer.field(*cause);
            }
            CallBody::Change { call_type, priority, revision } => {
                writer.field(*call_type).reserved(1).field(*priority).field(*revision);
            }
        }
        writer.octets(self.extensions.octets());
        Ok(len)
    }
}
