//! SCI 2-A and 2-B.

use crate::nr::Transmission;
use crate::nr::sci2a::{self, CastType, Cot, CotCast, Numerology, Sci2a};
use crate::nr::sci2b::Sci2b;
use anyhow::Result;
use arbitrary::Unstructured;

use crate::record::formats::bit_string::{describe_end, read_bit};
use crate::record::formats::{Format, name_of, written};
use crate::record::{Config, Fault, Fields, Record, Setting, SettingError, Values};

pub const SCI2A: Format = Format {
    name: "nr-sci2a",
    title: "NR SCI format 2-A",
    clause: "TS 38.212 §8.4.1.1",
    settings: &[&COT_SHARING, &NUMEROLOGY],
    describe: describe_2a,
    encode: |record, config| encode_2a(read_2a(record, layout(config)?)?, layout(config)?),
    generate: generate_2a,
};

pub const SCI2B: Format = Format {
    name: "nr-sci2b",
    title: "NR SCI format 2-B",
    clause: "TS 38.212 §8.4.1.2",
    settings: &[],
    describe: describe_2b,
    encode: |record, _| encode_2b(read_2b(record)?),
    generate: |u, _| encode_2b(u.arbitrary()?),
};

const COT_SHARING: Setting = Setting {
    key: "cot_sharing",
    flag: "cot-sharing",
    help: "the SCI 1-A had its COT sharing flag set, so SCI 2-A has the COT fields",
    values: Values::Switch,
};

const NUMEROLOGY: Setting = Setting {
    key: "numerology",
    flag: "numerology",
    help: "with COT sharing: 0 to 3, for subcarriers of 15 to 120 kHz",
    values: Values::Number,
};

const CAST_TYPES: [(&str, CastType); 4] = [
    ("broadcast", CastType::Broadcast),
    ("groupcast", CastType::Groupcast),
    ("unicast", CastType::Unicast),
    ("groupcast-nack-only", CastType::GroupcastNackOnly),
];

fn layout(config: &Config) -> Result<sci2a::Config, SettingError> {
    if !config.switch(&COT_SHARING) && config.optional::<u32>(&NUMEROLOGY)?.is_some() {
        return Err(COT_SHARING.missing());
    }
    let mut layout = sci2a::Config::default();
    layout.cot_sharing =
        config.switch(&COT_SHARING).then(|| config.required(&NUMEROLOGY)).transpose()?;
    Ok(layout)
}

fn describe_2a(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let layout = layout(config)?;
    if let Some(numerology) = layout.cot_sharing {
        d.setting(&COT_SHARING, true);
        d.setting(&NUMEROLOGY, numerology.get());
    }
    let sci = Sci2a::decode(pdu, layout)?;
    let bit_len = Sci2a::bit_len(layout);
    describe_transmission(sci.transmission, d);
    describe_cast_type(sci.cast_type, d);
    d.flag("csi_request", "CSI request", sci.csi_request);
    if let Some(cot) = sci.cot {
        d.object("cot", "COT", |d| describe_cot(cot, bit_len, d));
    }
    describe_end(d, bit_len);
    Ok(())
}

fn describe_2b(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let sci = Sci2b::decode(pdu)?;
    describe_transmission(sci.transmission, d);
    d.number("zone", "Zone ID", 12, sci.zone);
    d.number("range_index", "Communication range", 4, sci.range_index);
    describe_end(d, Sci2b::bit_len());
    Ok(())
}

fn describe_transmission(transmission: Transmission, d: &mut Record) {
    d.number("harq_process", "HARQ process", 4, transmission.harq_process);
    d.number("ndi", "New data indicator", 1, transmission.ndi);
    d.number("redundancy_version", "Redundancy version", 2, transmission.redundancy_version);
    describe_source(transmission.source, d);
    describe_destination(transmission.destination, d);
    d.flag("harq_feedback", "HARQ feedback", transmission.harq_feedback);
}

fn describe_source(id: u8, d: &mut Record) {
    d.number("source", "Source ID", 8, id).means(format_args!("{id:#04x}"));
}

fn describe_destination(id: u16, d: &mut Record) {
    d.number("destination", "Destination ID", 16, id).means(format_args!("{id:#06x}"));
}

fn describe_cast_type(cast_type: CastType, d: &mut Record) {
    d.coded("cast_type", "Cast type", 2, cast_type as u8, name_of(&CAST_TYPES, cast_type));
}

/// The COT ends the SCI, at `bit_len`.
fn describe_cot(cot: Cot, bit_len: usize, d: &mut Record) {
    d.coded("capc", "CAPC", 2, cot.capc.get() - 1, cot.capc.get());
    let (cast_type, source) = match cot.cast {
        CotCast::Broadcast => (CastType::Broadcast, None),
        CotCast::Groupcast => (CastType::Groupcast, None),
        CotCast::Unicast { source } => (CastType::Unicast, Some(source)),
    };
    describe_cast_type(cast_type, d);
    match source {
        Some(source) => describe_source(source, d),
        None => _ = d.reserved(8),
    }
    describe_destination(cot.destination, d);
    d.number("remaining", "Remaining duration", (bit_len - d.position()) as u32, cot.remaining);
}

fn read_transmission(record: &Fields<'_>) -> Result<Transmission> {
    Ok(Transmission {
        harq_process: record.number("harq_process")?,
        ndi: read_bit(record, "ndi")?,
        redundancy_version: record.number("redundancy_version")?,
        source: record.number("source")?,
        destination: record.number("destination")?,
        harq_feedback: record.flag("harq_feedback")?,
    })
}

fn read_2a(record: &Fields<'_>, layout: sci2a::Config) -> Result<Sci2a> {
    let has_cot = layout.cot_sharing.is_some() || record.has("cot");
    Ok(Sci2a {
        transmission: read_transmission(record)?,
        cast_type: record.choice("cast_type", &CAST_TYPES)?,
        csi_request: record.flag("csi_request")?,
        cot: has_cot.then(|| read_cot(&record.object("cot")?)).transpose()?,
    })
}

fn read_cot(cot: &Fields<'_>) -> Result<Cot> {
    Ok(Cot {
        capc: cot.number("capc")?,
        cast: match cot.choice("cast_type", &CAST_TYPES[..3])? {
            CastType::Broadcast => CotCast::Broadcast,
            CastType::Unicast => CotCast::Unicast { source: cot.number("source")? },
            _ => CotCast::Groupcast,
        },
        destination: cot.number("destination")?,
        remaining: cot.number("remaining")?,
    })
}

fn read_2b(record: &Fields<'_>) -> Result<Sci2b> {
    Ok(Sci2b {
        transmission: read_transmission(record)?,
        zone: record.number("zone")?,
        range_index: record.number("range_index")?,
    })
}

fn generate_2a(u: &mut Unstructured<'_>, config: &mut Config) -> Result<Vec<u8>> {
    let implied = config.optional::<u32>(&NUMEROLOGY)?.is_some();
    config.set_default(&COT_SHARING, implied || u.ratio(1, 3)?);
    if config.switch(&COT_SHARING) {
        config.set_default(&NUMEROLOGY, u.arbitrary::<Numerology>()?.get());
    }
    let layout = layout(config)?;
    encode_2a(Sci2a::arbitrary_for(u, layout)?, layout)
}

fn encode_2a(sci: Sci2a, layout: sci2a::Config) -> Result<Vec<u8>> {
    written(sci.encoded_len(layout), |out| sci.encode(layout, out))
}

fn encode_2b(sci: Sci2b) -> Result<Vec<u8>> {
    written(sci.encoded_len(), |out| sci.encode(out))
}
