//! LTE control information and the NR formats: their flags, derived values and warnings.

use serde_json::{Value, json};

use crate::captures::assert_says;
use crate::encode::encode;
use crate::run::{Outcome, sidelink};
use crate::vectors::covers;

/// A pool with every field that licensed spectrum has.
const POOL: &str = "nr-sci1a --subchannels 10 --max-resources 3 --periods 4 --dmrs-patterns 2 \
    --additional-mcs-tables 1 --psfch-period 2 --reserved-bits 3";

/// A format's name with only the flags that it needs, and a PDU.
type Sample = (&'static str, &'static str);

const SCI0: Sample = ("lte-sci0 --prb 50", "dcc48a001560");
const SCI1: Sample = ("lte-sci1 --subchannels 5", "42c67000");
const DCI5: Sample = ("lte-dci5 --prb 50", "16398900");
const DCI5A: Sample = ("lte-dci5a --subchannels 5", "298c");
const MIB: Sample = ("lte-mib-sl", "62a59aa5a5");
const V2X_MIB: Sample = ("lte-mib-sl-v2x", "62a59802a5a5");
const BSR: Sample = ("nr-sl-bsr", "0a64f8fe");
const UL_SCH: Sample = ("nr-ul-sch", "0402aabb3a46013db139a1b43e038264fe2e020a6422fd813f12");
const SL_SCH: Sample = ("nr-sl-sch", "001122aa0402dead3ec83baab7ab6fbbe03d3f00");
const SCI1A: Sample = (POOL, "8e76b56c70");
const SCI2A: Sample = ("nr-sci2a", "5d562469a0");
const SCI2B: Sample = ("nr-sci2b", "5d562469abc7");
const BARE_MIB: Sample = ("nr-mib-sl", "384c013e");
const WRAPPED_MIB: Sample = ("nr-mib-sl", "3fff529300");

#[rustfmt::skip]
const SAMPLES: [Sample; 14] = [
    SCI0, SCI1, DCI5, DCI5A, MIB, V2X_MIB,
    BSR, UL_SCH, SL_SCH, SCI1A, SCI2A, SCI2B, BARE_MIB, WRAPPED_MIB,
];

/// `words` are a format's name and any flags.
fn decode(words: &str, pdu: &str) -> Outcome {
    let args = ["decode", "--hex", pdu, "--as"].into_iter().chain(words.split_whitespace());
    sidelink(&args.collect::<Vec<_>>(), "")
}

fn record(words: &str, pdu: &str) -> Value {
    let decoded = decode(&format!("{words} --json"), pdu);
    assert_eq!(decoded.status, 0, "{decoded:?}");
    decoded.records().remove(0)
}

#[track_caller]
fn assert_encodes_to(record: &Value, pdu: &str) {
    let encoded = encode(record.to_string());
    assert_eq!((encoded.stdout.trim(), encoded.status), (pdu, 0), "{}", encoded.stderr);
    assert!(!encoded.stderr.contains("note"), "{}", encoded.stderr);
}

fn without(mut record: Value, keys: &str) -> Value {
    for key in keys.split(' ') {
        record.as_object_mut().unwrap().remove(key).expect(key);
    }
    record
}

#[test]
fn a_sound_pdu_passes_strict_and_its_record_encodes_with_no_flags() {
    for (words, pdu) in SAMPLES {
        assert_encodes_to(&record(&format!("{words} --strict"), pdu), pdu);
    }
}

#[test]
fn a_missing_flag_or_key_is_named_and_never_guessed() {
    for (words, pdu) in SAMPLES {
        let (all, complete) = (Vec::from_iter(words.split_whitespace()), record(words, pdu));
        for place in (1..all.len()).step_by(2) {
            let refused = decode(&[&all[..place], &all[place + 2..]].concat().join(" "), pdu);
            refused.assert_only_reports(2, all[place]);

            let key = all[place][2..].replace('-', "_");
            assert_says(&encode(without(complete.clone(), &key).to_string()), 1, &key);
        }
    }
}

#[test]
fn a_flag_that_needs_another_names_it() {
    for (words, needed) in [
        (format!("{POOL} --shared-spectrum interlaced"), "--rb-sets is needed"),
        (format!("{POOL} --rb-sets 3"), "--shared-spectrum is needed"),
        ("nr-sci2a --cot-sharing".into(), "--numerology is needed"),
        ("nr-sci2a --numerology 1".into(), "--cot-sharing is needed"),
    ] {
        assert_says(&decode(&words, "00"), 2, needed);
    }
}

#[test]
fn an_impossible_configuration_is_refused_with_what_would_do() {
    let pool =
        |flag: &str, from, to| POOL.replace(&format!("{flag} {from}"), &format!("{flag} {to}"));
    for (words, cause) in [
        ("lte-sci0 --prb 7".into(), "--prb: found 7, expected 6, 15, 25, 50, 75 or 100"),
        ("lte-dci5 --prb 262".into(), "--prb: found 262, expected 6, 15, 25, 50, 75 or 100"),
        ("lte-dci5 --prb 6 --padded-bits 256".into(), "--padded-bits"),
        ("lte-sci1 --subchannels 21".into(), "--subchannels: 21 is outside 1 to 20"),
        ("lte-dci5a --subchannels 0".into(), "--subchannels: 0 is outside 1 to 20"),
        (pool("subchannels", 10, 28), "--subchannels: 28 is outside 1 to 27"),
        (pool("resources", 3, 1), "--max-resources: found 1, expected 2 or 3"),
        (pool("periods", 4, 17), "--periods: found 17, expected 0 to 16"),
        (pool("patterns", 2, 4), "--dmrs-patterns: 4 is outside 1 to 3"),
        (pool("tables", 1, 3), "--additional-mcs-tables: 3 is outside 0 to 2"),
        (pool("psfch-period", 2, 3), "--psfch-period: found 3, expected 0, 1, 2 or 4"),
        (pool("bits", 3, 1), "--reserved-bits: 1 is outside 2 to 4"),
        ("nr-sci2a --cot-sharing --numerology 4".into(), "--numerology: 4 is outside 0 to 3"),
    ] {
        assert_says(&decode(&words, "00"), 2, cause);
    }
}

#[test]
fn optional_flags_add_their_fields_and_travel_in_the_record() {
    let shared = format!("{POOL} --shared-spectrum contiguous --conflict-indication");
    for (words, pdu, expected) in [
        ("lte-dci5a --subchannels 5 --tdd", "298e", json!({"tdd": true, "sl_index": 2})),
        ("lte-dci5a --subchannels 5 --sps", "298ec0", json!({"sps_index": 5, "activate": true})),
        ("lte-dci5 --prb 50 --padded-bits 27", "16398900", json!({"bit_len": 27})),
        ("lte-dci5 --prb 50", "1639890000", json!({"padded_bits": 40, "riv": 460})),
        (&shared, "8e76b52c76", json!({"cot_sharing": true, "conflict_receiver": true})),
        (
            "nr-sci2a --cot-sharing --numerology 1",
            "5d562469b59aacf110",
            json!({"cot": {"capc": 3, "source": 0xcd, "destination": 0x5678, "remaining": 17}}),
        ),
    ] {
        let found = record(words, pdu);
        assert!(covers(&found, &expected), "{found}");
        assert_encodes_to(&found, pdu);
    }
    assert_says(&decode("lte-dci5a --subchannels 5", "298ec0"), 1, "ends after 2 octets");
}

#[test]
fn derived_values_stand_beside_the_raw_ones() {
    let bytes = [json!({"min_bytes": 5060, "max_bytes": 5387}), json!({"max_bytes": null})];
    for ((words, pdu), expected) in [
        (SCI0, json!({"riv": 1484, "hopping_bits": 2, "prb_start": 10, "prb_length": 10})),
        (SCI1, json!({"riv": 6, "subchannel_start": 1, "subchannel_length": 2})),
        (SCI1, json!({"reservation": 1, "reservation_ms": 100, "bit_len": 32})),
        (DCI5, json!({"riv": 460, "prb_start": 10, "prb_length": 10, "bit_len": 26})),
        (DCI5A, json!({"riv": 6, "subchannel_start": 1, "subchannel_length": 2, "bit_len": 14})),
        (BSR, json!({"entries": bytes})),
        (SCI1A, json!({"friv": 231, "subchannel_length": 3, "subchannel_starts": [2, 6]})),
        (SCI1A, json!({"triv": 214, "slot_offsets": [3, 10], "bit_len": 39})),
        (BARE_MIB, json!({"tdd_config": 900, "tdd_period_ms": 5, "uplink_slots": 4})),
    ] {
        let found = record(words, pdu);
        assert!(covers(&found, &expected), "{found}");
    }
}

#[test]
fn derived_values_encode_where_the_raw_ones_are_left_out() {
    for ((words, pdu), raw) in [
        (SCI0, "riv"),
        (SCI1, "riv reservation"),
        (DCI5, "riv"),
        (DCI5A, "riv"),
        (SCI1A, "friv triv"),
    ] {
        assert_encodes_to(&without(record(words, pdu), raw), pdu);
    }
}

#[test]
fn a_record_that_its_configuration_cannot_carry_is_refused() {
    for ((words, pdu), key, value, cause) in [
        (SCI1, "riv", json!(15), "riv: 15 is outside 0 to 14"),
        (SCI1, "pppp", json!(0), "pppp: 0 is outside 1 to 8"),
        (SCI1, "retransmission", json!(2), "retransmission: 2 is outside 0 to 1"),
        (DCI5A, "sl_index", json!(1), "SL index: the configuration has no such field"),
        (MIB, "reserved", json!(1 << 19), "reserved: 524288 is outside 0 to 524287"),
        (SCI1A, "friv", json!(385), "friv: 385 is outside 0 to 384"),
        (SCI1A, "triv", json!(497), "497 is outside 0 to 496"),
        (SCI1A, "period_index", json!(4), "4 is outside 0 to 3"),
        (
            SCI1A,
            "cot_sharing",
            json!(true),
            "COT sharing flag: the configuration has no such field",
        ),
    ] {
        let mut edited = record(words, pdu);
        edited[key] = value;
        encode(edited.to_string()).assert_only_reports(1, cause);
    }
    let mut edited = record(UL_SCH.0, UL_SCH.1);
    edited["subpdus"][1]["c_rnti"] = json!(1);
    assert_says(&encode(edited.to_string()), 1, "subpdus[1].payload: it disagrees with the fields");
}

#[test]
fn explain_shows_each_field_with_its_bits_and_its_clause() {
    for ((words, pdu), row) in [
        (
            SCI0,
            "1 10111001100 RB assignment 1484 hopping bits 2, resource blocks 10 to 19 TS 36.212 §5.4.3.1.1",
        ),
        (SCI1, "3 0001 Resource reservation 1 100 ms TS 36.212 §5.4.3.1.2"),
        (DCI5, "6 1 TPC command 1 open-loop power control TS 36.212 §5.3.3.1.9"),
        (DCI5A, "3 010 Lowest subchannel 2 TS 36.212 §5.3.3.1.9A"),
        (MIB, "0 011 sl-Bandwidth 50 resource blocks TS 36.331 §6.5.2"),
        (BSR, "8 01100100 Buffer Size 100 5060 to 5387 bytes TS 38.321 §6.1.3.33"),
        (UL_SCH, "8 00000010 L 2 octets TS 38.321 §6.2.1"),
        (UL_SCH, "176 11111101 eLCID 253 Sidelink Configured Grant Confirmation TS 38.321 §6.2.1"),
        (SL_SCH, "73 1001 CQI 9 TS 38.321 §6.1.3.35"),
        (SCI1A, "12 011010110 Time resource 214 slots +3 and +10 TS 38.212 §8.3.1.1"),
        (SCI2A, "32 10 Cast type unicast TS 38.212 §8.4.1.1"),
        (SCI2B, "32 101010111100 Zone ID 2748 TS 38.212 §8.4.1.2"),
        (BARE_MIB, "0 001110000100 sl-TDD-Config 900 4 uplink slots in 5 ms TS 38.331 §6.6.2"),
    ] {
        let shown = decode(&format!("{words} --explain"), pdu).stdout;
        assert!(shown.lines().any(|line| line.split_whitespace().eq(row.split(' '))), "{shown}");
    }
}

#[test]
fn what_parses_but_breaks_the_standard_is_a_warning_that_strict_fails() {
    const RESERVED: &str = "reserved bits are set";
    for (words, pdu, place, cause) in [
        ("lte-sci0 --prb 50", "1cc49d001560", "MCS at octet 2, bit 3", "29 is undefined"),
        ("lte-sci1 --subchannels 5", "42c7d000", "MCS at octet 1, bit 7", "29 is undefined"),
        ("lte-sci1 --subchannels 5", "42c67001", "R at octet 2, bit 6", RESERVED),
        ("lte-dci5a --subchannels 5", "318c", "subchannel at octet 0, bit 3", "beyond the pool"),
        ("nr-sl-bsr", "0a640a01", "entry at octet 2, bit 0", "LCG 2 is reported again"),
        ("nr-ul-sch", "2e020a642d020b64", "LCID at octet 4, bit 2", "only one sidelink BSR"),
        ("nr-ul-sch", "370401aa", "LCID at octet 1, bit 2", "control elements go after every SDU"),
        ("nr-ul-sch", "440001aa", "L at octet 1, bit 0", "expected the 8-bit form"),
        ("nr-ul-sch", "7a4601", "R at octet 0, bit 1", RESERVED),
        ("nr-ul-sch", "39e1b4", "R at octet 1, bit 1", RESERVED),
        ("nr-sl-sch", "011122aa0401aa", "R at octet 0, bit 4", RESERVED),
        ("nr-sl-sch", "001122aa3ec9", "R at octet 5, bit 5", RESERVED),
        ("nr-sl-sch", "001122aa3d0401aa", "LCID at octet 5, bit 2", "go after every SDU"),
        (POOL, "8e76b56c78", "R at octet 4, bit 4", RESERVED),
        (POOL, "8e76b56f70", "MCS at octet 3, bit 5", "29 is undefined"),
        ("nr-sci2a", "5d562469a1", "R at octet 4, bit 3", RESERVED),
        ("nr-mib-sl", "484c013e", "sl-TDD-Config at octet 0, bit 1", "the period is reserved"),
        ("nr-mib-sl", "384c0140", "slotIndex at octet 2, bit 7", "at most 80 slots"),
    ] {
        let warnings = &record(words, pdu)["warnings"];
        let [warning] = &warnings.as_array().expect(pdu)[..] else { panic!("{pdu}: {warnings}") };
        let warning = warning.as_str().unwrap();
        assert!(warning.contains(place) && warning.contains(cause), "{pdu}: {warning}");
        assert_says(&decode(&format!("{words} --strict"), pdu), 1, warning);
    }
    // The last sound values, and MCS 29 with rate matching.
    for (words, pdu) in [(POOL, "8e76b56f30"), ("lte-sci1 --subchannels 5", "42c7d400")] {
        assert_eq!(decode(&format!("{words} --strict"), pdu).status, 0);
    }
}

#[test]
fn a_malformed_nr_element_hides_nothing_and_encodes_back() {
    let decoded = decode("nr-ul-sch --json", "2e030a64f83a4601");
    let found = decoded.records().remove(0);
    let subpdus = json!([{"error_bit": 32, "payload": "0a64f8"}, {"c_rnti": 0x4601}]);
    assert!(decoded.status == 1 && covers(&found["subpdus"], &subpdus), "{decoded:?}");
    assert_eq!(encode(found.to_string()).stdout, "2e030a64f83a4601\n");
}
