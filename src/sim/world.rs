//! What every kind of scenario runs in, and the macro that records its events.

use std::io;

use super::Rng;
use super::chart::Occupancy;
use super::nodes::Nodes;
use super::recorder::Recorder;
use super::time::Time;

/// The clock, the nodes, the random generator and the outputs of a run.
pub struct World<'out> {
    pub now: Time,
    /// The scenario's `duration` key.
    pub duration: Time,
    pub nodes: Nodes,
    pub rng: Rng,
    pub recorder: Recorder<'out>,
}

impl World<'_> {
    /// Sets the clock. Fails if an output could not be written, so that the run stops early.
    pub fn advance(&mut self, now: Time) -> io::Result<()> {
        self.now = now;
        self.recorder.check()
    }

    /// An empty chart with a lane for each node.
    pub fn node_chart(&self, title: &str) -> Occupancy {
        let lanes = self.nodes.iter().map(|node| node.name.clone()).collect();
        Occupancy::new(title, self.recorder.clock.unit(), self.duration, lanes)
    }

    /// Records that a queue or a table of `node` was full.
    pub fn record_full(&mut self, node: usize, error: crate::Error) {
        event!(self, node, "full" => "has no room: {reason}", reason = error.to_string());
    }
}

/// Records an event at a [`World`]'s present time: the index of its node, its name, a sentence
/// about the node, and fields as in [`row!`](super::value::row). The sentence uses every field
/// before the `;`, and JSON has those after it too. With the timeline off, no field is evaluated.
///
/// ```text
/// event!(world, node, "grant" => "is granted {channels}", channels = table; slot);
/// ```
macro_rules! event {
    (
        $world:expr, $node:expr, $name:expr => $sentence:literal
        $(, $key:ident $(= $value:expr)?)* $(; $($json_only:tt)+)?
    ) => {
        if $world.recorder.shows($world.now, $node) {
            let (node, name) = (&$world.nodes[$node].name, $name);
            let fields = $crate::sim::value::row![$($key $(= $value)?,)* $($($json_only)+)?];
            let [$((_, $key),)* ..] = &fields;
            let sentence = format_args!($sentence $(, $key = $key)*);
            $world.recorder.event($world.now, node, name, sentence, &fields);
        }
    };
}
pub(super) use event;
