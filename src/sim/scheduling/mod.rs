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

use self::cell::{Cell, Repeat};
use self::setup::Setup;
use self::tally::Tally;
use super::file::{Parsed, Table};
use super::recorder::Recorder;
use super::time::Clock;
use super::{BuiltIn, Kind, Rng, Simulation, built_in};

pub(super) const KINDS: &[Kind] = &[
    Kind { name: "mode1", clock: Clock::Milliseconds, read: read::<mode1::Scheduled> },
    Kind { name: "mode2", clock: Clock::Milliseconds, read: read::<mode2::Autonomous> },
];
pub(super) const BUILT_INS: &[BuiltIn] = &[built_in!("mode1"), built_in!("mode2")];

/// One `[[run]]`: one configuration of mode 1 or mode 2.
trait Run: Sized + Send + 'static {
    /// Reads the table's keys other than `name`.
    fn read(table: &Table, setup: &Setup) -> Parsed<Self>;

    /// Configures the new UEs of a repeat.
    fn start(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()>;

    /// Runs the mode's own work in a subframe, after the sidelink transmissions.
    fn step(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()>;

    /// Adds the kind's own table to the summary.
    fn summarise(runs: &[(String, Self)], recorder: &mut Recorder<'_>);
}

struct Comparison<R> {
    setup: Setup,
    runs: Vec<(String, R)>,
}

fn read<R: Run>(file: &Table) -> Parsed<Box<dyn Simulation>> {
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
    Ok(Box::new(Comparison { setup, runs }))
}

impl<R: Run> Simulation for Comparison<R> {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let Self { setup, mut runs } = *self;
        let draw = |_| {
            let arrivals = setup.draw_arrivals(&mut Rng::seed_from_u64(rng.next_u64()));
            Repeat { arrivals, seed: rng.next_u64() }
        };
        let repeats: Vec<Repeat> = (0..setup.repeats).map(draw).collect();

        let mut tallies = Vec::new();
        for (name, run) in &mut runs {
            recorder.begin_run(name)?;
            let (mut tally, mut origin) = (Tally::default(), 0);
            for repeat in &repeats {
                tally.begin_repeat();
                origin = Cell::new(&setup, repeat, origin, &mut tally, recorder)?.run(run)?;
            }
            tallies.push((name.as_str(), tally));
        }

        recorder.value("repeats", setup.repeats);
        recorder.value("resources", setup.grid.resources().len());
        tally::summarise(&tallies, &setup.bands, recorder);
        recorder.chart(|| tally::chart(&tallies, setup.plot));
        R::summarise(&runs, recorder);
        Ok(())
    }
}
