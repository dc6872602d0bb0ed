//! The bodies of LTE UL-SCH sub-PDUs.

use crate::bsr::{BufferSize, ExtendedBufferSize, Layout};
use crate::lte::ul_sch::{ControlElement, Lcid, SubPdu};
use anyhow::Result;

use crate::record::formats::mac_rules::describe_size;
use crate::record::formats::{bsr, written};
use crate::record::{Fields, ItemValue, Record};

const BSR_CLAUSE: &str = "TS 36.321 §6.1.3.1";

/// How the cell is configured to report buffers.
#[derive(Clone, Copy)]
pub struct Tables {
    pub layout: Layout,
    pub extended_sizes: bool,
}

pub fn describe_body(subpdu: SubPdu<'_>, tables: Tables, d: &mut Record) {
    let element = match subpdu.control_element(tables.layout) {
        Ok(Some(ControlElement::SidelinkBsr(report))) => {
            return bsr::describe_entries(report.bsr, d);
        }
        Ok(Some(element)) => element,
        Ok(None) => return describe_opaque(subpdu, d),
        Err(error) => {
            d.fault(error);
            return describe_opaque(subpdu, d);
        }
    };

    let start = d.position() / 8;
    d.implied("payload", "", ItemValue::Octets(start..start + subpdu.payload().len()));
    match element {
        ControlElement::ShortBsr { lcg, size, .. } => {
            d.clause(BSR_CLAUSE);
            d.number("lcg", "LCG ID", 2, lcg);
            describe_uplink_size(size, tables, d);
        }
        ControlElement::LongBsr(sizes) => d.list("sizes", |d| {
            d.clause(BSR_CLAUSE);
            for (lcg, size) in sizes.into_iter().enumerate() {
                d.object("", "", |d| {
                    describe_uplink_size(size, tables, d.derived("lcg", "LCG ID", lcg))
                });
            }
        }),
        ControlElement::CRnti(rnti) => {
            d.clause("TS 36.321 §6.1.3.2");
            d.number("c_rnti", "C-RNTI", 16, rnti).means(format_args!("{:#06x}", rnti.get()));
        }
        ControlElement::Phr(level) => {
            d.clause("TS 36.321 §6.1.3.6");
            d.reserved(2)
                .number("ph", "PH", 6, level)
                .means(format_args!("POWER_HEADROOM_{level}"));
        }
        _ => describe_opaque(subpdu, d),
    }
}

fn describe_opaque(subpdu: SubPdu<'_>, d: &mut Record) {
    let (name, clause) = match subpdu.lcid() {
        Lcid::PADDING => ("Padding", "TS 36.321 §6.1.2"),
        _ if subpdu.is_control_element() => ("Body", "TS 36.321 §6.1.3"),
        _ if subpdu.has_dpr() => ("DPR and SDU", "TS 36.321 §6.1.3.10"),
        _ => ("SDU", "TS 36.321 §6.1.2"),
    };
    d.clause(clause);
    d.octets("payload", name, subpdu.payload().len());
    if subpdu.omitted() != 0 {
        d.implied("omitted", "Omitted", subpdu.omitted()).means("octets that the log left out");
    }
}

fn describe_uplink_size(size: BufferSize, tables: Tables, d: &mut Record) {
    if tables.extended_sizes {
        let size = ExtendedBufferSize::from(size);
        describe_size(d, size.get(), 6, size.min_bytes(), size.max_bytes());
    } else {
        bsr::describe_buffer_size(size, d);
    }
}

pub fn encode_body(subpdu: &Fields<'_>, layout: Layout) -> Result<Vec<u8>> {
    let (element, reserved): (_, &[u8]) = match subpdu.number("lcid")? {
        Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR if subpdu.has("entries") => {
            let body = bsr::encode_entries(subpdu, layout)?;
            let reserved = bsr::reserved_bits(body.len(), layout);
            return subpdu.body(Some(body), &reserved);
        }
        lcid @ (Lcid::SHORT_BSR | Lcid::TRUNCATED_BSR)
            if subpdu.has("lcg") || subpdu.has("size_index") =>
        {
            let (lcg, size) = (subpdu.number("lcg")?, subpdu.number("size_index")?);
            (ControlElement::ShortBsr { lcg, size, truncated: lcid == Lcid::TRUNCATED_BSR }, &[])
        }
        Lcid::LONG_BSR if subpdu.has("sizes") => {
            let sizes = subpdu.list("sizes", |size| size.number("size_index"))?.try_into();
            let sizes = sizes.map_err(|_| subpdu.error("sizes", "a Long BSR has four"))?;
            (ControlElement::LongBsr(sizes), &[])
        }
        Lcid::C_RNTI if subpdu.has("c_rnti") => {
            (ControlElement::CRnti(subpdu.number("c_rnti")?), &[])
        }
        Lcid::PHR if subpdu.has("ph") => (ControlElement::Phr(subpdu.number("ph")?), &[0xc0]),
        _ => return subpdu.body(None, &[]),
    };
    subpdu.body(Some(written(element.encoded_len(), |out| element.encode(out))?), reserved)
}
