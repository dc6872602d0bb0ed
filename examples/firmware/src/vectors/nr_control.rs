//! The NR SCIs and MIB.

use sidelink::nr::Transmission;
use sidelink::nr::mib::{Mib, TddConfig, Variant};
use sidelink::nr::sci1a::{self, FrequencyAssignment, MaxResources, Sci1a, SharedSpectrum};
use sidelink::nr::sci2a::{self, CotCast, Sci2a};
use sidelink::nr::sci2b::Sci2b;

use super::{Fields, Outcome, Trial, members};

fn pool(trial: &Trial<'_>) -> sci1a::Config {
    let max_resources = match trial.required::<u8>("max-resources") {
        2 => MaxResources::Two,
        _ => MaxResources::Three,
    };
    let mut pool = sci1a::Config::new(
        trial.required("subchannels"),
        max_resources,
        trial.required("dmrs-patterns"),
        trial.required("reserved-bits"),
    );
    pool.periods = trial.required::<u32>("periods").try_into().ok();
    pool.additional_mcs_tables = trial.required("additional-mcs-tables");
    pool.psfch_overhead = trial.required::<u8>("psfch-period") >= 2;
    pool.shared_spectrum = trial.has("shared-spectrum").then(|| {
        trial.setting("rb-sets").map_or(SharedSpectrum::Contiguous, SharedSpectrum::Interlaced)
    });
    pool.conflict_indication = trial.has("conflict-indication");
    pool
}

pub fn nr_sci1a(trial: &mut Trial<'_>) -> Outcome {
    let (pool, rb_set_count) = (pool(trial), trial.setting("rb-sets"));
    let sci = trial.decode(|pdu| Sci1a::decode(pdu, pool))?;
    let starts = |assignment: FrequencyAssignment| {
        let later = [Some(assignment.second_start()), assignment.third_start()];
        later.into_iter().flatten().take(sci.time.offsets().len())
    };
    let record = (trial.encode(|out| sci.encode(pool, out))?)
        .bit_len(Sci1a::bit_len(pool))
        .optional("friv", sci.frequency.friv(pool.subchannels.get()).ok())
        .number("subchannel_length", sci.frequency.length())
        .numbers("subchannel_starts", starts(sci.frequency))
        .number("triv", sci.time.triv())
        .numbers("slot_offsets", sci.time.offsets().iter().copied())
        .word("second_stage", sci.second_stage)
        .number("dmrs_ports", sci.dmrs_ports as u8 + 1);
    members!(record.number, sci: priority, period_index, dmrs_pattern, beta_offset, mcs, mcs_table);
    members!(record.flag, sci: psfch_overhead, cot_sharing, conflict_receiver);
    if let Some((rb_sets, count)) = sci.rb_sets.zip(rb_set_count) {
        record
            .optional("rb_set_friv", rb_sets.friv(count).ok())
            .number("rb_set_length", rb_sets.length())
            .numbers("rb_set_starts", starts(rb_sets));
    }
    Ok(())
}

fn transmission(record: &mut Fields, sci: Transmission) -> &mut Fields {
    members!(record.number, sci: harq_process, ndi, redundancy_version, source, destination)
        .flag("harq_feedback", sci.harq_feedback)
}

pub fn nr_sci2a(trial: &mut Trial<'_>) -> Outcome {
    let mut config = sci2a::Config::default();
    config.cot_sharing = trial.setting("numerology");
    let sci = trial.decode(|pdu| Sci2a::decode(pdu, config))?;
    transmission(trial.encode(|out| sci.encode(config, out))?, sci.transmission)
        .bit_len(Sci2a::bit_len(config))
        .word("cast_type", sci.cast_type)
        .flag("csi_request", sci.csi_request)
        .object("cot", sci.cot, |fields, cot| {
            let (cast_type, source) = match cot.cast {
                CotCast::Broadcast => ("broadcast", None),
                CotCast::Groupcast => ("groupcast", None),
                CotCast::Unicast { source } => ("unicast", Some(source)),
            };
            members!(fields.number, cot: capc, destination, remaining);
            fields.text("cast_type", cast_type).optional("source", source);
        });
    Ok(())
}

pub fn nr_sci2b(trial: &mut Trial<'_>) -> Outcome {
    let sci = trial.decode(Sci2b::decode)?;
    let record = transmission(trial.encode(|out| sci.encode(out))?, sci.transmission);
    members!(record.number, sci: zone, range_index);
    Ok(())
}

pub fn nr_mib_sl(trial: &mut Trial<'_>) -> Outcome {
    let wrapped = trial.pdu.len() == Mib::bit_len(Variant::Wrapped).div_ceil(8);
    let variant = if wrapped { Variant::Wrapped } else { Variant::Bare };
    let mib = trial.decode(|pdu| Mib::decode(pdu, variant))?;
    let tdd = mib.tdd_config;
    let record = (trial.encode(|out| mib.encode(variant, out))?)
        .bit_len(Mib::bit_len(variant))
        .flag("wrapped", wrapped)
        .optional("tdd_config", (tdd != TddConfig::NONE).then_some(tdd))
        .optional("uplink_slots", tdd.uplink_slots())
        .flag("in_coverage", mib.in_coverage);
    members!(record.number, mib: direct_frame, slot, reserved);
    for (key, &period) in ["tdd_period_ms", "tdd_period2_ms"].into_iter().zip(tdd.periods_us()) {
        record.thousandths(key, period.into());
    }
    Ok(())
}
