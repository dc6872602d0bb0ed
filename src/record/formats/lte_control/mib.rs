//! MIB-SL and MIB-SL-V2X.

use crate::lte::mib::{Mib, Reserved, TddConfig, Variant};
use anyhow::Result;

use super::prose::Prb;
use crate::record::formats::bit_string::describe_end;
use crate::record::formats::{Format, written};
use crate::record::{Fault, Fields, Record};

const CLAUSE: &str = "TS 36.331 §6.5.2";

pub const MIB_SL: Format = Format {
    name: "lte-mib-sl",
    title: "LTE MIB-SL",
    clause: CLAUSE,
    settings: &[],
    describe: |pdu, _, d| describe(pdu, Variant::ProSe, d),
    encode: |record, _| encode(read(record)?, Variant::ProSe),
    generate: |u, _| encode(Mib::arbitrary_for(u, Variant::ProSe)?, Variant::ProSe),
};

pub const MIB_SL_V2X: Format = Format {
    name: "lte-mib-sl-v2x",
    title: "LTE MIB-SL-V2X",
    clause: CLAUSE,
    settings: &[],
    describe: |pdu, _, d| describe(pdu, Variant::V2x, d),
    encode: |record, _| encode(read(record)?, Variant::V2x),
    generate: |u, _| encode(Mib::arbitrary_for(u, Variant::V2x)?, Variant::V2x),
};

fn describe(pdu: &[u8], variant: Variant, d: &mut Record) -> Result<(), Fault> {
    let mib = Mib::decode(pdu, variant)?;
    d.coded("prb", "sl-Bandwidth", 3, mib.bandwidth as u8, mib.bandwidth.prb())
        .means("resource blocks");
    let tdd = mib.tdd_config.map(TddConfig::get);
    d.coded("tdd_config", "subframeAssignmentSL", 3, tdd.map_or(0, |tdd| tdd + 1), tdd)
        .means(if tdd.is_some() { "TDD configuration" } else { "FDD, or a carrier for V2X alone" });
    d.number("direct_frame", "directFrameNumber", 10, mib.direct_frame);
    d.number("direct_subframe", "directSubframeNumber", 4, mib.direct_subframe);
    d.flag("in_coverage", "inCoverage", mib.in_coverage);
    let bit_len = Mib::bit_len(variant);
    d.number("reserved", "reserved", (bit_len - d.position()) as u32, mib.reserved);
    describe_end(d, bit_len);
    Ok(())
}

fn read(record: &Fields<'_>) -> Result<Mib> {
    Ok(Mib {
        bandwidth: record.number::<Prb>("prb")?.0,
        tdd_config: record.optional("tdd_config", Fields::number)?,
        direct_frame: record.number("direct_frame")?,
        direct_subframe: record.number("direct_subframe")?,
        in_coverage: record.flag("in_coverage")?,
        reserved: record.optional("reserved", Fields::number)?.unwrap_or(Reserved::MIN),
    })
}

fn encode(mib: Mib, variant: Variant) -> Result<Vec<u8>> {
    written(mib.encoded_len(variant), |out| mib.encode(variant, out))
}
