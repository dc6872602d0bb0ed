//! Reading the keys that every scenario has, and running it.

use std::str::FromStr;
use std::{fmt, io};

use rand::SeedableRng;

use super::file::{MOST_STEPS, Parsed, ScenarioError, Table, choice, integer, text};
use super::nodes::Nodes;
use super::recorder::{Outputs, Recorder};
use super::time::{self, Time};
use super::{KINDS, Kind, Rng, Simulation, World, traffic};

/// The version of the file format that this release reads.
const VERSION: u32 = 1;

/// A scenario that has been checked and is ready to run. [`str::parse`] reads one from TOML.
pub struct Scenario {
    kind: &'static Kind,
    title: Option<String>,
    duration: Time,
    nodes: Nodes,
    simulation: Simulation,
}

impl Scenario {
    /// Reads a scenario whose run takes at most `most_steps`.
    pub(super) fn read(source: &str, most_steps: u64) -> Parsed<Self> {
        let file = Table::parse(source, most_steps)?;
        let version = file.get("version", integer(1..=u32::MAX))?.unwrap_or(VERSION);
        if version != VERSION {
            let problem = format!("{version} is newer than this program, which reads {VERSION}");
            return Err(file.error("version", problem));
        }
        let kinds: Vec<_> = KINDS.iter().map(|kind| (kind.name, kind)).collect();
        let kind = file.require("kind", choice(&kinds))?;
        let title = file.get("title", text)?.filter(|title| !title.is_empty());
        let simulation = (kind.read)(&file)?;
        file.refuse_unknown_keys()?;
        // These come last, since asking for a key makes it a known one.
        let (duration, nodes) = (time::duration(&file)?, Nodes::read(&file)?);
        traffic::refuse_late(&file, duration)?;
        Ok(Self { kind, title, duration, nodes, simulation })
    }

    /// The `kind` key, which names the procedure that runs, such as `link` or `mode1`.
    pub const fn kind(&self) -> &'static str {
        self.kind.name
    }

    /// The `title` key.
    pub fn title(&self) -> Option<&str> {
        self.title.as_deref()
    }

    /// Runs the scenario, with `seed` behind every random choice. To run it with another seed,
    /// parse it again.
    ///
    /// # Errors
    ///
    /// An output could not be written.
    pub fn run(self, seed: u64, outputs: Outputs<'_>) -> io::Result<()> {
        let Self { kind, title, duration, nodes, simulation } = self;
        let mut recorder = Recorder::new(outputs, kind.clock, nodes.longest_name());
        recorder.begin(kind.name, title.as_deref(), seed)?;
        let mut world = World { now: 0, duration, nodes, rng: Rng::seed_from_u64(seed), recorder };
        simulation(&mut world)
            .map_err(|error| error.downcast().unwrap_or_else(io::Error::other))?;
        world.recorder.finish()
    }
}

impl FromStr for Scenario {
    type Err = ScenarioError;

    fn from_str(source: &str) -> Result<Self, ScenarioError> {
        Self::read(source, MOST_STEPS)
    }
}

impl fmt::Debug for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("Scenario");
        fields.field("kind", &self.kind()).field("title", &self.title).finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::capture::Writer;
    use crate::sim::built_ins;

    #[test]
    fn a_run_returns_the_error_of_an_output_that_fills_up() {
        let scenario = || built_ins().next().unwrap().text.parse::<Scenario>().unwrap();
        let error = scenario().run(1, Outputs::new(&mut &mut [0; 200][..])).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::WriteZero);

        let mut room = [0; 200];
        let mut capture = Writer::new(&mut room[..]).unwrap();
        let outcome = scenario().run(1, Outputs::new(&mut io::sink()).capture(&mut capture));
        assert_eq!(outcome.unwrap_err().kind(), io::ErrorKind::WriteZero);
    }
}
