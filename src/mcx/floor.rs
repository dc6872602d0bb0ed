//! Floor control messages.

use super::Extensions;
use super::common::GROUP;
use super::header::{self, Format, message};
use crate::Layer2Id;
use crate::error::Result;
use crate::field::{enumeration, integer};
use crate::layout::{Field, Layout, Length, Survey, Walker, id, layout, own, pick};

const TOKEN: Field<Token> = own("token", "Token").hex();
const FLOOR_PRIORITY: Field<FloorPriority> = own("floor_priority", "Floor priority");
const SPEECH: Field<&[u8], Length> = Field::octets("speech", "Speech", Length::Prefix(8));

integer! {
    /// The pseudo-random number that names one subset of a group, and its floor.
    pub struct Token(u32): "token", 0..=0xff_ffff, 24 bits;

    /// A talker's right to the floor. Level 1 is the highest.
    ///
    /// It has nothing to do with a call's [`AppPriority`](super::AppPriority).
    pub struct FloorPriority(u8): "floor_priority", 1..=255, 8 bits;

    /// Counts one sender's floor messages, modulo 65536.
    pub struct FloorSequence(u16): "sequence", 0..=0xffff, 16 bits;
}

enumeration! {
    enum Kind: "kind", 4 bits {
        Originate = 0 as "originate",
        Capture = 1 as "capture",
        Release = 2 as "release",
        Collide = 3 as "collide",
        KeepAlive = 4 as "keep-alive",
        Talk = 5 as "talk",
    }
}

layout! {
    /// One talker's hold on a floor.
    ///
    /// ```text
    /// talker:24   token:24   floor_priority:8
    /// ```
    pub struct Claim {
        /// The UE that talks.
        pub talker: Layer2Id = id("talker", "Talker");
        /// The subset of the group in which it talks.
        pub token: Token = TOKEN;
        /// The talker's floor priority.
        pub priority: FloorPriority = FLOOR_PRIORITY;
    }
}

/// The kind of a [`FloorMessage`], with the fields of that kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum FloorBody<'a> {
    /// The sender asks for a free floor.
    Originate,
    /// The sender takes the floor from a talker of lower priority.
    Capture,
    /// The sender gives the floor up.
    Release,
    /// Two UEs claim the floor. From the loser itself, it also gives the floor up.
    Collide {
        /// The claim that stays.
        winner: Claim,
        /// The claim that ends.
        loser: Claim,
    },
    /// The sender holds the floor, and has no speech to send.
    KeepAlive,
    /// A talk burst.
    Talk {
        /// Up to 255 octets of coded speech.
        #[cfg_attr(feature = "arbitrary", arbitrary(with = crate::layout::generator::short_octets))]
        speech: &'a [u8],
    },
}

/// A floor control message or a talk burst.
///
/// ```text
/// version:2 format:2 kind:4   source:24
/// group:24   token:24   floor_priority:8   sequence:16
/// winner:56   loser:56                       only in Collide
/// length:8   speech                          only in Talk
/// extensions
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct FloorMessage<'a> {
    /// The sender.
    pub source: Layer2Id,
    /// The group whose floor it is about.
    pub group: Layer2Id,
    /// The sender's subset of the group.
    pub token: Token,
    /// The sender's right to the floor.
    pub priority: FloorPriority,
    /// The sender's message counter.
    pub sequence: FloorSequence,
    /// The kind of message, with the fields of that kind.
    pub body: FloorBody<'a>,
    /// Optional elements.
    pub extensions: Extensions<'a>,
}

impl<'a> Layout<'a> for FloorMessage<'a> {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let body = given.map(|message| message.body);
        let (kind, source) =
            header::walk(w, Format::Floor, given.map(|it| (it.body.kind(), it.source)));
        Self {
            source,
            group: w.field(GROUP, given.map(|message| message.group)),
            token: w.field(TOKEN, given.map(|message| message.token)),
            priority: w.field(FLOOR_PRIORITY, given.map(|message| message.priority)),
            sequence: w.field(own("sequence", "Sequence"), given.map(|message| message.sequence)),
            body: match kind {
                Kind::Originate => FloorBody::Originate,
                Kind::Capture => FloorBody::Capture,
                Kind::Release => FloorBody::Release,
                Kind::Collide => {
                    let (winner, loser) =
                        pick!(body, FloorBody::Collide { winner, loser } => (winner, loser))
                            .unzip();
                    FloorBody::Collide {
                        winner: w.field(Claim::fields().nested("winner", "Winner"), winner),
                        loser: w.field(Claim::fields().nested("loser", "Loser"), loser),
                    }
                }
                Kind::KeepAlive => FloorBody::KeepAlive,
                Kind::Talk => {
                    let speech = pick!(body, FloorBody::Talk { speech } => speech);
                    FloorBody::Talk { speech: w.field(SPEECH, speech) }
                }
            },
            extensions: w.field(Extensions::FIELD, given.map(|message| message.extensions)),
        }
    }
}

message!(FloorMessage, "floor message");

impl FloorBody<'_> {
    /// Refuses speech that is too long to send.
    pub(crate) fn check(&self) -> Result<()> {
        let speech = pick!(Some(*self), Self::Talk { speech } => speech);
        Survey::of(|survey| survey.field(SPEECH, speech)).verdict()
    }

    const fn kind(&self) -> Kind {
        match self {
            Self::Originate => Kind::Originate,
            Self::Capture => Kind::Capture,
            Self::Release => Kind::Release,
            Self::Collide { .. } => Kind::Collide,
            Self::KeepAlive => Kind::KeepAlive,
            Self::Talk { .. } => Kind::Talk,
        }
    }
}
