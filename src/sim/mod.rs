//! `sidelink simulate`: runs a scenario file on the library's procedures.
//!
//! A scenario's `kind` key picks a [`Kind`], which reads the rest of the file into a
//! [`Simulation`]. Each folder here lists its `KINDS` and its `BUILT_INS`. The files beside this
//! one are what all kinds share:
//!
//! | Module | Gives a kind |
//! | --- | --- |
//! | [`file`] | Checked values, and mistakes with their lines. A key that is never asked for is refused |
//! | [`nodes`] | `[[node]]` and `[[group]]`: names and Layer-2 IDs |
//! | [`coverage`] | `[[range]]` and `loss`: who hears whom, and when |
//! | [`traffic`] | `[[traffic]]`: who submits which packets, and when |
//! | [`time`] | The clock, `duration`, and `start` and `end` in any table |
//! | [`recorder`] | The timeline, the capture, the summary and the chart, from [`datum`] values |
//!
//! A kind has this shape:
//!
//! ```text
//! fn read(file: &Table) -> Result<Box<dyn Simulation>, Mistake> {
//!     let duration = time::duration(file)?;
//!     let channels = file.get("channels", field)?.unwrap_or(ChannelCount::MAX);
//!     let nodes = Nodes::read(file)?;
//!     let relays = nodes.each(file, |node| node.get("relay", nodes.one()))?;
//!     let coverage = Coverage::read(file, &nodes)?;
//!     let flows = file.each("traffic", |table| Flow::read(table, &nodes))?;
//!     file.afford(&[duration.into(), nodes.len() as u64, coverage.most_listeners()])?;
//!     ...
//! }
//!
//! fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder) -> anyhow::Result<()> {
//!     for now in 0..self.duration {
//!         self.coverage.advance(now);
//!         recorder.sent(Message::new(now, node, "lreq", &bytes))?;
//!         event!(recorder, now, node, "grant", "is granted {channels}", channels = table)?;
//!     }
//!     recorder.value("delivered", delivered);
//!     recorder.table("links", ["from", "to", "mean_delay"], rows);
//!     recorder.chart(|| occupancy);
//! }
//! ```
//!
//! The same seed must give the same bytes everywhere. So a kind draws only from the [`Rng`] that it
//! is given, never iterates over a hash map, and takes its mathematics from `libm`.

mod coverage;
mod datum;
pub mod file;
#[cfg(any(test, fuzzing))]
pub mod laws;
mod link;
mod nodes;
mod recorder;
mod scenario;
mod scheduling;
mod service;
mod sync;
mod time;
mod traffic;

use self::file::{Mistake, Table};
pub use self::recorder::{Output, Recorder};
pub use self::scenario::Scenario;
use self::time::Clock;

/// The generator of every random choice. Its stream is the same on every platform.
type Rng = rand_pcg::Pcg32;

/// One value of a scenario's `kind` key.
#[derive(Clone, Copy, Debug)]
pub struct Kind {
    name: &'static str,
    pub clock: Clock,
    /// Reads every key but `kind`, `version` and `title`, and finds every mistake.
    read: fn(&Table) -> Result<Box<dyn Simulation>, Mistake>,
}

/// A scenario that has been checked and is ready to run.
trait Simulation {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()>;
}

/// A scenario file that is part of the program.
#[derive(Clone, Copy, Debug)]
pub struct BuiltIn {
    pub name: &'static str,
    pub text: &'static str,
}

/// The [`BuiltIn`] whose file is `scenarios/NAME.toml`.
macro_rules! built_in {
    ($name:literal) => {
        $crate::sim::BuiltIn {
            name: $name,
            text: include_str!(concat!("../scenarios/", $name, ".toml")),
        }
    };
}
use built_in;

fn kinds() -> impl Iterator<Item = &'static Kind> {
    [link::KINDS, sync::KINDS, scheduling::KINDS, service::KINDS].into_iter().flatten()
}

pub fn built_ins() -> impl Iterator<Item = &'static BuiltIn> {
    [link::BUILT_INS, sync::BUILT_INS, scheduling::BUILT_INS, service::BUILT_INS]
        .into_iter()
        .flatten()
}
