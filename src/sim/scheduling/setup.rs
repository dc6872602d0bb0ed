//! The keys that `mode1` and `mode2` share.

use std::ops::RangeInclusive;

use rand::RngExt;

use super::tally::Measure;
use crate::Priority;
use crate::lte::Bandwidth;
use crate::procedure::Destination;
use crate::procedure::scheduling::Grid;
use crate::sim::Rng;
use crate::sim::coverage::Coverage;
use crate::sim::file::{Item, Parsed, Table, choice, field, integer, list, table};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Filter;
use crate::sim::time::{self, Time};
use crate::sim::traffic::Flow;

/// A payload begins with its packet's number, by which a delivery is traced to its submission.
pub const SERIAL_LEN: usize = 4;
/// Every packet of every repeat is kept in memory.
const MOST_PACKETS: f64 = 1e7;
/// The least time that queues get to drain once the traffic has ended.
const SHORTEST_DRAIN: Time = 10_000;

/// Adjacent priorities, the most urgent first.
pub type Band = RangeInclusive<Priority>;

pub struct Setup {
    /// How long packets arrive.
    pub duration: Time,
    pub repeats: u32,
    pub grid: Grid,
    pub nodes: Nodes,
    pub coverage: Coverage,
    /// Each flow, with its `lowest_priority`.
    flows: Vec<(Flow, Priority)>,
    /// The ranges of priorities that the summary has a row for.
    pub bands: Vec<Band>,
    pub plot: Measure,
    /// The `[timeline]` table.
    pub filter: Option<Filter>,
}

/// A packet that an application submits.
#[derive(Clone, Copy, Debug)]
pub struct Arrival {
    pub time: Time,
    pub sender: usize,
    pub to: Destination,
    pub priority: Priority,
    pub size: usize,
}

impl Setup {
    pub fn read(file: &Table) -> Parsed<Self> {
        let grid = read_grid(file)?;
        let nodes = Nodes::read(file)?;
        let filter = file.get("timeline", |value| read_filter(table(value)?, &nodes))?;
        let measures = [("delay", Measure::Delay), ("delivered", Measure::Delivered)];
        let every_priority = || Priority::all().map(|priority| priority..=priority).collect();
        let setup = Self {
            duration: time::duration(file)?,
            repeats: file.get("repeats", integer(1..=100))?.unwrap_or(1),
            grid,
            coverage: Coverage::read(file, &nodes)?,
            flows: file.each("traffic", |table| read_flow(table, &nodes, &grid))?,
            bands: file.get("bands", bands)?.unwrap_or_else(every_priority),
            plot: file.get("plot", choice(&measures))?.unwrap_or(Measure::Delay),
            filter,
            nodes,
        };
        if setup.packets() > MOST_PACKETS {
            return Err(file.error("duration", "the repeats have over 10 million packets in all"));
        }
        if setup.subframes() > time::LATEST.into() {
            return Err(file.error("duration", "the repeats last over 100 million ms in all"));
        }
        Ok(setup)
    }

    /// Counts one more run towards the size of the scenario.
    pub fn count_run_steps(&self, file: &Table) -> Parsed<()> {
        let nodes = self.nodes.len() as u64;
        let ranges = file.each("range", Ok)?.len() as u64;
        file.count_steps(&[self.subframes(), nodes])?;
        file.count_steps(&[self.packets() as u64, nodes, self.coverage.most_listeners().min(64)])?;
        file.count_steps(&[self.repeats.into(), nodes, nodes, 2 * ranges + 1, ranges + 1])?;
        let mut flows = self.flows.iter();
        flows.try_for_each(|(flow, _)| {
            file.count_steps(&[self.repeats.into(), flow.steps(self.duration)])
        })
    }

    /// When a repeat stops even though packets still wait.
    pub fn deadline(&self) -> Time {
        self.duration + self.duration.max(SHORTEST_DRAIN)
    }

    /// The packets of one repeat, in order of time.
    pub fn draw_arrivals(&self, rng: &mut Rng) -> Vec<Arrival> {
        let mut arrivals = Vec::new();
        for &(ref flow @ Flow { to, size, .. }, lowest) in &self.flows {
            let levels: Vec<_> =
                Priority::all().filter(|p| (flow.priority..=lowest).contains(p)).collect();
            for &sender in &flow.from {
                for time in 0..self.duration {
                    for _ in 0..flow.arrivals.at(time, rng) {
                        let priority = levels[rng.random_range(0..levels.len() as u32) as usize];
                        arrivals.push(Arrival { time, sender, to, priority, size });
                    }
                }
            }
        }
        arrivals.sort_by_key(|arrival| arrival.time);
        arrivals
    }

    /// The nodes other than `sender` that `to` addresses.
    pub fn addressees(&self, sender: usize, to: Destination) -> Vec<usize> {
        let mut nodes = match to {
            Destination::Unicast(id) => self.nodes.index_of(id).into_iter().collect(),
            Destination::Groupcast(id) => self.nodes.members(id).to_vec(),
            Destination::Broadcast => (0..self.nodes.len()).collect(),
        };
        nodes.retain(|&node| node != sender);
        nodes
    }

    /// The most subframes that one run can take, over its repeats.
    fn subframes(&self) -> u64 {
        u64::from(self.repeats) * u64::from(self.deadline() + Time::from(self.grid.period()))
    }

    /// How many packets one run submits on average, over its repeats.
    fn packets(&self) -> f64 {
        let of = |flow: &Flow| flow.from.len() as f64 * flow.arrivals.mean_total(self.duration);
        f64::from(self.repeats) * self.flows.iter().map(|(flow, _)| of(flow)).sum::<f64>()
    }
}

fn read_filter(table: &Table, nodes: &Nodes) -> Parsed<Filter> {
    let listed = table.get("nodes", nodes.many())?;
    let is_shown = |node| listed.as_ref().is_none_or(|listed| listed.contains(&node));
    Ok(Filter { nodes: (0..nodes.len()).map(is_shown).collect(), period: time::period(table)? })
}

pub fn read_grid(file: &Table) -> Parsed<Grid> {
    let default = Grid::default();
    let prb = file.get("prb", integer(0..=u8::MAX))?.unwrap_or(default.bandwidth().prb());
    let bandwidth = Bandwidth::from_prb(prb).map_err(|error| file.error("prb", error.kind()))?;
    let width = file
        .get("subchannel_prb", integer(0..=u8::MAX))?
        .unwrap_or(prb.min(default.subchannel_prbs()));
    let period = file.get("period", integer(0..=u16::MAX))?.unwrap_or(default.period());
    Grid::new(bandwidth, width, period).map_err(|error| {
        let key = if error.field() == "SC period" { "period" } else { "subchannel_prb" };
        file.error(key, error.kind())
    })
}

fn read_flow(table: &Table, nodes: &Nodes, grid: &Grid) -> Parsed<(Flow, Priority)> {
    let flow = Flow::read(table, nodes)?;
    let (size, most) = (flow.size, grid.max_payload());
    if !(SERIAL_LEN..=most).contains(&size) {
        let problem = format!("{size} is outside {SERIAL_LEN} to {most}, which fills a subchannel");
        return Err(table.error("size", problem));
    }
    let lowest = table.get("lowest_priority", field::<Priority>)?.unwrap_or(flow.priority);
    if lowest.outranks(flow.priority) {
        let problem = format!("{lowest} outranks `priority`, which is {}", flow.priority);
        return Err(table.error("lowest_priority", problem));
    }
    Ok((flow, lowest))
}

/// Reads a division of the 30 priorities, given as the first priority of each band.
pub fn bands(value: &Item) -> Parsed<Vec<Band>> {
    let firsts = list(field::<Priority>)(value)?;
    if firsts.first() != Some(&Priority::MIN) || !firsts.is_sorted_by(|a, b| a < b) {
        return Err(value.error("give the first priority of each range, rising from 1"));
    }
    Ok(bands_from(&firsts))
}

/// The bands that start at these priorities, which rise from 1.
pub fn bands_from(firsts: &[Priority]) -> Vec<Band> {
    let lasts = firsts[1..].iter().filter_map(|next| Priority::new(next.get() - 1).ok());
    firsts.iter().zip(lasts.chain([Priority::MAX])).map(|(&first, last)| first..=last).collect()
}

/// A table by priority, from 1: `value` of the index of the band that holds that priority.
pub fn by_priority<T>(bands: &[Band], value: impl Fn(usize) -> T) -> [T; Priority::LEVELS] {
    std::array::from_fn(|level| {
        value(bands.partition_point(|band| usize::from(band.end().get()) <= level))
    })
}
