//! The kind `handset`: whole UEs, each with its own clock, in a cell and outside it.
//!
//! It takes its keys, its media and its events from the kinds that run one procedure each.

mod air;
mod cell;
mod chart;
mod run;
mod setup;
mod users;

use self::air::LinkAir;
use self::run::{Alarms, Run};
use self::setup::Setup;
use self::users::Users;
use super::file::{Parsed, Table};
use super::link::Timeline;
use super::sync::{self, Firmware};
use super::{Simulation, World};
use crate::Error;
use crate::d2d::Signal;
use crate::procedure::handset::Reception;
use crate::procedure::sync::zadoff_chu::{LENGTH, Sample};
use crate::procedure::sync::{FrameStart, LocalTime, Status};

/// The octets in each queue of a simulated handset.
const QUEUE_LEN: usize = 8192;
/// The longest packet that a scenario may send.
const LONGEST_PACKET: usize = QUEUE_LEN / 2;

type Handset<'a> = crate::procedure::Handset<'a, 64, 32, 32, QUEUE_LEN>;

pub fn read(file: &Table) -> Parsed<Simulation> {
    let (setup, applications, cell) = Setup::read(file)?;
    Ok(Box::new(move |world| {
        let mut ues = setup.handsets(&world.nodes)?;
        ues.iter_mut().for_each(|ue| ue.draw_clock_offset(&mut world.rng));
        let frame = setup.link.frame;
        let mut run = Run {
            users: Users::new(&setup, applications, world)?,
            cell,
            coverage: setup.coverage.clone(),
            sync_air: sync::Air::new(
                ues.iter().map(|ue| ue.keys.position).collect(),
                setup.radios.snr,
            ),
            sync_report: sync::Report::new(world),
            link_air: LinkAir::new(ues.len()),
            data_channels: frame.data_channels,
            settings: format!("channels={}", frame.data_channels),
            timeline: Timeline::default(),
            alarms: Alarms::new(ues.len()),
            air_buffer: vec![0; u16::MAX.into()],
            packet_buffer: Box::new([0; QUEUE_LEN]),
            ues,
            world,
        };
        for now in 0..run.world.duration {
            run.world.advance(now)?;
            run.step()?;
        }
        let Run { world, ues, users, sync_report, .. } = run;
        summarise(world, &ues, users, &sync_report);
        Ok(())
    }))
}

fn summarise(
    world: &mut World<'_>,
    ues: &[sync::Ue<Handset<'_>>],
    users: Users<'_>,
    timing: &sync::Report,
) {
    world.recorder.value("frames", world.duration);
    timing.summarise(world, ues);
    users.summarise(world, ues);
}

impl Firmware for Handset<'_> {
    fn handle_reference(&mut self, at: LocalTime, signal: Signal) {
        // A reference signal is never refused.
        let _ = self.handle_receive(at, Reception::Reference(signal));
    }

    fn handle_beacon(&mut self, at: LocalTime, bytes: &[u8]) -> Result<(), Error> {
        self.handle_receive(at, Reception::Beacon(bytes))
    }

    fn handle_sequence(&mut self, at: LocalTime, samples: &[Sample; LENGTH]) -> Result<(), Error> {
        self.handle_receive(at, Reception::Sequence(samples))
    }

    fn poll_window(&mut self) -> Option<LocalTime> {
        self.poll_window()
    }

    fn status(&self) -> Option<Status> {
        self.synchroniser().status()
    }

    fn next_frame(&self, now: LocalTime) -> Option<FrameStart> {
        self.synchroniser().next_frame(now)
    }

    fn neighbour_count(&self) -> usize {
        self.synchroniser().neighbours().count()
    }
}
