//! The floor, call and video messages.

use sidelink::Layer2Id;
use sidelink::mcx::*;

use super::{Fields, Outcome, Trial};

fn common<'a>(record: &'a mut Fields, source: Layer2Id, list: Extensions<'_>) -> &'a mut Fields {
    record.number("source", source).list("extensions", list.iter(), |fields, extension| {
        fields.number("tag", extension.tag).hex("value", extension.value);
    })
}

fn call_type(call_type: CallType) -> &'static str {
    ["emergency", "imminent-peril", "normal"][call_type as usize]
}

fn ending<'a>(record: &'a mut Fields, kind: &str, cause: Cause) -> &'a mut Fields {
    let causes = ["finished", "no-resources", "preempted", "not-authorised", "timed-out"];
    record.text("kind", kind).text("cause", causes[cause as usize])
}

fn claim(fields: &mut Fields, Claim { talker, token, priority }: Claim) {
    fields.number("talker", talker).number("token", token).number("floor_priority", priority);
}

pub fn mcx_floor(trial: &mut Trial<'_>) -> Outcome {
    let message = trial.decode(FloorMessage::decode)?;
    let record =
        common(trial.encode(|out| message.encode(out))?, message.source, message.extensions)
            .number("group", message.group)
            .number("token", message.token)
            .number("floor_priority", message.priority)
            .number("sequence", message.sequence);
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

fn request<'a>(record: &'a mut Fields, request: &CallRequest<'_>) -> &'a mut Fields {
    record
        .text("kind", "request")
        .text("service", ["mcptt", "mcvideo", "mcdata"][request.service as usize])
        .text("call_type", call_type(request.call_type))
        .flag("alert", request.alert)
        .flag("broadcast", request.broadcast)
        .flag("implicit_floor", request.implicit_floor)
        .optional("priority", request.priority)
        .text("functional_alias", request.functional_alias)
        .text("sdp_offer", request.sdp_offer)
        .object("location", request.location, |fields, Location { latitude, longitude }| {
            fields.number("latitude", latitude).number("longitude", longitude);
        });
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
    let record =
        common(trial.encode(|out| message.encode(out))?, message.source, message.extensions)
            .number("caller", message.call.caller)
            .number("number", message.call.number);
    match message.body {
        CallBody::Request(body) => request(record, &body),
        CallBody::Accept => record.text("kind", "accept"),
        CallBody::Refuse(cause) => ending(record, "refuse", cause),
        CallBody::Release(cause) => ending(record, "release", cause),
        CallBody::Change { call_type: new_type, priority, revision } => record
            .text("kind", "change")
            .text("call_type", call_type(new_type))
            .number("priority", priority)
            .number("revision", revision),
        _ => record,
    };
    Ok(())
}

pub fn mcx_video(trial: &mut Trial<'_>) -> Outcome {
    let message = trial.decode(VideoMessage::decode)?;
    let record =
        common(trial.encode(|out| message.encode(out))?, message.source, message.extensions)
            .number("caller", message.call.caller)
            .number("number", message.call.number);
    match message.body {
        VideoBody::Request { target, terms, units } => {
            let (kind, key, id) = match target {
                VideoTarget::Private(callee) => ("private", "callee", callee),
                VideoTarget::Group(group) => ("group", "group", group),
            };
            record
                .text("kind", "request")
                .text("target", kind)
                .number(key, id)
                .text("call_type", call_type(terms.call_type))
                .number("priority", terms.priority)
                .flag("may_preempt", terms.may_preempt)
                .flag("preemptible", terms.preemptible)
                .number("preemption_priority", terms.preemption_priority)
                .number("units", units)
        }
        VideoBody::Grant { priority, may_preempt, preemptible } => record
            .text("kind", "grant")
            .number("prose_priority", priority)
            .flag("may_preempt", may_preempt)
            .flag("preemptible", preemptible),
        VideoBody::Refuse(cause) => ending(record, "refuse", cause),
        VideoBody::Revoke(cause) => ending(record, "revoke", cause),
        VideoBody::Release => record.text("kind", "release"),
        _ => record,
    };
    Ok(())
}
