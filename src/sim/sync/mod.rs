//! The kind `sync`: beacons, network synchronisation and timing advance.
//!
//! Each UE has its own clock, and learns the others' timing only from when their signals arrive.

mod air;
mod report;
mod setup;
mod ue;

pub(super) use self::air::Air;
pub(super) use self::report::Report;
use self::setup::Setup;
pub(super) use self::setup::{Radios, refused, steps_per_frame};
pub(super) use self::ue::{Firmware, Ue};
use super::Simulation;
use super::file::{Parsed, Table};
use super::time::Time;
use super::world::World;
use crate::procedure::sync::FRAME_LENGTH;

/// The simulation's own time, in Ts. Only UEs with GNSS know it.
pub type TrueTime = u64;

pub fn start_of(frame: Time) -> TrueTime {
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
    let mut chart = world.node_chart("The timing that each UE follows");

    for now in 0..world.duration {
        world.advance(now)?;
        coverage.advance(now);
        // A request waits until its UE has found the other one.
        requests
            .retain(|it| now < it.start || ues[it.from].firmware.request_reference(it.to).is_err());
        for (node, ue) in ues.iter_mut().enumerate() {
            ue.record_power(world, node);
            for (at, transmission) in ue.plan(now, &mut world.rng) {
                report.record_sent(world, node, &transmission)?;
                air.send(node, at, transmission, &coverage, &mut world.rng);
            }
        }
        for (node, ue) in ues.iter_mut().enumerate() {
            ue.listen(now, air.at(node), &mut report.counts, &mut world.rng);
            while let Some(change) = ue.firmware.poll_event() {
                report.record_event(world, node, change);
            }
            if world.recorder.has_chart() && ue.is_on(now) {
                chart.mark(
                    node,
                    now..now + 1,
                    &report::timing_name(&world.nodes, ue.firmware.status()),
                );
            }
        }
        air.end_frame(start_of(now));
    }
    report.summarise(world, &ues);
    world.recorder.chart(|| chart);
    Ok(())
}
