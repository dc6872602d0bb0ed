//! Runs scenarios on the [procedures](crate::procedure), with encoded bytes between the nodes.
//!
//! A [`Scenario`] is read from TOML, whose keys `docs/simulator.md` describes. A run writes a
//! timeline and a summary, and on request a capture and a chart, to its [`Outputs`]. The same
//! scenario and seed give the same bytes on every platform.
//!
//! ```
//! use sidelink::sim::{Outputs, Scenario};
//!
//! let scenario: Scenario = r#"
//!     kind = "link"
//!     duration = 50
//!     node = [{ name = "A" }, { name = "B" }]
//!     traffic = [{ from = "A", to = "B", size = 200 }]
//! "#
//! .parse()?;
//! let (mut text, mut svg) = (Vec::new(), String::new());
//! scenario.run(1, Outputs::new(&mut text).chart(&mut svg))?;
//! assert!(String::from_utf8(text)?.contains("gets 200 octets from A"));
//! assert!(svg.starts_with("<svg"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// A scenario's `kind` key picks one of `KINDS`, which reads the rest of the file into a
// `Simulation`. To keep runs reproducible, a kind draws only from the `Rng` of its `World`, never
// iterates over a hash map, and takes its mathematics from `libm`.

mod chart;
mod coverage;
mod file;
mod handset;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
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
mod value;
mod world;

pub use self::chart::{Graph, ResourceGrid, Stroke};
pub use self::file::ScenarioError;
use self::file::{Parsed, Table};
pub use self::recorder::Outputs;
pub use self::scenario::Scenario;
use self::time::Clock;
use self::world::World;

/// The generator of every random choice. Its stream is the same on every platform.
type Rng = rand_pcg::Pcg32;

/// One value of a scenario's `kind` key.
#[derive(Clone, Copy, Debug)]
struct Kind {
    name: &'static str,
    clock: Clock,
    /// Reads every key but `kind`, `version` and `title`, and checks it.
    read: fn(&Table) -> Parsed<Simulation>,
}

const KINDS: &[Kind] = &[
    Kind { name: "link", clock: Clock::Frames, read: link::read },
    Kind { name: "sync", clock: Clock::Frames, read: sync::read },
    Kind { name: "mode1", clock: Clock::Milliseconds, read: scheduling::read::<scheduling::Mode1> },
    Kind { name: "mode2", clock: Clock::Milliseconds, read: scheduling::read::<scheduling::Mode2> },
    Kind { name: "floor", clock: Clock::Milliseconds, read: service::floor::read },
    Kind { name: "call", clock: Clock::Milliseconds, read: service::call::read },
    Kind { name: "video", clock: Clock::Frames, read: service::video::read },
    Kind { name: "handset", clock: Clock::Frames, read: handset::read },
];

/// A scenario that has been checked and is ready to run.
type Simulation = Box<dyn FnOnce(&mut World<'_>) -> anyhow::Result<()> + Send>;

/// A scenario file that comes with the library. See [`built_ins`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BuiltIn {
    /// The scenario's name, such as `contention`.
    pub name: &'static str,
    /// The file, which parses as a [`Scenario`].
    pub text: &'static str,
}

/// The scenarios that come with the library.
pub fn built_ins() -> impl Iterator<Item = BuiltIn> {
    macro_rules! files {
        ($($name:literal),+) => {
            [$(BuiltIn { name: $name, text: include_str!(concat!("scenarios/", $name, ".toml")) }),+]
        };
    }
    let link = files!["contention", "hidden", "groupcast", "yield", "relay"];
    let others = files!["sync", "mode1", "mode2", "floor", "subsets", "railway", "video"];
    link.into_iter().chain(others).chain(files!["handset", "coverage"])
}
