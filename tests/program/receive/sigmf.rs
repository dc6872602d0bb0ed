//! SigMF recordings.

use std::fs;

use serde_json::{Value, json};

use super::{POOL, WAVEFORM, assert_whole, column};
use crate::run::{Outcome, scratch, sidelink, words};

fn metadata(datatype: &str) -> Value {
    json!({
        "global": {"core:datatype": datatype, "core:sample_rate": 3.84e6, "core:version": "1.2.0",
            "core:description": "Straße"},
        "captures": [{"core:sample_start": 0, "core:frequency": 5.92e9}],
        "annotations": [{"core:sample_start": 0, "core:label": "V2X"}],
    })
}

fn receive(path: &str, flags: &str) -> Outcome {
    sidelink(&words(&format!("receive {path} --json {POOL} {flags}")), "")
}

/// Receives a pair of files by the name of its metadata.
fn receive_pair(metadata: impl AsRef<[u8]>, data: &[u8], flags: &str) -> Outcome {
    let (_folder, [meta_path, data_path]) = scratch(["a.sigmf-meta", "a.sigmf-data"]);
    fs::write(&meta_path, metadata).unwrap();
    fs::write(data_path, data).unwrap();
    receive(&meta_path, flags)
}

fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (name, bytes) in files {
        let mut header = tar::Header::new_ustar();
        header.set_size(bytes.len() as u64);
        archive.append_data(&mut header, name, *bytes).unwrap();
    }
    archive.into_inner().unwrap()
}

#[test]
fn a_recording_is_found_by_each_of_its_names() {
    let names = ["a.5G9.sigmf-meta", "a.5G9.sigmf-data", "a.5G9", "b.sigmf"];
    let (_folder, paths) = scratch(names);
    let (meta, data) = (metadata("ci16_be").to_string(), WAVEFORM.bytes("ci16_be"));
    fs::write(&paths[0], &meta).unwrap();
    fs::write(&paths[1], &data).unwrap();
    fs::write(
        &paths[3],
        archive(&[("b/b.sigmf-data", &data), ("b/b.sigmf-meta", meta.as_bytes())]),
    )
    .unwrap();
    for path in &paths {
        let outcome = receive(path, "");
        assert_whole(&outcome);
        assert_eq!((outcome.status, outcome.stderr.lines().count()), (0, 1), "{outcome:?}");
    }
    receive(&paths[2], &format!("--pcap {}", paths[0])).assert_only_reports(2, "the input itself");
    fs::remove_file(&paths[1]).unwrap();
    receive(&paths[0], "").assert_only_reports(2, "a.5G9.sigmf-data: No such file");
    fs::rename(&paths[0], &paths[1]).unwrap();
    fs::write(&paths[1], &data).unwrap();
    receive(&paths[1], "").assert_only_reports(2, "no .sigmf-meta beside it");
}

#[test]
fn metadata_is_read_as_windows_saves_it() {
    let text = format!("\u{feff}{:#}", metadata("cu8")).replace('\n', "\r\n");
    let utf16 = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for bytes in [text.into_bytes(), utf16] {
        assert_whole(&receive_pair(bytes, &WAVEFORM.bytes("cu8"), ""));
    }
}

#[test]
fn headers_and_a_trailer_are_skipped_and_each_datetime_is_an_origin() {
    let mut meta = metadata("cf32_le");
    meta["global"]["core:trailing_bytes"] = 5.into();
    meta["captures"] = json!([
        {"core:sample_start": 0, "core:header_bytes": 13, "core:datetime": "2024-05-17T09:30:00.25Z"},
        {"core:sample_start": 5760, "core:header_bytes": 1001},
        {"core:sample_start": 9600, "core:datetime": "2024-05-17T09:31:00Z"},
    ]);
    let samples = WAVEFORM.bytes("cf32");
    let (first, second) = samples.split_at(8 * 5760);
    let data = [&[0xff; 13], first, &[0xff; 1001], second, &[0xff; 5]].concat();
    let outcome = receive_pair(meta.to_string(), &data, "");
    assert_whole(&outcome);
    assert_eq!(outcome.status, 0);
    let times = column(&outcome.records(), "/context/time");
    for (time, expected) in times.iter().zip([0.25, 0.251, 0.251, 60.0005, 60.0005]) {
        assert!((time.as_f64().unwrap() - 1_715_938_200.0 - expected).abs() < 2e-6, "{time}");
    }
}

#[test]
fn a_flag_wins_over_the_metadata_with_a_note() {
    let mut meta = metadata("ci8");
    meta["global"]["core:sample_rate"] = 3.84.into();
    let flags = "--rate 3.84M --sample-format ci16";
    let outcome = receive_pair(meta.to_string(), &WAVEFORM.bytes("ci16"), flags);
    assert_whole(&outcome);
    outcome.assert_reports(0, "--rate 3.84M overrides its core:sample_rate, 3.84\n");
    outcome.assert_reports(0, "--sample-format ci16 overrides its core:datatype, ci8\n");
}

#[test]
fn metadata_that_cannot_be_used_is_refused_with_its_key() {
    let faults = [
        ("core:datatype", json!("rf32_le"), "core:datatype: found \"rf32_le\", expected one of"),
        ("core:datatype", Value::Null, "core:datatype: found nothing"),
        ("core:sample_rate", Value::Null, "no core:sample_rate, so --rate is needed"),
        ("core:sample_rate", json!(3.84), "perhaps --rate 3.84M is meant"),
        ("core:sample_rate", json!("fast"), "core:sample_rate: found \"fast\""),
        ("core:num_channels", json!(2), "core:num_channels: found 2, expected 1"),
        ("core:trailing_bytes", json!(-1), "expected a whole number"),
        ("core:dataset", json!("../other"), "a file in this folder"),
    ];
    for (key, value, cause) in faults {
        let mut meta = metadata("cf32_le");
        meta["global"][key] = value;
        receive_pair(meta.to_string(), &[0; 64], "").assert_only_reports(2, cause);
    }
    for text in ["", "[]", "{}", "{\"global\": {"] {
        receive_pair(text, &[0; 64], "").assert_only_reports(2, "it is not SigMF metadata");
    }
}

#[test]
fn an_archive_holds_one_whole_recording_or_says_what_is_wrong() {
    let (_folder, [path]) = scratch(["a.sigmf"]);
    let receive_archive = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        receive(&path, "")
    };
    let (meta, data) =
        (metadata("ci16_le").to_string(), [WAVEFORM.bytes("ci16"), vec![0; 4096]].concat());
    let pair = [("a.sigmf-meta", meta.as_bytes()), ("a.sigmf-data", &data)];
    receive_archive(&archive(&pair[..1])).assert_only_reports(2, "no .sigmf-data file");
    receive_archive(&archive(&[pair, pair].concat())).assert_only_reports(2, "several recordings");
    receive_archive(&data).assert_only_reports(2, "not a whole tar archive");
    let whole = archive(&pair);
    let outcome = receive_archive(&whole[..whole.len() - 2048]);
    assert_whole(&outcome);
    outcome.assert_reports(1, "1024 bytes of its samples are missing");
}
