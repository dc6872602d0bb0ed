//! Link control out of coverage: the `link` kind, and the [`Network`] that other kinds build on.

mod medium;
mod message;
mod network;
mod routes;
mod station;
mod timeline;
mod traffic;

use rand::SeedableRng;

pub(super) use self::medium::{Medium, Reception, Signal};
pub(super) use self::message::Decoded;
use self::network::Totals;
pub(super) use self::network::{Arrival, Network, capture, channel_chart};
pub(super) use self::routes::{Hop, read_routes};
pub(super) use self::station::{LONGEST_PACKET, read_config};
pub(super) use self::timeline::{Timeline, record_event};
pub(super) use self::traffic::Traffic;
use super::file::{Parsed, Table, list, word};
use super::nodes::Nodes;
use super::value::row;
use super::{Rng, Simulation, World, time};
use crate::procedure::link::{Event, Strategy};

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
        let traffic = Traffic::read(file, &nodes, LONGEST_PACKET, |from, to| {
            network.why_unreachable(&nodes, from, to)
        })?;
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
            traffic.submit(world, &mut arrivals, |world, node, packet| {
                network.submit(world, node, packet).map(|id| (network.radio(node), id))
            });
            let report = network.step(world)?;
            for &(radio, event) in &report.events {
                match event {
                    Event::Sent { packet } => traffic.note_outcome(radio, packet, false),
                    Event::Failed { packet, .. } => traffic.note_outcome(radio, packet, true),
                    _ => {}
                }
            }
            report.arrivals.iter().for_each(|arrival| traffic.note_arrival(world, arrival));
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
