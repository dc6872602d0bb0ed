//! The LTE SL-SCH PDU.

use crate::lte::sl_sch::{Destination, Header, Lcid, SlSch, SubPdu};
use anyhow::Result;
use arbitrary::Unstructured;

use super::{Walk, generate_block, read_length_form};
use crate::record::formats::{Format, describe_id, written};
use crate::record::{Config, Fault, Fields, Record};

pub const FORMAT: Format = Format {
    name: "lte-sl-sch",
    title: "LTE SL-SCH MAC PDU",
    clause: "TS 36.321 §6.2.4",
    settings: &[],
    describe,
    encode,
    generate,
};

const RESERVED: &str = "reserved";

/// Table 6.2.4-1.
fn lcid_meaning(lcid: Lcid) -> &'static str {
    match lcid.get() {
        1..=10 => "logical channel",
        11..=20 => "duplicate of a logical channel",
        28 => "PC5-S, unprotected",
        29 => "PC5-S, Direct Security Mode",
        30 => "PC5-S, protected",
        31 => "Padding",
        _ => RESERVED,
    }
}

fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let pdu = SlSch::decode(pdu)?;
    let Header { source, destination } = pdu.header();
    let (version, meaning, width, destination) = match destination {
        Destination::Groupcast(top) => (1u8, "ProSe groupcast", 16, top.into()),
        Destination::Unicast(top) => (2, "ProSe unicast", 16, top.into()),
        Destination::V2x(id) => (3, "V2X", 24, id.get()),
    };
    d.number("version", "V", 4, version).means(meaning).reserved(4);
    describe_id(d, "source", "SRC", source);
    let digits = width as usize / 4;
    d.number("destination", "DST", width, destination)
        .means(format_args!("0x{destination:0digits$x}"));

    if pdu.subpdus().all(|subpdu| subpdu.lcid() == Lcid::PADDING) {
        d.warn("LCID", d.position() + 3..d.position() + 8, "a PDU needs at least one SDU");
    }
    let mut walk = Walk::new(d, pdu.subpdus().map(|subpdu| subpdu.payload().len()));
    d.list("subpdus", |d| {
        for subpdu in pdu.subpdus() {
            d.object("", "", |d| describe_subpdu(subpdu, &mut walk, d));
        }
    });
    Ok(())
}

fn describe_subpdu(subpdu: SubPdu<'_>, walk: &mut Walk, d: &mut Record) {
    let (lcid, len) = (subpdu.lcid(), subpdu.payload().len());
    let padding = lcid == Lcid::PADDING;
    let last = walk.begin_subheader(d);
    let lcid_bits = walk.lcid(d.reserved(2), lcid.get(), lcid_meaning(lcid), padding);
    if lcid_meaning(lcid) == RESERVED {
        d.warn("LCID", lcid_bits, format_args!("{lcid} is reserved"));
    }
    walk.begin_body(d, subpdu.length_form().filter(|_| !last), len, len);
    d.clause("TS 36.321 §6.1.6");
    d.octets("payload", if padding { "Padding" } else { "SDU" }, len);
}

fn encode(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let destination = match record.number::<u32>("version")? {
        1 => Destination::Groupcast(record.number("destination")?),
        2 => Destination::Unicast(record.number("destination")?),
        3 => Destination::V2x(record.number("destination")?),
        version => return Err(record.error("version", format_args!("{version} is outside 1 to 3"))),
    };
    let header = Header { source: record.number("source")?, destination };
    let payloads = record.list("subpdus", |subpdu| subpdu.hex("payload"))?;
    let mut payloads = payloads.iter().map(Vec::as_slice);
    let subpdus = record.list("subpdus", |fields| {
        let subpdu = SubPdu::new(fields.number("lcid")?, payloads.next().unwrap_or_default());
        let Some(form) = read_length_form(fields)? else { return Ok(subpdu) };
        subpdu.with_length_form(form).map_err(|error| fields.error("length_bits", error))
    })?;
    written(SlSch::encoded_len(header, &subpdus), |out| SlSch::encode(header, &subpdus, out))
}

fn generate(u: &mut Unstructured<'_>, _: &mut Config) -> Result<Vec<u8>> {
    let header = u.arbitrary()?;
    let subpdus =
        (0..u.int_in_range(1..=3)?).map(|_| u.arbitrary()).collect::<Result<Vec<_>, _>>()?;
    let mut block = generate_block(u, SlSch::encoded_len(header, &subpdus))?;
    SlSch::fill(header, &subpdus, &mut block)?;
    Ok(block)
}
