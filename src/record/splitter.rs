//! Finding the records in JSON text.

use super::comment::is_comment;
use super::{Error, JsonRecord};

/// The longest record, in bytes of UTF-8.
const MAX_RECORD: usize = 4 << 20;

/// What a [`JsonSplitter`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FoundRecord {
    /// The line on which it begins, counted from 1.
    pub line: u64,
    /// The record, or why the text is not one.
    pub record: Result<JsonRecord, Error>,
}

/// Finds the records in JSON text: one a line, spread over lines as `jq` prints them, or in a list.
/// It skips comment lines, and a broken record does not affect the ones after it.
#[derive(Debug, Default)]
pub struct JsonSplitter {
    /// The record that is open.
    text: String,
    first_line: u64,
    lines_fed: u64,
    /// How many braces are open.
    depth: usize,
}

impl JsonSplitter {
    /// Takes the next line, without its ending, and returns the records that end with it.
    pub fn feed(&mut self, line: &str) -> Vec<FoundRecord> {
        self.lines_fed += 1;
        let mut found = Vec::new();
        // A brace in the first column begins a new record, unless the open one is spread over
        // lines, in which case it may be an object inside it.
        if line.starts_with('{') && !self.text.starts_with("{\n") {
            found.extend(self.finish());
        }
        let mut rest = line;
        loop {
            if self.depth == 0 {
                rest = rest.trim_start_matches(|c: char| c.is_whitespace() || "[],".contains(c));
                if rest.is_empty() || is_comment(rest) {
                    return found;
                }
                if !rest.starts_with('{') {
                    let start: String = rest.chars().take(20).collect();
                    let record =
                        Err(Error::Invalid(format!("found {start:?}, expected a JSON object")));
                    found.push(FoundRecord { line: self.lines_fed, record });
                    return found;
                }
                self.first_line = self.lines_fed;
            }
            let (taken, after) = rest.split_at(self.scan(rest));
            if self.text.len() <= MAX_RECORD {
                self.text.push_str(taken);
                self.text.push('\n');
            }
            if self.depth > 0 {
                return found;
            }
            found.extend(self.finish());
            rest = after;
        }
    }

    /// Ends the text, and returns the record that is still open, if there is one.
    pub fn finish(&mut self) -> Option<FoundRecord> {
        self.depth = 0;
        let text = Some(std::mem::take(&mut self.text)).filter(|text| !text.is_empty())?;
        let record = if text.len() > MAX_RECORD {
            let limit = MAX_RECORD >> 20;
            Err(Error::Invalid(format!("the record is longer than the limit of {limit} MiB")))
        } else {
            text.trim_end().parse()
        };
        Some(FoundRecord { line: self.first_line, record })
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
