//! The golden vectors, and generated ones, through `decode` and `encode`.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::run::{from_json_lines, project_path, sidelink};

pub fn golden() -> Vec<Value> {
    let mut paths: Vec<_> =
        fs::read_dir(project_path("vectors")).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "jsonl"));
    paths.sort();
    paths.iter().flat_map(read).collect()
}

fn read(path: impl AsRef<Path>) -> Vec<Value> {
    from_json_lines(&fs::read_to_string(project_path("").join(path)).unwrap())
}

/// Whether `found` has all that `expected` has, at every depth.
pub fn covers(found: &Value, expected: &Value) -> bool {
    match (found, expected) {
        (Value::Object(found), Value::Object(expected)) => expected
            .iter()
            .all(|(key, expected)| found.get(key).is_some_and(|found| covers(found, expected))),
        (Value::Array(found), Value::Array(expected)) => {
            found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| covers(a, b))
        }
        _ => found == expected,
    }
}

pub fn assert_all_hold(vectors: &[Value]) {
    let (mut records, mut expected_hex) = (String::new(), String::new());
    for vector in vectors {
        let mut args = vec!["decode", "--json", "--hex", vector["hex"].as_str().unwrap()];
        args.extend(vector["args"].as_array().unwrap().iter().map(|arg| arg.as_str().unwrap()));
        let decoded = sidelink(&args, "");
        let [record] = &decoded.records()[..] else { panic!("{vector}\n{decoded:?}") };

        if vector.get("invalid").is_some() {
            assert_eq!(
                (decoded.status, record["error"].is_string()),
                (1, true),
                "{vector}\n{record}"
            );
            if let Some(field) = vector.get("field") {
                assert_eq!(
                    (&record["error_field"], &record["error_bit"]),
                    (field, &vector["bit"]),
                    "{vector}"
                );
            }
        } else {
            assert!(decoded.status == 0 && covers(record, &vector["record"]), "{vector}\n{record}");
            let hex = vector.get("canonical").unwrap_or(&vector["hex"]).as_str().unwrap();
            records += &format!("{}\n{record}\n", vector["record"]);
            expected_hex += &format!("{hex}\n{hex}\n");
        }
    }
    let encoded = sidelink(&["encode"], &records);
    assert_eq!((encoded.status, encoded.stderr.lines().count()), (0, 1), "{}", encoded.stderr);
    for ((found, expected), record) in
        encoded.stdout.lines().zip(expected_hex.lines()).zip(records.lines())
    {
        assert_eq!(found, expected, "{record}");
    }
}

#[test]
fn every_golden_vector_decodes_and_encodes() {
    assert_all_hold(&golden());
}

#[test]
fn every_format_has_valid_and_invalid_vectors_that_name_their_source() {
    let listed = sidelink(&["formats"], "").stdout;
    let formats: BTreeSet<_> = listed
        .lines()
        .filter_map(|line| line.split(' ').next())
        .filter(|name| !name.is_empty())
        .collect();
    let vectors = golden();
    for key in ["record", "invalid"] {
        let with_key = vectors.iter().filter(|vector| vector.get(key).is_some());
        assert_eq!(
            with_key.map(|vector| vector["args"][1].as_str().unwrap()).collect::<BTreeSet<_>>(),
            formats
        );
    }
    for vector in &vectors {
        assert!(
            ["layout", "model", "tshark", "srsran"]
                .iter()
                .any(|source| vector["source"] == *source),
            "{vector}"
        );
        assert_eq!(vector.get("invalid").is_some(), vector.get("field").is_some(), "{vector}");
    }
}

#[test]
fn the_sample_capture_holds_its_records() {
    let expected = read("vectors/sample.json");
    let decoded = sidelink(&["decode", "--json", "vectors/sample.pcap"], "");
    assert!(covers(&decoded.records().into(), &expected.into()), "{decoded:?}");
    let hex = sidelink(&["encode"], decoded.stdout).stdout;
    assert_eq!(hex, "3b37030346011942ffaabb\n10112233aabb01dead\n3f161890\n37021f5aac0000\n");
}

#[test]
#[ignore = "needs ../shared"]
fn every_shared_example_of_the_independent_model_holds() {
    assert_all_hold(&read("../shared/examples.jsonl"));
}
