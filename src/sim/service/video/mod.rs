//! The `video` kind: requests, grants and the video itself all travel over the D2D link layer.

mod policy;
mod report;
mod sender;
mod stream;

use std::io;

use crate::d2d::Content;
use crate::mcx::{self, CallNumber, VideoBody, VideoMessage};
use crate::procedure::link::Strategy;
use crate::procedure::service::{Outgoing, Policy, VideoController};
use crate::procedure::{Destination, Packet};

use self::policy::PolicyKeys;
use self::stream::Stream;
use super::millis;
use crate::sim::file::{Parsed, Table, integer};
use crate::sim::link::{Arrival, LONGEST_PACKET, Network, record_full};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::{Message, Recorder, event};
use crate::sim::time::{self, Clock, Time};
use crate::sim::traffic::{Flow, read_stamp};
use crate::sim::{Rng, Simulation};

/// The most videos that hold a grant at once.
const ROWS: usize = 64;

struct Scene {
    duration: Time,
    nodes: Nodes,
    network: Network,
    controller: VideoController<ROWS>,
    controller_node: usize,
    streams: Vec<Stream>,
    flows: Vec<Flow>,
    /// Messages between the controller and a video of its own node.
    local: Vec<Vec<u8>>,
}

struct Setup {
    scene: Scene,
    policy_keys: PolicyKeys,
}

pub fn read(file: &Table) -> Parsed<Box<dyn Simulation>> {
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
    let scene = Scene {
        duration,
        network: Network::read(file, &nodes, duration, Strategy::default())?,
        controller: VideoController::new(nodes[controller_node].id, capacity)
            .map_err(|error| file.refused(error))?,
        controller_node,
        nodes,
        streams,
        flows,
        local: Vec::new(),
    };
    Ok(Box::new(Setup { scene, policy_keys }))
}

impl Simulation for Setup {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let Self { mut scene, policy_keys } = *self;
        let policy = policy_keys.policy()?;
        for now in 0..scene.duration {
            for bytes in std::mem::take(&mut scene.local) {
                scene.receive_message(now, scene.controller_node, &bytes, &policy, recorder)?;
            }
            for index in 0..scene.streams.len() {
                scene.step_transmitter(now, index, &policy, recorder)?;
            }
            scene.submit_traffic(now, rng, recorder)?;
            for arrival in scene.network.step(now, rng, recorder)?.arrivals {
                match arrival.content {
                    Content::Mcx => scene.receive_message(
                        now,
                        arrival.node,
                        &arrival.payload,
                        &policy,
                        recorder,
                    )?,
                    _ => scene.receive_picture(now, &arrival, recorder)?,
                }
            }
        }
        scene.summarise(&policy, recorder);
        Ok(())
    }
}

impl Scene {
    fn receive_message(
        &mut self,
        now: Time,
        node: usize,
        bytes: &[u8],
        policy: &Policy<'_>,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let (clock, message) = (millis(Clock::Frames, now), VideoMessage::decode(bytes)?);
        let own = self.streams.iter_mut().filter(|stream| stream.sender == node);
        own.flat_map(|stream| &mut stream.transmission)
            .for_each(|video| video.handle_message(clock, &message));
        if node != self.controller_node {
            return Ok(());
        }
        if let Err(error) = self.controller.handle_message(clock, &message, policy) {
            record_full(recorder, now, &self.nodes[node], error)?;
        }
        while let Some(outgoing) = self.controller.poll_transmit(clock) {
            if let mcx::Message::Video(VideoMessage { call, body: VideoBody::Revoke(_), .. }) =
                outgoing.message
            {
                event!(recorder, now, &self.nodes[node],
                    "video-revoke" => "revokes the video of {from} for that of {by}",
                    from = self.nodes.name_of(call.caller),
                    by = self.nodes.name_of(message.source))?;
            }
            self.send(now, node, &outgoing, recorder)?;
        }
        Ok(())
    }

    fn receive_picture(
        &mut self,
        now: Time,
        arrival: &Arrival,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let Some((number @ 1.., made)) = read_stamp(&arrival.payload) else { return Ok(()) };
        let stream = &mut self.streams[number - 1];
        stream.max_delay = stream.max_delay.max(Some(now - made));
        stream.delivered += 1;
        if stream.delivered == 1 {
            event!(recorder, now, &self.nodes[arrival.node], "video-flows" =>
                "gets the first picture from {from}, at ProSe priority {prose_priority}",
                from = &self.nodes[stream.sender], prose_priority = arrival.priority)?;
        }
        Ok(())
    }

    fn submit_traffic(
        &mut self,
        now: Time,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let flows = std::mem::take(&mut self.flows);
        for (flow, &node) in
            flows.iter().flat_map(|flow| flow.from.iter().map(move |node| (flow, node)))
        {
            for _ in 0..flow.arrivals.at(now, rng) {
                self.submit(
                    now,
                    node,
                    Packet::new(flow.to, flow.priority, &vec![0; flow.size]),
                    recorder,
                )?;
            }
        }
        self.flows = flows;
        Ok(())
    }

    /// Sends a control message. The capture has it alone, and again in the DATA that carries it.
    fn send(
        &mut self,
        now: Time,
        node: usize,
        outgoing: &Outgoing<'_>,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let mut buffer = vec![0; outgoing.message.encoded_len()];
        let packet = outgoing.packet(&mut buffer)?;
        recorder.sent(Message::new(now, &self.nodes[node], "mcx-video", packet.payload))?;
        if packet.destination == Destination::Unicast(self.nodes[node].id) {
            self.local.push(packet.payload.to_vec());
            return Ok(());
        }
        Ok(self.submit(now, node, packet, recorder)?)
    }

    fn submit(
        &mut self,
        now: Time,
        node: usize,
        packet: Packet<'_>,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        self.network
            .submit(node, packet)
            .map(drop)
            .or_else(|error| record_full(recorder, now, &self.nodes[node], error))
    }
}
