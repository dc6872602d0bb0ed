//! The `video` kind: requests, grants and the video itself all travel over the D2D link layer.

pub mod policy;
pub mod stream;

use self::policy::PolicyKeys;
use self::stream::Stream;
use super::millis;
use crate::d2d::Content;
use crate::mcx::{self, CallId, Cause, VideoBody, VideoMessage};
use crate::procedure::link::{Event, Strategy};
use crate::procedure::service::{Outgoing, Policy, VideoConfig, VideoControl, VideoState};
use crate::procedure::{Destination, Packet, PacketId};
use crate::sim::Simulation;
use crate::sim::file::{Parsed, Table, integer};
use crate::sim::link::{Arrival, LONGEST_PACKET, Network, channel_chart};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::Message;
use crate::sim::time::{self, Clock};
use crate::sim::traffic::{Flow, read_stamp};
use crate::sim::value::Value;
use crate::sim::world::{World, event};

/// The most videos in a scenario.
const MOST_VIDEOS: usize = 256;
/// The most videos that hold a grant of one controller at once.
const MOST_GRANTS: usize = 64;

type Control = VideoControl<MOST_VIDEOS, MOST_GRANTS>;

struct Scene {
    network: Network,
    /// One for each node.
    controls: Vec<Control>,
    /// Whether each node is the controller, as last recorded in the timeline.
    in_office: Vec<bool>,
    /// Each node's last Announce, while it is in the send queue.
    queued_announces: Vec<Option<PacketId>>,
    streams: Vec<Stream>,
}

pub fn read(file: &Table) -> Parsed<Simulation> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read(file)?;
    let policy_keys = PolicyKeys::read(file, &nodes)?;
    let config = VideoConfig {
        preferred: file.get("controller", nodes.one())?.map(|node| nodes[node].id),
        capacity: file.require("capacity", integer(1..=u16::MAX))?,
    };
    let streams = Stream::read_all(file, &nodes, LONGEST_PACKET)?;
    let flows = file.each("traffic", |table| {
        let flow = Flow::read(table, &nodes)?;
        table.get("size", integer(1..=LONGEST_PACKET))?;
        file.count_steps(&[flow.steps(duration)]).map(|()| flow)
    })?;
    let network = Network::read(file, &nodes, duration, Strategy::default())?;
    let controls = nodes.iter().map(|node| Control::new(node.id, config));
    let controls = controls.collect::<Result<_, _>>().map_err(|error| file.refused(error))?;
    let in_office = nodes.iter().map(|node| Some(node.id) == config.preferred).collect();
    let queued_announces = vec![None; nodes.len()];
    let scene = Scene { network, controls, in_office, queued_announces, streams };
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
            let clock = millis(Clock::Frames, now);
            for stream in &mut self.streams {
                let control = &mut self.controls[stream.sender];
                stream.start(world, policy, |target, call_type, units| {
                    control.request(clock, target, call_type, units, policy)
                });
                if let Some(id) = stream.ending(now) {
                    control.release(clock, id);
                    stream.record(world, control, clock);
                }
            }
            for node in 0..self.controls.len() {
                if self.queued_announces[node].is_some() {
                    self.controls[node].handle_congestion(clock, policy);
                }
                if self.controls[node].poll_timeout().is_some_and(|due| due <= clock) {
                    self.poll(world, node, policy)?;
                }
            }
            (0..self.streams.len()).for_each(|index| self.submit_picture(world, index));
            flows.iter().for_each(|flow| self.submit_traffic(world, flow));
            let report = self.network.step(world)?;
            for &(radio, event) in &report.events {
                if let Event::Sent { packet } | Event::Failed { packet, .. } = event {
                    self.forget(radio, packet);
                }
            }
            for arrival @ Arrival { node, .. } in &report.arrivals {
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
        let in_office = nodes.iter().zip(&self.controls).filter(|(_, it)| it.grants().count() > 0);
        recorder.value("controllers", in_office.map(|(node, _)| &node.name).collect::<Value>());
        recorder.table("videos", self.streams.iter().map(|stream| stream.row(nodes, policy)));
        recorder.chart(|| channel_chart(*duration, nodes, [(None, &self.network)]));
        Ok(())
    }

    /// Sends a node's control messages, and records what has changed there.
    fn poll(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        policy: &Policy<'_>,
    ) -> anyhow::Result<()> {
        let (clock, id) = (millis(Clock::Frames, world.now), world.nodes[node].id);
        let control = &mut self.controls[node];
        let signalling: Vec<_> =
            std::iter::from_fn(|| control.poll_transmit(clock, policy)).collect();
        let changes: Vec<_> = std::iter::from_fn(|| control.poll_event()).collect();

        let is_controller = control.controller() == Some(id);
        match (std::mem::replace(&mut self.in_office[node], is_controller), is_controller) {
            (false, true) => event!(world, node, "video-elected" => "becomes the video controller"),
            (true, false) => event!(world, node, "video-resigned" => "no longer controls video"),
            _ => {}
        }
        let revoked = signalling.iter().filter_map(|outgoing| match outgoing.message {
            mcx::Message::Video(VideoMessage { call, body: VideoBody::Revoke(_), .. }) => {
                Some(call)
            }
            _ => None,
        });
        // A controller revokes its own videos without a message.
        let own_revoked = changes.iter().filter_map(|&(call, state)| match state {
            VideoState::Ended(Cause::Preempted) | VideoState::Waiting(Cause::Preempted) => {
                Some(call)
            }
            _ => None,
        });
        if let Some(newest) = control.grants().last() {
            for CallId { caller, .. } in revoked.chain(own_revoked) {
                event!(world, node,
                    "video-revoke" => "revokes the video of {from} for that of {by}",
                    from = world.nodes.name_of(caller), by = world.nodes.name_of(newest.id.caller));
            }
        }
        for stream in self.streams.iter_mut().filter(|stream| stream.sender == node) {
            stream.record(world, control, clock);
        }
        signalling.iter().try_for_each(|outgoing| self.send(world, node, outgoing))
    }

    fn receive_message(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        bytes: &[u8],
        policy: &Policy<'_>,
    ) -> anyhow::Result<()> {
        let (clock, message) = (millis(Clock::Frames, world.now), VideoMessage::decode(bytes)?);
        if let Err(error) = self.controls[node].handle_message(clock, &message, policy) {
            world.record_full(node, error);
        }
        self.poll(world, node, policy)
    }

    /// Submits the picture that is due, if the video at `index` holds a grant. Stamps count the
    /// videos from 1, since the payloads of other traffic are all zeros.
    fn submit_picture(&mut self, world: &mut World<'_>, index: usize) {
        let (stream, clock) = (&mut self.streams[index], millis(Clock::Frames, world.now));
        if stream.state == Some(VideoState::Granted)
            && let Some((id, picture)) = stream.id.zip(stream.picture(index + 1, world.now))
            && let Ok(packet) = self.controls[stream.sender].packet(clock, id, &picture)
        {
            stream.sent += 1;
            if !stream.is_behind() {
                stream.queued.extend(self.network.submit(world, stream.sender, packet));
            }
        }
    }

    /// Notes that a packet has left the send queue of the node `radio`.
    fn forget(&mut self, radio: usize, packet: PacketId) {
        self.queued_announces[radio].take_if(|queued| *queued == packet);
        for stream in self.streams.iter_mut().filter(|it| self.network.radio(it.sender) == radio) {
            stream.queued.retain(|&queued| queued != packet);
        }
    }

    fn receive_picture(&mut self, world: &mut World<'_>, arrival: &Arrival) {
        let Some((number @ 1.., made_at)) = read_stamp(&arrival.payload) else { return };
        self.streams[number - 1].note_picture(world, arrival, made_at);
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
        let queued = self.network.submit(world, node, packet);
        if packet.destination == Destination::Broadcast && self.network.radio(node) == node {
            self.queued_announces[node] = queued;
        }
        Ok(())
    }
}
