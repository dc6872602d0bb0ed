//! What `encode` accepts and refuses.

use std::fs;

use crate::run::{Outcome, scratch, sidelink};

const ACK: &str = r#"{"format":"ack","kind":"ack","release":true,"sequence":677,"source":257}"#;
/// The hex of two such records.
const TWO_ACKS: &str = "62a5000101\n62a5000101\n";

pub fn encode(records: impl AsRef<[u8]>) -> Outcome {
    sidelink(&["encode"], records)
}

fn uplink(subpdu: &str) -> String {
    format!(r#"{{"format":"lte-ul-sch","subpdus":[{subpdu}]}}"#)
}

#[test]
fn records_read_the_same_however_they_are_laid_out_or_saved() {
    let value: serde_json::Value = serde_json::from_str(ACK).unwrap();
    let lines = format!("{ACK}\n{ACK}\n");
    let utf16 = |text: &str| {
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()
    };
    for input in [
        format!("# two\r\n\r\n{ACK}\r\n{ACK}").into_bytes(),
        format!("\u{feff}[{ACK},{ACK}]").into_bytes(),
        format!("{value:#}\n{value:#}").into_bytes(),
        format!("{:#}", serde_json::json!([value, value])).into_bytes(),
        format!("```json\n{lines}```\n").into_bytes(),
        lines.replace("677", "677.0").into_bytes(),
        utf16(&lines),
    ] {
        let outcome = encode(input);
        assert_eq!((outcome.status, &*outcome.stdout), (0, TWO_ACKS), "{outcome:?}");
    }
}

#[test]
fn a_bad_record_is_named_with_its_line_and_costs_only_itself() {
    let entry = r#"{"destination_index":1,"lcg":2,"size_index":20}"#;
    for (record, cause) in [
        (ACK[..40].to_owned(), "not JSON"),
        ("1940".to_owned(), r#"found "1940", expected a JSON object"#),
        (uplink(r#"{"lcid":3,"payload":"aa","lcid":4}"#), r#"the key "lcid" is given twice"#),
        (ACK.replace("677", "4096"), "sequence: 4096 is outside 0 to 4095"),
        (ACK.replace("677", "-1"), "sequence: found -1, expected a whole number"),
        (ACK.replace("release", "relase"), "release: the key is missing"),
        (ACK.replace(r#""kind":"ack""#, r#""kind":"nak""#), "expected one of protect, ack, nack"),
        (
            ACK.replace(r#""kind":"ack""#, r#""kind":"nack""#),
            "sequence: the other keys make it null",
        ),
        (r#"{"format":"\u001b[2J"}"#.to_owned(), r#"there is no format "\u{1b}[2J""#),
        (
            uplink(r#"{"lcid":27,"payload":"12"}"#),
            "subpdus[0].payload: control element length: found 1, expected 2",
        ),
        (
            uplink(r#"{"lcid":27,"payload":"1234","c_rnti":1}"#),
            "subpdus[0].payload: it disagrees with the fields",
        ),
        (
            uplink(&format!(r#"{{"lcid":23,"payload":"1950","entries":[{entry}]}}"#)),
            "which give 1940",
        ),
        (
            uplink(&format!(r#"{{"lcid":3,"payload":"1950","entries":[{entry}]}}"#))
                .replace("1950", "195"),
            "not hex",
        ),
        (
            uplink(&format!(r#"{{"lcid":23,"entries":[{}]}}"#, entry.replace(":2,", ":4,"))),
            "LCG ID: 4 is outside 0 to 3",
        ),
    ] {
        let outcome = encode(format!("{ACK}\n{record}\n{ACK}\n"));
        assert_eq!((outcome.status, &*outcome.stdout), (1, TWO_ACKS), "{outcome:?}");
        assert!(
            outcome.stderr.starts_with("sidelink: line 2: ") && outcome.stderr.contains(cause),
            "{outcome:?}"
        );
    }
}

#[test]
fn a_key_that_is_not_read_gets_a_note() {
    let outcome =
        encode(uplink(r#"{"lcid":29,"lcg":0,"size_index":1,"max_bytes":200,"colour":"red"}"#));
    assert_eq!((outcome.status, &*outcome.stdout), (0, "1d01\n"));
    let derived = "subpdus[0].max_bytes follows from other keys and is not read; it becomes 10";
    outcome.assert_reports(0, derived);
    outcome.assert_reports(0, "subpdus[0].colour means nothing here");
}

#[test]
fn malformed_pdus_come_back_as_they_were() {
    let pdus = "37091f1942\n3704031942fff0aabb\n";
    let outcome = encode(sidelink(&["decode", "--as", "lte-ul-sch", "--json"], pdus).stdout);
    assert_eq!((outcome.status, &*outcome.stdout), (1, pdus));
    assert!(
        outcome.stderr.ends_with("2 records read: 0 encoded, 2 malformed, 0 refused\n"),
        "{outcome:?}"
    );
}

#[test]
fn a_refused_record_leaves_an_existing_capture_as_it_was() {
    let (folder, [path]) = scratch(["out.pcap"]);
    fs::write(&path, "precious").unwrap();
    let outcome = sidelink(&["encode", "--pcap", &path], format!("{ACK}\n{{}}\n"));
    assert_eq!((outcome.status, fs::read_to_string(&path).unwrap().as_str()), (1, "precious"));
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
