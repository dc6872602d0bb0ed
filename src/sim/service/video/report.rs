//! The summary and the chart of a `video` run.

use crate::procedure::service::{Policy, VideoState};

use super::Scene;
use crate::sim::link::channel_chart;
use crate::sim::recorder::Recorder;
use crate::sim::value::Value;

impl Scene {
    pub(super) fn summarise(&self, policy: &Policy<'_>, recorder: &mut Recorder<'_>) {
        recorder.value("frames", self.duration);
        let order = policy.presentation_order().map(|group| self.nodes.name_of(group));
        recorder.value("presentation_order", order.collect::<Value>());
        let rows = self.streams.iter().map(|stream| {
            let terms = policy.terms(stream.id.caller, stream.target, stream.call_type).ok();
            let outcome = stream.recorded.map(|state| match state {
                VideoState::Ended(cause) => cause.word(),
                VideoState::Granted => "granted",
                _ => "requesting",
            });
            [
                (&self.nodes[stream.sender]).into(),
                self.nodes.name_of(stream.to.id()).into(),
                terms.map(|terms| policy.prose_priority(terms)).into(),
                outcome.into(),
                stream.sent.into(),
                stream.delivered.into(),
                stream.max_delay.into(),
            ]
        });
        let columns = ["from", "to", "prose_priority", "outcome", "sent", "delivered", "max_delay"];
        recorder.table("videos", columns, rows);
        recorder.chart(|| channel_chart(self.duration, [(None, &self.network)]));
    }
}
