//! The mission-critical messages obey the codec laws, alone and through `Message`.

use arbitrary::Unstructured;
use sidelink::mcx::{CallMessage, FloorMessage, Message, VideoMessage};
use sidelink::nom::{Parser, branch::alt};
use sidelink::parsers;

use crate::codec::{self, Codec, Parsed, format_codec};

pub fn check(data: &[u8]) {
    codec::from_bytes(&AnyFormat, data);
    let alone = [
        FloorMessage::decode(data).map(Message::Floor),
        CallMessage::decode(data).map(Message::Call),
        VideoMessage::decode(data).map(Message::Video),
    ];
    let parsed = [
        parsers::mcx_floor.map(Message::Floor).parse(data),
        parsers::mcx_call.map(Message::Call).parse(data),
        parsers::mcx_video.map(Message::Video).parse(data),
    ];
    let whole = |message| (&[][..], message);
    assert_eq!(parsed, alone.map(|decoded| decoded.map(whole).map_err(sidelink::nom::Err::Error)));
    let accepted: Vec<Message<'_>> = alone.into_iter().flatten().collect();
    assert_eq!(accepted, Vec::from_iter(Message::decode(data)), "one format takes a message");

    let mut u = Unstructured::new(data);
    for _ in 0..2 {
        if let Ok(message) = u.arbitrary::<Message<'_>>() {
            codec::from_value(&AnyFormat, &message, &mut u);
        }
    }
}

fn any_format(input: &[u8]) -> Parsed<'_, Message<'_>> {
    let formats = (
        parsers::mcx_floor.map(Message::Floor),
        parsers::mcx_call.map(Message::Call),
        parsers::mcx_video.map(Message::Video),
    );
    // `check` compares each parser's error with that of its own decoder.
    alt(formats).parse(input).map_err(|error| error.map(|_| Message::decode(input).unwrap_err()))
}

format_codec! {
    AnyFormat for Message<'a>, parse: any_format;

    // A cut between two extensions leaves a message.
    const OPEN_ENDED: bool = true;

    fn clear_reserved(&self, pdu: &mut [u8]) {
        match pdu[0] {
            // A call request.
            0x50 => {
                pdu[9] &= 0xf8;
                let temporary_group = pdu[8] & 0x0c == 0x08;
                let priority = if temporary_group { 11 + 3 * usize::from(pdu[10]) } else { 13 };
                if pdu[9] & 0x40 != 0 {
                    pdu[priority] &= 0x1f;
                }
            }
            // An announcement with a standby.
            0x55 if pdu[9] & 0x20 != 0 => pdu[if pdu[9] & 0x40 != 0 { 27 } else { 21 }] &= 0xc0,
            // A call change, a video grant and a video request.
            0x54 | 0x61 => pdu[8] &= 0xdf,
            0x60 => pdu[9] &= 0xdf,
            // A video Announce.
            0x65 => pdu[8] &= 0xe0,
            _ => {}
        }
    }
}
