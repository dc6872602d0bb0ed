//! `sidelink receive`, on the recordings of `../shared` and on waveforms from `sidelink transmit`.

mod faults;
mod outputs;
mod recordings;
mod sigmf;
mod signal;

use std::sync::LazyLock;

use serde_json::{Value, json};

use self::signal::Signal;
use crate::run::{Outcome, command, pick, scratch, sidelink, to_json_lines, words};

const POOL: &str = "--prb 15 --subchannels 3 --subchannel-size 5";
const SDUS: [&str; 2] = ["c0ffee", "0123456789abcdef0123456789abcdef"];
const FORMATS: [&str; 5] = ["lte-mib-sl-v2x", "lte-sci1", "lte-sl-sch", "lte-sci1", "lte-sl-sch"];

/// Four subframes at 3.84 MHz: a MIB, a block, silence, and another block.
static WAVEFORM: LazyLock<Signal> = LazyLock::new(|| {
    let mib = json!({"format": "lte-mib-sl-v2x", "prb": 15, "tdd_config": null, "slss_id": 169,
        "direct_frame": 272, "direct_subframe": 0, "in_coverage": false, "reserved": 0,
        "context": {"time": 0}});
    let block = |sdu, time| {
        json!({"format": "lte-sl-sch", "version": 3, "source": 0x112233, "destination": 7,
            "subpdus": [{"lcid": 1, "payload": sdu}], "context": {"time": time}})
    };
    let (_folder, [records]) = scratch(["records.jsonl"]);
    let lines = to_json_lines(&[mib, block(SDUS[0], 0.001), block(SDUS[1], 0.003)]);
    std::fs::write(&records, lines).unwrap();
    let args = format!("transmit {records} --rate 3.84M --output - --subchannel 1 {POOL}");
    let output = command(&words(&args)).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    Signal::from_cf32(&output.stdout, 3.84e6)
});

/// Receives `bytes` from standard input, at the waveform's rate and in its pool, as JSON.
fn receive(flags: &str, bytes: impl AsRef<[u8]>) -> Outcome {
    sidelink(&words(&format!("receive --json --rate 3.84M {POOL} {flags}")), bytes)
}

fn column(records: &[Value], pointer: &str) -> Vec<Value> {
    records.iter().filter_map(|record| record.pointer(pointer)).cloned().collect()
}

/// Asserts that a run gave everything that the waveform holds, and nothing else.
#[track_caller]
fn assert_whole(outcome: &Outcome) {
    let records = outcome.records();
    assert_eq!(column(&records, "/format"), FORMATS, "{outcome:?}");
    let subpdus = records.iter().filter_map(|record| record["subpdus"].as_array()).flatten();
    let sdus: Vec<_> =
        subpdus.filter(|it| it["lcid"] == 1).map(|it| it["payload"].clone()).collect();
    assert_eq!(sdus, SDUS, "{outcome:?}");
}

#[test]
fn each_record_says_when_where_and_how_well_it_was_received() {
    let outcome = receive("", WAVEFORM.delayed(384).shifted(-12e3).noisy(20.0).bytes("cf32"));
    assert_whole(&outcome);
    assert_eq!((outcome.status, &*outcome.stderr), (0, "4.1 ms read: 2 SCIs, 2 blocks, 1 MIB\n"));
    let records = outcome.records();
    for (record, subframe) in records.iter().zip([0.0, 1.0, 1.0, 3.0, 3.0]) {
        let near = |pointer, expected: f64, margin| {
            let found = record.pointer(pointer).and_then(Value::as_f64).unwrap();
            assert!((found - expected).abs() <= margin, "{pointer}: {record}");
        };
        near("/context/time", 1e-4 + 1e-3 * subframe, 1.5e-6);
        near("/radio/start_sample", 384.0 + 3840.0 * subframe, 4.0);
        near("/radio/offset_hz", -12e3, 200.0);
        near("/radio/snr_db", 27.0, 9.0);
        near("/radio/carrier_prbs", 15.0, 0.0);
    }
    assert_eq!(pick(&records[..1], &["slss_id", "direct_frame"]), json!([[169, 272]]));
    let keys = ["first_prb", "prbs", "subchannel", "subchannel_size", "pool_start"];
    assert_eq!(pick([&records[1]["radio"]], &keys), json!([[5, 2, 1, 5, 0]]));
    assert_eq!(records[1]["crc"], records[1]["n_id_x"]);
    assert_eq!(records[2]["radio"]["first_prb"], 7);
    assert_eq!(column(&records, "/radio/subframe_number").len(), 2);
}

#[test]
fn every_sample_format_and_spelling_of_the_rate_is_read() {
    let rates = ["3840000", "3.84e6", "3.84M", "3.84MHz", "3840k", "3.84msps", "3_840_000"];
    let formats = ["cf32", "ci16", "ci8", "cu8", "cf64", "cf32_be", "ci16_be"];
    for (format, rate) in formats.into_iter().zip(rates) {
        let args = format!("receive - --json --rate {rate} --sample-format {format} {POOL}");
        let outcome = sidelink(&words(&args), WAVEFORM.bytes(format));
        assert_whole(&outcome);
        assert_eq!(outcome.status, 0);
    }
}

#[test]
fn a_rate_that_is_not_one_of_lte_is_resampled_and_counts_its_own_samples() {
    let bytes = WAVEFORM.resampled(5e6).bytes("cf32");
    let outcome = sidelink(&words(&format!("receive --json --rate 5M {POOL}")), bytes);
    assert_whole(&outcome);
    let start = outcome.records()[4]["radio"]["start_sample"].as_i64().unwrap();
    assert!((start - 15_000).abs() <= 4, "{start}");
}

#[test]
fn the_closing_line_names_an_inferred_pool_and_the_flags_that_state_it() {
    let args = words("receive --json --rate 3.84M --subchannel-size 5");
    let outcome = sidelink(&args, WAVEFORM.bytes("cf32"));
    assert_whole(&outcome);
    outcome.assert_reports(0, "inferred pool: 3 subchannels of 5 PRBs from PRB 0 of 15");
    outcome.assert_reports(0, "state it with --prb 15 --subchannels 3)");
    assert_eq!(column(&outcome.records(), "/radio/pool_inferred"), [true; 5]);
    let stated = receive("", WAVEFORM.bytes("cf32"));
    assert_whole(&stated);
    assert!(!stated.stdout.contains("pool_inferred"));
}
