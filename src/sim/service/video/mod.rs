//! The `video` kind: requests, grants and the video itself all travel over the D2D link layer.

mod policy;
mod stream;

use self::policy::PolicyKeys;
use self::stream::Stream;
use super::millis;
use crate::d2d::Content;
use crate::mcx::{self, CallNumber, VideoBody, VideoMessage};
use crate::procedure::link::Strategy;
use crate::procedure::service::{Outgoing, Policy, VideoController, VideoState};
use crate::procedure::{Destination, Packet};
use crate::sim::Simulation;
use crate::sim::file::{Parsed, Table, integer};
use crate::sim::link::{Arrival, LONGEST_PACKET, Network, channel_chart};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Message;
use crate::sim::time::{self, Clock};
use crate::sim::traffic::{Flow, read_stamp};
use crate::sim::value::Value;
use crate::sim::world::{World, event};

/// The most videos that hold a grant at once.
const MOST_GRANTS: usize = 64;

struct Scene {
    network: Network,
    controller: VideoController<MOST_GRANTS>,
    controller_node: usize,
    streams: Vec<Stream>,
    /// Messages between the controller and a video of its own node.
    local: Vec<Vec<u8>>,
}

pub fn read(file: &Table) -> Parsed<Simulation> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read(file)?;
    let policy_keys = PolicyKeys::read(file, &nodes)?;
    let controller_node = file.require("controller", nodes.one())?;
    let capacity = file.require("capacity", integer(1..=u16::MAX))?;
    let mut numbers = 0..;
    let streams = file.each("video", |table| {
        let number = CallNumber::try_from(numbers.next().unwrap_or(u32::MAX));
        let number = number.map_err(|_| table.error("from", "more than 256 videos"))?;
        let stream = Stream::read(table, &nodes, number)?;
        file.count_steps(&[duration.into(), 1 + stream.size as u64 / u64::from(stream.every)])?;
        Ok(stream)
    })?;
    let flows = file.each("traffic", |table| {
        let flow = Flow::read(table, &nodes)?;
        table.get("size", integer(1..=LONGEST_PACKET))?;
        file.count_steps(&[flow.steps(duration)]).map(|()| flow)
    })?;
    let network = Network::read(file, &nodes, duration, Strategy::default())?;
    let controller = VideoController::new(nodes[controller_node].id, capacity);
    let controller = controller.map_err(|error| file.refused(error))?;
    let scene = Scene { network, controller, controller_node, streams, local: Vec::new() };
    Ok(Box::new(move |world| scene.run(world, &policy_keys.policy()?, &flows)))
}

impl Scene {
    fn run(
        mut self,
        world: &mut World<'_>,
        policy: &Policy<'_>,
        flows: &[Flow],
    ) -> anyhow::Result<()> {
        for now in 0..world.duration {
            world.advance(now)?;
            for bytes in std::mem::take(&mut self.local) {
                self.receive_message(world, self.controller_node, &bytes, policy)?;
            }
            for index in 0..self.streams.len() {
                self.step_transmitter(world, index, policy)?;
            }
            flows.iter().for_each(|flow| self.submit_traffic(world, flow));
            for arrival @ Arrival { node, .. } in &self.network.step(world)?.arrivals {
                match arrival.content {
                    Content::Mcx => self.receive_message(world, *node, &arrival.payload, policy)?,
                    _ => self.receive_picture(world, arrival),
                }
            }
        }

        let World { duration, nodes, recorder, .. } = world;
        recorder.value("frames", *duration);
        let order = policy.presentation_order().map(|group| nodes.name_of(group));
        recorder.value("presentation_order", order.collect::<Value>());
        recorder.table("videos", self.streams.iter().map(|stream| stream.row(nodes, policy)));
        recorder.chart(|| channel_chart(*duration, nodes, [(None, &self.network)]));
        Ok(())
    }

    /// Runs the transmitter of the video at `index` for one frame.
    fn step_transmitter(
        &mut self,
        world: &mut World<'_>,
        index: usize,
        policy: &Policy<'_>,
    ) -> anyhow::Result<()> {
        let (stream, clock) = (&mut self.streams[index], millis(Clock::Frames, world.now));
        if stream.period.start == world.now {
            stream.start(world, self.controller_node, policy)?;
        }
        let (sender, picture) = (stream.sender, stream.picture(index, world.now));
        let Some(transmission) = &mut stream.transmission else { return Ok(()) };
        if stream.period.end == world.now {
            transmission.release(clock);
        }
        let signalling: Vec<_> = std::iter::from_fn(|| transmission.poll_transmit(clock)).collect();
        let packet = transmission.packet(clock, picture.as_deref().unwrap_or_default()).ok();

        let (state, to) = (transmission.state(), world.nodes.name_of(stream.to.id()));
        match (state, packet) {
            _ if stream.recorded.replace(state) == Some(state) => {}
            (VideoState::Granted, Some(packet)) => event!(world, sender, "video-granted" =>
                "may send video to {to} at ProSe priority {prose_priority}", to,
                prose_priority = packet.priority),
            (VideoState::Ended(cause), _) => event!(world, sender,
                "video-ended" => "stops its video to {to}: {cause}", to, cause),
            _ => {}
        }

        signalling.iter().try_for_each(|outgoing| self.send(world, sender, outgoing))?;
        if let Some(packet) = packet.filter(|_| picture.is_some()) {
            self.streams[index].sent += 1;
            self.network.submit(world, sender, packet);
        }
        Ok(())
    }

    fn receive_message(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        bytes: &[u8],
        policy: &Policy<'_>,
    ) -> anyhow::Result<()> {
        let (clock, message) = (millis(Clock::Frames, world.now), VideoMessage::decode(bytes)?);
        let own = self.streams.iter_mut().filter(|stream| stream.sender == node);
        own.flat_map(|stream| &mut stream.transmission)
            .for_each(|video| video.handle_message(clock, &message));
        if node != self.controller_node {
            return Ok(());
        }
        if let Err(error) = self.controller.handle_message(clock, &message, policy) {
            world.record_full(node, error);
        }
        while let Some(outgoing) = self.controller.poll_transmit(clock) {
            if let mcx::Message::Video(VideoMessage { call, body: VideoBody::Revoke(_), .. }) =
                outgoing.message
            {
                event!(world, node,
                    "video-revoke" => "revokes the video of {from} for that of {by}",
                    from = world.nodes.name_of(call.caller),
                    by = world.nodes.name_of(message.source));
            }
            self.send(world, node, &outgoing)?;
        }
        Ok(())
    }

    fn receive_picture(&mut self, world: &mut World<'_>, arrival: &Arrival) {
        let Some((number @ 1.., made_at)) = read_stamp(&arrival.payload) else { return };
        let stream = &mut self.streams[number - 1];
        stream.max_delay = stream.max_delay.max(Some(world.now - made_at));
        stream.delivered += 1;
        if stream.delivered == 1 {
            event!(world, arrival.node, "video-flows" =>
                "gets the first picture from {from}, at ProSe priority {prose_priority}",
                from = &world.nodes[stream.sender].name, prose_priority = arrival.priority);
        }
    }

    fn submit_traffic(&mut self, world: &mut World<'_>, flow: &Flow) {
        for &node in &flow.from {
            for _ in 0..flow.arrivals.at(world.now, &mut world.rng) {
                let payload = vec![0; flow.size];
                self.network.submit(world, node, Packet::new(flow.to, flow.priority, &payload));
            }
        }
    }

    /// Sends a control message. The capture has it alone, and again in the DATA that carries it.
    fn send(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        outgoing: &Outgoing<'_>,
    ) -> anyhow::Result<()> {
        let (id, mut buffer) = (world.nodes[node].id, vec![0; outgoing.message.encoded_len()]);
        let packet = outgoing.packet(&mut buffer)?;
        world.recorder.sent(world.now, Message::new(id, "mcx-video", packet.payload));
        if packet.destination == Destination::Unicast(id) {
            self.local.push(packet.payload.to_vec());
        } else {
            self.network.submit(world, node, packet);
        }
        Ok(())
    }
}
