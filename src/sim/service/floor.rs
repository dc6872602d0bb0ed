//! The `floor` kind: all nodes are one group, and their users press to talk.

use std::collections::BTreeSet;
use std::ops::Range;

use super::air::Air;
use super::{read_repeat, span};
use crate::Layer2Id;
use crate::mcx::{Claim, FloorBody, FloorMessage, Message, Token};
use crate::procedure::Destination;
use crate::procedure::service::{Floor, FloorConfig, FloorState, Millis};
use crate::sim::Simulation;
use crate::sim::file::{Parsed, Table, field, update};
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Clock, Time};
use crate::sim::value::{Value, row};
use crate::sim::world::{World, event};

/// The ID that a scenario's first group has by default.
const GROUP: Layer2Id = Layer2Id::saturating(0xf0_0001);
/// A stand-in for one frame of coded speech.
pub const SPEECH: &[u8] = &[0; 32];

struct Ue {
    floor: Floor,
    /// The state and token last recorded in the timeline, which shows only changes.
    recorded: (FloorState, Option<Token>),
    last_sent: Option<(FloorBody<'static>, Time)>,
    playing: Option<(Layer2Id, Token)>,
    next_burst: Time,
    bursts_sent: u64,
    bursts_played: u64,
}

struct Group {
    burst_interval: Time,
    /// A message that comes again within this time is a repeat.
    repeat_interval: Millis,
    ues: Vec<Ue>,
    /// Who holds the button down, and when.
    presses: Vec<(usize, Range<Time>)>,
    air: Air,
}

pub fn read(file: &Table) -> Parsed<Simulation> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read_without_groups(file)?;
    let mut shared = FloorConfig::default();
    shared.repeat = read_repeat(file, Clock::Milliseconds, shared.repeat)?;
    update!(file => shared {
        listen, keep_alive, silence, talk_limit, token_lifetime: span(Clock::Milliseconds);
    });
    let priorities = nodes.each(file, |node| node.get("floor_priority", field))?;
    let ues = nodes.iter().zip(priorities).map(|(node, priority)| {
        let config = FloorConfig { priority: priority.unwrap_or(shared.priority), ..shared };
        Ok(Ue {
            floor: Floor::new(node.id, GROUP, config).map_err(|error| file.refused(error))?,
            recorded: (FloorState::Free, None),
            last_sent: None,
            playing: None,
            next_burst: 0,
            bursts_sent: 0,
            bursts_played: 0,
        })
    });
    let ues = ues.collect::<Result<_, _>>()?;
    let presses = file.each("press", |table| {
        let (users, period) = (table.require("node", nodes.many())?, time::period(table)?);
        file.count_steps(&[duration.into(), users.len() as u64])?;
        Ok(users.into_iter().map(move |user| (user, period.clone())))
    })?;
    let presses = presses.into_iter().flatten().collect();
    let air = Air::read(file, &nodes)?;
    file.count_steps(&[duration.into(), nodes.len() as u64, air.coverage.most_listeners()])?;
    let burst_interval = file.get("burst_interval", time::interval)?.unwrap_or(20);
    let group =
        Group { burst_interval, repeat_interval: shared.repeat.interval, ues, presses, air };
    Ok(Box::new(|world| group.run(world)))
}

impl Group {
    fn run(mut self, world: &mut World<'_>) -> anyhow::Result<()> {
        let mut chart = world.node_chart("Whose speech each UE sends or plays");
        for now in 0..world.duration {
            world.advance(now)?;
            // The nodes that play or send a talk burst now, each with its talker.
            let mut bursts = Vec::new();
            for (node, _, bytes) in self.air.arrivals(now) {
                let message = FloorMessage::decode(&bytes)?;
                if self.ues[node].receive(world, node, &message) {
                    bursts.push((node, message.source));
                }
            }
            self.handle_buttons(world);
            for node in 0..self.ues.len() {
                if self.transmit(world, node)? {
                    bursts.push((node, world.nodes[node].id));
                }
            }
            for (node, talker) in bursts.into_iter().filter(|_| world.recorder.has_chart()) {
                let end = world.duration.min(now + self.burst_interval);
                chart.mark(node, now..end, world.nodes.name_of(talker));
            }
        }
        self.summarise(world);
        world.recorder.chart(|| chart);
        Ok(())
    }

    fn handle_buttons(&mut self, world: &mut World<'_>) {
        let now = world.now;
        for &(user, _) in self.presses.iter().filter(|(_, period)| period.end == now) {
            self.ues[user].floor.release(Millis(now.into()));
            event!(world, user, "button-up" => "lets go of the button");
        }
        for &(user, _) in self.presses.iter().filter(|(_, period)| period.start == now) {
            event!(world, user, "button-down" => "presses the button");
            if let Err(error) = self.ues[user].floor.press(Millis(now.into()), &mut world.rng) {
                let reason = error.kind().to_string();
                event!(world, user, "denied" => "is denied the floor: {reason}", reason);
            }
        }
    }

    /// Sends what `node` has due, and tells whether that included a talk burst.
    fn transmit(&mut self, world: &mut World<'_>, node: usize) -> anyhow::Result<bool> {
        let (ue, now) = (&mut self.ues[node], world.now);
        while let Some(message) = ue.floor.poll_transmit(Millis(now.into())) {
            // The timeline has the first copy of a message. Repeats are only in the capture.
            if ue.last_sent.replace((message.body, now)).is_none_or(|(body, at)| {
                body != message.body || Millis((now - at).into()) > self.repeat_interval
            }) {
                record_message(world, node, &message);
            }
            self.air.send(world, node, Destination::Broadcast, Message::Floor(message))?;
        }
        ue.record_changes(world, node);

        let talks = ue.floor.state() == FloorState::Talking && ue.next_burst <= now;
        if talks {
            let burst = ue.floor.talk(Millis(now.into()), SPEECH)?;
            ue.next_burst = now + self.burst_interval;
            ue.bursts_sent += 1;
            self.air.send(world, node, Destination::Broadcast, Message::Floor(burst))?;
        }
        Ok(talks)
    }

    fn summarise(&self, World { nodes, recorder, .. }: &mut World<'_>) {
        let named = || nodes.iter().map(|node| node.name.as_str()).zip(&self.ues);
        let talkers = named().filter(|(_, ue)| ue.floor.state() == FloorState::Talking);
        let tokens: BTreeSet<Token> = self.ues.iter().filter_map(|ue| ue.floor.token()).collect();
        recorder.value("talkers", talkers.map(|(node, _)| node).collect::<Value>());
        recorder.value("subsets", tokens.len());
        recorder.value("messages", self.air.messages);
        let rows = named().map(|(node, &Ue { ref floor, bursts_sent, bursts_played, .. })| {
            let holder = match floor.state() {
                FloorState::Talking => Some(node),
                FloorState::Taken(claim) => Some(nodes.name_of(claim.talker)),
                _ => None,
            };
            row![node, holder, token = floor.token().map(Token::get), bursts_sent, bursts_played]
        });
        recorder.table("nodes", rows);
    }
}

impl Ue {
    /// Takes a message, and tells whether it is a talk burst that this UE plays.
    fn receive(&mut self, world: &mut World<'_>, node: usize, message: &FloorMessage<'_>) -> bool {
        let plays = self.floor.handle_message(Millis(world.now.into()), message).is_some();
        self.record_changes(world, node);
        self.bursts_played += u64::from(plays);
        let stream = (message.source, message.token);
        if plays && self.playing.replace(stream) != Some(stream) {
            event!(world, node, "play" => "plays the speech of {talker}",
                talker = world.nodes.name_of(message.source); token = message.token.get());
        }
        plays
    }

    fn record_changes(&mut self, world: &mut World<'_>, node: usize) {
        let (state, token) = (self.floor.state(), self.floor.token());
        if std::mem::replace(&mut self.recorded, (state, token)) == (state, token) {
            return;
        }
        self.playing = None;
        let token = token.map(Token::get);
        match state {
            FloorState::Listening => event!(world, node, "listening" => "listens for the group"),
            FloorState::Requesting => {}
            FloorState::Talking => {
                event!(world, node, "talking" => "talks with token {token}", token)
            }
            FloorState::Taken(Claim { talker, .. }) => event!(world, node,
                "taken" => "sees {talker} hold token {token}",
                talker = world.nodes.name_of(talker), token),
            FloorState::Free if token.is_none() => {
                event!(world, node, "forgotten" => "forgets the token")
            }
            FloorState::Free => event!(world, node, "free" => "sees token {token} free", token),
        }
    }
}

/// Records a floor control message. Keep-alives and talk bursts are only in the capture.
fn record_message(world: &mut World<'_>, node: usize, message: &FloorMessage<'_>) {
    let (name, title) = match message.body {
        FloorBody::Originate => ("originate", "Originate"),
        FloorBody::Capture => ("capture", "Capture"),
        FloorBody::Release => ("release", "Release"),
        FloorBody::Collide { winner, loser } => {
            return event!(world, node, "collide" => "sends Collide: {winner} wins over {loser}",
                winner = world.nodes.name_of(winner.talker),
                loser = world.nodes.name_of(loser.talker); token = winner.token.get());
        }
        _ => return,
    };
    event!(world, node, name => "sends {message} with token {token}", message = title,
        token = message.token.get());
}
