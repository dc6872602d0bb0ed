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

// A scenario's `kind` key picks a `Kind`, which reads the rest of the file into a `Simulation`.
// `link`, `sync`, `scheduling` and `service` each list their `KINDS` and `BUILT_INS`, and share
// the other modules. To keep runs reproducible, a kind draws only from the `Rng` that it is given,
// never iterates over a hash map, and takes its mathematics from `libm`.

mod chart;
mod coverage;
mod file;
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

pub use self::chart::{Graph, Stroke};
pub use self::file::ScenarioError;
use self::file::{Parsed, Table};
pub use self::recorder::Outputs;
use self::recorder::Recorder;
pub use self::scenario::Scenario;
use self::time::Clock;

/// The generator of every random choice. Its stream is the same on every platform.
type Rng = rand_pcg::Pcg32;

/// One value of a scenario's `kind` key.
#[derive(Clone, Copy, Debug)]
struct Kind {
    name: &'static str,
    clock: Clock,
    /// Reads every key but `kind`, `version` and `title`, and checks it.
    read: fn(&Table) -> Parsed<Box<dyn Simulation>>,
}

/// A scenario that has been checked and is ready to run.
trait Simulation: Send {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()>;
}

/// A scenario file that comes with the library. See [`built_ins`].
#[derive(Clone, Copy, Debug)]
pub struct BuiltIn {
    name: &'static str,
    text: &'static str,
}

impl BuiltIn {
    /// Its name, such as `contention`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// The file, which parses as a [`Scenario`].
    pub const fn text(&self) -> &'static str {
        self.text
    }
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

/// The scenarios that come with the library.
pub fn built_ins() -> impl Iterator<Item = BuiltIn> {
    [link::BUILT_INS, sync::BUILT_INS, scheduling::BUILT_INS, service::BUILT_INS]
        .into_iter()
        .flatten()
        .copied()
}
