//! SCI 1 and DCI 5A.

use crate::lte::dci5a::{self, Dci5a, Sps};
use crate::lte::sci1::{Reservation, Sci1, TransmissionFormat};
use crate::lte::{Allocation, SubchannelCount, TimeGap};
use anyhow::Result;
use arbitrary::Unstructured;

use super::{PADDED_BITS, describe_padding, riv_width};
use crate::record::formats::bit_string::{
    SUBCHANNELS, describe_end, describe_mcs, read_bit, read_code, width_for,
};
use crate::record::formats::{Format, written};
use crate::record::{Config, Fault, Fields, Record, Setting, SettingError, Values};

pub const SCI1: Format = Format {
    name: "lte-sci1",
    title: "LTE SCI format 1",
    clause: "TS 36.212 §5.4.3.1.2",
    settings: &[&SUBCHANNELS],
    describe: describe_sci,
    encode: |record, config| {
        let subchannels = config.required(&SUBCHANNELS)?;
        encode_sci(read_sci(record, subchannels)?, subchannels)
    },
    generate: |u, config| {
        let subchannels = pick_subchannels(u, config)?;
        encode_sci(Sci1::arbitrary_for(u, subchannels)?, subchannels)
    },
};

pub const DCI5A: Format = Format {
    name: "lte-dci5a",
    title: "LTE DCI format 5A",
    clause: "TS 36.212 §5.3.3.1.9A",
    settings: &[&SUBCHANNELS, &TDD, &SPS, &PADDED_BITS],
    describe: describe_dci,
    encode: |record, config| {
        let config = dci_config(config)?;
        encode_dci(read_dci(record, config)?, config)
    },
    generate: |u, config| {
        pick_subchannels(u, config)?;
        config.set_default(&TDD, u.arbitrary::<bool>()?);
        config.set_default(&SPS, u.arbitrary::<bool>()?);
        let config = dci_config(config)?;
        encode_dci(Dci5a::arbitrary_for(u, config)?, config)
    },
};

const TDD: Setting = Setting {
    key: "tdd",
    flag: "tdd",
    help: "the cell is TDD, so DCI 5A has an SL index",
    values: Values::Switch,
};

const SPS: Setting = Setting {
    key: "sps",
    flag: "sps",
    help: "the DCI 5A is for the SL-SPS-V-RNTI, so it has the SPS fields",
    values: Values::Switch,
};

fn pick_subchannels(u: &mut Unstructured<'_>, config: &mut Config) -> Result<SubchannelCount> {
    config.set_default(&SUBCHANNELS, *u.choose(&[1u8, 3, 5, 8, 10, 15, 20])?);
    Ok(config.required(&SUBCHANNELS)?)
}

fn dci_config(config: &Config) -> Result<dci5a::Config, SettingError> {
    let mut dci = dci5a::Config::new(config.required(&SUBCHANNELS)?);
    (dci.tdd, dci.sps) = (config.switch(&TDD), config.switch(&SPS));
    dci.padded_bits = config.optional(&PADDED_BITS)?.unwrap_or(0);
    Ok(dci)
}

fn describe_sci(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let subchannels: SubchannelCount = config.required(&SUBCHANNELS)?;
    d.setting(&SUBCHANNELS, subchannels.get());
    let sci = Sci1::decode(pdu, subchannels)?;
    d.coded("pppp", "PPPP", 3, sci.pppp.get() - 1, sci.pppp.get());
    d.number("reservation", "Resource reservation", 4, sci.reservation);
    match sci.reservation.interval_ms() {
        Some(interval) => d.means(format_args!("{interval} ms")),
        None => d.means("none"),
    };
    d.derived("reservation_ms", "", sci.reservation.interval_ms());
    describe_resources(sci.allocation, sci.time_gap, subchannels, d)?;
    let rate_matching = sci.transmission_format == TransmissionFormat::RateMatching;
    describe_mcs(d, sci.mcs.get(), if rate_matching { 31 } else { 28 });
    d.number("retransmission", "Retransmission index", 1, sci.retransmission)
        .means(if sci.retransmission { "the retransmission" } else { "the initial transmission" });
    d.number("transmission_format", "Transmission format", 1, rate_matching)
        .means(if rate_matching { "rate matching and TBS scaling" } else { "puncturing" });
    describe_end(d, Sci1::bit_len());
    Ok(())
}

fn describe_dci(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let mut layout = dci_config(config)?;
    let total = layout.subchannels.get();
    d.setting(&SUBCHANNELS, total);
    d.setting(&TDD, layout.tdd);
    d.setting(&SPS, layout.sps);
    layout.padded_bits = describe_padding(config, d, Dci5a::bit_len(layout))?;
    let dci = Dci5a::decode(pdu, layout)?;
    d.number("carrier", "Carrier indicator", 3, dci.carrier);
    let start = d.position();
    d.number(
        "lowest_subchannel",
        "Lowest subchannel",
        width_for(total.into()),
        dci.lowest_subchannel,
    );
    if dci.lowest_subchannel.get() + dci.allocation.length() > total {
        d.warn(
            "Lowest subchannel",
            start..d.position(),
            "the initial transmission ends beyond the pool",
        );
    }
    describe_resources(dci.allocation, dci.time_gap, layout.subchannels, d)?;
    if let Some(index) = dci.sl_index {
        d.number("sl_index", "SL index", 2, index);
    }
    if let Some(sps) = dci.sps {
        d.number("sps_index", "SPS configuration index", 3, sps.index);
        d.flag("activate", "Activation", sps.activate);
    }
    describe_end(d, Dci5a::bit_len(layout));
    Ok(())
}

fn describe_resources(
    allocation: Allocation,
    gap: TimeGap,
    subchannels: SubchannelCount,
    d: &mut Record,
) -> Result<(), Fault> {
    let (total, start, length) = (subchannels.get(), allocation.start(), allocation.length());
    d.number("riv", "Frequency resource location", riv_width(total), allocation.riv(total)?);
    match gap.get() {
        0 => d.means(format_args!("length {length}")),
        _ => {
            d.means(format_args!("length {length}; the other transmission from subchannel {start}"))
        }
    };
    d.derived("subchannel_start", "", start).derived("subchannel_length", "", length);
    d.number("time_gap", "Time gap", 4, gap).means(if gap.get() == 0 {
        "no retransmission"
    } else {
        "subframes of the pool"
    });
    Ok(())
}

/// From `riv`, or without it from the values that it is derived to.
fn read_allocation(record: &Fields<'_>, subchannels: SubchannelCount) -> Result<Allocation> {
    if record.has("riv") || !record.has("subchannel_length") {
        return Allocation::from_riv(record.number("riv")?, subchannels.get())
            .map_err(|error| record.error("riv", error.kind()));
    }
    Ok(Allocation::new(record.number("subchannel_start")?, record.number("subchannel_length")?)?)
}

fn read_sci(record: &Fields<'_>, subchannels: SubchannelCount) -> Result<Sci1> {
    let formats = [TransmissionFormat::Puncturing, TransmissionFormat::RateMatching];
    Ok(Sci1 {
        pppp: record.number("pppp")?,
        reservation: if record.has("reservation") || !record.has("reservation_ms") {
            record.number("reservation")?
        } else {
            Reservation::from_interval_ms(record.number("reservation_ms")?)?
        },
        allocation: read_allocation(record, subchannels)?,
        time_gap: record.number("time_gap")?,
        mcs: record.number("mcs")?,
        retransmission: read_bit(record, "retransmission")?,
        transmission_format: read_code(record, "transmission_format", 0, &formats)?,
    })
}

fn read_dci(record: &Fields<'_>, config: dci5a::Config) -> Result<Dci5a> {
    let sps = || {
        anyhow::Ok(Sps { index: record.number("sps_index")?, activate: record.flag("activate")? })
    };
    Ok(Dci5a {
        carrier: record.number("carrier")?,
        lowest_subchannel: record.number("lowest_subchannel")?,
        allocation: read_allocation(record, config.subchannels)?,
        time_gap: record.number("time_gap")?,
        sl_index: (config.tdd || record.has("sl_index"))
            .then(|| record.number("sl_index"))
            .transpose()?,
        sps: (config.sps || record.has("sps_index")).then(sps).transpose()?,
    })
}

fn encode_sci(sci: Sci1, subchannels: SubchannelCount) -> Result<Vec<u8>> {
    written(sci.encoded_len(), |out| sci.encode(subchannels, out))
}

fn encode_dci(dci: Dci5a, config: dci5a::Config) -> Result<Vec<u8>> {
    written(dci.encoded_len(config), |out| dci.encode(config, out))
}
