//! Blocks of received bits written one by one: as 0 and 1, or as soft values.
//!
//! A line that is long enough is one block. Shorter lines, such as a column or a wrapped array,
//! join up until a blank line, a closing bracket or the end.

use anyhow::{Result, ensure};
use sidelink::phy::Chain;

use super::noise::{SOFT_RMS, quantise};
use crate::capture::text::Line;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelling {
    Bits,
    Soft,
}

/// Soft bits, and the line where they begin.
pub type Block = (u64, Result<Vec<i8>>);

pub struct Blocks {
    spelling: Spelling,
    chain: Chain,
    open: Option<Draft>,
}

struct Draft {
    line: u64,
    /// No more than a block's worth, however many were counted.
    values: Vec<f64>,
    count: usize,
    fault: Option<anyhow::Error>,
}

impl Blocks {
    pub fn new(spelling: Spelling, chain: Chain) -> Self {
        Self { spelling, chain, open: None }
    }

    /// The blocks that end with this line or before it.
    pub fn feed(&mut self, line: Line<'_>) -> Vec<Block> {
        let text = line.text.split('#').next().unwrap_or_default();
        let words = text.split(|c: char| c.is_whitespace() || ",;[]{}".contains(c));
        let words = words.filter(|word| !word.is_empty());
        let words: Vec<&str> = match self.spelling {
            Spelling::Bits => words.flat_map(|word| word.split_inclusive(|_| true)).collect(),
            Spelling::Soft => words.collect(),
        };

        let whole = words.len() >= self.chain.sent_bits();
        let mut ended = Vec::from_iter(whole.then(|| self.finish()).flatten());
        for word in words {
            self.push(word, line.number);
        }
        if whole || line.text.trim().is_empty() || text.contains([']', '}']) {
            ended.extend(self.finish());
        }
        ended
    }

    fn push(&mut self, word: &str, line: u64) {
        let draft =
            self.open.get_or_insert(Draft { line, values: Vec::new(), count: 0, fault: None });
        draft.count += 1;
        let (value, expected) = match self.spelling {
            Spelling::Bits => (
                word.parse::<u8>()
                    .ok()
                    .filter(|&bit| bit < 2)
                    .map(|bit| [1.0, -1.0][usize::from(bit)]),
                "0 or 1",
            ),
            Spelling::Soft => {
                (word.parse().ok().filter(|value: &f64| value.is_finite()), "a number")
            }
        };
        match value {
            Some(value) if draft.count <= self.chain.coded_bits() => draft.values.push(value),
            None if draft.fault.is_none() => {
                let start: String = word.chars().take(20).collect();
                let place = draft.count;
                draft.fault =
                    Some(anyhow::anyhow!("value {place}: found {start:?}, expected {expected}"));
            }
            _ => {}
        }
    }

    /// Ends the block that is open.
    pub fn finish(&mut self) -> Option<Block> {
        let draft = self.open.take()?;
        Some((draft.line, self.soft_bits(draft)))
    }

    fn soft_bits(&self, Draft { mut values, count, fault, .. }: Draft) -> Result<Vec<i8>> {
        fault.map_or(Ok(()), Err)?;
        check_count(&self.chain, count)?;
        values.truncate(self.chain.sent_bits());
        ensure!(
            self.spelling == Spelling::Bits
                || !values.iter().all(|&v| v == 0.0 || v == 1.0)
                || !values.contains(&1.0),
            "every value is 0 or 1; hard bits need --bits in place of --soft"
        );
        if values.iter().any(|&value| f64::from(value as i8) != value) {
            normalise(&mut values);
        }
        Ok(values.into_iter().map(quantise).collect())
    }
}

/// Refuses a block that has neither the sent bits nor all the coded ones.
pub fn check_count(chain: &Chain, count: usize) -> Result<()> {
    let (sent, coded) = (chain.sent_bits(), chain.coded_bits());
    ensure!(count == coded || sent < coded, "found {count} bits, expected {coded}");
    ensure!(
        count == coded || count == sent,
        "found {count} bits, expected {coded}, or {sent} without the last symbol"
    );
    Ok(())
}

/// Brings values of any scale to that of our own soft bits.
fn normalise(values: &mut [f64]) {
    // In two steps, so that no square overflows or vanishes.
    let largest = values.iter().fold(0.0, |largest, value| value.abs().max(largest));
    values.iter_mut().for_each(|value| *value /= largest);
    let power = values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value *= SOFT_RMS / power.sqrt());
}
