//! The count of frames that `decode` and `phy decode` print at the end, and the wording of counts.

use std::collections::BTreeMap;
use std::fmt;

use sidelink::capture::Skip;
use sidelink::record::Record;

/// Such as `1 record` or `2 records`.
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[derive(Debug, Default)]
pub struct Tally {
    pub decoded: u64,
    pub malformed: u64,
    /// How many of the malformed PDUs only lack the end that their source cut off.
    pub cut_short: u64,
    /// How many of the decoded and the malformed PDUs have a warning.
    pub warned: u64,
    pub filtered: u64,
    pub skipped: BTreeMap<Skip, u64>,
}

impl Tally {
    pub fn count(&mut self, record: &Record) {
        match record.errors() {
            [] => self.decoded += 1,
            _ => self.malformed += 1,
        }
        self.cut_short += u64::from(record.missing_octets() > 0 && record.has_valid_fields());
        self.warned += u64::from(!record.warnings().is_empty());
    }

    pub fn skip(&mut self, reason: Skip) {
        *self.skipped.entry(reason).or_default() += 1;
    }

    pub fn read(&self) -> u64 {
        self.decoded + self.malformed + self.filtered + self.skipped.values().sum::<u64>()
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (read, skipped) = (self.read(), self.skipped.values().sum::<u64>());
        let unit = match self.skipped.contains_key(&Skip::Text) {
            _ if read == 1 => "frame",
            true => "frames and lines",
            false => "frames",
        };
        write!(f, "{read} {unit} read: {} decoded, {} malformed", self.decoded, self.malformed)?;
        if self.cut_short > 0 {
            write!(f, " ({} only cut short)", self.cut_short)?;
        }
        write!(f, ", {skipped} skipped")?;
        if skipped > 0 {
            let reasons: Vec<_> =
                self.skipped.iter().map(|(reason, count)| format!("{count} {reason}")).collect();
            write!(f, " ({})", reasons.join(", "))?;
        }
        if self.filtered > 0 {
            write!(f, ", {} filtered out", self.filtered)?;
        }
        if self.warned > 0 {
            write!(f, "; {} with warnings", self.warned)?;
        }
        if self.skipped.contains_key(&Skip::Downlink) {
            f.write_str("; --downlink decodes the downlink")?;
        }
        Ok(())
    }
}
