//! The floor, call and video messages.

use sidelink::Layer2Id;
use sidelink::mcx::*;

use super::{Fields, Outcome, Trial, members};

fn common<'a>(record: &'a mut Fields, source: Layer2Id, list: Extensions<'_>) -> &'a mut Fields {
    record.number("source", source).list("extensions", list.iter(), |fields, extension| {
        fields.number("tag", extension.tag).hex("value", extension.value);
    })
}

fn call(record: &mut Fields, CallId { caller, number }: CallId) {
    record.number("caller", caller).number("number", number);
}

fn claim(fields: &mut Fields, Claim { talker, token, priority }: Claim) {
    fields.number("talker", talker).number("token", token).number("floor_priority", priority);
}

pub fn mcx_floor(trial: &mut Trial<'_>) -> Outcome {
    let message = trial.decode(FloorMessage::decode)?;
    let record = trial.encode(|out| message.encode(out))?;
    common(record, message.source, message.extensions).number("floor_priority", message.priority);
    members!(record.number, message: group, token, sequence);
    match message.body {
        FloorBody::Originate => record.text("kind", "originate"),
        FloorBody::Capture => record.text("kind", "capture"),
        FloorBody::Release => record.text("kind", "release"),
        FloorBody::KeepAlive => record.text("kind", "keep-alive"),
        FloorBody::Talk { speech } => record.text("kind", "talk").hex("speech", speech),
        FloorBody::Collide { winner, loser } => record
            .text("kind", "collide")
            .object("winner", Some(winner), claim)
            .object("loser", Some(loser), claim),
        _ => record,
    };
    Ok(())
}

fn location(fields: &mut Fields, location: Location) {
    members!(fields.number, location: latitude, longitude);
}

fn announcement<'a>(record: &'a mut Fields, call: &Announcement) -> &'a mut Fields {
    record.text("kind", "announce").object("location", call.location, location);
    members!(record.word, call: service, call_type);
    members!(record.flag, call: alert, broadcast, merged);
    members!(record.number, call: priority, author, revision, beat, age);
    record.optional("standby_number", call.standby.map(|standby| standby.number));
    if let Some(standby) = call.standby {
        record.flag("standby_alert", standby.alert);
        record.object("standby_location", standby.location, location);
    }
    let (target, key, id) = match call.target {
        Audience::Private(callee) => ("private", "callee", callee),
        Audience::Group(group) => ("group", "group", group),
        Audience::TemporaryGroup(invitee) => ("temporary-group", "invitee", invitee),
        _ => return record,
    };
    record.text("target", target).number(key, id)
}

fn request<'a>(record: &'a mut Fields, request: &CallRequest<'_>) -> &'a mut Fields {
    record.text("kind", "request").optional("priority", request.priority);
    members!(record.word, request: service, call_type);
    members!(record.flag, request: alert, broadcast, implicit_floor);
    members!(record.text, request: functional_alias, sdp_offer);
    record.object("location", request.location, location);
    match request.target {
        CallTarget::Private(callee) => record.text("target", "private").number("callee", callee),
        CallTarget::Group(group) => record.text("target", "group").number("group", group),
        CallTarget::TemporaryGroup(users) => {
            record.text("target", "temporary-group").numbers("invited", users.iter())
        }
        _ => record,
    }
}

pub fn mcx_call(trial: &mut Trial<'_>) -> Outcome {
    let message = trial.decode(CallMessage::decode)?;
    let record = trial.encode(|out| message.encode(out))?;
    call(common(record, message.source, message.extensions), message.call);
    match message.body {
        CallBody::Request(body) => request(record, &body),
        CallBody::Announce(body) => announcement(record, &body),
        CallBody::Accept => record.text("kind", "accept"),
        CallBody::Refuse(cause) => record.text("kind", "refuse").word("cause", cause),
        CallBody::Release(cause) => record.text("kind", "release").word("cause", cause),
        CallBody::Change { call_type, priority, revision } => record
            .text("kind", "change")
            .word("call_type", call_type)
            .number("priority", priority)
            .number("revision", revision),
        _ => record,
    };
    Ok(())
}

pub fn mcx_video(trial: &mut Trial<'_>) -> Outcome {
    let message = trial.decode(VideoMessage::decode)?;
    let record = trial.encode(|out| message.encode(out))?;
    call(common(record, message.source, message.extensions), message.call);
    match message.body {
        VideoBody::Request { target, terms, units } => {
            let (kind, key, id) = match target {
                VideoTarget::Private(callee) => ("private", "callee", callee),
                VideoTarget::Group(group) => ("group", "group", group),
            };
            record.text("kind", "request").text("target", kind).number(key, id);
            members!(record.number, terms: priority, preemption_priority);
            members!(record.flag, terms: may_preempt, preemptible);
            record.word("call_type", terms.call_type).number("units", units)
        }
        VideoBody::Grant { priority, may_preempt, preemptible } => record
            .text("kind", "grant")
            .number("prose_priority", priority)
            .flag("may_preempt", may_preempt)
            .flag("preemptible", preemptible),
        VideoBody::Refuse(cause) => record.text("kind", "refuse").word("cause", cause),
        VideoBody::Revoke(cause) => record.text("kind", "revoke").word("cause", cause),
        VideoBody::Release => record.text("kind", "release"),
        VideoBody::Announce { call_type, elected } => {
            record.text("kind", "announce").word("call_type", call_type).flag("elected", elected)
        }
        _ => record,
    };
    Ok(())
}
