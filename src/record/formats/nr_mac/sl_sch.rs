//! The NR SL-SCH PDU.

use crate::nr::sl_sch::{
    ControlElement, CoordinationRequest, Header, Lcid, SelectionWindow, SlSch, SubPdu,
};
use anyhow::{Result, anyhow};
use arbitrary::Unstructured;

use super::{Kind, Walk, describe_l, finish_subpdu, generate_block, imply_payload, names};
use crate::record::formats::{Format, written};
use crate::record::{Config, Fault, Fields, Record};

pub const FORMAT: Format = Format {
    name: "nr-sl-sch",
    title: "NR SL-SCH MAC PDU",
    clause: "TS 38.321 §6.2.4",
    settings: &[],
    describe,
    encode,
    generate,
};

const REQUEST_KEYS: [&str; 6] =
    ["non_preferred", "period_index", "priority", "window", "subchannels", "rb_sets"];

fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let pdu = SlSch::decode(pdu)?;
    let Header { source, destination } = pdu.header();
    d.number("version", "V", 4, 0u8).reserved(4);
    d.number("source", "SRC", 16, source).means(format_args!("{source:#06x}"));
    d.number("destination", "DST", 8, destination).means(format_args!("{destination:#04x}"));
    let mut walk = Walk::default();
    d.list("subpdus", |d| {
        for subpdu in pdu.subpdus() {
            d.object("", "", |d| describe_subpdu(subpdu, &mut walk, d));
        }
    });
    Ok(())
}

fn describe_subpdu(subpdu: SubPdu<'_>, walk: &mut Walk, d: &mut Record) {
    let (lcid, form, len) = (subpdu.lcid(), subpdu.length_form(), subpdu.payload().len());
    let kind = Kind::of(subpdu.is_control_element(), lcid == Lcid::PADDING);
    walk.lcid(d.reserved(1), form, lcid.get(), names::sidelink(lcid.get()), kind);
    describe_l(d, form, len);
    match subpdu.control_element().inspect_err(|&error| d.fault(error)) {
        Ok(Some(ControlElement::CsiReport { rank_indicator, cqi })) => {
            imply_payload(d, len, "TS 38.321 §6.1.3.35").number("ri", "RI", 1, rank_indicator);
            d.number("cqi", "CQI", 4, cqi).reserved(3);
        }
        Ok(Some(ControlElement::CoordinationRequest(request))) => {
            describe_request(request, imply_payload(d, len, "TS 38.321 §6.1.3.54"));
        }
        _ => kind.describe_opaque(len, d),
    }
}

fn describe_request(request: CoordinationRequest, d: &mut Record) {
    d.flag("non_preferred", "Non-preferred set", request.non_preferred);
    d.number("period_index", "RP", 4, request.period_index);
    d.coded("priority", "Priority", 3, request.priority.get() - 1, request.priority.get());
    d.coded("window", "RSWL", 34, request.window.get(), request.window.get());
    let width = if request.rb_sets.is_some() { 4 } else { 5 };
    d.number("subchannels", "Number of Subchannel", width, request.subchannels);
    match request.rb_sets {
        Some(rb_sets) => d.number("rb_sets", "Number of RB Set", 3, rb_sets).reserved(7),
        None => d.reserved(1),
    };
}

fn encode(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    if let Some(version @ 1..) = record.optional("version", Fields::number::<u32>)? {
        return Err(record.error("version", format_args!("found {version}, expected 0")));
    }
    let header =
        Header { source: record.number("source")?, destination: record.number("destination")? };
    let bodies = record.list("subpdus", encode_body)?;
    let mut bodies = bodies.iter().map(Vec::as_slice);
    let subpdus = record.list("subpdus", |fields| {
        let subpdu = SubPdu::new(fields.number("lcid")?, bodies.next().unwrap_or_default());
        finish_subpdu(fields, subpdu, SubPdu::with_length_form)
    })?;
    written(SlSch::encoded_len(header, &subpdus), |out| SlSch::encode(header, &subpdus, out))
}

fn encode_body(subpdu: &Fields<'_>) -> Result<Vec<u8>> {
    let has_request = REQUEST_KEYS.iter().any(|key| subpdu.has(key));
    let (element, reserved): (_, &[u8]) = match subpdu.number("lcid")? {
        Lcid::CSI_REPORT if subpdu.has("ri") || subpdu.has("cqi") => {
            let (rank_indicator, cqi) = (subpdu.number("ri")?, subpdu.number("cqi")?);
            (ControlElement::CsiReport { rank_indicator, cqi }, &[0x07])
        }
        Lcid::DRX_COMMAND if !subpdu.has("payload") => (ControlElement::DrxCommand, &[]),
        Lcid::COORDINATION_REQUEST if has_request => {
            (read_request(subpdu, false)?, &[0, 0, 0, 0, 0, 0x01])
        }
        Lcid::ENHANCED_COORDINATION_REQUEST if has_request => {
            (read_request(subpdu, true)?, &[0, 0, 0, 0, 0, 0, 0x7f])
        }
        _ => return subpdu.body(None, &[]),
    };
    subpdu.body(Some(written(element.encoded_len(), |out| element.encode(out))?), reserved)
}

fn read_request(subpdu: &Fields<'_>, enhanced: bool) -> Result<ControlElement> {
    let window = subpdu.read("window", |value| {
        let whole = value.as_f64().filter(|number| number.fract() == 0.0 && *number >= 0.0);
        let window = whole.and_then(|number| SelectionWindow::new(number as u64).ok());
        window.ok_or_else(|| {
            anyhow!("expected a whole number from 0 to {}", SelectionWindow::MAX.get())
        })
    })?;
    Ok(ControlElement::CoordinationRequest(CoordinationRequest {
        non_preferred: subpdu.flag("non_preferred")?,
        period_index: subpdu.number("period_index")?,
        priority: subpdu.number("priority")?,
        window,
        subchannels: subpdu.number("subchannels")?,
        rb_sets: enhanced.then(|| subpdu.number("rb_sets")).transpose()?,
    }))
}

fn generate(u: &mut Unstructured<'_>, _: &mut Config) -> Result<Vec<u8>> {
    let header = u.arbitrary()?;
    let element: ControlElement = u.arbitrary()?;
    let body = written(element.encoded_len(), |out| element.encode(out))?;
    let mut subpdus =
        Vec::from_iter(u.arbitrary::<bool>()?.then_some(SubPdu::new(element.lcid(), &body)?));
    for _ in subpdus.len()..u.int_in_range(1..=4)? {
        subpdus.push(u.arbitrary()?);
    }
    subpdus.sort_by_key(SubPdu::is_control_element);
    let mut block = generate_block(u, SlSch::encoded_len(header, &subpdus))?;
    SlSch::fill(header, &subpdus, &mut block)?;
    Ok(block)
}
