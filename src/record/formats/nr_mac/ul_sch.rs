//! The NR UL-SCH PDU.

use crate::nr::ul_sch::{ExtendedLcid, Lcid, SubPdu, UlSch};
use anyhow::Result;
use arbitrary::Unstructured;

use super::{Kind, Walk, bsr, describe_l, elements, finish_subpdu, generate_block, names};
use crate::record::formats::mac_rules::OneSidelinkBsr;
use crate::record::formats::{Format, written};
use crate::record::{Config, Fault, Fields, Record};

pub const FORMAT: Format = Format {
    name: "nr-ul-sch",
    title: "NR UL-SCH MAC PDU",
    clause: "TS 38.321 §6.2.1",
    settings: &[],
    describe,
    encode,
    generate,
};

const SIDELINK_BSRS: [Lcid; 2] = [Lcid::SIDELINK_BSR, Lcid::TRUNCATED_SIDELINK_BSR];

fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let pdu = UlSch::decode(pdu)?;
    let (mut walk, mut sidelink_bsr) = (Walk::default(), OneSidelinkBsr::default());
    d.list("subpdus", |d| {
        for subpdu in pdu.subpdus() {
            d.object("", "", |d| describe_subpdu(subpdu, &mut walk, &mut sidelink_bsr, d));
        }
    });
    Ok(())
}

fn describe_subpdu(
    subpdu: SubPdu<'_>,
    walk: &mut Walk,
    sidelink_bsr: &mut OneSidelinkBsr,
    d: &mut Record,
) {
    let (lcid, form) = (subpdu.lcid(), subpdu.length_form());
    let kind = Kind::of(subpdu.is_control_element(), lcid == Lcid::PADDING);
    let meaning = if subpdu.lx() {
        d.flag("lx", "LX", true);
        "CCCH"
    } else {
        d.reserved(1);
        names::uplink(lcid.get())
    };
    let lcid_bits = walk.lcid(d, form, lcid.get(), meaning, kind);
    if SIDELINK_BSRS.contains(&lcid) {
        sidelink_bsr.check(d, lcid_bits);
    }
    match subpdu.extended_lcid() {
        Some(ExtendedLcid::OneOctet(code)) => {
            d.number("elcid", "eLCID", 8, code).means(names::extended(code))
        }
        Some(ExtendedLcid::TwoOctets(code)) => d
            .number("elcid", "eLCID", 16, code)
            .means(format_args!("logical channel {}", 320 + u32::from(code))),
        None => d,
    };
    describe_l(d, form, subpdu.payload().len());
    elements::describe_body(subpdu, kind, d);
}

fn encode(record: &Fields<'_>, _: &Config) -> Result<Vec<u8>> {
    let bodies = record.list("subpdus", elements::encode_body)?;
    let mut bodies = bodies.iter().map(Vec::as_slice);
    let subpdus =
        record.list("subpdus", |fields| read_subpdu(fields, bodies.next().unwrap_or_default()))?;
    written(UlSch::encoded_len(&subpdus), |out| UlSch::encode(&subpdus, out))
}

fn read_subpdu<'a>(fields: &Fields<'_>, body: &'a [u8]) -> Result<SubPdu<'a>> {
    let subpdu = match fields.number("lcid")? {
        lcid if fields.optional("lx", Fields::flag)? == Some(true) => SubPdu::lx_ccch(lcid, body),
        Lcid::EXTENDED_ONE_OCTET => {
            SubPdu::extended(ExtendedLcid::OneOctet(fields.number("elcid")?), body)
        }
        Lcid::EXTENDED_TWO_OCTETS => {
            SubPdu::extended(ExtendedLcid::TwoOctets(fields.number("elcid")?), body)
        }
        lcid => SubPdu::new(lcid, body),
    };
    finish_subpdu(fields, subpdu, SubPdu::with_length_form)
}

fn generate(u: &mut Unstructured<'_>, _: &mut Config) -> Result<Vec<u8>> {
    let report = bsr::generate_entries(u)?;
    let mut subpdus = (0..u.int_in_range(0..=4)?)
        .map(|_| u.arbitrary())
        .collect::<Result<Vec<SubPdu<'_>>, _>>()?;
    subpdus.retain(|subpdu| !SIDELINK_BSRS.contains(&subpdu.lcid()));
    if subpdus.is_empty() || u.ratio(3, 4)? {
        let place = u.choose_index(subpdus.len() + 1)?;
        subpdus.insert(place, SubPdu::new(*u.choose(&SIDELINK_BSRS)?, &report)?);
    }
    subpdus.sort_by_key(SubPdu::is_control_element);
    let mut block = generate_block(u, UlSch::encoded_len(&subpdus))?;
    UlSch::fill(&subpdus, &mut block)?;
    Ok(block)
}
