//! Link messages, decoded for the medium and the timeline. The UEs receive only the bytes.

use super::medium::Signal;
use crate::Layer2Id;
use crate::d2d::{Ack, AckKind, Channel, ChannelCount, Data, Lreq, Lrsp};
use crate::procedure::link::Phase;

#[derive(Clone, Copy, Debug)]
pub enum Decoded<'a> {
    Data(Data<'a>),
    Ack(Ack),
    Lreq(Lreq),
    Lrsp(Lrsp),
}

impl<'a> Decoded<'a> {
    pub fn new(phase: Phase, bytes: &'a [u8], count: ChannelCount) -> Result<Self, crate::Error> {
        match phase {
            Phase::Data => Data::decode(bytes).map(Self::Data),
            Phase::Ack => Ack::decode(bytes).map(Self::Ack),
            Phase::Lreq => Lreq::decode(bytes, count).map(Self::Lreq),
            Phase::Lrsp => Lrsp::decode(bytes, count).map(Self::Lrsp),
        }
    }

    /// The UE or group that the message is for. The reject code names none.
    pub fn addressee(&self) -> Option<Layer2Id> {
        match self {
            Self::Data(data) => Some(data.destination),
            Self::Ack(ack) => Some(ack.source),
            Self::Lreq(request) => Some(request.destination),
            Self::Lrsp(Lrsp::Grant(grant)) => Some(grant.source),
            Self::Lrsp(_) => None,
        }
    }

    /// Reject codes from several UEs combine on the air. So do the `protect`s of one link, and its
    /// `nack`s, and the result asks for release if any of them does.
    pub fn signal(&self, sender: usize, channel: Channel) -> Signal {
        let (waveform, prevails) = match self {
            Self::Ack(ack) if ack.kind == AckKind::Protect => (Some(ack.source.get()), ack.release),
            Self::Ack(ack) if ack.kind == AckKind::Nack => (Some(!ack.source.get()), ack.release),
            Self::Lrsp(Lrsp::Reject) => (Some(0), false),
            _ => (None, false),
        };
        Signal { sender, channel, waveform, prevails }
    }
}
