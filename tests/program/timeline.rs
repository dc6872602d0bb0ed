//! Running a scenario, and reading its events and its summary.

use serde_json::Value;

use crate::run::{sidelink, succeed};

/// The lines of `simulate --json`: a heading, the events, and the summary.
pub struct Run(pub Vec<Value>);

impl Run {
    pub fn new(args: &[&str], stdin: &str) -> Self {
        Self(succeed(&[&["simulate", "--json"], args].concat(), stdin).records())
    }

    pub fn events<'a>(&'a self, event: &'a str) -> impl Iterator<Item = &'a Value> {
        self.0.iter().filter(move |line| line["event"] == event)
    }

    pub fn events_at<'a>(&'a self, node: &str, event: &'a str) -> impl Iterator<Item = &'a Value> {
        self.events(event).filter(move |line| line["node"] == node)
    }

    pub fn summary(&self) -> &Value {
        self.0.last().unwrap()
    }

    /// The rows of a table in the summary.
    pub fn table(&self, name: &str) -> &[Value] {
        self.summary()[name].as_array().unwrap()
    }

    pub fn column(&self, table: &str, key: &str) -> Vec<Value> {
        self.table(table).iter().map(|row| row[key].clone()).collect()
    }
}

/// A run of a built-in scenario for each seed.
pub fn each_seed(scenario: &str, seeds: impl Iterator<Item = u64>) -> impl Iterator<Item = Run> {
    seeds.map(move |seed| {
        println!("seed {seed}");
        Run::new(&[scenario, "--seed", &seed.to_string()], "")
    })
}

/// Asserts that a scenario file is refused, with a message that has `words`.
#[track_caller]
pub fn assert_refused(file: impl AsRef<[u8]>, words: &str) {
    sidelink(&["simulate", "-"], file).assert_only_reports(2, words);
}
