//! The recordings in `../shared`, which the repository does not hold.

use std::fs;

use serde_json::Value;
use sidelink::radio::Sample;

pub const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/recordings");

/// Each line of `expected.jsonl`, which says what other decoders found in one file.
pub fn expected() -> Vec<Value> {
    let text = fs::read_to_string(format!("{FOLDER}/expected.jsonl")).unwrap();
    let files: Vec<_> = text.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(files.len(), 19);
    files
}

/// The path of the file that a line of `expected.jsonl` describes.
pub fn path(file: &Value) -> String {
    format!("{FOLDER}/{}", file["file"].as_str().unwrap())
}

/// Each line of `expected.jsonl`, with the samples of its file.
pub fn all() -> Vec<(Value, Vec<Sample>)> {
    let read = |file| {
        let bytes = fs::read(path(&file)).unwrap();
        let floats: Vec<_> = bytes.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it)).collect();
        (file, floats.chunks(2).map(|it| Sample::new(it[0], it[1])).collect())
    };
    expected().into_iter().map(read).collect()
}
