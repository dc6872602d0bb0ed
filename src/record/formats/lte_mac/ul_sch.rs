//! The LTE UL-SCH PDU.

use crate::lte::LengthForm;
use crate::lte::ul_sch::{Lcid, Options, SubPdu, UlSch};
use anyhow::Result;
use arbitrary::Unstructured;

use super::elements::{self, Tables};
use super::{Walk, generate_block, read_length_form};
use crate::record::formats::mac_rules::OneSidelinkBsr;
use crate::record::formats::{Format, bsr, written};
use crate::record::{Config, Fault, Fields, Record, Setting, Values};

pub const FORMAT: Format = Format {
    name: "lte-ul-sch",
    title: "LTE UL-SCH MAC PDU",
    clause: "TS 36.321 §6.2.1",
    settings: &[&bsr::LAYOUT, &EXTENDED_BSR_SIZES, &NB_IOT, &SDUS_OMITTED],
    describe,
    encode,
    generate,
};

const EXTENDED_BSR_SIZES: Setting = Setting {
    key: "extended_bsr_sizes",
    flag: "extended-bsr-sizes",
    help: "uplink BSRs use the extended size table",
    values: Values::Switch,
};

const NB_IOT: Setting = Setting {
    key: "nb_iot",
    flag: "nb-iot",
    help: "the cell is NB-IoT, so a DPR octet stands before a CCCH SDU",
    values: Values::Switch,
};

const SDUS_OMITTED: Setting = Setting {
    key: "sdus_omitted",
    flag: "sdus-omitted",
    help: "the PDUs come from a log that drops SDUs",
    values: Values::Switch,
};

/// The eLCIDs above this one are reserved (Table 6.2.1-2a).
const LAST_ASSIGNED_ELCID: u8 = 6;

/// Table 6.2.1-2.
fn lcid_meaning(lcid: Lcid) -> &'static str {
    match lcid.get() {
        0 | 11 | 12 => "CCCH",
        1..=10 => "logical channel",
        13 => "CCCH and Extended PHR",
        14 => "GNSS Validity Duration Report",
        15 => "Timing Advance Report",
        16 => "extended logical channel",
        17 => "DCQR and AS RAI",
        18 | 19 => "AUL confirmation",
        20 => "Recommended bit rate query",
        21 => "SPS confirmation",
        22 => "Truncated Sidelink BSR",
        23 => "Sidelink BSR",
        24 => "Dual Connectivity PHR",
        25 => "Extended PHR",
        26 => "PHR",
        27 => "C-RNTI",
        28 => "Truncated BSR",
        29 => "Short BSR",
        30 => "Long BSR",
        _ => "Padding",
    }
}

fn describe(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let layout = bsr::describe_layout(config, d);
    let [extended_sizes, nb_iot, sdus_omitted] =
        [&EXTENDED_BSR_SIZES, &NB_IOT, &SDUS_OMITTED].map(|setting| {
            let on = config.switch(setting);
            if on {
                d.setting(setting, true);
            }
            on
        });
    let mut options = Options::default();
    (options.nb_iot, options.sdus_omitted) = (nb_iot, sdus_omitted);
    let pdu = UlSch::decode_with(pdu, options)?;

    let mut walk = Walk::new(d, pdu.subpdus().map(|subpdu| subpdu.payload().len()));
    let mut order = Order::default();
    d.list("subpdus", |d| {
        for subpdu in pdu.subpdus() {
            d.object("", "", |d| {
                describe_subheader(subpdu, &mut walk, &mut order, d);
                elements::describe_body(subpdu, Tables { layout, extended_sizes }, d);
            });
        }
    });
    Ok(())
}

/// What has been seen of the things that §6.1.2 and §5.14.1.4 order or limit.
#[derive(Default)]
struct Order {
    sdu: bool,
    sidelink_bsr: OneSidelinkBsr,
}

fn describe_subheader(subpdu: SubPdu<'_>, walk: &mut Walk, order: &mut Order, d: &mut Record) {
    let lcid = subpdu.lcid();
    let last = walk.begin_subheader(d);
    let form = subpdu.length_form().filter(|_| !last);
    match subpdu.short_dcqr() {
        Some(dcqr) => d.number("short_dcqr", "Short DCQR", 2, dcqr),
        None if lcid.is_ccch() => d.framing("R, F2", 2, 0u8).means("no short DCQR"),
        None if form == Some(LengthForm::Bits16) => {
            d.reserved(1).framing("F2", 1, true).means("L has 16 bits")
        }
        None if form.is_some() => {
            d.reserved(1).framing("F2", 1, false).means("F gives the size of L")
        }
        None => d.reserved(2),
    };

    let lcid_bits = walk.lcid(d, lcid.get(), lcid_meaning(lcid), lcid == Lcid::PADDING);
    if subpdu.is_control_element() && order.sdu {
        d.warn("LCID", lcid_bits.clone(), "control elements go before any SDU");
    }
    order.sdu |= !subpdu.is_control_element() && lcid != Lcid::PADDING;
    if matches!(lcid, Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR) {
        order.sidelink_bsr.check(d, lcid_bits);
    }

    if let Some(elcid) = subpdu.extended_lcid() {
        d.reserved(2).number("elcid", "eLCID", 6, elcid);
        if elcid.get() <= LAST_ASSIGNED_ELCID {
            d.means(format_args!("logical channel {}", elcid.get() + 32));
        } else {
            d.warn("eLCID", d.position() - 6..d.position(), format_args!("{elcid} is reserved"));
        }
    }
    let len = subpdu.payload().len();
    let length = len + usize::from(subpdu.omitted()) - usize::from(subpdu.has_dpr());
    walk.begin_body(d, form, length, len);
}

fn encode(record: &Fields<'_>, config: &Config) -> Result<Vec<u8>> {
    let bodies =
        record.list("subpdus", |subpdu| elements::encode_body(subpdu, bsr::layout(config)))?;
    let mut bodies = bodies.iter().map(Vec::as_slice);
    let subpdus = record
        .list("subpdus", |subpdu| read_subpdu(subpdu, bodies.next().unwrap_or_default(), config))?;
    written(UlSch::encoded_len(&subpdus), |out| UlSch::encode(&subpdus, out))
}

fn read_subpdu<'a>(fields: &Fields<'_>, body: &'a [u8], config: &Config) -> Result<SubPdu<'a>> {
    let mut subpdu = match fields.number("lcid")? {
        Lcid::EXTENDED => Ok(SubPdu::extended(fields.number("elcid")?, body)),
        Lcid::CCCH if config.switch(&NB_IOT) => SubPdu::nb_iot_ccch(body),
        lcid => SubPdu::new(lcid, body),
    }
    .map_err(|error| fields.error("payload", error))?;
    if let Some(dcqr) = fields.optional("short_dcqr", Fields::number)? {
        subpdu = subpdu.with_short_dcqr(dcqr).map_err(|error| fields.error("short_dcqr", error))?;
    }
    if let Some(octets) = fields.optional("omitted", Fields::number)? {
        subpdu = subpdu.with_omitted(octets).map_err(|error| fields.error("omitted", error))?;
    }
    if let Some(form) = read_length_form(fields)? {
        subpdu =
            subpdu.with_length_form(form).map_err(|error| fields.error("length_bits", error))?;
    }
    Ok(subpdu)
}

fn generate(u: &mut Unstructured<'_>, config: &mut Config) -> Result<Vec<u8>> {
    let report = bsr::generate_entries(u, bsr::layout(config))?;
    let report_lcids = [Lcid::SIDELINK_BSR, Lcid::TRUNCATED_SIDELINK_BSR];
    let mut subpdus = Vec::new();
    if u.ratio(3, 4)? {
        subpdus.push(SubPdu::new(*u.choose(&report_lcids)?, &report)?);
    }
    for _ in 0..u.int_in_range(0..=4)? {
        let subpdu: SubPdu<'_> = u.arbitrary()?;
        match subpdu.lcid() {
            Lcid::PADDING | Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR => {}
            Lcid::CCCH if config.switch(&NB_IOT) => {
                subpdus.push(SubPdu::nb_iot_ccch(subpdu.payload())?)
            }
            _ => subpdus.insert(u.choose_index(subpdus.len() + 1)?, subpdu),
        }
    }
    subpdus.sort_by_key(|subpdu| !subpdu.is_control_element());
    let mut block = generate_block(u, UlSch::encoded_len(&subpdus).max(1))?;
    UlSch::fill(&subpdus, &mut block)?;
    Ok(block)
}
