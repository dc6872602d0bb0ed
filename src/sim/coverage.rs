//! The `[[range]]` tables: who hears whom. With none, every node hears every other.
//!
//! ```toml
//! loss = 0.01                # of each reception, where a range gives none
//!
//! [[range]]
//! nodes = ["A", "B", "C"]    # these hear each other
//! reach = 1                  # but only this many places apart in the list: here, a chain
//!
//! [[range]]
//! from = "C"                 # one way only: D and E hear C
//! to = ["D", "E"]
//! start = 100                # either form may have these three
//! end = 200
//! loss = 0.2                 # where ranges overlap, the last one's applies
//! ```

use std::ops::Range;

use rand::distr::{Bernoulli, Distribution};

use super::Rng;
use super::file::{Parsed, Table, integer, probability};
use super::nodes::Nodes;
use super::time::{self, Time};

/// One `[[range]]` table.
#[derive(Clone, Debug)]
struct Rule {
    senders: Vec<usize>,
    listeners: Vec<usize>,
    /// How far apart a sender's and a listener's places in those lists may be.
    reach: usize,
    period: Range<Time>,
    loss: Loss,
}

/// The chance of losing a reception, worked out once since it is drawn for each.
#[derive(Clone, Copy, Debug)]
enum Loss {
    Never,
    Sometimes(Bernoulli),
}

impl Loss {
    fn new(probability: f64) -> Self {
        let chance = Bernoulli::new(probability).ok().filter(|_| probability > 0.0);
        chance.map_or(Self::Never, Self::Sometimes)
    }

    fn strikes(self, rng: &mut Rng) -> bool {
        matches!(self, Self::Sometimes(chance) if chance.sample(rng))
    }
}

impl Rule {
    fn read(table: &Table, nodes: &Nodes, default_loss: Loss) -> Parsed<Self> {
        let mutual = table.get("nodes", nodes.many())?;
        let reach = table.get("reach", integer(1..=1000))?;
        let one_way = (table.get("from", nodes.many())?, table.get("to", nodes.many())?);
        let (senders, listeners) = match (mutual, one_way) {
            (Some(mutual), (None, None)) => (mutual.clone(), mutual),
            (None, _) if reach.is_some() => return Err(table.error("reach", "needs `nodes`")),
            (None, (Some(from), Some(to))) => (from, to),
            _ => return Err(table.error("nodes", "give either this key, or `from` and `to`")),
        };
        Ok(Self {
            reach: reach.unwrap_or(nodes.len()),
            senders,
            listeners,
            period: time::period(table)?,
            loss: table.get("loss", probability)?.map_or(default_loss, Loss::new),
        })
    }

    /// Each sender with each of its listeners.
    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.senders.iter().enumerate().flat_map(move |(place, &sender)| {
            let near = self.listeners.iter().take(place + self.reach + 1);
            let near = near.skip(place.saturating_sub(self.reach));
            near.filter(move |&&node| node != sender).map(move |&listener| (sender, listener))
        })
    }
}

/// Who hears whom at the time last given to [`advance`](Self::advance), at first 0.
#[derive(Clone, Debug)]
pub struct Coverage {
    rules: Vec<Rule>,
    /// The period from the last update until a rule next starts or ends.
    unchanged: Range<Time>,
    /// The probability of loss, by sender and then listener; `None` out of range.
    loss: Vec<Vec<Option<Loss>>>,
    listeners: Vec<Vec<usize>>,
}

impl Coverage {
    pub fn read(file: &Table, nodes: &Nodes) -> Parsed<Self> {
        let count = nodes.len();
        let loss = file.get("loss", probability)?.map_or(Loss::Never, Loss::new);
        let mut rules = file.each("range", |table| Rule::read(table, nodes, loss))?;
        if rules.is_empty() {
            let all: Vec<usize> = (0..count).collect();
            let period = 0..Time::MAX;
            rules.push(Rule { senders: all.clone(), listeners: all, reach: count, period, loss });
        }
        let timed = rules.iter().filter(|rule| rule.period != (0..Time::MAX)).count();
        let pairs: usize = rules.iter().map(|rule| rule.senders.len() * rule.listeners.len()).sum();
        file.count_steps(&[2 * timed as u64 + 1, (pairs + count * count) as u64])?;

        let (loss, listeners) = (vec![vec![None; count]; count], vec![Vec::new(); count]);
        let mut coverage = Self { rules, unchanged: 0..0, loss, listeners };
        coverage.advance(0);
        Ok(coverage)
    }

    /// Moves to a time, later or earlier, and tells whether a range started or ended on the way.
    pub fn advance(&mut self, now: Time) -> bool {
        if self.unchanged.contains(&now) {
            return false;
        }
        let changes = self.rules.iter().flat_map(|rule| [rule.period.start, rule.period.end]);
        self.unchanged = now..changes.filter(|&time| time > now).min().unwrap_or(Time::MAX);
        self.loss.iter_mut().for_each(|row| row.fill(None));
        for rule in self.rules.iter().filter(|rule| rule.period.contains(&now)) {
            for (sender, listener) in rule.pairs() {
                self.loss[sender][listener] = Some(rule.loss);
            }
        }
        for (listeners, row) in self.listeners.iter_mut().zip(&self.loss) {
            *listeners = (0..row.len()).filter(|&listener| row[listener].is_some()).collect();
        }
        true
    }

    /// The nodes in range of `sender`, ascending. They sense its energy even when they lose a
    /// message.
    pub fn listeners(&self, sender: usize) -> &[usize] {
        &self.listeners[sender]
    }

    pub fn reaches(&self, sender: usize, listener: usize) -> bool {
        self.loss[sender][listener].is_some()
    }

    /// Draws whether `listener` receives one message from `sender`, leaving collisions aside.
    pub fn delivers(&self, sender: usize, listener: usize, rng: &mut Rng) -> bool {
        self.loss[sender][listener].is_some_and(|loss| !loss.strikes(rng))
    }

    /// A bound, at least 1, on how many nodes hear one sender at any time.
    pub fn most_listeners(&self) -> u64 {
        let mut counts = vec![0; self.listeners.len()];
        self.rules.iter().flat_map(Rule::pairs).for_each(|(sender, _)| counts[sender] += 1);
        counts.into_iter().max().unwrap_or(0).clamp(1, self.listeners.len() as u64)
    }
}
