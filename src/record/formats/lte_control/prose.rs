//! SCI 0 and DCI 5.

use crate::lte::dci5::{self, Dci5};
use crate::lte::sci0::Sci0;
use crate::lte::{Allocation, Bandwidth, ResourceBlocks, TimeResourcePattern};
use anyhow::Result;
use arbitrary::Unstructured;

use super::{PADDED_BITS, describe_padding, riv_width};
use crate::record::formats::bit_string::{describe_end, describe_mcs, read_bit};
use crate::record::formats::{Format, written};
use crate::record::{Config, Fault, Fields, Record, Setting, SettingError, Values};

pub const SCI0: Format = Format {
    name: "lte-sci0",
    title: "LTE SCI format 0",
    clause: "TS 36.212 §5.4.3.1.1",
    settings: &[&PRB],
    describe: describe_sci,
    encode: |record, config| encode_sci(read_sci(record, bandwidth(config)?)?, bandwidth(config)?),
    generate: |u, config| {
        let bandwidth = pick_bandwidth(u, config)?;
        encode_sci(Sci0::arbitrary_for(u, bandwidth)?, bandwidth)
    },
};

pub const DCI5: Format = Format {
    name: "lte-dci5",
    title: "LTE DCI format 5",
    clause: "TS 36.212 §5.3.3.1.9",
    settings: &[&PRB, &PADDED_BITS],
    describe: describe_dci,
    encode: |record, config| encode_dci(read_dci(record, bandwidth(config)?)?, dci_config(config)?),
    generate: |u, config| {
        pick_bandwidth(u, config)?;
        let config = dci_config(config)?;
        encode_dci(Dci5::arbitrary_for(u, config)?, config)
    },
};

const PRB: Setting = Setting {
    key: "prb",
    flag: "prb",
    help: "the LTE carrier's resource blocks: 6, 15, 25, 50, 75 or 100",
    values: Values::Number,
};

/// A bandwidth as records and flags give it: in resource blocks.
pub struct Prb(pub Bandwidth);

impl TryFrom<u32> for Prb {
    type Error = String;

    fn try_from(prb: u32) -> Result<Self, String> {
        let bandwidth = u8::try_from(prb).ok().and_then(|prb| Bandwidth::from_prb(prb).ok());
        bandwidth.map(Self).ok_or_else(|| format!("found {prb}, expected 6, 15, 25, 50, 75 or 100"))
    }
}

fn bandwidth(config: &Config) -> Result<Bandwidth, SettingError> {
    config.required(&PRB).map(|Prb(bandwidth)| bandwidth)
}

fn pick_bandwidth(u: &mut Unstructured<'_>, config: &mut Config) -> Result<Bandwidth> {
    config.set_default(&PRB, u.arbitrary::<Bandwidth>()?.prb());
    Ok(bandwidth(config)?)
}

fn dci_config(config: &Config) -> Result<dci5::Config, SettingError> {
    let mut dci = dci5::Config::new(bandwidth(config)?);
    dci.padded_bits = config.optional(&PADDED_BITS)?.unwrap_or(0);
    Ok(dci)
}

fn describe_sci(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let bandwidth = bandwidth(config)?;
    d.setting(&PRB, bandwidth.prb());
    let sci = Sci0::decode(pdu, bandwidth)?;
    describe_resources(sci.resource_blocks, sci.time_resource_pattern, bandwidth, d)?;
    describe_mcs(d, sci.mcs.get(), 28);
    d.number("timing_advance", "Timing advance", 11, sci.timing_advance)
        .means(format_args!("{} Ts", 16 * sci.timing_advance.get()));
    d.number("destination", "Group destination ID", 8, sci.destination)
        .means(format_args!("{:#04x}", sci.destination));
    describe_end(d, Sci0::bit_len(bandwidth));
    Ok(())
}

fn describe_dci(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let mut layout = dci5::Config::new(bandwidth(config)?);
    d.setting(&PRB, layout.bandwidth.prb());
    layout.padded_bits = describe_padding(config, d, Dci5::bit_len(layout))?;
    let dci = Dci5::decode(pdu, layout)?;
    d.number("pscch_resource", "Resource for PSCCH", 6, dci.pscch_resource);
    d.number("tpc", "TPC command", 1, dci.tpc).means(if dci.tpc {
        "open-loop power control"
    } else {
        "maximum power"
    });
    describe_resources(dci.resource_blocks, dci.time_resource_pattern, layout.bandwidth, d)?;
    describe_end(d, Dci5::bit_len(layout));
    Ok(())
}

/// `riv` is the whole assignment, with any hopping bits on top.
fn describe_resources(
    blocks: ResourceBlocks,
    pattern: TimeResourcePattern,
    bandwidth: Bandwidth,
    d: &mut Record,
) -> Result<(), Fault> {
    let (start, length) = (blocks.allocation.start(), blocks.allocation.length());
    let last = start + length - 1;
    d.flag("hopping", "Frequency hopping", blocks.hopping.is_some());
    d.number("riv", "RB assignment", riv_width(bandwidth.prb()), blocks.assignment(bandwidth)?);
    if let Some(bits) = blocks.hopping {
        d.means(format_args!("hopping bits {bits}, resource blocks {start} to {last}"));
        d.derived("hopping_bits", "", bits.get());
    } else {
        d.means(format_args!("resource blocks {start} to {last}"));
    }
    d.derived("prb_start", "", start).derived("prb_length", "", length);
    d.number("time_resource_pattern", "Time resource pattern", 7, pattern);
    Ok(())
}

/// From `riv`, or without it from the values that it is derived to.
fn read_resource_blocks(record: &Fields<'_>, bandwidth: Bandwidth) -> Result<ResourceBlocks> {
    let hopping = record.flag("hopping")?;
    if record.has("riv") || !record.has("prb_length") {
        return ResourceBlocks::from_assignment(hopping, record.number("riv")?, bandwidth)
            .map_err(|error| record.error("riv", error.kind()));
    }
    Ok(ResourceBlocks {
        hopping: hopping.then(|| record.number("hopping_bits")).transpose()?,
        allocation: Allocation::new(record.number("prb_start")?, record.number("prb_length")?)?,
    })
}

fn read_sci(record: &Fields<'_>, bandwidth: Bandwidth) -> Result<Sci0> {
    Ok(Sci0 {
        resource_blocks: read_resource_blocks(record, bandwidth)?,
        time_resource_pattern: record.number("time_resource_pattern")?,
        mcs: record.number("mcs")?,
        timing_advance: record.number("timing_advance")?,
        destination: record.number("destination")?,
    })
}

fn read_dci(record: &Fields<'_>, bandwidth: Bandwidth) -> Result<Dci5> {
    Ok(Dci5 {
        pscch_resource: record.number("pscch_resource")?,
        tpc: read_bit(record, "tpc")?,
        resource_blocks: read_resource_blocks(record, bandwidth)?,
        time_resource_pattern: record.number("time_resource_pattern")?,
    })
}

fn encode_sci(sci: Sci0, bandwidth: Bandwidth) -> Result<Vec<u8>> {
    written(sci.encoded_len(bandwidth), |out| sci.encode(bandwidth, out))
}

fn encode_dci(dci: Dci5, config: dci5::Config) -> Result<Vec<u8>> {
    written(dci.encoded_len(config), |out| dci.encode(config, out))
}
