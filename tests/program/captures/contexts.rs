//! Wireshark's LTE and NR contexts, and our own.

use serde_json::{Value, json};

use super::build::*;
use super::{assert_says, column, decode, pdus};
use crate::run::pick;

fn lte_file(frames: &[&str]) -> Vec<u8> {
    pcap(147, &frames.iter().map(|frame| hex(frame)).collect::<Vec<_>>())
}

#[test]
fn every_lte_tag_is_stepped_over_in_any_order() {
    let tags = "1019 0e01 0d 0c 0b03010101 0a00 0701 0602 0500 04fb22 031234 02abcd";
    let decoded = decode(&[], lte_file(&[&format!("020005 {tags} 01 {LTE_PDU}")]));
    assert_eq!(pdus(&decoded), [LTE_PDU]);
    let context = pick(&column(&decoded, "context"), &["rnti", "ue_id", "radio_frame", "subframe"]);
    assert_eq!(context, json!([[0xabcd, 0x1234, 0x3b2, 2]]));
}

#[test]
fn nr_tag_7_is_frame_and_slot() {
    let decoded = decode(&[], pcap(157, &[hex(&format!("020005 0703ff0013 01 {NR_PDU}"))]));
    assert_eq!(pdus(&decoded), [NR_PDU]);
    assert_eq!(pick(&column(&decoded, "context"), &["radio_frame", "slot"]), json!([[1023, 19]]));
}

#[test]
fn sidelink_rnti_types_hold_in_either_direction() {
    let sl_sch = format!("010108 01 {SL_SCH_PDU}");
    let decoded =
        decode(&[], lte_file(&[&sl_sch, "010007 01 62a5980000", "010107 01 62a598000000"]));
    assert_eq!(column(&decoded, "format"), ["lte-sl-sch", "lte-mib-sl", "lte-mib-sl-v2x"]);
}

#[test]
fn the_context_sets_nb_iot_and_the_extended_table() {
    let decoded = decode(&[], lte_file(&["010003 0f01 01 0005aabb", "010003 08 01 1d3f"]));
    assert_eq!(column(&decoded, "nb_iot"), [json!(true), Value::Null]);
    assert_eq!(column(&decoded, "extended_bsr_sizes"), [Value::Null, json!(true)]);
}

#[test]
fn frames_that_are_not_ours_are_counted_by_reason() {
    let file = lte_file(&[
        "010103 01 1f",
        "010104 0700 01 00",
        "010002 01 00",
        "010000 090501 01",
        "010000 11000200010046 00020047",
        "010003 0501 01 ff",
        "010003 01",
        "010003 0700 01 1f00",
        "010003 0702 01 1f01",
    ]);
    let decoded = decode(&[], &file);
    for count in
        ["2 downlink", "1 other channel", "2 event", "1 test data", "1 empty", "2 failed CRC"]
    {
        assert_says(&decoded, 0, count);
    }
    assert_says(&decoded, 0, "add --failed-crc");
    assert_eq!(pdus(&decode(&["--failed-crc"], &file)), ["1f00", "1f01"]);
}

#[test]
fn as_overrides_the_label_but_not_the_crc() {
    let file = lte_file(&["010103 01 1940", "010003 01 1942ff", "010003 0700 01 1940"]);
    assert_eq!(pdus(&decode(&["--as", "lte-sl-bsr"], file)), ["1940", "1942ff"]);
}

#[test]
fn a_bad_context_names_its_fault_and_decoding_goes_on() {
    for (frame, words) in [
        ("010003 020046 77 01 1f", "unknown tag 0x77 at byte 6 of the LTE MAC context"),
        ("010003 0200", "ends inside the LTE MAC context"),
        ("010003 0bff00", "ends inside the LTE MAC context"),
        ("010203 01 1f", "the direction in the LTE MAC context is 2"),
    ] {
        let frames = [hex(frame), lte()].map(|context| udp(1, &started("mac-lte", &context)));
        let decoded = decode(&[], pcap(149, &frames));
        assert_says(&decoded, 1, words);
        assert_eq!(column(&decoded, "frame"), [1, 2]);
        assert_eq!(pdus(&decoded), [LTE_PDU]);
    }
}

fn ours(version: u16, items: &[Vec<u8>]) -> Vec<u8> {
    let context = [version.to_be_bytes().into(), items.concat(), item(0, &[]), hex("b6b589")];
    pcap(252, &[exported(12, "sidelink", &context.concat())])
}

#[test]
fn our_context_gives_format_and_settings_and_skips_unknown_items() {
    let file = ours(
        1,
        &[
            item(99, b"later"),
            item(1, b"lte-sl-bsr"),
            item(2, b"layout=reused-index"),
            item(3, &hex("00010000")),
            item(6, &[7]),
            item(7, &hex("00abcdef")),
        ],
    );
    let record = &decode(&[], file).records()[0];
    assert_eq!(record["entries"][0]["lcg"], 13);
    assert_eq!(record["layout"], "reused-index");
    let context = pick([&record["context"]], &["radio_frame", "channel", "sender"]);
    assert_eq!(context, json!([[65536, 7, 0xabcdef]]));
}

#[test]
fn our_context_is_refused_rather_than_misread() {
    let format = item(1, b"lte-sl-bsr");
    assert_says(&decode(&[], ours(2, std::slice::from_ref(&format))), 1, "has version 2");
    assert_says(&decode(&[], ours(1, &[])), 1, "item 1 of the sidelink context");
    assert_says(&decode(&[], ours(1, &[format, item(6, &[0, 7])])), 1, "item 6");
    assert_says(&decode(&[], ours(1, &[item(1, b"\x1b[2J")])), 1, "item 1");
}
