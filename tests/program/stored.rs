//! What users stored with a release opens whole in every later one.
//!
//! Each folder of `stored/` was written by the release that it names, and is never changed.

use std::fs;
use std::path::PathBuf;

use crate::run::{Outcome, from_json_lines, project_path, succeed};
use crate::vectors::covers;

fn releases() -> Vec<PathBuf> {
    let folders = fs::read_dir(project_path("tests/program/stored")).unwrap();
    let releases: Vec<_> = folders.map(|folder| folder.unwrap().path()).collect();
    assert!(!releases.is_empty());
    releases
}

fn run(args: &[&str], file: PathBuf) -> Outcome {
    succeed(&[args, &[file.to_str().unwrap()]].concat(), "")
}

#[test]
fn a_stored_capture_gives_every_key_that_it_gave() {
    for release in releases() {
        let found = run(&["decode", "--json"], release.join("capture.pcap")).records();
        let stored = from_json_lines(&fs::read_to_string(release.join("records.jsonl")).unwrap());
        assert_eq!(found.len(), stored.len());
        for (found, stored) in found.iter().zip(stored) {
            assert!(covers(found, &stored), "{stored}\n{found}");
        }
    }
}

#[test]
fn stored_records_give_the_same_bytes_and_every_key_is_understood() {
    for release in releases() {
        let encoded = run(&["encode"], release.join("records.jsonl"));
        assert_eq!(encoded.stdout, fs::read_to_string(release.join("pdus.hex")).unwrap());
        assert_eq!(encoded.stderr.lines().count(), 1, "more than the count: {}", encoded.stderr);
    }
}

#[test]
fn stored_scenarios_run() {
    for release in releases() {
        let scenarios: Vec<_> = fs::read_dir(release.join("scenarios")).unwrap().collect();
        assert!(!scenarios.is_empty());
        for scenario in scenarios {
            assert!(!run(&["simulate", "--json"], scenario.unwrap().path()).records().is_empty());
        }
    }
}
