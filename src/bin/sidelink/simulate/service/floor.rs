//! The `floor` kind: all nodes are one group, and their users press to talk.

use std::io;
use std::ops::Range;

use sidelink::Layer2Id;
use sidelink::mcx::{Claim, FloorBody, FloorMessage, Message, Token};
use sidelink::procedure::service::{Floor, FloorConfig, FloorState, Millis};

use super::air::Air;
use super::{read_repeat, refused, span};
use crate::plot::Occupancy;
use crate::simulate::datum::Datum;
use crate::simulate::file::{Mistake, Table, field};
use crate::simulate::nodes::Nodes;
use crate::simulate::recorder::{Recorder, event};
use crate::simulate::time::{self, Clock, Time};
use crate::simulate::{Rng, Simulation};

const GROUP: u32 = 0xf0_0001;
/// Stands for one frame of coded speech.
const SPEECH: &[u8] = &[0; 32];

struct Ue {
    floor: Floor,
    /// What the timeline last said of it, so that only changes are told.
    told: (FloorState, Option<Token>),
    last_sent: Option<(FloorBody<'static>, Time)>,
    playing: Option<(Layer2Id, Token)>,
    next_burst: Time,
    bursts_sent: u64,
    bursts_played: u64,
}

struct Group {
    duration: Time,
    burst_interval: Time,
    /// A message that comes again within this time is a repeat.
    repeat_interval: Millis,
    nodes: Nodes,
    ues: Vec<Ue>,
    /// Who holds the button down, and when.
    presses: Vec<(usize, Range<Time>)>,
    air: Air,
    chart: Occupancy,
}

pub fn read(file: &Table) -> Result<Box<dyn Simulation>, Mistake> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read_without_groups(file)?;
    let shared = read_timers(file)?;
    let priorities = nodes.each(file, |node| node.get("floor_priority", field))?;
    let ues = nodes.iter().zip(priorities).map(|(node, priority)| {
        let mut config = shared;
        (config.id, config.priority) = (node.id, priority.unwrap_or(shared.priority));
        Ok(Ue {
            floor: Floor::new(config).map_err(|error| refused(file, error))?,
            told: (FloorState::Free, None),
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
        file.afford(&[duration.into(), users.len() as u64])?;
        Ok(users.into_iter().map(move |user| (user, period.clone())))
    })?;
    let air = Air::read(file, &nodes)?;
    file.afford(&[duration.into(), nodes.len() as u64, air.most_listeners()])?;
    let lanes = nodes.iter().map(|node| node.name.clone()).collect();
    Ok(Box::new(Group {
        duration,
        burst_interval: file.get("burst_interval", time::interval)?.unwrap_or(20),
        repeat_interval: shared.repeat.interval,
        presses: presses.into_iter().flatten().collect(),
        chart: Occupancy::new("Whose speech each UE sends or plays", "ms", duration, lanes),
        nodes,
        ues,
        air,
    }))
}

fn read_timers(file: &Table) -> Result<FloorConfig, Mistake> {
    let group = Layer2Id::new(GROUP).map_err(|error| refused(file, error))?;
    let mut config = FloorConfig::new(Layer2Id::MIN, group);
    config.repeat = read_repeat(file, Clock::Milliseconds, config.repeat)?;
    for (key, timer) in [
        ("listen", &mut config.listen),
        ("keep_alive", &mut config.keep_alive),
        ("silence", &mut config.silence),
        ("talk_limit", &mut config.talk_limit),
        ("token_lifetime", &mut config.token_lifetime),
    ] {
        *timer = file.get(key, span(Clock::Milliseconds))?.unwrap_or(*timer);
    }
    Ok(config)
}

impl Simulation for Group {
    fn run(mut self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        for now in 0..self.duration {
            for (node, bytes) in self.air.arrivals(now) {
                self.receive(now, node, &FloorMessage::decode(&bytes)?, recorder)?;
            }
            self.work_buttons(now, rng, recorder)?;
            for node in 0..self.ues.len() {
                self.transmit(now, node, rng, recorder)?;
            }
        }
        self.summarise(recorder);
        recorder.chart(|| self.chart);
        Ok(())
    }
}

impl Group {
    fn receive(
        &mut self,
        now: Time,
        node: usize,
        message: &FloorMessage<'_>,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let speech = self.ues[node].floor.handle_message(Millis(now.into()), message);
        self.tell_changes(now, node, recorder)?;
        if speech.is_none() {
            return Ok(());
        }
        self.paint(now, node, message.source, recorder);
        let (ue, stream) = (&mut self.ues[node], (message.source, message.token));
        ue.bursts_played += 1;
        if ue.playing.replace(stream) != Some(stream) {
            event!(
                recorder, now, &self.nodes[node], "play", "plays the speech of {talker}",
                talker = self.nodes.name_of(message.source); token = message.token.get(),
            )?;
        }
        Ok(())
    }

    fn work_buttons(
        &mut self,
        now: Time,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        for (user, _) in self.presses.iter().filter(|(_, period)| period.end == now) {
            self.ues[*user].floor.handle_release(Millis(now.into()));
            event!(recorder, now, &self.nodes[*user], "button-up", "lets go of the button")?;
        }
        for (user, _) in self.presses.iter().filter(|(_, period)| period.start == now) {
            let node = &self.nodes[*user];
            event!(recorder, now, node, "button-down", "presses the button")?;
            if let Err(error) = self.ues[*user].floor.handle_press(Millis(now.into()), rng) {
                let reason = error.kind().to_string();
                event!(
                    recorder,
                    now,
                    node,
                    "denied",
                    "is denied the floor: {reason}",
                    reason = reason
                )?;
            }
        }
        Ok(())
    }

    fn transmit(
        &mut self,
        now: Time,
        node: usize,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> anyhow::Result<()> {
        while let Some(message) = self.ues[node].floor.poll_transmit(Millis(now.into())) {
            self.tell_message(now, node, &message, recorder)?;
            self.air.send(now, node, Message::Floor(message), |_| true, rng, recorder)?;
        }
        self.tell_changes(now, node, recorder)?;

        let ue = &mut self.ues[node];
        if ue.floor.state() == FloorState::Talking && ue.next_burst <= now {
            let burst = ue.floor.talk(Millis(now.into()), SPEECH)?;
            ue.next_burst = now + self.burst_interval;
            ue.bursts_sent += 1;
            self.air.send(now, node, Message::Floor(burst), |_| true, rng, recorder)?;
            self.paint(now, node, burst.source, recorder);
        }
        Ok(())
    }

    /// Tells the first copy of a message. Repeats and keep-alives are left to the capture.
    fn tell_message(
        &mut self,
        now: Time,
        index: usize,
        message: &FloorMessage<'static>,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let last = self.ues[index].last_sent.replace((message.body, now));
        if last.is_some_and(|(body, at)| {
            body == message.body && Millis((now - at).into()) <= self.repeat_interval
        }) {
            return Ok(());
        }
        let (node, token) = (&self.nodes[index], message.token);
        let (name, title) = match message.body {
            FloorBody::Originate => ("originate", "Originate"),
            FloorBody::Capture => ("capture", "Capture"),
            FloorBody::Release => ("release", "Release"),
            FloorBody::Collide { winner, loser } => {
                return event!(
                    recorder, now, node, "collide", "sends Collide: {winner} wins over {loser}",
                    winner = self.nodes.name_of(winner.talker),
                    loser = self.nodes.name_of(loser.talker);
                    token = winner.token.get(),
                );
            }
            _ => return Ok(()),
        };
        event!(
            recorder,
            now,
            node,
            name,
            "sends {message} with token {token}",
            message = title,
            token = token.get()
        )
    }

    fn tell_changes(
        &mut self,
        now: Time,
        index: usize,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        let (ue, node) = (&mut self.ues[index], &self.nodes[index]);
        let (state, token) = (ue.floor.state(), ue.floor.token());
        if std::mem::replace(&mut ue.told, (state, token)) == (state, token) {
            return Ok(());
        }
        ue.playing = None;
        match (state, token.map(Token::get)) {
            (FloorState::Listening, _) => {
                event!(recorder, now, node, "listening", "listens for the group")
            }
            (FloorState::Talking, token) => {
                event!(recorder, now, node, "talking", "talks with token {token}", token = token)
            }
            (FloorState::Taken(Claim { talker, .. }), token) => event!(
                recorder,
                now,
                node,
                "taken",
                "sees {talker} hold token {token}",
                talker = self.nodes.name_of(talker),
                token = token,
            ),
            (FloorState::Free, None) => {
                event!(recorder, now, node, "forgotten", "forgets the token")
            }
            (FloorState::Free, token) => {
                event!(recorder, now, node, "free", "sees token {token} free", token = token)
            }
            _ => Ok(()),
        }
    }

    fn paint(&mut self, now: Time, node: usize, talker: Layer2Id, recorder: &Recorder<'_>) {
        if recorder.has_chart() {
            let times = now..self.duration.min(now + self.burst_interval);
            self.chart.mark(node, times, self.nodes.name_of(talker));
        }
    }

    fn summarise(&self, recorder: &mut Recorder<'_>) {
        let both = || self.nodes.iter().zip(&self.ues);
        let talkers = both().filter(|(_, ue)| ue.floor.state() == FloorState::Talking);
        let mut tokens: Vec<Token> = self.ues.iter().filter_map(|ue| ue.floor.token()).collect();
        tokens.sort_unstable();
        tokens.dedup();
        recorder.value("talkers", talkers.map(|(node, _)| node).collect::<Datum>());
        recorder.value("subsets", tokens.len());
        recorder.value("messages", self.air.messages);
        let rows = both().map(|(node, ue)| {
            let holder = match ue.floor.state() {
                FloorState::Talking => Some(node.name.as_str()),
                FloorState::Taken(claim) => Some(self.nodes.name_of(claim.talker)),
                _ => None,
            };
            let token = ue.floor.token().map(Token::get);
            [
                node.into(),
                holder.into(),
                token.into(),
                ue.bursts_sent.into(),
                ue.bursts_played.into(),
            ]
        });
        recorder.table("nodes", ["node", "holder", "token", "bursts_sent", "bursts_played"], rows);
    }
}
