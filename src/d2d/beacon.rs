//! BEACON, for discovery and synchronisation.

use crate::Layer2Id;
use crate::error::Result;
use crate::field::integer;
use crate::wire::{Scanner, Writer};

const FORMAT: &str = "BEACON";

integer! {
    /// One of the 8 synchronisation reference sequences.
    pub struct Signal(u8): "signal", 0..=7, 3 bits;
}

integer! {
    /// The number of a D2D frame, modulo 1024.
    pub struct FrameNumber(u16): "frame", 0..=1023, 10 bits;
}

integer! {
    /// How many hops a UE is from the source of its timing.
    pub struct Hops(u8): "hops", 0..=63, 6 bits;
}

integer! {
    /// A BEACON channel's place in the frame, from 0.
    pub struct BeaconSlot(u8): "slot", 0..=31, 5 bits;
}

integer! {
    /// The cyclic shift index of a Zadoff-Chu sequence.
    pub struct CyclicShift(u8): "cyclic shift", 0..=7, 11 bits;
}

integer! {
    /// A timing advance, in units of 16 Ts.
    pub struct TimingAdvance(u16): "timing advance", 0..=1282, 11 bits;
}

/// A UE's announcement of itself and of its timing.
///
/// ```text
/// timing:2 transmits:1 request:2 signal:3   source:24   reference:24   peer:24
/// frame:10 hops:6   argument:11 slot:5
/// ```
///
/// The fields of an absent [`Timing`] or [`BeaconRequest`] are reserved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Beacon {
    /// The sender.
    pub source: Layer2Id,
    /// Its network timing; `None` when it has link-level synchronisation only.
    pub timing: Option<Timing>,
    /// What it asks of one peer, or answers to it.
    pub request: Option<BeaconRequest>,
}

/// The network timing that a UE follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Timing {
    /// Whether it comes from absolute time, such as GNSS.
    pub absolute: bool,
    /// Whether the sender transmits a reference signal.
    pub transmits: bool,
    /// The reference sequence that it sends or follows.
    pub signal: Signal,
    /// The UE that the timing comes from.
    pub reference: Layer2Id,
    /// The current frame.
    pub frame: FrameNumber,
    /// The sender's distance from `reference`.
    pub hops: Hops,
    /// Which BEACON channel this is, so that a stranger can find the frame's start.
    pub slot: BeaconSlot,
}

/// The part of a [`Beacon`] that is meant for one peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub enum BeaconRequest {
    /// Asks a UE to send the reference signal. Request 1.
    SendReference {
        /// The UE asked.
        peer: Layer2Id,
    },
    /// Asks a UE to measure the timing advance. Request 2.
    TaRequest {
        /// The UE asked.
        peer: Layer2Id,
        /// The shift of the sequence that is sent along.
        cyclic_shift: CyclicShift,
    },
    /// Gives the measurement. Request 3.
    TaResponse {
        /// The UE that asked.
        peer: Layer2Id,
        /// What was measured.
        timing_advance: TimingAdvance,
    },
}

impl Beacon {
    /// Decodes the payload of a BEACON channel.
    pub fn decode(bytes: &[u8]) -> Result<Self> {
        Scanner::run(bytes, |input| {
            let mut first = input.u8("timing");
            let timing_code = first.ranged("timing", 2, 0..=2)?;
            let (transmits, request_code, signal) = (first.flag(), first.bits(2), first.field()?);
            let source = input.u24("source").field()?;
            let reference = input.u24("reference").field()?;
            let peer = input.u24("peer").field()?;
            let mut clock = input.u16("frame");
            let (frame, hops) = (clock.field()?, clock.field()?);
            let mut last = input.u16("argument");
            input.finish(FORMAT);

            let mut argument = last;
            let request = match request_code {
                0 => None,
                1 => Some(BeaconRequest::SendReference { peer }),
                2 => Some(BeaconRequest::TaRequest { peer, cyclic_shift: argument.field()? }),
                _ => Some(BeaconRequest::TaResponse { peer, timing_advance: argument.field()? }),
            };
            last.bits(11);
            let slot = last.field()?;
            let absolute = timing_code == 2;
            let timing = Timing { absolute, transmits, signal, reference, frame, hops, slot };
            let timing = (timing_code != 0).then_some(timing);
            Ok(Self { source, timing, request })
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self) -> usize {
        14
    }

    /// Writes the payload and returns its length.
    pub fn encode(&self, out: &mut [u8]) -> Result<usize> {
        let (request_code, peer, argument) = match self.request {
            None => (0, None, 0),
            Some(BeaconRequest::SendReference { peer }) => (1, Some(peer), 0),
            Some(BeaconRequest::TaRequest { peer, cyclic_shift }) => {
                (2, Some(peer), cyclic_shift.into())
            }
            Some(BeaconRequest::TaResponse { peer, timing_advance }) => {
                (3, Some(peer), timing_advance.into())
            }
        };
        let timing = self.timing.as_ref();
        let len = self.encoded_len();
        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.bits(timing.map_or(0, |timing| 1 + u32::from(timing.absolute)), 2);
        writer.flag(timing.is_some_and(|timing| timing.transmits));
        writer.bits(request_code, 2);
        writer.optional(timing.map(|timing| timing.signal));
        writer.field(self.source);
        writer.optional(timing.map(|timing| timing.reference));
        writer.optional(peer);
        writer.optional(timing.map(|timing| timing.frame));
        writer.optional(timing.map(|timing| timing.hops));
        writer.bits(argument, 11);
        writer.optional(timing.map(|timing| timing.slot));
        Ok(len)
    }
}
