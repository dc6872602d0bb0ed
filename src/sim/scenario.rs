//! The keys that every scenario has.

use rand::SeedableRng;

use super::file::{Mistake, Table, choice, integer, text};
use super::nodes::Nodes;
use super::recorder::Recorder;
use super::{Kind, Rng, Simulation, kinds, traffic};

/// The version of the file format that this program reads.
const VERSION: u32 = 1;

/// A scenario file without mistakes.
pub struct Scenario {
    pub kind: &'static Kind,
    pub title: Option<String>,
    longest_name: usize,
    simulation: Box<dyn Simulation>,
}

impl Scenario {
    /// Reads a scenario whose run takes at most `most_steps`.
    pub fn read(source: &str, most_steps: u64) -> Result<Self, Mistake> {
        let file = Table::parse(source, most_steps)?;
        let version = file.get("version", integer(1..=u32::MAX))?.unwrap_or(VERSION);
        if version != VERSION {
            let problem = format!("{version} is newer than this program, which reads {VERSION}");
            return Err(file.mistake("version", problem));
        }
        let kinds: Vec<_> = kinds().map(|kind| (kind.name, kind)).collect();
        let kind = file.require("kind", choice(&kinds))?;
        let title = file.get("title", text)?.filter(|title| !title.is_empty());
        let simulation = (kind.read)(&file)?;
        file.refuse_unknown_keys()?;
        // These come last, since asking for a key makes it a known one.
        traffic::refuse_late(&file)?;
        let longest_name = Nodes::read_without_groups(&file)?.longest_name();
        Ok(Self { kind, title, longest_name, simulation })
    }

    pub fn run(self, seed: u64, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        recorder.fit_names(self.longest_name);
        recorder.begin(self.kind.name, self.title.as_deref(), seed)?;
        self.simulation.run(&mut Rng::seed_from_u64(seed), recorder)
    }
}
