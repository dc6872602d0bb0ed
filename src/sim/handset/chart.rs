//! The chart: what each handset does, and below that the priority of the DATA on each channel.

use crate::d2d::{Channel, ChannelCount, Data};
use crate::sim::chart::Occupancy;
use crate::sim::world::World;

pub struct Chart(Occupancy);

impl Chart {
    pub fn new(world: &World<'_>, channels: ChannelCount) -> Self {
        let mut chart = world.node_chart("What each handset does, and what each channel carries");
        chart.lanes.extend((1..=channels.get()).map(|channel| format!("DATA {channel}")));
        Self(chart)
    }

    /// Paints a handset's lane for this frame.
    pub fn mark_handset(&mut self, world: &World<'_>, node: usize, state: &str) {
        self.0.mark(node, world.now..world.now + 1, state);
    }

    /// Paints a channel's lane for this frame.
    pub fn mark_data(&mut self, world: &World<'_>, channel: Channel, data: &Data<'_>) {
        let lane = world.nodes.len() + usize::from(channel.get()) - 1;
        let user = format!("DATA at priority {}", data.priority);
        self.0.mark(lane, world.now..world.now + 1, &user);
    }

    pub fn finish(self, world: &mut World<'_>) {
        world.recorder.chart(|| self.0);
    }
}
