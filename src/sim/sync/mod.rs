//! The kind `sync`: beacons, network synchronisation and timing advance.
//!
//! Each UE has its own clock, and learns the others' timing only from when their signals arrive.

mod air;
mod report;
mod setup;
mod ue;

use self::air::Air;
use self::report::Report;
use self::setup::Setup;
use super::Simulation;
use super::file::{Parsed, Table};
use super::time::Time;
use super::world::{World, event};
use crate::procedure::sync::FRAME_LENGTH;

/// The simulation's own time, in Ts. Only UEs with GNSS know it.
type TrueTime = u64;

fn start_of(frame: Time) -> TrueTime {
    u64::from(frame) * FRAME_LENGTH
}

pub fn read(file: &Table) -> Parsed<Simulation> {
    let setup = Setup::read(file)?;
    Ok(Box::new(|world| run(setup, world)))
}

fn run(setup: Setup, world: &mut World<'_>) -> anyhow::Result<()> {
    let Setup { mut ues, mut coverage, mut requests, snr } = setup;
    ues.iter_mut().for_each(|ue| ue.draw_clock_offset(&mut world.rng));
    let mut air = Air::new(ues.iter().map(|ue| ue.keys.position).collect(), snr);
    let mut report = Report::new(world);

    for now in 0..world.duration {
        world.advance(now)?;
        coverage.advance(now);
        // A request waits until its UE has found the other one.
        requests.retain(|it| {
            now < it.start || ues[it.from].synchroniser.request_reference(it.to).is_err()
        });
        for (node, ue) in ues.iter_mut().enumerate() {
            match (ue.is_on(now.saturating_sub(1)), ue.is_on(now)) {
                (false, true) => event!(world, node, "on" => "is switched on"),
                (true, false) => event!(world, node, "off" => "is switched off"),
                _ => {}
            }
            for (at, transmission) in ue.plan(now, &mut world.rng) {
                report.record_sent(world, node, &transmission)?;
                air.send(node, at, transmission, &coverage, &mut world.rng);
            }
        }
        for (node, ue) in ues.iter_mut().enumerate() {
            ue.listen(now, air.at(node), &mut report.counts, &mut world.rng);
            report.record_changes(world, node, ue);
        }
        air.end_frame(start_of(now));
    }
    report.finish(world, &ues);
    Ok(())
}
