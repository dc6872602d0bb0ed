//! The nodes that ask for a grant and send pictures.

use crate::mcx::Cause;
use crate::procedure::service::{Policy, VideoState, VideoTransmission};

use super::Scene;
use super::stream::Stream;
use crate::sim::recorder::{Recorder, event};
use crate::sim::service::millis;
use crate::sim::time::{Clock, Time};

impl Scene {
    /// Runs the transmitter of the video at `index` for one frame.
    pub(super) fn step_transmitter(
        &mut self,
        now: Time,
        index: usize,
        policy: &Policy<'_>,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let clock = millis(Clock::Frames, now);
        if self.streams[index].period.start == now {
            self.start(now, index, policy, recorder)?;
        }
        let stream = &mut self.streams[index];
        let (sender, picture) = (stream.sender, stream.picture(index, now));
        let Some(transmission) = &mut stream.transmission else { return Ok(()) };
        if stream.period.end == now {
            transmission.release(clock);
        }
        let signalling: Vec<_> = std::iter::from_fn(|| transmission.poll_transmit(clock)).collect();

        let packet = transmission.packet(clock, picture.as_deref().unwrap_or_default()).ok();

        let (node, state) = (&self.nodes[sender], transmission.state());
        let to = self.nodes.name_of(stream.to.id());
        match (state, packet) {
            _ if stream.recorded.replace(state) == Some(state) => {}
            (VideoState::Granted, Some(packet)) => event!(recorder, now, node, "video-granted" =>
                "may send video to {to} at ProSe priority {prose_priority}", to,
                prose_priority = packet.priority)?,
            (VideoState::Ended(cause), _) => event!(recorder, now, node,
                "video-ended" => "stops its video to {to}: {cause}", to,
                cause = cause.word())?,
            _ => {}
        }

        signalling.iter().try_for_each(|outgoing| self.send(now, sender, outgoing, recorder))?;
        if let Some(packet) = packet.filter(|_| picture.is_some()) {
            self.streams[index].sent += 1;
            self.submit(now, sender, packet, recorder)?;
        }
        Ok(())
    }

    fn start(
        &mut self,
        now: Time,
        index: usize,
        policy: &Policy<'_>,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let stream = &mut self.streams[index];
        let Stream { id, target, call_type, units, .. } = *stream;
        let (node, to) = (&self.nodes[stream.sender], self.nodes.name_of(stream.to.id()));
        let Ok(terms) = policy.terms(id.caller, target, call_type) else {
            stream.recorded = Some(VideoState::Ended(Cause::NotAuthorised));
            return Ok(event!(recorder, now, node,
                "video-ended" => "may not ask for this video to {to}: {cause}", to,
                cause = Cause::NotAuthorised.word())?);
        };
        let (clock, controller) = (millis(Clock::Frames, now), self.nodes[self.controller_node].id);
        stream.transmission =
            Some(VideoTransmission::new(clock, id, controller, target, call_type, units, policy)?);
        Ok(event!(recorder, now, node, "video-request" =>
            "asks to send {call_type} video to {to}, priority {priority}",
            call_type = terms.call_type.word(), to, priority = terms.priority.get();
            preemption_priority = terms.preemption_priority.get(), units = units.get())?)
    }
}
