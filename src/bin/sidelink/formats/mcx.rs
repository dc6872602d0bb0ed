//! The mission-critical messages.

use anyhow::Result;
use sidelink::Layer2Id;
use sidelink::mcx::{
    CallBody, CallId, CallMessage, CallRequest, CallTarget, CallType, Cause, Claim, Extension,
    Extensions, FloorBody, FloorMessage, Location, Message, Service, Terms, UserList, VideoBody,
    VideoMessage, VideoTarget,
};

use super::{Format, OURS, describe_id, name_of, written};
use crate::record::{Config, Description, Fault, Fields, Value};

pub const FORMATS: &[Format] = &[
    Format {
        name: "mcx-floor",
        title: "Mission-critical floor control",
        clause: OURS,
        settings: &[],
        describe: describe_floor,
        encode: encode_floor,
        generate: |u, _| encode(Message::Floor(u.arbitrary()?)),
    },
    Format {
        name: "mcx-call",
        title: "Mission-critical call control",
        clause: OURS,
        settings: &[],
        describe: describe_call,
        encode: encode_call,
        generate: |u, _| encode(Message::Call(u.arbitrary()?)),
    },
    Format {
        name: "mcx-video",
        title: "Mission-critical video control",
        clause: OURS,
        settings: &[],
        describe: describe_video,
        encode: encode_video,
        generate: |u, _| encode(Message::Video(u.arbitrary()?)),
    },
];

// Each of these lists is in the order of its codes.
const FLOOR_KINDS: &[&str] = &["originate", "capture", "release", "collide", "keep-alive", "talk"];
const CALL_KINDS: &[&str] = &["request", "accept", "refuse", "release", "change"];
const VIDEO_KINDS: &[&str] = &["request", "grant", "refuse", "revoke", "release"];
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

fn encode(message: Message<'_>) -> Result<Vec<u8>> {
    written(message.encoded_len(), |out| message.encode(out))
}

/// The one of `words` that the key has.
fn read_word(record: &Fields<'_>, key: &str, words: &[&'static str]) -> Result<&'static str> {
    record.choice(key, &words.iter().map(|&word| (word, word)).collect::<Vec<_>>())
}

fn describe_header(d: &mut Description, pdu: &[u8], kinds: &[&'static str], source: Layer2Id) {
    let kind = pdu[0] & 0x0f;
    d.framing("Version", 2, 1u8).framing("Format", 2, pdu[0] >> 4 & 3);
    d.coded("kind", "Kind", 4, kind, kinds[usize::from(kind)]);
    describe_id(d, "source", "Source", source);
}

fn describe_extensions(d: &mut Description, extensions: Extensions<'_>) {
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

fn describe_floor(pdu: &[u8], _: &Config, d: &mut Description) -> Result<(), Fault> {
    let message = FloorMessage::decode(pdu)?;
    describe_header(d, pdu, FLOOR_KINDS, message.source);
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

fn describe_hold(d: &mut Description, Claim { token, priority, .. }: Claim) {
    d.number("token", "Token", 24, token).means(format_args!("{:#08x}", token.get()));
    d.number("floor_priority", "Floor priority", 8, priority);
}

fn encode_floor(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let claim = |key| -> Result<Claim> {
        let claim = record.object(key)?;
        let (talker, token) = (claim.number("talker")?, claim.number("token")?);
        Ok(Claim { talker, token, priority: claim.number("floor_priority")? })
    };
    let speech;
    let body = match read_word(record, "kind", FLOOR_KINDS)? {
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
    encode(Message::Floor(FloorMessage {
        source: record.number("source")?,
        group: record.number("group")?,
        token: record.number("token")?,
        priority: record.number("floor_priority")?,
        sequence: record.number("sequence")?,
        body,
        extensions: read_extensions(record, &mut Vec::new())?,
    }))
}

fn describe_call_id(d: &mut Description, call: CallId) {
    describe_id(d, "caller", "Caller", call.caller);
    d.number("number", "Number", 8, call.number);
}

fn read_call_id(record: &Fields<'_>) -> Result<CallId> {
    Ok(CallId { caller: record.number("caller")?, number: record.number("number")? })
}

fn describe_call_type(d: &mut Description, call_type: CallType) -> &mut Description {
    d.coded("call_type", "Call type", 2, call_type as u8, name_of(&CALL_TYPES, call_type))
}

fn describe_cause(d: &mut Description, cause: Cause) {
    d.coded("cause", "Cause", 8, cause as u8, name_of(&CAUSES, cause));
}

fn describe_call(pdu: &[u8], _: &Config, d: &mut Description) -> Result<(), Fault> {
    let message = CallMessage::decode(pdu)?;
    describe_header(d, pdu, CALL_KINDS, message.source);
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

fn describe_request(d: &mut Description, request: &CallRequest<'_>) {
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
            d.implied("invited", "", Value::Numbers(invited.iter().map(Into::into).collect()));
        }
        _ => {}
    }
    match request.priority {
        Some(priority) => d.reserved(3).number("priority", "Priority", 5, priority),
        None => d.implied("priority", "", Value::Null),
    };
    match request.location {
        Some(location) => d.object("location", "Location", |d| describe_location(d, location)),
        None => _ = d.implied("location", "", Value::Null),
    }
    describe_text(d, "functional_alias", "Functional alias", 8, request.functional_alias);
    describe_text(d, "sdp_offer", "SDP offer", 16, request.sdp_offer);
}

fn describe_location(d: &mut Description, Location { latitude, longitude }: Location) {
    let share = |steps: u32| f64::from(steps) / f64::from(1 << 24);
    let north = 180.0 * share(latitude.get()) - 90.0;
    let east = (360.0 * share(longitude.get()) + 180.0) % 360.0 - 180.0;
    d.number("latitude", "Latitude", 24, latitude).means(format_args!("{north:.5}°"));
    d.number("longitude", "Longitude", 24, longitude).means(format_args!("{east:.5}°"));
}

fn describe_text(
    d: &mut Description,
    key: &'static str,
    name: &'static str,
    length_bits: u32,
    text: Option<&str>,
) {
    match text {
        Some(text) => d.framing("Length", length_bits, text.len() as u64).text(key, name, text),
        None => d.implied(key, "", Value::Null),
    };
}

fn encode_call(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let mut invited = Vec::new();
    let body = match read_word(record, "kind", CALL_KINDS)? {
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
    encode(Message::Call(CallMessage {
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

fn describe_video(pdu: &[u8], _: &Config, d: &mut Description) -> Result<(), Fault> {
    let message = VideoMessage::decode(pdu)?;
    describe_header(d, pdu, VIDEO_KINDS, message.source);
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

fn describe_rights(d: &mut Description, may_preempt: bool, preemptible: bool) {
    d.flag("may_preempt", "May pre-empt", may_preempt);
    d.flag("preemptible", "Pre-emptible", preemptible).reserved(1);
}

fn encode_video(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let body = match read_word(record, "kind", VIDEO_KINDS)? {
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
    encode(Message::Video(VideoMessage {
        source: record.number("source")?,
        call: read_call_id(record)?,
        body,
        extensions: read_extensions(record, &mut Vec::new())?,
    }))
}
