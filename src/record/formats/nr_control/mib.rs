//! The NR sidelink MIB, whose length shows whether it is wrapped.

use crate::nr::mib::{Mib, Reserved, TddConfig, Variant};
use anyhow::Result;

use crate::record::formats::bit_string::describe_end;
use crate::record::formats::{Format, written};
use crate::record::{Config, Fault, Fields, Record};

pub const FORMAT: Format = Format {
    name: "nr-mib-sl",
    title: "NR sidelink MIB",
    clause: "TS 38.331 §6.6.2",
    settings: &[],
    describe,
    encode: |record, _| {
        let wrapped = record.optional("wrapped", Fields::flag)?.unwrap_or(false);
        encode(read(record)?, variant(wrapped))
    },
    generate: |u, _| encode(u.arbitrary()?, u.arbitrary()?),
};

/// In a frame, at 120 kHz.
const MOST_SLOTS: u8 = 80;

fn variant(wrapped: bool) -> Variant {
    if wrapped { Variant::Wrapped } else { Variant::Bare }
}

fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let wrapped = pdu.len() == Mib::bit_len(Variant::Wrapped).div_ceil(8);
    let mib = Mib::decode(pdu, variant(wrapped))?;
    d.implied("wrapped", "Wrapped in ASN.1", wrapped);
    if wrapped {
        d.framing("SBCCH-SL-BCH-MessageType", 2, 0u8).means("masterInformationBlockSidelink");
    }
    describe_tdd_config(mib.tdd_config, d);
    d.flag("in_coverage", "inCoverage", mib.in_coverage);
    d.number("direct_frame", "directFrameNumber", 10, mib.direct_frame);
    let start = d.position();
    d.number("slot", "slotIndex", 7, mib.slot);
    if mib.slot.get() >= MOST_SLOTS {
        let cause = format_args!("a frame has at most {MOST_SLOTS} slots");
        d.warn("slotIndex", start..d.position(), cause);
    }
    d.number("reserved", "reservedBits", 2, mib.reserved);
    describe_end(d, Mib::bit_len(variant(wrapped)));
    Ok(())
}

fn describe_tdd_config(tdd: TddConfig, d: &mut Record) {
    let start = d.position();
    let value = (tdd != TddConfig::NONE).then_some(tdd.get());
    d.coded("tdd_config", "sl-TDD-Config", 12, tdd.get(), value);
    let ms = |period: &u16| f64::from(*period) / 1000.0;
    match (tdd.periods_us(), tdd.uplink_slots()) {
        ([period], Some(slots)) => {
            d.means(format_args!("{slots} uplink slots in {} ms", ms(period)));
            d.derived("tdd_period_ms", "", ms(period)).derived("uplink_slots", "", slots);
        }
        ([first, second], _) => {
            d.means(format_args!("patterns of {} and {} ms", ms(first), ms(second)));
            d.derived("tdd_period_ms", "", ms(first)).derived("tdd_period2_ms", "", ms(second));
        }
        _ if value.is_none() => _ = d.means("no TDD pattern"),
        _ => d.warn("sl-TDD-Config", start + 1..start + 5, "the period is reserved"),
    }
}

fn read(record: &Fields<'_>) -> Result<Mib> {
    Ok(Mib {
        tdd_config: record.optional("tdd_config", Fields::number)?.unwrap_or(TddConfig::NONE),
        in_coverage: record.flag("in_coverage")?,
        direct_frame: record.number("direct_frame")?,
        slot: record.number("slot")?,
        reserved: record.optional("reserved", Fields::number)?.unwrap_or(Reserved::MIN),
    })
}

fn encode(mib: Mib, variant: Variant) -> Result<Vec<u8>> {
    written(mib.encoded_len(variant), |out| mib.encode(variant, out))
}
