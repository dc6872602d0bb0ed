//! Floor control messages.

use crate::mcx::{Claim, FloorBody, FloorMessage, Message};
use anyhow::Result;

use super::{bytes_of, describe_extensions, describe_header, read_extensions, read_word};
use crate::record::formats::describe_id;
use crate::record::{Config, Fault, Fields, Record};

const KINDS: &[&str] = &["originate", "capture", "release", "collide", "keep-alive", "talk"];

pub fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let message = FloorMessage::decode(pdu)?;
    describe_header(d, pdu, KINDS, message.source);
    describe_id(d, "group", "Group", message.group);
    describe_hold(
        d,
        Claim { talker: message.source, token: message.token, priority: message.priority },
    );
    d.number("sequence", "Sequence", 16, message.sequence);
    match message.body {
        FloorBody::Collide { winner, loser } => {
            for (key, name, claim) in [("winner", "Winner", winner), ("loser", "Loser", loser)] {
                d.object(key, name, |d| {
                    describe_id(d, "talker", "Talker", claim.talker);
                    describe_hold(d, claim);
                });
            }
        }
        FloorBody::Talk { speech } => {
            d.framing("Length", 8, speech.len() as u8).octets("speech", "Speech", speech.len());
        }
        _ => {}
    }
    describe_extensions(d, message.extensions);
    Ok(())
}

fn describe_hold(d: &mut Record, Claim { token, priority, .. }: Claim) {
    d.number("token", "Token", 24, token).means(format_args!("{:#08x}", token.get()));
    d.number("floor_priority", "Floor priority", 8, priority);
}

pub fn encode(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let claim = |key| -> Result<Claim> {
        let claim = record.object(key)?;
        let (talker, token) = (claim.number("talker")?, claim.number("token")?);
        Ok(Claim { talker, token, priority: claim.number("floor_priority")? })
    };
    let speech;
    let body = match read_word(record, "kind", KINDS)? {
        "originate" => FloorBody::Originate,
        "capture" => FloorBody::Capture,
        "release" => FloorBody::Release,
        "collide" => FloorBody::Collide { winner: claim("winner")?, loser: claim("loser")? },
        "keep-alive" => FloorBody::KeepAlive,
        _ => {
            speech = record.hex("speech")?;
            FloorBody::Talk { speech: &speech }
        }
    };
    bytes_of(Message::Floor(FloorMessage {
        source: record.number("source")?,
        group: record.number("group")?,
        token: record.number("token")?,
        priority: record.number("floor_priority")?,
        sequence: record.number("sequence")?,
        body,
        extensions: read_extensions(record, &mut Vec::new())?,
    }))
}
