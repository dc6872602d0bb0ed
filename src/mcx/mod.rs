//! Mission-critical messages: floor control, calls and video.
//!
//! The layouts are this project's own. They are not those of TS 24.379 or TS 24.380. All three
//! formats travel as [`Content::Mcx`](crate::d2d::Content::Mcx), so each names itself in its first
//! octet, and each ends in optional elements:
//!
//! ```text
//! version:2 format:2 kind:4   source:24   fields of the format   extensions
//! ```
//!
//! ```
//! use sidelink::mcx::{FloorBody, Message};
//!
//! let bytes = [0x40, 0, 0, 1, 0, 1, 0x2b, 0xc0, 0xff, 0xee, 10, 0, 7];
//! let Message::Floor(message) = Message::decode(&bytes)? else { panic!("a floor message") };
//! assert_eq!(message.body, FloorBody::Originate);
//! assert_eq!((message.group.get(), message.token.get()), (299, 0xc0ffee));
//!
//! let mut out = [0; 13];
//! message.encode(&mut out)?;
//! assert_eq!(out, bytes);
//! # Ok::<(), sidelink::Error>(())
//! ```

mod announcement;
mod call;
mod common;
mod extension;
mod floor;
mod header;
mod request;
mod video;

pub use announcement::{Announcement, Audience, Beat, Standby};
pub use call::{CallBody, CallMessage, Revision};
pub use common::{AppPriority, CallId, CallNumber, CallType, Cause};
pub(crate) use extension::{AGE_STEP_MS, AGE_STEPS};
pub use extension::{Extension, ExtensionIter, Extensions};
pub use floor::{Claim, FloorBody, FloorMessage, FloorPriority, FloorSequence, Token};
pub use request::{Angle, CallRequest, CallTarget, Location, Service, UserList, Users};
pub use video::{PreemptionPriority, Terms, Units, VideoBody, VideoMessage, VideoTarget};

use crate::error::Result;
use crate::view::try_from_octets;
use header::Format;

/// A message of any of the three formats.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum Message<'a> {
    /// Floor control.
    Floor(FloorMessage<'a>),
    /// Call control.
    Call(CallMessage<'a>),
    /// Video transmission control.
    Video(VideoMessage<'a>),
}

impl<'a> Message<'a> {
    /// Decodes the format that the first octet names.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        match header::format_of(bytes)? {
            Format::Floor => FloorMessage::decode(bytes).map(Self::Floor),
            Format::Call => CallMessage::decode(bytes).map(Self::Call),
            Format::Video => VideoMessage::decode(bytes).map(Self::Video),
        }
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        match self {
            Self::Floor(message) => message.encoded_len(),
            Self::Call(message) => message.encoded_len(),
            Self::Video(message) => message.encoded_len(),
        }
    }

    /// Writes the message and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        match self {
            Self::Floor(message) => message.encode(out),
            Self::Call(message) => message.encode(out),
            Self::Video(message) => message.encode(out),
        }
    }
}

try_from_octets!(Message<'a>);
