//! Link control out of coverage: the `link` kind, and the [`Network`] that other kinds build on.

mod medium;
mod message;
mod network;
mod station;
mod timeline;
mod traffic;

use rand::SeedableRng;

use self::network::Totals;
pub(super) use self::network::{Arrival, Network, channel_chart};
pub(super) use self::station::LONGEST_PACKET;
use self::traffic::Traffic;
use super::file::{Parsed, Table, list, word};
use super::nodes::Nodes;
use super::value::row;
use super::{Rng, Simulation, World, time};
use crate::procedure::link::Strategy;

/// The scenario under one strategy.
struct Run {
    strategy: Strategy,
    network: Network,
    traffic: Traffic,
}

pub fn read(file: &Table) -> Parsed<Simulation> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read(file)?;
    let mut runs: Vec<Run> = Vec::new();
    for strategy in file.get("strategy", list(word))?.unwrap_or(vec![Strategy::default()]) {
        if runs.iter().any(|run| run.strategy == strategy) {
            return Err(file.error("strategy", format!("\"{strategy}\" comes twice")));
        }
        let network = Network::read(file, &nodes, duration, strategy)?;
        let traffic = Traffic::read(file, &nodes, &network, duration)?;
        runs.push(Run { strategy, network, traffic });
    }
    if runs.is_empty() {
        return Err(file.error("strategy", "names no strategy"));
    }
    Ok(Box::new(|world| compare(runs, world)))
}

fn compare(mut runs: Vec<Run>, world: &mut World<'_>) -> anyhow::Result<()> {
    let has_several = runs.len() > 1;
    // Traffic draws from a generator of its own, so that every strategy gets the same packets.
    let arrivals = Rng::from_rng(&mut world.rng);
    for Run { strategy, network, traffic } in &mut runs {
        if has_several {
            world.recorder.begin_run(strategy.word());
        }
        let mut arrivals = arrivals.clone();
        for now in 0..world.duration {
            world.advance(now)?;
            traffic.submit(world, network, &mut arrivals);
            let report = network.step(world)?;
            traffic.count(world, &report);
        }
    }

    let World { duration, nodes, recorder, .. } = world;
    recorder.value("frames", *duration);
    recorder.table("traffic", runs.iter().flat_map(|run| run.traffic.rows(run.strategy, nodes)));
    let totals = runs.iter().map(|run| {
        let Totals { messages, collisions, losses } = run.network.totals;
        row![strategy = run.strategy, messages, collisions, losses]
    });
    recorder.table("air", totals);
    let networks = runs.iter().map(|run| (has_several.then_some(run.strategy), &run.network));
    recorder.chart(|| channel_chart(*duration, nodes, networks));
    Ok(())
}
