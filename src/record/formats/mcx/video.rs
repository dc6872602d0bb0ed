//! Video transmission control messages.

use crate::mcx::{Message, Terms, VideoBody, VideoMessage, VideoTarget};
use anyhow::Result;

use super::{
    CALL_TYPES, CAUSES, TARGETS, bytes_of, describe_call_id, describe_call_type, describe_cause,
    describe_extensions, describe_header, read_call_id, read_extensions, read_word,
};
use crate::record::formats::describe_id;
use crate::record::{Config, Fault, Fields, Record};

const KINDS: &[&str] = &["request", "grant", "refuse", "revoke", "release"];

pub fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let message = VideoMessage::decode(pdu)?;
    describe_header(d, pdu, KINDS, message.source);
    describe_call_id(d, message.call);
    match message.body {
        VideoBody::Request { target, terms, units } => {
            let (code, key, name, id) = match target {
                VideoTarget::Private(callee) => (0u8, "callee", "Callee", callee),
                VideoTarget::Group(group) => (1, "group", "Group", group),
            };
            describe_call_type(d, terms.call_type);
            d.coded("target", "Target", 1, code, TARGETS[usize::from(code)]);
            d.number("priority", "Priority", 5, terms.priority);
            describe_rights(d, terms.may_preempt, terms.preemptible);
            d.number("preemption_priority", "Pre-emption priority", 5, terms.preemption_priority);
            d.number("units", "Units", 8, units);
            describe_id(d, key, name, id);
        }
        VideoBody::Grant { priority, may_preempt, preemptible } => {
            describe_rights(d, may_preempt, preemptible);
            d.number("prose_priority", "ProSe priority", 5, priority);
        }
        VideoBody::Refuse(cause) | VideoBody::Revoke(cause) => describe_cause(d, cause),
        _ => {}
    }
    describe_extensions(d, message.extensions);
    Ok(())
}

fn describe_rights(d: &mut Record, may_preempt: bool, preemptible: bool) {
    d.flag("may_preempt", "May pre-empt", may_preempt);
    d.flag("preemptible", "Pre-emptible", preemptible).reserved(1);
}

pub fn encode(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let body = match read_word(record, "kind", KINDS)? {
        "request" => VideoBody::Request {
            target: match read_word(record, "target", &TARGETS[..2])? {
                "private" => VideoTarget::Private(record.number("callee")?),
                _ => VideoTarget::Group(record.number("group")?),
            },
            terms: Terms {
                call_type: record.choice("call_type", &CALL_TYPES)?,
                priority: record.number("priority")?,
                may_preempt: record.flag("may_preempt")?,
                preemptible: record.flag("preemptible")?,
                preemption_priority: record.number("preemption_priority")?,
            },
            units: record.number("units")?,
        },
        "grant" => VideoBody::Grant {
            priority: record.number("prose_priority")?,
            may_preempt: record.flag("may_preempt")?,
            preemptible: record.flag("preemptible")?,
        },
        "refuse" => VideoBody::Refuse(record.choice("cause", &CAUSES)?),
        "revoke" => VideoBody::Revoke(record.choice("cause", &CAUSES)?),
        _ => VideoBody::Release,
    };
    bytes_of(Message::Video(VideoMessage {
        source: record.number("source")?,
        call: read_call_id(record)?,
        body,
        extensions: read_extensions(record, &mut Vec::new())?,
    }))
}
