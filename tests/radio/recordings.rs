//! The recordings in `../shared`, which the repository does not hold.

use std::fs;

use serde_json::Value;
use sidelink::radio::Sample;

pub const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/recordings");

/// Each line of `expected.jsonl`, with the samples of its file.
pub fn all() -> Vec<(Value, Vec<Sample>)> {
    let read = |line| {
        let file: Value = serde_json::from_str(line).unwrap();
        let bytes = fs::read(format!("{FOLDER}/{}", file["file"].as_str().unwrap())).unwrap();
        let floats: Vec<_> = bytes.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it)).collect();
        (file, floats.chunks(2).map(|it| Sample::new(it[0], it[1])).collect())
    };
    fs::read_to_string(format!("{FOLDER}/expected.jsonl")).unwrap().lines().map(read).collect()
}
