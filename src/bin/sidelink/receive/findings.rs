//! The count of what was found, which `receive` prints at the end.

use std::collections::HashMap;
use std::fmt;

use sidelink::radio::{Content, Pool, PoolHints, Reception, Report};

use crate::status::Status;
use crate::tally::counted;

#[derive(Debug, Default)]
pub struct Findings {
    /// How long the input lasts.
    pub seconds: f64,
    /// How many samples were NaN or infinite.
    pub not_finite: u64,
    mibs: u64,
    blocks: u64,
    /// How many of the blocks were not decoded.
    lost: u64,
    /// How many PDUs passed their CRC, but break their format.
    malformed: u64,
    hints: PoolHints,
    /// For each pool, how many SCIs were read with it, and how many had come before the last.
    pools: HashMap<Pool, (u64, u64)>,
    scis: u64,
}

impl Findings {
    pub fn new(hints: PoolHints) -> Self {
        Self { hints, ..Self::default() }
    }

    pub fn count(&mut self, reception: &Reception, report: &Report) {
        match &reception.content {
            Content::Sci(sci) => {
                let (count, last) = self.pools.entry(sci.pool).or_default();
                (*count, *last) = (*count + 1, self.scis);
                self.scis += 1;
            }
            Content::Mib(_) => self.mibs += 1,
            _ => self.blocks += 1,
        }
        match &report.record {
            Ok(record) => self.malformed += u64::from(!record.errors().is_empty()),
            Err(_) => self.lost += 1,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.scis + self.mibs + self.blocks == 0
    }

    /// What to check if SCIs were found, and none of their blocks decoded.
    pub fn doubt(&self) -> Option<&'static str> {
        (self.lost > 0 && self.lost == self.blocks).then_some(
            "no block was decoded; if the signal is strong, check the pool, and that the radio was \
             tuned to within 85 kHz of the middle of the channel",
        )
    }

    pub fn status(&self) -> Status {
        if self.lost + self.malformed == 0 { Status::Success } else { Status::Malformed }
    }

    /// Names the pool that most SCIs were read with, unless the flags gave all of it.
    fn write_pool(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some((pool, (count, _))) = self.pools.iter().max_by_key(|(_, counts)| **counts) else {
            return Ok(());
        };
        let hints = self.hints;
        let mut without_start = PoolHints::from(*pool);
        without_start.pool_start = None;
        let has_start = hints.pool_start.is_some() || without_start.is_complete();
        let flags = [
            ("prb", hints.bandwidth.is_some(), pool.bandwidth.prb()),
            ("subchannels", hints.subchannels.is_some(), pool.subchannels.get()),
            ("subchannel-size", hints.subchannel_size.is_some(), pool.subchannel_size.get()),
            ("pool-start", has_start, pool.pool_start),
        ];
        let missing = flags.iter().filter(|(_, is_given, _)| !is_given);
        let missing: Vec<_> = missing.map(|(flag, _, value)| format!("--{flag} {value}")).collect();
        if missing.is_empty() {
            return Ok(());
        }
        write!(f, "; inferred pool: {pool}")?;
        if *count < self.scis {
            write!(f, ", for {count} of the SCIs")?;
        }
        write!(f, " (PRB numbers and SCI fields rest on it; state it with {})", missing.join(" "))
    }
}

impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [scis, blocks, mibs] = [(self.scis, "SCI"), (self.blocks, "block"), (self.mibs, "MIB")]
            .map(|(count, noun)| counted(count, noun));
        write!(f, "{} read: {scis}, {blocks}", duration(self.seconds))?;
        if self.lost > 0 {
            write!(f, " ({} not decoded)", self.lost)?;
        }
        write!(f, ", {mibs}")?;
        if self.malformed > 0 {
            write!(f, "; {}", counted(self.malformed, "malformed PDU"))?;
        }
        if self.not_finite > 0 {
            write!(f, "; {} NaN or infinite", counted(self.not_finite, "sample"))?;
        }
        self.write_pool(f)
    }
}

/// Such as `2.5 ms` or `61.25 s`, to three decimals at most.
fn duration(seconds: f64) -> String {
    let (number, unit) = if seconds < 1.0 { (1e3 * seconds, "ms") } else { (seconds, "s") };
    format!("{} {unit}", (1e3 * number).round() / 1e3)
}
