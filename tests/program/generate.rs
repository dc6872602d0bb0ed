//! `generate`.

use std::collections::BTreeSet;
use std::fs;

use crate::run::{scratch, sidelink, succeed};
use crate::vectors::assert_all_hold;

#[test]
fn vectors_of_every_format_hold_and_follow_the_seed() {
    let generate =
        |seed| sidelink(&["generate", "--count", "2", "--near-misses", "3", "--seed", seed], "");
    let outcome = generate("7");
    assert!(outcome.stdout == generate("7").stdout && outcome.stdout != generate("8").stdout);
    let vectors = outcome.records();
    assert_all_hold(&vectors);

    for vector in &vectors {
        let warnings = vector["record"]["warnings"].as_array().map_or(0, Vec::len);
        let expected = match vector["fault"].as_str() {
            None => (false, 0),
            Some("reserved-bit" | "broken-rule") => (false, 1),
            Some(_) => (true, 0),
        };
        assert_eq!((vector.get("invalid").is_some(), warnings), expected, "{vector}");
    }
    let faults: BTreeSet<_> =
        vectors.iter().filter_map(|vector| vector["fault"].as_str()).collect();
    assert!(faults.into_iter().eq([
        "broken-rule",
        "cut-short",
        "illegal-value",
        "reserved-bit",
        "too-long"
    ]));
}

#[test]
fn a_corpus_and_a_capture_hold_the_same_pdus_as_the_vectors() {
    let (_folder, [corpus, capture]) = scratch(["corpus", "out.pcap"]);
    let args = ["generate", "--as", "lrsp", "--channels", "12", "--near-misses", "5"];
    let vectors = sidelink(&args, "").records();
    let expected: Vec<_> = vectors.iter().map(|vector| vector["hex"].as_str().unwrap()).collect();
    succeed(&[&args[..], &["--corpus", &corpus, "--pcap", &capture]].concat(), "");

    let files: BTreeSet<_> =
        fs::read_dir(corpus).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert_eq!(
        files.iter().map(|path| const_hex::encode(fs::read(path).unwrap())).collect::<Vec<_>>(),
        expected
    );
    let records = sidelink(&["decode", "--json", &capture], "").records();
    assert!(records.len() == 15 && records.iter().all(|record| record["channels"] == 12));
}

#[test]
fn a_long_run_outlasts_the_pdus_that_use_up_their_random_input() {
    let outcome = sidelink(&["generate", "--as", "nr-ul-sch", "--count", "3000"], "");
    assert_eq!((outcome.status, outcome.stdout.lines().count()), (0, 3000), "{}", outcome.stderr);
}
