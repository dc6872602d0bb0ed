//! Scheduling in coverage: the kinds `mode1` and `mode2`.
//!
//! Both compare several `[[run]]`s on the same traffic, and repeat each with several seeds.

mod air;
mod cell;
mod mode1;
mod mode2;
mod setup;
mod tally;

use rand::{Rng as _, SeedableRng};

pub(super) use self::air::{Air, Signal};
use self::cell::Cell;
pub(super) use self::mode1::{ENB_ID, Mode1, RRC_DELAY, node_of, rnti_of};
pub(super) use self::mode2::Mode2;
use self::setup::Setup;
pub(super) use self::setup::read_grid;
pub(super) use self::tally::Outcome;
use self::tally::Tally;
use super::file::{Parsed, Table};
use super::recorder::Recorder;
use super::{Rng, Simulation, World};

/// One `[[run]]`: one configuration of mode 1 or mode 2.
pub trait Run: Sized + Send + 'static {
    /// Reads the table's keys other than `name`.
    fn read(table: &Table, setup: &Setup) -> Parsed<Self>;

    /// Configures the new UEs of a repeat.
    fn start(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()>;

    /// Runs the mode's own work in a subframe, after the sidelink transmissions.
    fn step(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()>;

    /// Adds the kind's own table to the summary.
    fn summarise(runs: &[(String, Self)], recorder: &mut Recorder<'_>);
}

pub fn read<R: Run>(file: &Table) -> Parsed<Simulation> {
    let setup = Setup::read(file)?;
    let mut names = std::collections::BTreeSet::new();
    let runs = file.each("run", |table| {
        let name = table.require("name", super::nodes::new_name)?;
        if !names.insert(name.clone()) {
            return Err(table.error("name", format!("\"{name}\" is already in use")));
        }
        setup.count_run_steps(file)?;
        Ok((name, R::read(table, &setup)?))
    })?;
    if runs.is_empty() {
        return Err(file.error("run", "a scenario needs at least one [[run]]"));
    }
    Ok(Box::new(move |world| compare(&setup, runs, world)))
}

fn compare<R: Run>(
    setup: &Setup,
    mut runs: Vec<(String, R)>,
    world: &mut World<'_>,
) -> anyhow::Result<()> {
    // Every run gets the same packets and seed for each repeat, so that runs compare fairly.
    let draw = |_| {
        let arrivals = setup.draw_arrivals(&mut Rng::seed_from_u64(world.rng.next_u64()));
        (arrivals, world.rng.next_u64())
    };
    let repeats: Vec<_> = (0..setup.repeats).map(draw).collect();

    world.recorder.filter = setup.filter.clone();
    let mut tallies = Vec::new();
    for (name, run) in &mut runs {
        world.recorder.begin_run(name);
        world.advance(0)?;
        let mut tally = Tally::default();
        for (arrivals, seed) in &repeats {
            tally.begin_repeat();
            world.rng = Rng::seed_from_u64(*seed);
            Cell::new(setup, arrivals, &mut tally, world)?.run(run)?;
        }
        tallies.push((name.as_str(), tally));
    }

    let recorder = &mut world.recorder;
    recorder.value("repeats", setup.repeats);
    recorder.value("resources", setup.grid.resources().len());
    let rows = setup.bands.iter().flat_map(|band| {
        tallies.iter().filter_map(move |(run, tally)| tally.priority_row(run, band))
    });
    recorder.table("priorities", rows);
    recorder.table("packets", tallies.iter().map(|(run, tally)| tally.packet_row(run)));
    recorder.chart(|| tally::chart(&tallies, setup.plot));
    R::summarise(&runs, recorder);
    Ok(())
}
