//! The mission-critical messages.

mod call;
mod floor;
mod video;

use crate::Layer2Id;
use crate::mcx::{CallId, CallType, Cause, Extension, Extensions, Message, Service};
use anyhow::Result;

use super::{Format, OURS, describe_id, name_of, written};
use crate::record::{Fields, Record};

pub const FORMATS: &[Format] = &[
    Format {
        name: "mcx-floor",
        title: "Mission-critical floor control",
        clause: OURS,
        settings: &[],
        describe: floor::describe,
        encode: floor::encode,
        generate: |u, _| bytes_of(Message::Floor(u.arbitrary()?)),
    },
    Format {
        name: "mcx-call",
        title: "Mission-critical call control",
        clause: OURS,
        settings: &[],
        describe: call::describe,
        encode: call::encode,
        generate: |u, _| bytes_of(Message::Call(u.arbitrary()?)),
    },
    Format {
        name: "mcx-video",
        title: "Mission-critical video control",
        clause: OURS,
        settings: &[],
        describe: video::describe,
        encode: video::encode,
        generate: |u, _| bytes_of(Message::Video(u.arbitrary()?)),
    },
];

/// In the order of their codes, like each format's `KINDS`.
const TARGETS: &[&str] = &["private", "group", "temporary-group"];

pub const SERVICES: [(&str, Service); 3] =
    [("mcptt", Service::Mcptt), ("mcvideo", Service::Mcvideo), ("mcdata", Service::Mcdata)];

pub const CALL_TYPES: [(&str, CallType); 3] = [
    ("emergency", CallType::Emergency),
    ("imminent-peril", CallType::ImminentPeril),
    ("normal", CallType::Normal),
];

pub const CAUSES: [(&str, Cause); 5] = [
    ("finished", Cause::Finished),
    ("no-resources", Cause::NoResources),
    ("preempted", Cause::Preempted),
    ("not-authorised", Cause::NotAuthorised),
    ("timed-out", Cause::TimedOut),
];

fn bytes_of(message: Message<'_>) -> Result<Vec<u8>> {
    written(message.encoded_len(), |out| message.encode(out))
}

/// The one of `words` that the key has.
fn read_word(record: &Fields<'_>, key: &str, words: &[&'static str]) -> Result<&'static str> {
    record.choice(key, &words.iter().map(|&word| (word, word)).collect::<Vec<_>>())
}

fn describe_header(d: &mut Record, pdu: &[u8], kinds: &[&'static str], source: Layer2Id) {
    let kind = pdu[0] & 0x0f;
    d.framing("Version", 2, 1u8).framing("Format", 2, pdu[0] >> 4 & 3);
    d.coded("kind", "Kind", 4, kind, kinds[usize::from(kind)]);
    describe_id(d, "source", "Source", source);
}

fn describe_extensions(d: &mut Record, extensions: Extensions<'_>) {
    d.list("extensions", |d| {
        for Extension { tag, value } in extensions.iter() {
            d.object("", "Extension", |d| {
                d.number("tag", "Tag", 8, tag).framing("Length", 8, value.len() as u8);
                d.octets("value", "Value", value.len());
            });
        }
    });
}

fn read_extensions<'a>(record: &Fields<'_>, storage: &'a mut Vec<u8>) -> Result<Extensions<'a>> {
    let owned = record.optional("extensions", |record, key| {
        record.list(key, |element| Ok((element.number("tag")?, element.hex("value")?)))
    })?;
    let elements: Vec<_> =
        owned.iter().flatten().map(|(tag, value)| Extension { tag: *tag, value }).collect();
    storage.resize(elements.iter().map(|element| 2 + element.value.len()).sum(), 0);
    Ok(Extensions::pack(&elements, storage)?)
}

fn describe_call_id(d: &mut Record, call: CallId) {
    describe_id(d, "caller", "Caller", call.caller);
    d.number("number", "Number", 8, call.number);
}

fn read_call_id(record: &Fields<'_>) -> Result<CallId> {
    Ok(CallId { caller: record.number("caller")?, number: record.number("number")? })
}

fn describe_call_type(d: &mut Record, call_type: CallType) -> &mut Record {
    d.coded("call_type", "Call type", 2, call_type as u8, name_of(&CALL_TYPES, call_type))
}

fn describe_cause(d: &mut Record, cause: Cause) {
    d.coded("cause", "Cause", 8, cause as u8, name_of(&CAUSES, cause));
}
