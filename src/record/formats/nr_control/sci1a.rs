//! SCI 1-A.

use crate::nr::sci1a::{
    Config as Pool, DmrsPorts, FrequencyAssignment, MaxResources, Sci1a, SecondStage,
    SharedSpectrum, TimeAssignment,
};
use anyhow::Result;

use super::pool;
use crate::record::formats::bit_string::{describe_end, describe_mcs, read_code, width_for};
use crate::record::formats::{Format, name_of, written};
use crate::record::{Config, Fault, Fields, Record};

pub const FORMAT: Format = Format {
    name: "nr-sci1a",
    title: "NR SCI format 1-A",
    clause: "TS 38.212 §8.3.1.1",
    settings: pool::SETTINGS,
    describe,
    encode: |record, config| {
        let pool = pool::read(config)?;
        encode(read(record, pool)?, pool)
    },
    generate: |u, config| {
        let pool = pool::pick(u, config)?;
        encode(Sci1a::arbitrary_for(u, pool)?, pool)
    },
};

const SECOND_STAGES: [(&str, SecondStage); 4] = [
    ("2-A", SecondStage::A),
    ("2-B", SecondStage::B),
    ("2-C", SecondStage::C),
    ("2-D", SecondStage::D),
];

/// How a record spells one of the two FRIVs and the values that it is derived to.
struct Friv {
    key: &'static str,
    name: &'static str,
    length: &'static str,
    starts: &'static str,
}

const SUBCHANNEL_FRIV: Friv = Friv {
    key: "friv",
    name: "Frequency resource",
    length: "subchannel_length",
    starts: "subchannel_starts",
};

const RB_SET_FRIV: Friv = Friv {
    key: "rb_set_friv",
    name: "RB set resource",
    length: "rb_set_length",
    starts: "rb_set_starts",
};

impl Friv {
    /// Shows the starts of the `later` resources that are in use.
    fn describe(
        &self,
        assignment: FrequencyAssignment,
        total: u8,
        later: usize,
        d: &mut Record,
    ) -> Result<(), Fault> {
        let all = [Some(assignment.second_start()), assignment.third_start()].into_iter().flatten();
        let count =
            (1..=u32::from(total)).map(|places| places.pow(all.clone().count() as u32)).sum();
        let starts: Vec<u32> = all.take(later).map(u32::from).collect();
        let length = assignment.length();
        d.number(self.key, self.name, width_for(count), assignment.friv(total)?);
        match starts[..] {
            [] => d.means(format_args!("length {length}")),
            [second] => d.means(format_args!("length {length}; the second from {second}")),
            [second, third, ..] => d.means(format_args!(
                "length {length}; the second from {second}, the third from {third}"
            )),
        };
        d.derived(self.length, "", length).derived(self.starts, "", starts);
        Ok(())
    }

    /// From the FRIV, or without it from the values that it is derived to.
    fn read(
        &self,
        record: &Fields<'_>,
        total: u8,
        max: MaxResources,
    ) -> Result<FrequencyAssignment> {
        if record.has(self.key) || !record.has(self.length) {
            return FrequencyAssignment::from_friv(record.number(self.key)?, total, max)
                .map_err(|error| record.error(self.key, error.kind()));
        }
        let unused = (max == MaxResources::Three).then_some(0);
        let (second, third) = match record.numbers(self.starts)?[..] {
            [] => (0, unused),
            [second] => (second, unused),
            [second, third] => (second, Some(third)),
            _ => return Err(record.error(self.starts, "there are at most two later resources")),
        };
        Ok(FrequencyAssignment::new(record.number(self.length)?, second, third)?)
    }
}

fn rb_sets(pool: Pool) -> Option<u8> {
    match pool.shared_spectrum {
        Some(SharedSpectrum::Interlaced(count)) => Some(count.get()),
        _ => None,
    }
}

fn describe(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let pool = pool::describe(config, d)?;
    let sci = Sci1a::decode(pdu, pool)?;
    d.coded("priority", "Priority", 3, sci.priority.get() - 1, sci.priority.get());
    describe_resources(sci, pool, d)?;

    let periods = pool.periods.map_or(1, u32::from);
    d.number("period_index", "Reservation period", width_for(periods), sci.period_index);
    d.number(
        "dmrs_pattern",
        "DMRS pattern",
        width_for(pool.dmrs_patterns.into()),
        sci.dmrs_pattern,
    );
    let second_stage = name_of(&SECOND_STAGES, sci.second_stage);
    d.coded("second_stage", "2nd-stage SCI format", 2, sci.second_stage as u8, second_stage);
    d.number("beta_offset", "Beta offset", 2, sci.beta_offset);
    d.coded("dmrs_ports", "DMRS ports", 1, sci.dmrs_ports as u8, sci.dmrs_ports as u8 + 1);
    describe_mcs(d, sci.mcs.get(), 28);
    d.number("mcs_table", "MCS table", pool.additional_mcs_tables.into(), sci.mcs_table);
    if let Some(flag) = sci.psfch_overhead {
        d.flag("psfch_overhead", "PSFCH overhead", flag);
    }
    let flags = sci.cot_sharing.iter().chain(&sci.conflict_receiver).count() as u32;
    d.reserved(u32::from(pool.reserved_bits) - flags);
    if let Some(flag) = sci.cot_sharing {
        d.flag("cot_sharing", "COT sharing", flag);
    }
    if let Some(flag) = sci.conflict_receiver {
        d.flag("conflict_receiver", "Conflict information receiver", flag);
    }
    describe_end(d, Sci1a::bit_len(pool));
    Ok(())
}

fn describe_resources(sci: Sci1a, pool: Pool, d: &mut Record) -> Result<(), Fault> {
    let offsets = sci.time.offsets();
    if let Some((assignment, total)) = sci.rb_sets.zip(rb_sets(pool)) {
        RB_SET_FRIV.describe(assignment, total, offsets.len(), d)?;
    }
    SUBCHANNEL_FRIV.describe(sci.frequency, pool.subchannels.get(), offsets.len(), d)?;
    let width = if pool.max_resources == MaxResources::Two { 5 } else { 9 };
    d.number("triv", "Time resource", width, sci.time.triv());
    match offsets {
        [] => d.means("no later resource"),
        [second] => d.means(format_args!("slot +{second}")),
        [second, third, ..] => d.means(format_args!("slots +{second} and +{third}")),
    };
    d.derived("slot_offsets", "", offsets.iter().copied().map(u32::from).collect::<Vec<_>>());
    Ok(())
}

fn read(record: &Fields<'_>, pool: Pool) -> Result<Sci1a> {
    let max = pool.max_resources;
    // A flag that the pool lacks is read all the same, for the encoder to refuse it.
    let flag =
        |key, configured| (configured || record.has(key)).then(|| record.flag(key)).transpose();
    Ok(Sci1a {
        priority: record.number("priority")?,
        rb_sets: rb_sets(pool).map(|total| RB_SET_FRIV.read(record, total, max)).transpose()?,
        frequency: SUBCHANNEL_FRIV.read(record, pool.subchannels.get(), max)?,
        time: if record.has("triv") || !record.has("slot_offsets") {
            TimeAssignment::from_triv(record.number("triv")?)?
        } else {
            TimeAssignment::new(&record.numbers("slot_offsets")?)?
        },
        period_index: record.number("period_index")?,
        dmrs_pattern: record.number("dmrs_pattern")?,
        second_stage: record.choice("second_stage", &SECOND_STAGES)?,
        beta_offset: record.number("beta_offset")?,
        dmrs_ports: read_code(record, "dmrs_ports", 1, &[DmrsPorts::One, DmrsPorts::Two])?,
        mcs: record.number("mcs")?,
        mcs_table: record.number("mcs_table")?,
        psfch_overhead: flag("psfch_overhead", pool.psfch_overhead)?,
        cot_sharing: flag("cot_sharing", pool.shared_spectrum.is_some())?,
        conflict_receiver: flag("conflict_receiver", pool.conflict_indication)?,
    })
}

fn encode(sci: Sci1a, pool: Pool) -> Result<Vec<u8>> {
    written(sci.encoded_len(pool), |out| sci.encode(pool, out))
}
