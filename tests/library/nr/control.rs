//! SCIs and the MIB (TS 38.212 §8.3.1.1, §8.4.1; TS 38.214 §8.1.5; TS 38.213 §16.1).

use std::collections::BTreeSet;

use sidelink::nr::Transmission;
use sidelink::nr::mib::{Mib, TddConfig, Variant};
use sidelink::nr::sci1a::MaxResources::{Three, Two};
use sidelink::nr::sci1a::*;
use sidelink::nr::sci2a::{self, CastType, Cot, CotCast, Sci2a};
use sidelink::nr::sci2b::Sci2b;

use crate::{bits, cause, n, written};

fn frequency(length: u8, second: u8, third: Option<u8>) -> FrequencyAssignment {
    FrequencyAssignment::new(length, second, third).unwrap()
}

#[test]
fn every_frequency_assignment_has_the_friv_of_the_formula_and_no_other_friv_decodes() {
    for (total, (max, power)) in
        (1..=27u8).flat_map(|total| [(total, (Two, 1)), (total, (Three, 2))])
    {
        let mut frivs = BTreeSet::new();
        for length in 1..=total {
            let sum: u16 = (1..length).map(|i| u16::from(total + 1 - i).pow(power)).sum();
            let starts = 0..=total - length;
            let thirds: Vec<_> =
                if max == Two { vec![None] } else { starts.clone().map(Some).collect() };
            for (second, &third) in starts.flat_map(|s| thirds.iter().map(move |t| (s, t))) {
                let friv = u16::from(second)
                    + u16::from(third.unwrap_or(0)) * u16::from(total + 1 - length)
                    + sum;
                let decoded = FrequencyAssignment::from_friv(friv, total, max).unwrap();
                assert_eq!(
                    (decoded.length(), decoded.second_start(), decoded.third_start()),
                    (length, second, third)
                );
                assert_eq!(frequency(length, second, third).friv(total), Ok(friv));
                frivs.insert(friv);
            }
        }
        let count = frivs.len() as u16;
        assert_eq!(frivs.last(), Some(&(count - 1)));
        let mut beyond = (count..=count.next_power_of_two()).chain([u16::MAX]);
        assert!(beyond.all(|friv| FrequencyAssignment::from_friv(friv, total, max).is_err()));
    }
}

#[test]
fn an_impossible_frequency_assignment_is_refused_with_its_cause() {
    assert_eq!(cause(FrequencyAssignment::from_friv(55, 5, Three)), "FRIV: 55 is outside 0 to 54");
    assert_eq!(cause(FrequencyAssignment::from_friv(0, 0, Two)), "total: 0 is outside 1 to 27");
    assert_eq!(cause(frequency(1, 0, None).friv(28)), "total: 28 is outside 1 to 27");
    assert_eq!(
        cause(FrequencyAssignment::new(0, 0, None)),
        "resource length: 0 is outside 1 to 27"
    );
    assert_eq!(cause(frequency(6, 0, None).friv(5)), "resource length: 6 is outside 1 to 5");
    assert_eq!(cause(frequency(2, 4, Some(0)).friv(5)), "resource start: 4 is outside 0 to 3");
    assert_eq!(cause(frequency(2, 0, Some(4)).friv(5)), "resource start: 4 is outside 0 to 3");
}

#[test]
fn every_time_assignment_has_the_triv_of_the_formula_and_no_other_triv_decodes() {
    let mut trivs = BTreeSet::new();
    let mut check = |offsets: &[u8], triv: u16| {
        assert_eq!(TimeAssignment::new(offsets).map(TimeAssignment::triv), Ok(triv));
        assert_eq!(TimeAssignment::from_triv(triv).unwrap().offsets(), offsets);
        trivs.insert(triv);
    };
    check(&[], 0);
    for t1 in 1..=31u16 {
        check(&[t1 as u8], t1);
        for t2 in t1 + 1..=31 {
            let close = t2 - t1 - 1 <= 15;
            let triv =
                if close { 30 * (t2 - t1 - 1) + t1 + 31 } else { 30 * (31 - t2 + t1) + 62 - t1 };
            check(&[t1 as u8, t2 as u8], triv);
        }
    }
    assert!(trivs.into_iter().eq(0..=496));
    assert!((497..=u16::MAX).all(|triv| TimeAssignment::from_triv(triv).is_err()));

    for offsets in [&[0][..], &[32], &[0, 1], &[5, 5], &[5, 4], &[5, 32]] {
        assert_eq!(TimeAssignment::new(offsets).unwrap_err().field(), "slot offset");
    }
    assert_eq!(cause(TimeAssignment::new(&[1, 2, 3])), "slot offset count: 3 is outside 0 to 2");
}

fn plain_pool() -> Config {
    Config::new(n(5), Two, n(1), n(2))
}

/// Every optional field, and an index that stands for nothing in each list.
fn full_pool() -> Config {
    let mut pool = Config::new(n(10), Three, n(3), n(4));
    (pool.periods, pool.additional_mcs_tables) = (Some(n(5)), n(2));
    (pool.psfch_overhead, pool.conflict_indication) = (true, true);
    pool.shared_spectrum = Some(SharedSpectrum::Interlaced(n(3)));
    pool
}

const FULL: [&str; 15] = [
    "100",
    "1010",
    "010110110",
    "011010110",
    "100",
    "10",
    "10",
    "01",
    "1",
    "10001",
    "10",
    "1",
    "00",
    "0",
    "1",
];

fn full_sci() -> Sci1a {
    Sci1a {
        priority: n(5),
        rb_sets: Some(frequency(2, 1, Some(0))),
        frequency: frequency(3, 1, Some(0)),
        time: TimeAssignment::new(&[3, 10]).unwrap(),
        period_index: n(4),
        dmrs_pattern: n(2),
        second_stage: SecondStage::C,
        beta_offset: n(1),
        dmrs_ports: DmrsPorts::Two,
        mcs: n(17),
        mcs_table: n(2),
        psfch_overhead: Some(true),
        cot_sharing: Some(false),
        conflict_receiver: Some(true),
    }
}

#[test]
fn sci1a_has_the_fields_of_its_pool() {
    let plain = Sci1a {
        rb_sets: None,
        frequency: frequency(2, 1, None),
        time: TimeAssignment::new(&[7]).unwrap(),
        period_index: n(0),
        dmrs_pattern: n(0),
        second_stage: SecondStage::D,
        mcs_table: n(0),
        psfch_overhead: None,
        cot_sharing: None,
        conflict_receiver: None,
        ..full_sci()
    };
    for (pool, sci, fields) in [
        (plain_pool(), plain, "100 0110 00111 11 01 1 10001 00".replace(' ', "")),
        (full_pool(), full_sci(), FULL.concat()),
    ] {
        assert_eq!(Sci1a::bit_len(pool), fields.len());
        assert_eq!(Sci1a::decode(&bits(&fields), pool), Ok(sci));
        assert_eq!(written(|out| sci.encode(pool, out)), Ok(bits(&fields)));
    }
}

#[test]
fn the_friv_is_as_wide_as_the_pool_needs() {
    for (max, others, widths) in [
        (
            Two,
            20,
            [0, 2, 3, 4, 4, 5, 5, 6, 6, 6, 7, 7, 7, 7, 7, 8, 8, 8, 8, 8, 8, 8, 9, 9, 9, 9, 9],
        ),
        (
            Three,
            24,
            [
                0, 3, 4, 5, 6, 7, 8, 8, 9, 9, 9, 10, 10, 10, 11, 11, 11, 12, 12, 12, 12, 12, 13,
                13, 13, 13, 13,
            ],
        ),
    ] {
        for (total, width) in (1..).zip(widths) {
            assert_eq!(Sci1a::bit_len(Config::new(n(total), max, n(1), n(2))), others + width);
        }
    }
}

#[test]
fn sci1a_refuses_a_received_value_that_stands_for_nothing() {
    for (place, field, error) in [
        (1, "1110", "RB set assignment at octet 0, bit 3: 14 is outside 0 to 13"),
        (
            2,
            "110000001",
            "Frequency resource assignment at octet 0, bit 7: 385 is outside 0 to 384",
        ),
        (3, "111110001", "Time resource assignment at octet 2, bit 0: 497 is outside 0 to 496"),
        (4, "101", "Resource reservation period at octet 3, bit 1: 5 is outside 0 to 4"),
        (5, "11", "DMRS pattern at octet 3, bit 4: 3 is outside 0 to 2"),
        (
            6,
            "01",
            "2nd-stage SCI format at octet 3, bit 6: found 1, expected 0 or 2 in shared spectrum",
        ),
        (
            6,
            "11",
            "2nd-stage SCI format at octet 3, bit 6: found 3, expected 0 or 2 in shared spectrum",
        ),
        (10, "11", "Additional MCS table indicator at octet 5, bit 0: 3 is outside 0 to 2"),
        (13, "1", "2nd-stage SCI format at octet 3, bit 6: found 2, expected 0 with COT sharing"),
    ] {
        let mut fields = FULL;
        fields[place] = field;
        assert_eq!(cause(Sci1a::decode(&bits(&fields.concat()), full_pool())), error);
    }
}

#[test]
fn sci1a_refuses_to_send_what_its_pool_cannot_signal() {
    type Change = fn(&mut Config, &mut Sci1a);
    let changes: [(Change, &str); 11] = [
        (|_, sci| sci.rb_sets = None, "RB set assignment: the configuration needs this field"),
        (
            |_, sci| sci.frequency = frequency(1, 0, None),
            "third start: the configuration needs this field",
        ),
        (|pool, _| pool.subchannels = n(3), "resource start: found 1, expected 0"),
        (
            |pool, _| pool.max_resources = Two,
            "Time resource assignment: the pool allows only two resources",
        ),
        (|pool, _| pool.periods = None, "Resource reservation period: found 4, expected 0"),
        (|pool, _| pool.dmrs_patterns = n(2), "DMRS pattern: 2 is outside 0 to 1"),
        (
            |pool, _| pool.additional_mcs_tables = n(1),
            "Additional MCS table indicator: 2 is outside 0 to 1",
        ),
        (
            |pool, _| pool.psfch_overhead = false,
            "PSFCH overhead indication: the configuration has no such field",
        ),
        (|_, sci| sci.cot_sharing = None, "COT sharing flag: the configuration needs this field"),
        (
            |_, sci| sci.conflict_receiver = None,
            "Conflict information receiver flag: the configuration needs this field",
        ),
        (
            |_, sci| sci.cot_sharing = Some(true),
            "2nd-stage SCI format: found 2, expected 0 with COT sharing",
        ),
    ];
    for (change, error) in changes {
        let (mut pool, mut sci) = (full_pool(), full_sci());
        change(&mut pool, &mut sci);
        assert_eq!(cause(written(|out| sci.encode(pool, out))), error);
    }
}

const TRANSMISSION: &str = "0101 1 10 10101011 0001001000110100 0";

fn transmission() -> Transmission {
    Transmission {
        harq_process: n(5),
        ndi: true,
        redundancy_version: n(2),
        source: 0xab,
        destination: 0x1234,
        harq_feedback: false,
    }
}

fn with_cot(numerology: u32) -> sci2a::Config {
    let mut config = sci2a::Config::default();
    config.cot_sharing = Some(n(numerology));
    config
}

#[test]
fn the_second_stages_have_their_fields_in_order() {
    use CastType::*;

    let config = sci2a::Config::default();
    for (cast_type, code) in
        [(Broadcast, "00"), (Groupcast, "01"), (Unicast, "10"), (GroupcastNackOnly, "11")]
    {
        let sci = Sci2a { transmission: transmission(), cast_type, csi_request: true, cot: None };
        let pdu = bits(&format!("{TRANSMISSION} {code} 1"));
        assert_eq!(Sci2a::decode(&pdu, config), Ok(sci));
        assert_eq!(written(|out| sci.encode(config, out)), Ok(pdu));
    }

    let sci = Sci2b { transmission: transmission(), zone: n(0xabc), range_index: n(7) };
    let pdu = bits(&format!("{TRANSMISSION} 101010111100 0111"));
    assert_eq!(Sci2b::decode(&pdu), Ok(sci));
    assert_eq!(written(|out| sci.encode(out)), Ok(pdu));
    assert_eq!((Sci2a::bit_len(config), Sci2b::bit_len()), (35, 48));
}

#[test]
fn a_cot_follows_sci2a_with_a_duration_as_wide_as_the_numerology_needs() {
    for (numerology, cast, code, remaining) in [
        (0, CotCast::Broadcast, "00 00000000", "1111"),
        (1, CotCast::Groupcast, "01 00000000", "11111"),
        (2, CotCast::Unicast { source: 0xcd }, "10 11001101", "111111"),
        (3, CotCast::Broadcast, "00 00000000", "1111111"),
    ] {
        let config = with_cot(numerology);
        let cot =
            Cot { capc: n(3), cast, destination: 0x5678, remaining: n((1 << remaining.len()) - 1) };
        let sci = Sci2a {
            transmission: transmission(),
            cast_type: CastType::Unicast,
            csi_request: false,
            cot: Some(cot),
        };
        let pdu = bits(&format!("{TRANSMISSION} 10 0 10 {code} 0101011001111000 {remaining}"));
        assert_eq!(Sci2a::bit_len(config), 63 + remaining.len());
        assert_eq!(Sci2a::decode(&pdu, config), Ok(sci));
        assert_eq!(written(|out| sci.encode(config, out)), Ok(pdu));
    }
}

#[test]
fn sci2a_refuses_what_cot_sharing_rules_out() {
    let received = |octet| cause(Sci2a::decode(&[0, 0, 0, 0, octet, 0, 0, 0, 0], with_cot(0)));
    assert_eq!(
        received(0xc0),
        "Cast type indicator at octet 4, bit 0: found 3, expected 0 to 2 with COT sharing"
    );
    assert_eq!(
        received(0x06),
        "COT sharing cast type at octet 4, bit 5: found 3, expected 0 to 2 with COT sharing"
    );

    let sci = Sci2a::decode(&[0, 0, 0, 0, 0, 0, 0, 0x01, 0], with_cot(1)).unwrap();
    let sent = |sci: Sci2a, config| cause(written(|out| sci.encode(config, out)));
    assert_eq!(sent(sci, with_cot(0)), "Remaining COT duration: 16 is outside 0 to 15");
    assert_eq!(
        sent(sci, sci2a::Config::default()),
        "COT sharing: the configuration has no such field"
    );
    assert_eq!(
        sent(Sci2a { cast_type: CastType::GroupcastNackOnly, ..sci }, with_cot(1)),
        "Cast type indicator: found 3, expected 0 to 2 with COT sharing"
    );
}

#[test]
fn the_mib_is_bare_or_wrapped() {
    let mib = Mib {
        tdd_config: n(0x384),
        in_coverage: true,
        direct_frame: n(677),
        slot: n(19),
        reserved: n(2),
    };
    for (variant, prefix) in [(Variant::Bare, ""), (Variant::Wrapped, "00")] {
        let pdu = bits(&format!("{prefix} 001110000100 1 1010100101 0010011 10"));
        assert_eq!(Mib::bit_len(variant), 32 + prefix.len());
        assert_eq!(Mib::decode(&pdu, variant), Ok(mib));
        assert_eq!(written(|out| mib.encode(variant, out)), Ok(pdu));
    }
    assert_eq!(
        cause(Mib::decode(&[0x40, 0, 0, 0, 0], Variant::Wrapped)),
        "SBCCH-SL-BCH-MessageType at octet 0, bit 0: found 1, expected 0"
    );
}

#[test]
fn a_tdd_configuration_has_the_periods_of_its_table() {
    let table = "0.5,0.625,1,1.25,2,2.5,4,5,10,,,,,,,,\
        0.5 0.5,0.625 0.625,1 1,0.5 2,1.25 1.25,2 0.5,1 3,2 2,3 1,1 4,2 3,2.5 2.5,3 2,4 1,5 5,10 10";
    for (code, row) in (0..32).zip(table.split(',')) {
        let tdd: TddConfig = n(code << 7 | 0x55);
        let periods: Vec<_> =
            tdd.periods_us().iter().map(|&us| (f64::from(us) / 1000.0).to_string()).collect();
        assert_eq!(periods.join(" "), row);
        assert_eq!(tdd.uplink_slots(), (!row.is_empty()).then_some(0x55));
    }
    assert_eq!((TddConfig::NONE.get(), TddConfig::NONE.periods_us()), (0xfff, &[][..]));
}
