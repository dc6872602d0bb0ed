//! Link control out of coverage: the `link` kind, and the [`Network`] that other kinds build on.

mod medium;
mod message;
mod network;
mod station;
mod timeline;
mod traffic;

use crate::procedure::link::Strategy;

pub(super) use self::network::{Arrival, Network, channel_chart};
pub(super) use self::station::LONGEST_PACKET;
pub(super) use self::timeline::record_full;
use self::traffic::Traffic;
use super::file::{Parsed, Table, choice, list};
use super::nodes::Nodes;
use super::recorder::Recorder;
use super::time::{self, Clock, Time};
use super::{BuiltIn, Kind, Rng, Simulation, built_in};

pub(super) const KINDS: &[Kind] = &[Kind { name: "link", clock: Clock::Frames, read }];
pub(super) const BUILT_INS: &[BuiltIn] = &[
    built_in!("contention"),
    built_in!("hidden"),
    built_in!("groupcast"),
    built_in!("yield"),
    built_in!("relay"),
];

const PRIORITY: (&str, Strategy) = ("priority", Strategy::Priority);
const STRATEGIES: [(&str, Strategy); 3] =
    [("avoid", Strategy::Avoid), PRIORITY, ("random", Strategy::Random)];

/// The scenario under one strategy.
struct Run {
    name: &'static str,
    network: Network,
    traffic: Traffic,
}

struct Links {
    duration: Time,
    nodes: Nodes,
    runs: Vec<Run>,
}

fn read(file: &Table) -> Parsed<Box<dyn Simulation>> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read(file)?;
    let options = STRATEGIES.map(|named| (named.0, named));
    let mut runs: Vec<Run> = Vec::new();
    for (name, strategy) in file.get("strategy", list(choice(&options)))?.unwrap_or(vec![PRIORITY])
    {
        if runs.iter().any(|run| run.name == name) {
            return Err(file.error("strategy", format!("\"{name}\" comes twice")));
        }
        let network = Network::read(file, &nodes, duration, strategy)?;
        runs.push(Run { name, traffic: Traffic::read(file, &nodes, &network, duration)?, network });
    }
    if runs.is_empty() {
        return Err(file.error("strategy", "names no strategy"));
    }
    Ok(Box::new(Links { duration, nodes, runs }))
}

impl Simulation for Links {
    fn run(mut self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let compares = self.runs.len() > 1;
        // Traffic draws from a generator of its own, so that every strategy gets the same packets.
        let arrivals = <Rng as rand::SeedableRng>::from_rng(rng);
        for Run { name, network, traffic } in &mut self.runs {
            if compares {
                recorder.begin_run(name)?;
            }
            let mut arrivals = arrivals.clone();
            for now in 0..self.duration {
                traffic.submit(now, &self.nodes, network, &mut arrivals, recorder)?;
                let report = network.step(now, rng, recorder)?;
                traffic.count(now, &self.nodes, &report, recorder)?;
            }
        }

        recorder.value("frames", self.duration);
        let flows = self.runs.iter().flat_map(|run| run.traffic.rows(run.name, &self.nodes));
        recorder.table("traffic", traffic::COLUMNS, flows);
        let totals = self.runs.iter().map(|run| {
            let totals = run.network.totals();
            [
                run.name.into(),
                totals.messages.into(),
                totals.collisions.into(),
                totals.losses.into(),
            ]
        });
        recorder.table("air", ["strategy", "messages", "collisions", "losses"], totals);
        let networks = self.runs.iter().map(|run| (compares.then_some(run.name), &run.network));
        recorder.chart(|| channel_chart(self.duration, networks));
        Ok(())
    }
}
