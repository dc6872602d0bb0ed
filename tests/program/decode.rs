//! What `decode` prints, warns of, filters and sums up.

use std::fs;

use serde_json::{Value, json};

use crate::captures::column;
use crate::run::{Outcome, command, scratch, sidelink};

const SAMPLE: &str = "vectors/sample.pcap";

fn decode_hex(format: &str, hex: &str, flags: &[&str]) -> Outcome {
    sidelink(&[&["decode", "--as", format, "--hex", hex], flags].concat(), "")
}

#[test]
fn a_malformed_line_is_named_and_decoding_goes_on() {
    let outcome =
        sidelink(&["decode", "--as", "lte-sl-bsr", "--json", "-"], "1940\n1942fff0\nxyz\n1942ff\n");
    let records = outcome.records();
    assert!(column(&outcome, "error").iter().map(Value::is_string).eq([false, true, true, false]));
    assert_eq!(
        records[1],
        json!({
            "line": 2, "format": "lte-sl-bsr", "layout": "standard", "hex": "1942fff0",
            "error": "Sidelink BSR entry at octet 3, bit 0: needs 5 octets, but the input has 4",
            "error_field": "Sidelink BSR entry", "error_bit": 24,
            "entries": [
                {"destination_index": 1, "lcg": 2, "size_index": 20, "min_bytes": 172, "max_bytes": 200},
                {"destination_index": 2, "lcg": 3, "size_index": 63, "min_bytes": 150001, "max_bytes": null},
            ],
        })
    );
    assert_eq!(records[2]["format"], "lte-sl-bsr");
    assert_eq!(
        (outcome.status, &*outcome.stderr),
        (1, "4 frames read: 2 decoded, 2 malformed, 0 skipped\n")
    );
}

#[test]
fn a_malformed_control_element_hides_nothing_else() {
    let outcome = decode_hex("lte-ul-sch", "37 04 03 1942fff0 aabb", &["--json"]);
    let record = &outcome.records()[0];
    assert_eq!((outcome.status, record.get("error")), (1, None));
    assert_eq!(
        (&record["subpdus"][0]["error_bit"], &record["subpdus"][0]["payload"]),
        (&json!(48), &json!("1942fff0"))
    );
    assert_eq!(record["subpdus"][1], json!({"lcid": 3, "payload": "aabb"}));
}

#[test]
fn what_parses_but_breaks_the_standard_draws_a_warning_that_strict_makes_a_failure() {
    for (format, hex, warning) in [
        ("lte-sl-bsr", "1941", "R at octet 1, bit 4: reserved bits are set"),
        (
            "lte-sl-bsr",
            "194181",
            "Sidelink BSR entry at octet 1, bit 4: destination 1, LCG 2 is reported again",
        ),
        (
            "lte-ul-sch",
            "37 02 16 1940 1940",
            "LCID at octet 2, bit 3: a PDU may hold only one sidelink BSR",
        ),
        (
            "lte-ul-sch",
            "23 01 1a aa 21",
            "LCID at octet 2, bit 3: control elements go before any SDU",
        ),
        (
            "lte-ul-sch",
            "23 8001 1f aa",
            "L at octet 1, bit 1: expected the 7-bit form for a length of 1, found 15 bits",
        ),
        (
            "lte-ul-sch",
            "3f 3f 3f 03",
            "LCID at octet 2, bit 3: padding is one or two subheaders in front, or the last",
        ),
        (
            "lte-ul-sch",
            "35 3f 03",
            "LCID at octet 1, bit 3: padding is one or two subheaders in front, or the last",
        ),
        ("lte-ul-sch", "10 07 aa", "eLCID at octet 1, bit 2: 7 is reserved"),
        ("lte-sl-sch", "10 000000 0000 15 aa", "LCID at octet 6, bit 3: 21 is reserved"),
        ("lte-sl-sch", "10 000000 0000 1f", "LCID at octet 6, bit 3: a PDU needs at least one SDU"),
    ] {
        let outcome = decode_hex(format, hex, &["--json"]);
        assert_eq!((outcome.status, &outcome.records()[0]["warnings"]), (0, &json!([warning])));
        assert_eq!(decode_hex(format, hex, &["--strict"]).status, 1);
    }
    assert_eq!(sidelink(&["decode", "--strict", SAMPLE], "").status, 0);
}

#[test]
fn an_uplink_bsr_reads_in_the_table_that_is_configured() {
    let max_bytes = |flags| {
        decode_hex("lte-ul-sch", "1d 14", flags).records()[0]["subpdus"][0]["max_bytes"].clone()
    };
    assert_eq!(
        [max_bytes(&["--json"][..]), max_bytes(&["--json", "--extended-bsr-sizes"])],
        [200, 509]
    );
}

#[test]
fn filters_keep_the_frames_that_match_them_all() {
    for (filter, frames) in [
        (&["--lcid", "22,23"][..], &[1, 3, 4][..]),
        (&["--rnti", "0x4601"], &[1, 3]),
        (&["--rnti", "17921", "--lcid", "23"], &[1]),
        (&["--lcid", "0x16"], &[3]),
        (&["--format", "lte-sl-sch"], &[2]),
    ] {
        let outcome = sidelink(&[&["decode", "--json", SAMPLE], filter].concat(), "");
        assert_eq!(column(&outcome, "frame"), frames);
        assert!(
            outcome.stderr.ends_with(&format!(", {} filtered out\n", 4 - frames.len())),
            "{outcome:?}"
        );
    }
}

#[test]
fn the_summary_and_the_plot_follow_each_destination_and_lcg() {
    let (_folder, [plot]) = scratch(["buffers.svg"]);
    let outcome = sidelink(&["decode", "--summary", "--json", "--plot", &plot, SAMPLE], "");
    let summary = &outcome.records()[0];
    assert_eq!(
        summary["formats"]["lte-ul-sch"]["lcids"],
        json!({"3": 1, "22": 1, "23": 2, "27": 1, "31": 2})
    );
    assert_eq!(
        summary["buffers"][0],
        json!({"rnti": 17921, "destination_index": 1, "lcg": 2, "reports": 2, "peak_bytes": 200, "last_bytes": 36})
    );
    let svg = fs::read_to_string(&plot).unwrap();
    assert!(
        svg.contains("RNTI 0x4601, destination 1, LCG 2")
            && svg.contains("RNTI 0x4602, destination 5, LCG 10")
    );

    let empty = sidelink(&["decode", "--format", "ack", "--plot", &plot, SAMPLE], "");
    assert!(empty.stderr.contains("nothing to plot") && fs::read_to_string(&plot).unwrap() == svg);
}

#[test]
fn a_wrong_call_has_status_2_and_names_the_cause() {
    for (outcome, cause) in [
        (decode_hex("lte-sci1", "40e26800", &[]), "--subchannels is needed"),
        (decode_hex("lreq", "00", &["--channels", "65"]), "--channels: 65 is outside 1 to 64"),
        (decode_hex("lte-bsr", "00", &[]), "lte-sl-bsr"),
        (sidelink(&["decode", "-"], "1940"), "--as"),
        (sidelink(&["decode", "--hex", "1940"], ""), "needs --as"),
        (sidelink(&["decode", "--as", "lte-sl-bsr", "1940"], ""), "put --hex before it"),
        (sidelink(&["decode", "--lcid", "64", SAMPLE], ""), "expected 0 to 63"),
        (decode_hex("nr-sci1a", "4c7024", &[]), "and --reserved-bits is needed"),
        (sidelink(&["encode", SAMPLE], ""), "is a capture"),
        (sidelink(&["decode", "missing.pcap"], ""), "missing.pcap"),
    ] {
        outcome.assert_only_reports(2, cause);
    }
}

#[test]
fn hex_needs_no_quotes_and_a_flag_without_effect_gets_a_note() {
    let outcome = decode_hex("lte-sl-bsr", "19", &["40", "--prb", "50", "--json"]);
    assert_eq!((outcome.status, &outcome.records()[0]["entries"][0]["lcg"]), (0, &json!(2)));
    assert!(outcome.stderr.starts_with("sidelink: note: --prb means nothing for lte-sl-bsr\n"));
}

#[test]
fn a_pdu_of_too_many_parts_is_refused_and_kept_as_hex() {
    // Empty SDUs.
    let pdus = [8191, 8192, 0].map(|count| "2300".repeat(count) + "03");
    let outcome = sidelink(&["decode", "--json", "--as", "lte-ul-sch"], pdus.join("\n"));
    let [most, more, next] = &outcome.records()[..] else { panic!("{}", outcome.stderr) };
    assert_eq!(most["subpdus"].as_array().unwrap().len(), 8192);
    assert_eq!(
        *more,
        json!({
            "line": 2, "format": "lte-ul-sch", "layout": "standard", "hex": pdus[1],
            "error": "PDU: more sub-PDUs and entries than the limit of 8192", "error_field": "PDU",
        })
    );
    assert_eq!((outcome.status, &next["subpdus"]), (1, &json!([{"lcid": 3, "payload": ""}])));
}

#[test]
fn the_limit_also_holds_for_a_bsr_that_follows_a_warning() {
    // The subheader has a reserved bit set.
    let outcome = decode_hex("lte-ul-sch", &format!("97{}", "1942ff".repeat(4100)), &["--json"]);
    assert_eq!((outcome.status, &outcome.records()[0]["error_field"]), (1, &json!("PDU")));
}

#[test]
fn an_unreadable_file_does_not_hide_the_next() {
    let outcome = sidelink(&["decode", "--json", "missing.pcap", SAMPLE], "");
    assert_eq!((outcome.status, outcome.records().len()), (2, 4));
    assert_eq!(outcome.records()[0]["file"], SAMPLE);
}

#[test]
fn colour_is_for_terminals_and_yields_to_no_color() {
    let coloured = |variables: &[&str]| {
        let mut command = command(&["decode", "--as", "ack", "--hex", "62a5000101"]);
        command.env_clear().envs(variables.iter().map(|name| (name, "1")));
        command.output().unwrap().stdout.contains(&0x1b)
    };
    assert_eq!(
        [&[][..], &["CLICOLOR_FORCE"], &["CLICOLOR_FORCE", "NO_COLOR"]].map(coloured),
        [false, true, false]
    );
}

#[test]
fn completions_know_the_formats() {
    assert!(sidelink(&["completions", "bash"], "").stdout.contains("lte-sl-bsr lte-ul-sch"));
}
