//! Floor control messages.

use super::Extensions;
use super::common::Prefixed;
use super::header::{self, Format};
use crate::Layer2Id;
use crate::error::Result;
use crate::field::{enumeration, integer};
use crate::wire::{Scanner, Word, Writer};

const FIXED_LEN: usize = header::LEN + 9;
const CLAIM_LEN: usize = 7;
const SPEECH: Prefixed = Prefixed::short("speech");

integer! {
    /// The pseudo-random number that names one subset of a group, and its floor.
    pub struct Token(u32): "token", 0..=0xff_ffff, 24 bits;
}

integer! {
    /// A talker's right to the floor. Level 1 is the highest.
    ///
    /// It has nothing to do with a call's [`AppPriority`](super::AppPriority).
    pub struct FloorPriority(u8): "floor_priority", 1..=255, 8 bits;
}

integer! {
    /// Counts one sender's floor messages, modulo 65536.
    pub struct FloorSequence(u16): "sequence", 0..=0xffff, 16 bits;
}

enumeration! {
    enum Kind: "kind", 4 bits {
        Originate = 0,
        Capture = 1,
        Release = 2,
        Collide = 3,
        KeepAlive = 4,
        Talk = 5,
    }
}

/// One talker's hold on a floor.
///
/// ```text
/// talker:24   token:24   floor_priority:8
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Claim {
    /// Who talks.
    pub talker: Layer2Id,
    /// In which subset.
    pub token: Token,
    /// By what right.
    pub priority: FloorPriority,
}

/// What a [`FloorMessage`] says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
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
        #[cfg_attr(feature = "arbitrary", arbitrary(with = super::common::arbitrary_octets))]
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
pub struct FloorMessage<'a> {
    /// Who sends it.
    pub source: Layer2Id,
    /// The group whose floor it is about.
    pub group: Layer2Id,
    /// The sender's subset of the group.
    pub token: Token,
    /// The sender's right to the floor.
    pub priority: FloorPriority,
    /// Its place among the sender's messages.
    pub sequence: FloorSequence,
    /// What it says.
    pub body: FloorBody<'a>,
    /// Optional elements.
    pub extensions: Extensions<'a>,
}

impl<'a> FloorMessage<'a> {
    /// Decodes one message.
    pub fn decode(bytes: &'a [u8]) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let kind = header::expect(input, Format::Floor)?;
            Self::read(input, kind)
        })
    }

    #[inline(always)]
    pub(super) fn read(input: &mut Scanner<'a>, mut kind: Word) -> Result<Self> {
        let (kind, source) = (kind.field()?, input.u24("source").field()?);
        Ok(Self {
            source,
            group: input.u24("group").field()?,
            token: input.u24("token").field()?,
            priority: input.u8("floor_priority").field()?,
            sequence: input.u16("sequence").field()?,
            body: match kind {
                Kind::Originate => FloorBody::Originate,
                Kind::Capture => FloorBody::Capture,
                Kind::Release => FloorBody::Release,
                Kind::Collide => {
                    FloorBody::Collide { winner: Claim::read(input)?, loser: Claim::read(input)? }
                }
                Kind::KeepAlive => FloorBody::KeepAlive,
                Kind::Talk => FloorBody::Talk { speech: SPEECH.read(input) },
            },
            extensions: Extensions::read(input),
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub fn encoded_len(&self) -> usize {
        let body = match self.body {
            FloorBody::Collide { .. } => 2 * CLAIM_LEN,
            FloorBody::Talk { speech } => SPEECH.encoded_len(speech),
            _ => 0,
        };
        (FIXED_LEN + body).saturating_add(self.extensions.octets().len())
    }

    /// Writes the message and returns its length. Refuses more than 255 octets of speech.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        self.body.check()?;
        let len = self.encoded_len();
        let writer = &mut Writer::new("floor message", out, len)?;
        header::write(writer, Format::Floor, self.body.kind(), self.source);
        writer.field(self.group).field(self.token).field(self.priority).field(self.sequence);
        match self.body {
            FloorBody::Collide { winner, loser } => {
                winner.write(writer);
                loser.write(writer);
            }
            FloorBody::Talk { speech } => SPEECH.write(writer, speech),
            _ => {}
        }
        writer.octets(self.extensions.octets());
        Ok(len)
    }
}

impl FloorBody<'_> {
    pub(crate) fn check(&self) -> Result<()> {
        match self {
            Self::Talk { speech } => SPEECH.check(speech),
            _ => Ok(()),
        }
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

impl Claim {
    #[inline(always)]
    fn read(input: &mut Scanner<'_>) -> Result<Self> {
        Ok(Self {
            talker: input.u24("talker").field()?,
            token: input.u24("token").field()?,
            priority: input.u8("floor_priority").field()?,
        })
    }

    fn write(self, writer: &mut Writer<'_>) {
        writer.field(self.talker).field(self.token).field(self.priority);
    }
}
