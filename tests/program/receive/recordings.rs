//! The recordings of srsRAN 4G, against what other decoders found in them.

use std::fs;

use serde_json::{Value, json};

use super::column;
use super::signal::Signal;
use crate::recordings;
use crate::run::{Outcome, project_path, scratch, sidelink, words};
use crate::tshark::tshark;

/// A line of `expected.jsonl`.
struct Recording(Value);

/// A channel as `[format, hex, first PRB, PRBs]`. The hex of a block that cannot be decoded is
/// `null`, and a MIB has its SLSS identity in place of the PRBs.
type Row = Value;

impl Recording {
    fn all() -> Vec<Self> {
        recordings::expected().into_iter().map(Self).collect()
    }

    fn of_radios() -> Vec<Self> {
        let radios: Vec<_> =
            Self::all().into_iter().filter(|it| it.0["source"] == "radio").collect();
        assert_eq!(radios.len(), 8);
        radios
    }

    fn named(part: &str) -> Self {
        Self::all().into_iter().find(|it| it.name().contains(part)).unwrap()
    }

    fn name(&self) -> &str {
        self.0["file"].as_str().unwrap()
    }

    fn path(&self) -> String {
        format!("../shared/recordings/{}", self.name())
    }

    fn rate(&self) -> f64 {
        self.0["sample_rate"].as_f64().unwrap()
    }

    fn signal(&self) -> Signal {
        Signal::from_cf32(&fs::read(project_path(&self.path())).unwrap(), self.rate())
    }

    fn pool_flags(&self) -> String {
        let flags = [
            ("prb", "prbs"),
            ("subchannels", "subchannels"),
            ("subchannel-size", "subchannel_size"),
        ];
        let known = flags.into_iter().filter(|(_, key)| !self.0[key].is_null());
        known.map(|(flag, key)| format!(" --{flag} {}", self.0[key])).collect()
    }

    /// Receives the file itself.
    fn receive(&self, flags: &str) -> Outcome {
        let args = format!("receive {} --json --rate {} {flags}", self.path(), self.rate());
        sidelink(&words(&args), "")
    }

    fn subframes(&self) -> impl Iterator<Item = &Value> {
        self.0["subframes"].as_array().unwrap().iter()
    }

    /// Its MIBs, and the SCIs and blocks of mode 4.
    fn rows(&self) -> Vec<Row> {
        let is_v2x = self.0["mode"] == 4;
        let mut rows = Vec::new();
        for subframe in self.subframes() {
            if let Some(mib) = subframe.get("mib") {
                let format = if is_v2x { "lte-mib-sl-v2x" } else { "lte-mib-sl" };
                rows.push(json!([format, mib["hex"], self.0["slss_id"]]));
            }
            if let Some(sci) = subframe.get("sci").filter(|_| is_v2x) {
                let block = &subframe["pssch"];
                rows.push(json!(["lte-sci1", sci["hex"], sci["prb"], 2]));
                rows.push(json!(["lte-sl-sch", block["hex"], block["first_prb"], block["prbs"]]));
            }
        }
        rows
    }
}

/// The bytes are those that `encode` makes of each record.
fn rows_of(outcome: &Outcome) -> Vec<Row> {
    let row = |record: Value| {
        let hex = sidelink::record::encode(&record.to_string()).ok().map(|encoded| {
            assert_eq!(encoded.notes, [""; 0]);
            const_hex::encode(encoded.record.pdu())
        });
        match record.get("slss_id") {
            Some(id) => json!([record["format"], hex, id]),
            None => json!([
                record["format"],
                hex,
                record["radio"]["first_prb"],
                record["radio"]["prbs"]
            ]),
        }
    };
    outcome.records().into_iter().map(row).collect()
}

fn receive(signal: &Signal, format: &str, flags: &str) -> Outcome {
    let args = format!("receive --json --rate {} --sample-format {format} {flags}", signal.rate);
    sidelink(&words(&args), signal.bytes(format))
}

/// Collects every mismatch, so that one does not hide the others.
#[derive(Default)]
struct Mismatches(Vec<String>);

impl Mismatches {
    fn compare(&mut self, case: &str, found: &[Row], expected: &[Row]) {
        if found != expected {
            let short = |rows: &[Row]| -> String {
                let cells = rows.iter().map(|row| {
                    format!("\n  {} {:.12} {} {}", row[0], row[1].to_string(), row[2], row[3])
                });
                cells.collect()
            };
            self.0.push(format!("{case} gave{}\nand not{}", short(found), short(expected)));
        }
    }

    #[track_caller]
    fn assert_none(self) {
        assert!(self.0.is_empty(), "{} cases differ:\n{}", self.0.len(), self.0.join("\n"));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_radios_give_each_channel_once_and_in_order() {
    let mut mismatches = Mismatches::default();
    for recording in Recording::of_radios() {
        for flags in [String::new(), recording.pool_flags()] {
            let (outcome, expected) = (recording.receive(&flags), recording.rows());
            let case = format!("{}{flags}", recording.name());
            mismatches.compare(&case, &rows_of(&outcome), &expected);
            let is_undecodable = expected.iter().any(|row| row[1].is_null());
            assert_eq!(outcome.status, i32::from(is_undecodable), "{case}: {outcome:?}");
            assert_eq!(outcome.stdout.contains("too large for its resources"), is_undecodable);
        }
    }
    mismatches.assert_none();
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_radios_have_the_timing_offset_and_pool_that_others_measured() {
    for recording in Recording::of_radios() {
        let records = recording.receive(&recording.pool_flags()).records();
        let subframes: Vec<_> =
            recording.subframes().filter(|it| it.get("sci").is_some()).collect();
        let mibs = recording.subframes().filter(|it| it.get("mib").is_some()).count();
        assert_eq!(records.len(), 2 * subframes.len() + mibs, "{}", recording.name());
        for ([sci, block], expected) in records.as_chunks().0.iter().zip(subframes) {
            let case = format!("{}: {}", recording.name(), sci["radio"]);
            let distance = |key: &str, other: &str| {
                (sci["radio"][key].as_f64().unwrap() - expected[other].as_f64().unwrap()).abs()
            };
            // Half of the cyclic prefix.
            assert!(distance("start_sample", "start_sample") < 2.3e-6 * recording.rate(), "{case}");
            assert!(distance("offset_hz", "carrier_offset_hz") < 100.0, "{case}");
            assert!(sci["radio"]["snr_db"].as_f64().unwrap() > 15.0, "{case}");
            assert_eq!(sci["n_id_x"], expected["sci"]["n_id_x"], "{case}");
            for key in ["cyclic_shift", "subchannel"] {
                assert_eq!(sci["radio"][key], expected["sci"][key], "{case}");
            }
            assert_eq!(block["radio"]["subframe_number"], expected["pssch"]["subframe_number"]);
        }
    }
}

/// Their PSSCHs do not conform, and SCI 0 is not searched for.
#[test]
#[ignore = "needs ../shared"]
fn the_shared_generated_files_give_their_mib_and_sci_1_and_no_block() {
    let mut mismatches = Mismatches::default();
    for recording in Recording::all().into_iter().filter(|it| it.0["source"] == "generated") {
        for flags in [String::new(), recording.pool_flags()] {
            let outcome = recording.receive(&flags);
            let [mut found, mut expected] = [rows_of(&outcome), recording.rows()];
            [&mut found, &mut expected]
                .into_iter()
                .for_each(|it| it.retain(|row| !row[1].is_null()));
            mismatches.compare(&format!("{}{flags}", recording.name()), &found, &expected);
            let is_extended = column(&outcome.records(), "/extended_cp") == [true];
            assert_eq!(is_extended, recording.0["extended_cp"], "{}", recording.name());
        }
    }
    mismatches.assert_none();
}

#[test]
#[ignore = "needs ../shared"]
fn the_shared_radios_decode_blind_as_cheap_receivers_deliver_them() {
    let mut mismatches = Mismatches::default();
    for (index, recording) in Recording::of_radios().into_iter().enumerate() {
        let signal = recording.signal();
        let other_rates = if recording.0["prbs"] == 50 { [10e6, 20e6] } else { [20e6, 25e6] };
        let copies = [
            ("ci16", signal.delayed(1237 * index + 5).shifted(40e3)),
            ("ci8", signal.delayed(9001).shifted(-40e3).map(|_, it| it + 0.02)),
            ("cu8", signal.delayed(31).shifted(7e3 - 3e3 * index as f64).noisy(15.0)),
            ("cf32", signal.plus(&signal.delayed((2e-6 * signal.rate) as usize), 0.5)),
            ("cf32", signal.map(|_, it| it * if index % 2 == 0 { 1e-6 } else { 3e4 })),
            ("ci16", signal.delayed(777).resampled(other_rates[0]).shifted(-21e3)),
            ("ci8", signal.resampled(other_rates[1])),
        ];
        for (number, (format, copy)) in copies.iter().enumerate() {
            let case = format!("copy {number} of {}", recording.name());
            mismatches.compare(&case, &rows_of(&receive(copy, format, "")), &recording.rows());
        }
    }
    mismatches.assert_none();
}

#[test]
#[ignore = "needs ../shared"]
fn two_shared_radios_in_one_subframe_both_decode() {
    let mut mismatches = Mismatches::default();
    for pair in [["qc9150", "0prb_offset_mcs12"], ["huawei", "0offset_1ms"]] {
        let [first, second] = pair.map(Recording::named);
        // Each sender has an oscillator of its own.
        for (delay, hz) in [(0, 0.0), (25, 900.0)] {
            let sum = first.signal().plus(&second.signal().delayed(delay).shifted(hz), 0.6);
            let [mut found, mut expected] =
                [rows_of(&receive(&sum, "cf32", "")), [first.rows(), second.rows()].concat()];
            [&mut found, &mut expected].into_iter().for_each(|it| it.sort_by_key(Row::to_string));
            mismatches.compare(&format!("{pair:?} at {hz} Hz"), &found, &expected);
        }
    }
    mismatches.assert_none();
}

#[test]
#[ignore = "needs ../shared"]
fn a_shared_radio_at_a_wrong_rate_draws_the_right_one() {
    let mut signal = Recording::named("0offset_1ms").signal();
    signal.rate = 15.36e6;
    receive(&signal, "cf32", "").assert_only_reports(0, "something is with --rate 11.52M");
}

#[test]
#[ignore = "needs ../shared and tshark"]
fn a_shared_radio_goes_from_sigmf_to_wireshark() {
    let (_folder, [meta, data, pcap]) = scratch(["qc.sigmf-meta", "qc.sigmf-data", "qc.pcap"]);
    let recording = Recording::named("qc9150");
    let metadata = json!({
        "global": {"core:datatype": "ci16_le", "core:sample_rate": 15_360_000},
        "captures": [{"core:sample_start": 0, "core:datetime": "2020-01-01T00:00:00Z"}],
    });
    fs::write(&meta, metadata.to_string()).unwrap();
    fs::write(data, recording.signal().delayed(15_360).bytes("ci16")).unwrap();
    let outcome = sidelink(&["receive", &meta, "--json", "--pcap", &pcap], "");
    assert_eq!(rows_of(&outcome), recording.rows());
    let rows =
        tshark(&fs::read(pcap).unwrap(), &[], &["frame.time_epoch", "mac-lte.slsch.src-l2-id"]);
    assert!((rows[1][0].parse::<f64>().unwrap() - 1_577_836_800.001).abs() < 3e-6, "{rows:?}");
    assert_eq!(rows[1][1], "0x72e066");
}
