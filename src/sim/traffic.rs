//! The `[[traffic]]` tables: the packets that applications submit.
//!
//! ```toml
//! [[traffic]]
//! from = "A"       # or several nodes, each of which submits all of this
//! to = "B"         # a node, a group or "all"
//! priority = 5     # 15 by default
//! size = 200       # octets in a packet; 100 by default
//! packets = 3      # at each arrival; 1 by default
//! start = 10       # the only arrival, unless there is `every` or `rate`
//! end = 500
//! every = 20       # or `rate = 0.05`: Poisson arrivals, with this mean in a unit of time
//! ```
//!
//! A kind reads further keys of its own from the same table.

use std::ops::Range;

use rand::RngExt;

use super::Rng;
use super::file::{Parsed, Table, field, integer, number};
use super::nodes::Nodes;
use super::time::{self, Time};
use crate::Priority;
use crate::procedure::Destination;

/// The octets at the start of a [`stamped`] payload.
pub const STAMP_LEN: usize = 8;

/// A payload of `size` octets that starts with its flow's number and the time of its submission,
/// from which the receiver works out the delay.
pub fn stamped(flow: usize, now: Time, size: usize) -> Vec<u8> {
    let mut payload = [(flow as u32).to_be_bytes(), now.to_be_bytes()].concat();
    payload.resize(size, 0);
    payload
}

/// The flow's number and the time of submission in a [`stamped`] payload.
pub fn read_stamp(payload: &[u8]) -> Option<(usize, Time)> {
    let [flow, time, ..] = *payload.as_chunks().0 else { return None };
    Some((u32::from_be_bytes(flow) as usize, Time::from_be_bytes(time)))
}

/// One `[[traffic]]` table.
#[derive(Clone, Debug)]
pub struct Flow {
    /// The nodes that submit it.
    pub from: Vec<usize>,
    pub to: Destination,
    pub priority: Priority,
    /// Octets in each packet.
    pub size: usize,
    pub arrivals: Arrivals,
}

impl Flow {
    pub fn read(table: &Table, nodes: &Nodes) -> Parsed<Self> {
        let from = table.require("from", nodes.many())?;
        let to = table.require("to", nodes.destination())?;
        if from.iter().any(|&sender| nodes[sender].id == to.id()) {
            return Err(table.error("to", "a node cannot send to itself"));
        }
        Ok(Self {
            from,
            to,
            priority: table.get("priority", field)?.unwrap_or(Priority::saturating(15)),
            size: table.get("size", integer(1..=65_535))?.unwrap_or(100),
            arrivals: Arrivals::read(table)?,
        })
    }

    /// About how many steps the flow adds to a run: one for each random draw and each octet.
    pub fn steps(&self, duration: Time) -> u64 {
        let octets = self.arrivals.mean_total(duration) * self.size as f64;
        (self.from.len() as f64 * (f64::from(duration) + octets)) as u64
    }
}

/// Refuses traffic that starts after the end of the run.
pub fn refuse_late(file: &Table, duration: Time) -> Parsed<()> {
    let check = |table: &Table| match time::period(table)?.start {
        start if start < duration => Ok(()),
        start => {
            Err(table.error("start", format!("{start} is not within the `duration`, {duration}")))
        }
    };
    file.each("traffic", check).map(drop)
}

/// When packets arrive: the keys `start`, `end`, `every`, `rate` and `packets`.
#[derive(Clone, Debug)]
pub struct Arrivals {
    period: Range<Time>,
    pattern: Pattern,
    packets: u32,
}

#[derive(Clone, Copy, Debug)]
enum Pattern {
    Every(Time),
    /// `none` is the probability of no arrival in a unit of time.
    Poisson {
        rate: f64,
        none: f64,
    },
}

impl Arrivals {
    pub fn read(table: &Table) -> Parsed<Self> {
        let mut period = time::period(table)?;
        let every = table.get("every", time::interval)?;
        let pattern = match (every, table.get("rate", number(0.0..=100.0))?) {
            (Some(_), Some(_)) => return Err(table.error("rate", "cannot go with `every`")),
            (Some(interval), None) => Pattern::Every(interval),
            (None, Some(rate)) => Pattern::Poisson { rate, none: libm::exp(-rate) },
            (None, None) if table.has("end") => {
                return Err(table.error("end", "needs `every` or `rate`"));
            }
            (None, None) => {
                period.end = period.start + 1;
                Pattern::Every(1)
            }
        };
        let packets = table.get("packets", integer(1..=10_000))?.unwrap_or(1);
        Ok(Self { period, pattern, packets })
    }

    /// Draws how many packets one sender submits at this time.
    pub fn at(&self, now: Time, rng: &mut Rng) -> u32 {
        let arrivals = match self.pattern {
            _ if !self.period.contains(&now) => 0,
            Pattern::Every(interval) => (now - self.period.start).is_multiple_of(interval).into(),
            Pattern::Poisson { none, .. } => {
                // Knuth's method: how many uniform factors keep their product above `none`.
                let (mut arrivals, mut product) = (0, rng.random::<f64>());
                while product > none {
                    arrivals += 1;
                    product *= rng.random::<f64>();
                }
                arrivals
            }
        };
        arrivals * self.packets
    }

    /// The mean number of packets from one sender in a run.
    pub fn mean_total(&self, duration: Time) -> f64 {
        let length = self.period.end.min(duration).saturating_sub(self.period.start);
        let arrivals = match self.pattern {
            Pattern::Every(interval) => length.div_ceil(interval).into(),
            Pattern::Poisson { rate, .. } => rate * f64::from(length),
        };
        arrivals * f64::from(self.packets)
    }
}
