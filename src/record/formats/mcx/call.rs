//! Call control messages.

use crate::mcx::{CallBody, CallMessage, CallRequest, CallTarget, Location, Message, UserList};
use anyhow::Result;

use super::{
    CALL_TYPES, CAUSES, SERVICES, TARGETS, bytes_of, describe_call_id, describe_call_type,
    describe_cause, describe_extensions, describe_header, read_call_id, read_extensions, read_word,
};
use crate::record::formats::{describe_id, name_of};
use crate::record::{Config, Fault, Fields, ItemValue, Record};

const KINDS: &[&str] = &["request", "accept", "refuse", "release", "change"];

pub fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let message = CallMessage::decode(pdu)?;
    describe_header(d, pdu, KINDS, message.source);
    describe_call_id(d, message.call);
    match message.body {
        CallBody::Request(request) => describe_request(d, &request),
        CallBody::Refuse(cause) | CallBody::Release(cause) => describe_cause(d, cause),
        CallBody::Change { call_type, priority, revision } => {
            describe_call_type(d, call_type).reserved(1);
            d.number("priority", "Priority", 5, priority)
                .number("revision", "Revision", 8, revision);
        }
        _ => {}
    }
    describe_extensions(d, message.extensions);
    Ok(())
}

fn describe_request(d: &mut Record, request: &CallRequest<'_>) {
    let target: u8 = match request.target {
        CallTarget::Private(_) => 0,
        CallTarget::Group(_) => 1,
        _ => 2,
    };
    d.coded("service", "Service", 2, request.service as u8, name_of(&SERVICES, request.service));
    describe_call_type(d, request.call_type);
    d.coded("target", "Target", 2, target, TARGETS[usize::from(target)]);
    d.flag("alert", "Alert", request.alert).flag("broadcast", "Broadcast", request.broadcast);
    d.flag("implicit_floor", "Implicit floor request", request.implicit_floor);
    d.framing("Has priority", 1, request.priority.is_some());
    d.framing("Has location", 1, request.location.is_some());
    d.framing("Has alias", 1, request.functional_alias.is_some());
    d.framing("Has offer", 1, request.sdp_offer.is_some()).reserved(3);
    match request.target {
        CallTarget::Private(callee) => describe_id(d, "callee", "Callee", callee),
        CallTarget::Group(group) => describe_id(d, "group", "Group", group),
        CallTarget::TemporaryGroup(invited) => {
            d.framing("Count", 8, invited.iter().len() as u8);
            invited.iter().for_each(|id| describe_id(d, "", "Invited", id));
            d.implied("invited", "", ItemValue::Numbers(invited.iter().map(Into::into).collect()));
        }
    }
    match request.priority {
        Some(priority) => d.reserved(3).number("priority", "Priority", 5, priority),
        None => d.implied("priority", "", ItemValue::Null),
    };
    match request.location {
        Some(location) => d.object("location", "Location", |d| describe_location(d, location)),
        None => _ = d.implied("location", "", ItemValue::Null),
    }
    describe_text(d, "functional_alias", "Functional alias", 8, request.functional_alias);
    describe_text(d, "sdp_offer", "SDP offer", 16, request.sdp_offer);
}

fn describe_location(d: &mut Record, Location { latitude, longitude }: Location) {
    let share = |steps: u32| f64::from(steps) / f64::from(1 << 24);
    let north = 180.0 * share(latitude.get()) - 90.0;
    let east = (360.0 * share(longitude.get()) + 180.0) % 360.0 - 180.0;
    d.number("latitude", "Latitude", 24, latitude).means(format_args!("{north:.5}°"));
    d.number("longitude", "Longitude", 24, longitude).means(format_args!("{east:.5}°"));
}

fn describe_text(
    d: &mut Record,
    key: &'static str,
    name: &'static str,
    length_bits: u32,
    text: Option<&str>,
) {
    match text {
        Some(text) => d.framing("Length", length_bits, text.len() as u64).text(key, name, text),
        None => d.implied(key, "", ItemValue::Null),
    };
}

pub fn encode(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let mut invited = Vec::new();
    let body = match read_word(record, "kind", KINDS)? {
        "request" => CallBody::Request(read_request(record, &mut invited)?),
        "accept" => CallBody::Accept,
        "refuse" => CallBody::Refuse(record.choice("cause", &CAUSES)?),
        "release" => CallBody::Release(record.choice("cause", &CAUSES)?),
        _ => CallBody::Change {
            call_type: record.choice("call_type", &CALL_TYPES)?,
            priority: record.number("priority")?,
            revision: record.number("revision")?,
        },
    };
    bytes_of(Message::Call(CallMessage {
        source: record.number("source")?,
        call: read_call_id(record)?,
        body,
        extensions: read_extensions(record, &mut Vec::new())?,
    }))
}

fn read_request<'a>(record: &Fields<'a>, storage: &'a mut Vec<u8>) -> Result<CallRequest<'a>> {
    let target = match read_word(record, "target", TARGETS)? {
        "private" => CallTarget::Private(record.number("callee")?),
        "group" => CallTarget::Group(record.number("group")?),
        _ if record.has("group") => {
            return Err(record.error("group", "a temporary group has no ID"));
        }
        _ => {
            let invited = record.optional("invited", Fields::numbers)?.unwrap_or_default();
            storage.resize(3 * invited.len(), 0);
            CallTarget::TemporaryGroup(UserList::pack(&invited, storage)?)
        }
    };
    let text = |key| record.has(key).then(|| record.text(key)).transpose();
    let flag = |key| record.optional(key, Fields::flag).map(Option::unwrap_or_default);
    let service = record.choice("service", &SERVICES)?;
    let call_type = record.choice("call_type", &CALL_TYPES)?;
    let mut request = CallRequest::new(service, call_type, target, text("sdp_offer")?);
    request.alert = flag("alert")?;
    request.broadcast = flag("broadcast")?;
    request.implicit_floor = flag("implicit_floor")?;
    request.priority = record.optional("priority", Fields::number)?;
    request.location = record.optional("location", |record, key| {
        let place = record.object(key)?;
        Ok(Location { latitude: place.number("latitude")?, longitude: place.number("longitude")? })
    })?;
    request.functional_alias = text("functional_alias")?;
    Ok(request)
}
