//! The kind `sync`: beacons, network synchronisation and timing advance.
//!
//! Each UE has its own clock, and learns the others' timing only from when their signals arrive.

mod air;
mod report;
mod setup;
mod ue;

use crate::procedure::sync::FRAME_LENGTH;

use self::air::Air;
use self::report::Report;
use self::setup::Setup;
use self::ue::Ue;
use super::recorder::Recorder;
use super::time::{Clock, Time};
use super::{BuiltIn, Kind, Rng, Simulation, built_in};

pub(super) const KINDS: &[Kind] =
    &[Kind { name: "sync", clock: Clock::Frames, read: |file| Ok(Box::new(Setup::read(file)?)) }];
pub(super) const BUILT_INS: &[BuiltIn] = &[built_in!("sync")];

/// The simulation's own time, in Ts. Only UEs with GNSS know it.
type TrueTime = u64;

fn start_of(frame: Time) -> TrueTime {
    u64::from(frame) * FRAME_LENGTH
}

impl Simulation for Setup {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let Setup { duration, nodes, stations, mut coverage, mut requests, snr } = *self;
        let mut ues: Vec<Ue> = stations.into_iter().map(|station| Ue::new(station, rng)).collect();
        let mut air = Air::new(ues.iter().map(Ue::position).collect(), snr);
        let mut report = Report::new(&nodes, duration, recorder);

        for now in 0..duration {
            coverage.advance(now);
            // A request waits until its UE has found the other one.
            requests
                .retain(|it| now < it.start || !ues[it.from].request_reference(nodes[it.to].id));
            for (index, ue) in ues.iter_mut().enumerate() {
                report.power(now, index, ue)?;
                for (at, transmission) in ue.plan(now, rng) {
                    report.sent(now, index, &transmission)?;
                    air.send(index, at, transmission, &coverage, rng);
                }
            }
            for (index, ue) in ues.iter_mut().enumerate() {
                ue.listen(now, air.at(index), &mut report.counts, rng);
                report.changes(now, index, ue)?;
            }
            air.end_frame(start_of(now));
        }
        report.finish(&ues);
        Ok(())
    }
}
