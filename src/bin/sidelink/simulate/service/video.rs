//! The `video` kind: requests, grants and the video itself all travel over the D2D link layer.

use std::io;
use std::ops::Range;

use sidelink::d2d::Content;
use sidelink::mcx::{
    self, CallId, CallNumber, CallType, Cause, Units, VideoBody, VideoMessage, VideoTarget,
};
use sidelink::procedure::link::Strategy;
use sidelink::procedure::service::{
    Outgoing, Policy, VideoController, VideoState, VideoTransmission,
};
use sidelink::procedure::{Destination, Packet};

use super::policy::Rules;
use super::{cause_name, millis, type_name};
use crate::formats::mcx::CALL_TYPES;
use crate::plot::Occupancy;
use crate::simulate::datum::Datum;
use crate::simulate::file::{Mistake, Table, choice, field, integer};
use crate::simulate::link::{Arrival, LONGEST_PACKET, Network};
use crate::simulate::nodes::Nodes;
use crate::simulate::recorder::{Message, Recorder, event};
use crate::simulate::time::{self, Clock, Time};
use crate::simulate::traffic::Flow;
use crate::simulate::{Rng, Simulation};

const ROWS: usize = 64;
/// A picture begins with its video's place in the file, from 1, and the frame of its making. Other
/// traffic is all zeros.
const STAMP_LEN: usize = 8;

/// One `[[video]]` table, and what became of it.
struct Stream {
    id: CallId,
    sender: usize,
    to: Destination,
    target: VideoTarget,
    call_type: CallType,
    units: Units,
    period: Range<Time>,
    /// A picture of `size` octets is made `every` so many frames.
    size: usize,
    every: Time,
    transmission: Option<VideoTransmission>,
    told: Option<VideoState>,
    sent: u64,
    delivered: u64,
    max_delay: Option<Time>,
}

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

pub fn read(file: &Table) -> Result<Box<dyn Simulation>, Mistake> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read(file)?;
    let rules = Rules::read(file, &nodes)?;
    let controller_node = file.require("controller", nodes.one())?;
    let capacity = file.require("capacity", integer(1..=u16::MAX))?;
    let mut numbers = 0..;
    let streams = file.each("video", |table| {
        let number = CallNumber::try_from(numbers.next().unwrap_or(u32::MAX));
        let number = number.map_err(|_| table.mistake("from", "more than 256 videos"))?;
        let stream = Stream::read(table, &nodes, number)?;
        file.afford(&[duration.into(), 1 + stream.size as u64 / u64::from(stream.every)])?;
        Ok(stream)
    })?;
    let flows = file.each("traffic", |table| {
        let flow = Flow::read(table, &nodes)?;
        table.get("size", integer(1..=LONGEST_PACKET))?;
        file.afford(&[flow.steps(duration)]).map(|()| flow)
    })?;
    let scene = Scene {
        duration,
        network: Network::read(file, &nodes, duration, Strategy::default())?,
        controller: VideoController::new(nodes[controller_node].id, capacity),
        controller_node,
        nodes,
        streams,
        flows,
        local: Vec::new(),
    };
    Ok(Box::new((scene, rules)))
}

impl Stream {
    fn read(table: &Table, nodes: &Nodes, number: CallNumber) -> Result<Self, Mistake> {
        let (sender, to) =
            (table.require("from", nodes.one())?, table.require("to", nodes.destination())?);
        Ok(Self {
            id: CallId { caller: nodes[sender].id, number },
            sender,
            to,
            target: match to {
                Destination::Unicast(callee) if callee != nodes[sender].id => {
                    VideoTarget::Private(callee)
                }
                Destination::Groupcast(group) => VideoTarget::Group(group),
                _ => {
                    return Err(table.mistake("to", "a video goes to a group or to one other node"));
                }
            },
            call_type: table.get("call_type", choice(&CALL_TYPES))?.unwrap_or(CallType::Normal),
            units: table.get("units", field)?.unwrap_or(Units::MIN),
            period: time::period(table)?,
            size: table.get("size", integer(STAMP_LEN..=LONGEST_PACKET))?.unwrap_or(100),
            every: table.get("every", time::interval)?.unwrap_or(1),
            transmission: None,
            told: None,
            sent: 0,
            delivered: 0,
            max_delay: None,
        })
    }
}

impl Simulation for (Scene, Rules) {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let (mut scene, rules) = *self;
        let policy = rules.policy()?;
        for now in 0..scene.duration {
            for bytes in std::mem::take(&mut scene.local) {
                scene.receive_message(now, scene.controller_node, &bytes, &policy, recorder)?;
            }
            for place in 0..scene.streams.len() {
                scene.drive(now, place, &policy, recorder)?;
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
    /// One frame in the life of a video's transmitter.
    fn drive(
        &mut self,
        now: Time,
        place: usize,
        policy: &Policy<'_>,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let clock = millis(Clock::Frames, now);
        if self.streams[place].period.start == now {
            self.start(now, place, policy, recorder)?;
        }
        let stream = &mut self.streams[place];
        let (sender, Some(transmission)) = (stream.sender, &mut stream.transmission) else {
            return Ok(());
        };
        if stream.period.end == now {
            transmission.handle_release(clock);
        }
        let signalling: Vec<_> = std::iter::from_fn(|| transmission.poll_transmit(clock)).collect();

        let mut picture = [(place as u32 + 1).to_be_bytes(), now.to_be_bytes()].concat();
        let is_due = (now - stream.period.start).is_multiple_of(stream.every);
        picture.resize(if is_due { stream.size } else { 0 }, 0);
        let packet = transmission.packet(clock, &picture).ok();

        let (node, state) = (&self.nodes[sender], transmission.state());
        let to = self.nodes.name_of(stream.to.id());
        match (state, packet) {
            _ if stream.told.replace(state) == Some(state) => {}
            (VideoState::Granted, Some(packet)) => event!(
                recorder,
                now,
                node,
                "video-granted",
                "may send video to {to} at ProSe priority {prose_priority}",
                to = to,
                prose_priority = packet.priority,
            )?,
            (VideoState::Ended(cause), _) => event!(
                recorder,
                now,
                node,
                "video-ended",
                "stops its video to {to}: {cause}",
                to = to,
                cause = cause_name(cause),
            )?,
            _ => {}
        }

        signalling.iter().try_for_each(|outgoing| self.send(now, sender, outgoing, recorder))?;
        if let Some(packet) = packet.filter(|_| is_due) {
            self.streams[place].sent += 1;
            self.submit(now, sender, packet, recorder)?;
        }
        Ok(())
    }

    fn start(
        &mut self,
        now: Time,
        place: usize,
        policy: &Policy<'_>,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        let stream = &mut self.streams[place];
        let Stream { id, target, call_type, units, .. } = *stream;
        let (node, to) = (&self.nodes[stream.sender], self.nodes.name_of(stream.to.id()));
        let Ok(terms) = policy.terms(id.caller, target, call_type) else {
            stream.told = Some(VideoState::Ended(Cause::NotAuthorised));
            return Ok(event!(
                recorder,
                now,
                node,
                "video-ended",
                "may not ask for this video to {to}: {cause}",
                to = to,
                cause = cause_name(Cause::NotAuthorised),
            )?);
        };
        let (clock, controller) = (millis(Clock::Frames, now), self.nodes[self.controller_node].id);
        stream.transmission =
            Some(VideoTransmission::new(clock, id, controller, target, call_type, units, policy)?);
        Ok(event!(
            recorder, now, node, "video-request", "asks to send {call_type} video to {to}, priority {priority}",
            call_type = type_name(terms.call_type), to = to, priority = terms.priority.get();
            preemption_priority = terms.preemption_priority.get(), units = units.get(),
        )?)
    }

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
            self.tell_full(now, node, error, recorder)?;
        }
        while let Some(outgoing) = self.controller.poll_transmit(clock) {
            if let mcx::Message::Video(VideoMessage { call, body: VideoBody::Revoke(_), .. }) =
                outgoing.message
            {
                event!(
                    recorder,
                    now,
                    &self.nodes[node],
                    "video-revoke",
                    "revokes the video of {from} for that of {by}",
                    from = self.nodes.name_of(call.caller),
                    by = self.nodes.name_of(message.source),
                )?;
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
        let [number, made, ..] = *arrival.payload.as_chunks().0 else { return Ok(()) };
        let Some(place) = u32::from_be_bytes(number).checked_sub(1) else { return Ok(()) };
        let stream = &mut self.streams[place as usize];
        stream.max_delay = stream.max_delay.max(Some(now - Time::from_be_bytes(made)));
        stream.delivered += 1;
        if stream.delivered == 1 {
            event!(
                recorder,
                now,
                &self.nodes[arrival.node],
                "video-flows",
                "gets the first picture from {from}, at ProSe priority {prose_priority}",
                from = &self.nodes[stream.sender],
                prose_priority = arrival.priority,
            )?;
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

    /// The capture has a message by itself, and again inside the DATA that carries it.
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
            .or_else(|error| self.tell_full(now, node, error, recorder))
    }

    fn tell_full(
        &self,
        now: Time,
        node: usize,
        error: sidelink::Error,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        event!(
            recorder,
            now,
            &self.nodes[node],
            "full",
            "has no room: {reason}",
            reason = error.to_string()
        )
    }

    fn summarise(&self, policy: &Policy<'_>, recorder: &mut Recorder<'_>) {
        recorder.value("frames", self.duration);
        let order = policy.presentation_order().map(|group| self.nodes.name_of(group));
        recorder.value("presentation_order", order.collect::<Datum>());
        let rows = self.streams.iter().map(|stream| {
            let terms = policy.terms(stream.id.caller, stream.target, stream.call_type).ok();
            let outcome = stream.told.map(|state| match state {
                VideoState::Ended(cause) => cause_name(cause),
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
        recorder.chart(|| {
            let mut chart = Occupancy::new(
                "Channels over frames",
                "frame",
                self.duration,
                self.network.lanes(),
            );
            self.network.paint(&mut chart, 0);
            chart
        });
    }
}
