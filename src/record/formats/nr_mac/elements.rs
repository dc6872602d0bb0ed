//! The bodies of NR UL-SCH sub-PDUs.

use crate::nr::Lcg;
use crate::nr::ul_sch::{ControlElement, Lcid, LongBsr, Phr, SubPdu};
use anyhow::Result;

use super::{Kind, bsr, imply_payload};
use crate::record::formats::mac_rules::describe_size;
use crate::record::formats::written;
use crate::record::{Fields, Record};

const BSR_CLAUSE: &str = "TS 38.321 §6.1.3.1";

pub fn describe_body(subpdu: SubPdu<'_>, kind: Kind, d: &mut Record) {
    let len = subpdu.payload().len();
    let element = subpdu.control_element().unwrap_or_else(|error| {
        d.fault(error);
        None
    });
    match element {
        Some(ControlElement::SidelinkBsr(report)) => bsr::describe_entries(report.bsr, d),
        Some(ControlElement::ShortBsr { lcg, size, .. }) => {
            imply_payload(d, len, BSR_CLAUSE).number("lcg", "LCG ID", 3, lcg);
            describe_size(d, size.get(), 5, size.min_bytes(), size.max_bytes());
        }
        Some(ControlElement::LongBsr(bsr)) => {
            describe_long_bsr(bsr, imply_payload(d, len, BSR_CLAUSE))
        }
        Some(ControlElement::CRnti(rnti)) => {
            imply_payload(d, len, "TS 38.321 §6.1.3.2");
            d.number("c_rnti", "C-RNTI", 16, rnti).means(format_args!("{:#06x}", rnti.get()));
        }
        Some(ControlElement::Phr(phr)) => {
            imply_payload(d, len, "TS 38.321 §6.1.3.8")
                .flag("backoff", "P", phr.backoff)
                .reserved(1);
            d.number("ph", "PH", 6, phr.headroom)
                .means(format_args!("POWER_HEADROOM_{}", phr.headroom));
            d.number("mpe_or_dpc", "MPE or DPC", 2, phr.reduction);
            d.number("pcmax", "PCMAX", 6, phr.max_power)
                .means(format_args!("PCMAX_C_{:02}", phr.max_power));
        }
        _ => kind.describe_opaque(len, d),
    }
}

fn describe_long_bsr(bsr: LongBsr, d: &mut Record) {
    let lcgs: Vec<u32> = (0..8).filter(|lcg| bsr.bitmap() >> lcg & 1 == 1).collect();
    // The bytes do not show which LCGs a truncated report has left out.
    let complete = lcgs.len() == bsr.sizes().len();
    d.coded("lcgs", "LCGs", 8, bsr.bitmap(), lcgs.clone());
    d.list("sizes", |d| {
        for (&lcg, &size) in lcgs.iter().zip(bsr.sizes()) {
            d.object("", "", |d| {
                bsr::describe_buffer_size(
                    size,
                    d.derived("lcg", "LCG ID", complete.then_some(lcg)),
                );
            });
        }
    });
}

pub fn encode_body(subpdu: &Fields<'_>) -> Result<Vec<u8>> {
    let has_any = |keys: &[&str]| keys.iter().any(|key| subpdu.has(key));
    let (element, reserved): (_, &[u8]) = match subpdu.number("lcid")? {
        Lcid::SIDELINK_BSR | Lcid::TRUNCATED_SIDELINK_BSR if subpdu.has("entries") => {
            return subpdu.body(Some(bsr::encode_entries(subpdu)?), &[]);
        }
        lcid @ (Lcid::SHORT_BSR | Lcid::SHORT_TRUNCATED_BSR) if has_any(&["lcg", "size_index"]) => {
            let (lcg, size) = (subpdu.number("lcg")?, subpdu.number("size_index")?);
            let truncated = lcid == Lcid::SHORT_TRUNCATED_BSR;
            (ControlElement::ShortBsr { lcg, size, truncated }, &[])
        }
        lcid @ (Lcid::LONG_BSR | Lcid::LONG_TRUNCATED_BSR) if has_any(&["lcgs", "sizes"]) => {
            (ControlElement::LongBsr(read_long_bsr(subpdu, lcid == Lcid::LONG_TRUNCATED_BSR)?), &[])
        }
        Lcid::C_RNTI if subpdu.has("c_rnti") => {
            (ControlElement::CRnti(subpdu.number("c_rnti")?), &[])
        }
        Lcid::PHR if has_any(&["backoff", "ph", "mpe_or_dpc", "pcmax"]) => {
            let phr = Phr {
                backoff: subpdu.flag("backoff")?,
                headroom: subpdu.number("ph")?,
                reduction: subpdu.number("mpe_or_dpc")?,
                max_power: subpdu.number("pcmax")?,
            };
            (ControlElement::Phr(phr), &[0x40])
        }
        _ => return subpdu.body(None, &[]),
    };
    subpdu.body(Some(written(element.encoded_len(), |out| element.encode(out))?), reserved)
}

fn read_long_bsr(subpdu: &Fields<'_>, truncated: bool) -> Result<LongBsr> {
    let lcgs: Vec<Lcg> = subpdu.numbers("lcgs")?;
    let sizes = subpdu.list("sizes", |size| size.number("size_index"))?;
    if !lcgs.is_sorted_by(|a, b| a < b) {
        return Err(subpdu.error("lcgs", "they must ascend, as the sizes do"));
    }
    if truncated {
        let bitmap = lcgs.iter().map(|lcg| 1 << lcg.get()).sum();
        return LongBsr::truncated(bitmap, &sizes).map_err(|error| subpdu.error("sizes", error));
    }
    if sizes.len() != lcgs.len() {
        return Err(subpdu.error("sizes", "a Long BSR has one for each of its `lcgs`"));
    }
    let mut by_lcg = [None; 8];
    for (lcg, size) in lcgs.into_iter().zip(sizes) {
        by_lcg[usize::from(lcg.get())] = Some(size);
    }
    Ok(LongBsr::new(by_lcg))
}
