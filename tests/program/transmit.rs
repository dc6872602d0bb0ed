//! `sidelink transmit`: its files, messages and statuses, and the way back through `receive`.

use std::fs;

use serde_json::{Value, json};

use crate::recordings;
use crate::run::{command, pick, scratch, sidelink, succeed, words};

const BLOCK: &str = r#"{"format":"lte-sl-sch","version":3,"source":1,"destination":2,"subpdus":[{"lcid": 1, "payload":"cafe"}]}"#;

fn transmit<'a>(flags: &'a str, output: &'a str) -> Vec<&'a str> {
    [words("transmit --output"), vec![output], words(flags)].concat()
}

fn record(arguments: &str) -> String {
    succeed(&words(&format!("decode --json {arguments}")), "").stdout
}

#[test]
fn receive_gives_back_each_kind_of_record_from_each_sample_format() {
    let (_folder, [samples]) = scratch(["samples"]);
    let mib = record("--as lte-mib-sl-v2x --hex 211000000000");
    for format in ["cf32", "ci16", "ci8", "cu8"] {
        let flags = format!("--rate 3.84M --sample-format {format}");
        let sending = format!("{flags} --slss-id 200 --interval 2");
        let sent = succeed(&transmit(&sending, &samples), format!("{mib}{BLOCK}"));
        sent.assert_reports(0, "2 records read: 2 transmissions in 3 ms, 0 malformed, 0 refused");
        sent.assert_reports(0, "line 2: note: the PDU of 10 octets is padded");

        let received =
            succeed(&[words("receive --json"), words(&flags), vec![&samples]].concat(), "");
        let records = received.records();
        let expected = json!([["lte-mib-sl-v2x", 200], ["lte-sci1", null], ["lte-sl-sch", null]]);
        assert_eq!(pick(&records, &["format", "slss_id"]), expected, "{format}");
        assert!(records[2]["subpdus"].as_array().unwrap().iter().any(|it| it["payload"] == "cafe"));
        assert_eq!(records[2]["radio"]["subframe_number"], 2);

        // The records of `receive` say everything about the waveform.
        let again = assert_cmd::Command::from_std(command(&transmit(&flags, "-")))
            .write_stdin(received.stdout)
            .output()
            .unwrap();
        assert!(again.stdout == fs::read(&samples).unwrap(), "{format}");
    }
}

#[test]
fn what_generate_makes_can_be_sent() {
    let (_folder, [samples]) = scratch(["samples"]);
    for formats in ["lte-sl-sch,lte-mib-sl,lte-mib-sl-v2x", "lte-sci1 --subchannels 5"] {
        let vectors = succeed(&words(&format!("generate --count 5 --as {formats}")), "").stdout;
        succeed(&transmit("--rate 7.68M", &samples), vectors).assert_reports(0, "0 refused");
    }
}

#[test]
fn a_name_of_sigmf_gets_both_files() {
    let (_folder, [data, metadata, archive]) = scratch(["a.sigmf-data", "a.sigmf-meta", "a.sigmf"]);
    succeed(&transmit("--rate 2.5M --sample-format ci16", &metadata), BLOCK);
    assert_eq!(fs::read(data).unwrap().len(), 4 * 2500);
    let global = &serde_json::from_slice::<Value>(&fs::read(metadata).unwrap()).unwrap()["global"];
    assert_eq!(global["core:datatype"], "ci16_le");
    assert_eq!(global["core:sample_rate"].as_f64(), Some(2.5e6));
    sidelink(&transmit("--rate 2.5M", &archive), BLOCK).assert_reports(2, "archive");

    let (_folder, [data]) = scratch(["B.SIGMF-DATA"]);
    succeed(&transmit("--rate 1.92M", &data), BLOCK);
    succeed(&["receive", &data], "").assert_reports(0, "1 SCI, 1 block");
}

#[test]
fn a_file_stays_as_it_is_unless_every_record_can_be_sent() {
    let (_folder, [samples]) = scratch(["samples"]);
    fs::write(&samples, BLOCK).unwrap();
    for (flags, records, status, words) in [
        ("--rate 1.92M", format!("{BLOCK}\n{{"), 1, "line 2: not JSON"),
        ("--rate 1.92M", String::new(), 1, "samples is not written"),
        ("--rate 1.92M --subchannels 2", BLOCK.into(), 1, "line 1: the pool needs 10 PRBs"),
        ("--rate 1.92M --prb 50", BLOCK.into(), 2, "50 PRBs needs 10000000 samples a second"),
        ("--prb 50", BLOCK.into(), 2, "--rate"),
        (&format!("--rate 1.92M {samples}"), String::new(), 2, "is the input itself"),
    ] {
        sidelink(&transmit(flags, &samples), records).assert_reports(status, words);
        assert_eq!(fs::read_to_string(&samples).unwrap(), BLOCK);
    }
}

#[test]
fn the_sci_of_a_lost_block_is_sent_with_status_1() {
    let (_folder, [samples]) = scratch(["samples"]);
    let sci = record("--as lte-sci1 --subchannels 1 --hex 00050000");
    let records = sci + r#"{"format":"lte-sl-sch","error":"the transport block fails its CRC"}"#;
    let outcome = sidelink(&transmit("--rate 1.92M", &samples), records);
    outcome.assert_reports(1, "line 2: the record holds an error and no PDU, so its SCI is sent");
    assert_eq!(fs::read(samples).unwrap().len(), 8 * 1920);
}

/// `tests/radio/recorded_waveforms.rs` compares the waveforms themselves.
#[test]
#[ignore = "needs ../shared"]
fn the_shared_recordings_can_be_received_sent_and_received_again() {
    let (_folder, [again]) = scratch(["again"]);
    for file in recordings::expected().iter().filter(|file| file["source"] == "radio") {
        let (path, rate) = (recordings::path(file), file["sample_rate"].to_string());
        let receive = |path: &str| sidelink(&["receive", "--json", "--rate", &rate, path], "");
        let first = receive(&path);
        let sent = sidelink(&["transmit", "--rate", &rate, "--output", &again], &first.stdout);
        assert_eq!(sent.status, first.status, "{}", sent.stderr);
        let contents = |records: Vec<Value>| {
            let radio = records.iter().filter(|it| it["error"].is_null()).map(|it| &it["radio"]);
            let places = pick(radio, &["first_prb", "prbs", "cyclic_shift", "subframe_number"]);
            (pick(&records, &["format", "crc", "slss_id", "subpdus"]), places)
        };
        assert!(!first.records().is_empty());
        assert_eq!(contents(receive(&again).records()), contents(first.records()), "{path:?}");
    }
}

#[test]
fn the_radio_curve_falls_with_the_snr() {
    let flags = "phy radio-curve --json --mcs 13 --from -4 --to 20 --step 24 --blocks 1";
    let points = succeed(&words(flags), "").records();
    let alone = points.iter().filter(|it| it["transmissions"] == 1 && it["fading"] == false);
    let errors = pick(alone, &["errors"]);
    assert_eq!(errors, json!([[1], [0]]));
}
