//! Finding the records in JSON text: one a line, spread over lines as `jq` prints them, or in a
//! list. A broken record costs only itself.

use anyhow::{Result, anyhow};
use serde_json::{Map, Value as Json};

use super::unique::UniqueKeys;
use crate::capture::text::{Line, MAX_LINE, is_comment};

/// The longest record, in bytes of UTF-8.
const MAX_RECORD: usize = MAX_LINE;

#[derive(Debug)]
pub struct Piece {
    /// Where it begins.
    pub line: u64,
    pub record: Result<Map<String, Json>>,
}

#[derive(Debug, Default)]
pub struct Splitter {
    text: String,
    first_line: u64,
    /// How many braces are open.
    depth: usize,
}

impl Splitter {
    /// The records that end on this line.
    pub fn feed(&mut self, line: Line<'_>) -> Vec<Piece> {
        let mut pieces = Vec::new();
        // Only a record that gave its brace a line of its own can have another at the margin.
        if line.text.starts_with('{') && !self.text.starts_with("{\n") {
            pieces.extend(self.finish());
        }
        let mut rest = line.text;
        loop {
            if self.depth == 0 {
                rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "[],".contains(c));
                if rest.is_empty() || is_comment(rest) {
                    return pieces;
                }
                if !rest.starts_with('{') {
                    let start: String = rest.chars().take(20).collect();
                    let record = Err(anyhow!("found {start:?}, expected a JSON object"));
                    pieces.push(Piece { line: line.number, record });
                    return pieces;
                }
                self.first_line = line.number;
            }
            let (taken, after) = rest.split_at(self.scan(rest));
            if self.text.len() <= MAX_RECORD {
                self.text.push_str(taken);
                self.text.push('\n');
            }
            if self.depth > 0 {
                return pieces;
            }
            pieces.extend(self.finish());
            rest = after;
        }
    }

    /// Ends the record that is open, whole or not.
    pub fn finish(&mut self) -> Option<Piece> {
        self.depth = 0;
        let text = Some(std::mem::take(&mut self.text)).filter(|text| !text.is_empty())?;
        let record = if text.len() > MAX_RECORD {
            Err(anyhow!("the record is longer than the limit of {} MiB", MAX_RECORD >> 20))
        } else {
            parse(text.trim_end())
        };
        Some(Piece { line: self.first_line, record })
    }

    /// The length of `text` up to the brace that closes the record, or all of it.
    fn scan(&mut self, text: &str) -> usize {
        let (mut in_string, mut escaped) = (false, false);
        for (at, byte) in text.bytes().enumerate() {
            match byte {
                _ if escaped => escaped = false,
                b'\\' => escaped = in_string,
                b'"' => in_string = !in_string,
                b'{' if !in_string => self.depth += 1,
                b'}' if !in_string => {
                    self.depth -= 1;
                    if self.depth == 0 {
                        return at + 1;
                    }
                }
                _ => {}
            }
        }
        text.len()
    }
}

fn parse(text: &str) -> Result<Map<String, Json>> {
    let record =
        serde_json::from_str(text).map_err(|error| anyhow!("not JSON: {error} of the record"))?;
    serde_json::from_str::<UniqueKeys>(text).map_err(|error| anyhow!("{error} of the record"))?;
    Ok(record)
}
