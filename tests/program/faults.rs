//! What `decode` keeps of a PDU that has a fault.

use serde_json::json;

use crate::run::{Outcome, sidelink, words};

const BAD_ADVANCE: &str = "--as beacon --hex 58 0f69b5 000000 000002 0000 a060";

fn decode(line: &str) -> Outcome {
    let outcome = sidelink(&words(&format!("decode {line}")), "");
    assert_eq!(outcome.status, 1, "{outcome:?}");
    outcome
}

#[test]
fn a_record_keeps_the_sub_pdus_before_a_reserved_lcid_and_encodes_back_whole() {
    let outcome = decode("--json --as nr-sl-sch --hex 0033445503010a2801ff");
    let record = &outcome.records()[0];
    assert_eq!(record["subpdus"], json!([{"lcid": 3, "payload": "0a"}]));
    assert_eq!((&record["source"], &record["error_bit"]), (&json!(0x3344), &json!(58)));
    assert_eq!(sidelink(&["encode"], outcome.stdout).stdout, "0033445503010a2801ff\n");
}

#[test]
fn explain_lists_the_fields_before_a_bad_value_and_none_from_it_on() {
    let listing = decode(&format!("--explain {BAD_ADVANCE}")).stdout;
    let (fields, error) = listing.split_once("error: ").unwrap();
    for shown in ["Source", "1010101", "Reference", "Peer", "Hops"] {
        assert!(fields.contains(shown), "{listing}");
    }
    assert!(!fields.contains("Timing advance") && !fields.contains("Slot"), "{listing}");
    assert!(error.starts_with("timing advance at octet 12, bit 0: 1283 is outside 0 to 1282"));
}

#[test]
fn an_input_that_is_too_long_does_not_hide_a_bad_value_in_it() {
    let record = &decode(&format!("--json {BAD_ADVANCE} 00")).records()[0];
    assert_eq!(record["error_field"], "BEACON");
    assert_eq!(record["request"], json!({"kind": "ta-response", "peer": 2}));
}

#[test]
fn a_cut_pdu_keeps_every_field_that_is_there() {
    let record = &decode("--json --as lrsp --channels 8 --hex 07 000101 000201 2c 82").records()[0];
    assert_eq!((&record["rival_priority"], &record["grant"]), (&json!(12), &json!([1, 7])));
    assert_eq!(
        (&record["error_field"], record.get("contending")),
        (&json!("contending table"), None)
    );
}

#[test]
fn the_summary_counts_nothing_from_a_refused_pdu() {
    // A whole sidelink BSR, and then an SDU that is cut short.
    let summary =
        &decode("--summary --json --as lte-ul-sch --hex 3702 2309 1f 1940 aa").records()[0];
    assert_eq!((&summary["buffers"], &summary["errors"]), (&json!([]), &json!({"L": 1})));
}

#[test]
fn a_record_has_no_field_that_the_input_does_not_show() {
    for (line, absent) in [
        ("mcx-floor --hex 4501020300012bc0ffee0a123403", ["speech", "extensions"]),
        ("mcx-call --hex 500102030a0b0c07240800012b0003", ["sdp_offer", "extensions"]),
        ("nr-mib-sl --hex 3fff52930055", ["wrapped", "direct_frame"]),
    ] {
        let record = &decode(&format!("--json --as {line}")).records()[0];
        assert!(absent.iter().all(|key| record.get(key).is_none()), "{record}");
    }
    let cut_extension = decode("--json --as mcx-call --hex 510102030a0b0c078002");
    assert_eq!(cut_extension.records()[0]["extensions"], json!([]));
}

#[test]
fn explain_lists_a_subheader_whose_elcid_is_missing() {
    let listing = decode("--explain --as nr-ul-sch --hex 21").stdout;
    assert!(listing.contains("100001  LCID"), "{listing}");
}

#[test]
fn edited_hex_is_written_with_a_note_on_each_field_that_it_changes() {
    let record = json!({"format": "ack", "error": "x", "hex": "4000000002ff", "source": 1});
    let outcome = sidelink(&["encode"], record.to_string());
    assert_eq!((outcome.status, outcome.stdout.as_str()), (1, "4000000002ff\n"));
    assert!(outcome.stderr.contains("source is not read beside `error`; the octets make it 2"));
}

#[test]
fn mended_octets_are_written_unless_a_field_beside_them_disagrees() {
    let encode = |index: u8| {
        let entries = json!([{"destination_index": index, "lcg": 2, "size_index": 20, "min_bytes": 172, "max_bytes": 200}]);
        let subpdu = json!({"lcid": 23, "error": "x", "payload": "1942ff", "entries": entries});
        sidelink(&["encode"], json!({"format": "lte-ul-sch", "subpdus": [subpdu]}).to_string())
    };
    let (agrees, differs) = (encode(1), encode(9));
    assert_eq!((agrees.status, agrees.stdout.as_str()), (0, "171942ff\n"));
    assert_eq!((differs.status, differs.stdout.as_str()), (1, ""));
    assert!(differs.stderr.contains("subpdus[0].entries: the other keys make it"), "{differs:?}");
}
