//! The `floor` kind: all nodes are one group, and their users press to talk.

mod report;

use std::io;
use std::ops::Range;

use crate::Layer2Id;
use crate::mcx::{FloorBody, FloorMessage, Message, Token};
use crate::procedure::service::{Floor, FloorConfig, FloorState, Millis};

use super::air::Air;
use super::{read_repeat, span};
use crate::sim::chart::Occupancy;
use crate::sim::file::{Parsed, Table, field};
use crate::sim::nodes::Nodes;
use crate::sim::recorder::{Recorder, event};
use crate::sim::time::{self, Clock, Time};
use crate::sim::{Rng, Simulation};

/// The ID that a scenario's first group has by default.
const GROUP: u32 = 0xf0_0001;
/// A stand-in for one frame of coded speech.
const SPEECH: &[u8] = &[0; 32];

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

pub fn read(file: &Table) -> Parsed<Box<dyn Simulation>> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read_without_groups(file)?;
    let group = Layer2Id::new(GROUP).map_err(|error| file.refused(error))?;
    let shared = read_timers(file)?;
    let priorities = nodes.each(file, |node| node.get("floor_priority", field))?;
    let ues = nodes.iter().zip(priorities).map(|(node, priority)| {
        let mut config = shared;
        config.priority = priority.unwrap_or(shared.priority);
        Ok(Ue {
            floor: Floor::new(node.id, group, config).map_err(|error| file.refused(error))?,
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
    let air = Air::read(file, &nodes)?;
    file.count_steps(&[duration.into(), nodes.len() as u64, air.most_listeners()])?;
    Ok(Box::new(Group {
        duration,
        burst_interval: file.get("burst_interval", time::interval)?.unwrap_or(20),
        repeat_interval: shared.repeat.interval,
        presses: presses.into_iter().flatten().collect(),
        chart: Occupancy::new("Whose speech each UE sends or plays", "ms", duration, nodes.names()),
        nodes,
        ues,
        air,
    }))
}

fn read_timers(file: &Table) -> Parsed<FloorConfig> {
    let mut config = FloorConfig::default();
    config.repeat = read_repeat(file, Clock::Milliseconds, config.repeat)?;
    for (key, timer) in [
        ("listen", &mut config.listen),
        ("keep_alive", &mut config.keep_alive),
        ("silence", &mut config.silence),
        ("talk_limit", &mut config.talk_limit),
        ("token_lifetime", &mut config.token_lifetime),
    ] {
        file.update(key, span(Clock::Milliseconds), timer)?;
    }
    Ok(config)
}

impl Simulation for Group {
    fn run(mut self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        for now in 0..self.duration {
            for (node, bytes) in self.air.arrivals(now) {
                self.receive(now, node, &FloorMessage::decode(&bytes)?, recorder)?;
            }
            self.handle_buttons(now, rng, recorder)?;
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
        self.record_changes(now, node, recorder)?;
        if speech.is_none() {
            return Ok(());
        }
        self.mark_chart(now, node, message.source, recorder);
        let (ue, stream) = (&mut self.ues[node], (message.source, message.token));
        ue.bursts_played += 1;
        if ue.playing.replace(stream) != Some(stream) {
            event!(recorder, now, &self.nodes[node], "play" => "plays the speech of {talker}",
                talker = self.nodes.name_of(message.source); token = message.token.get())?;
        }
        Ok(())
    }

    fn handle_buttons(
        &mut self,
        now: Time,
        rng: &mut Rng,
        recorder: &mut Recorder<'_>,
    ) -> io::Result<()> {
        for (user, _) in self.presses.iter().filter(|(_, period)| period.end == now) {
            self.ues[*user].floor.release(Millis(now.into()));
            event!(recorder, now, &self.nodes[*user], "button-up" => "lets go of the button")?;
        }
        for (user, _) in self.presses.iter().filter(|(_, period)| period.start == now) {
            let node = &self.nodes[*user];
            event!(recorder, now, node, "button-down" => "presses the button")?;
            if let Err(error) = self.ues[*user].floor.press(Millis(now.into()), rng) {
                let reason = error.kind().to_string();
                event!(recorder, now, node, "denied" => "is denied the floor: {reason}", reason)?;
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
            self.record_message(now, node, &message, recorder)?;
            self.air.send(now, node, Message::Floor(message), |_| true, rng, recorder)?;
        }
        self.record_changes(now, node, recorder)?;

        let ue = &mut self.ues[node];
        if ue.floor.state() == FloorState::Talking && ue.next_burst <= now {
            let burst = ue.floor.talk(Millis(now.into()), SPEECH)?;
            ue.next_burst = now + self.burst_interval;
            ue.bursts_sent += 1;
            self.air.send(now, node, Message::Floor(burst), |_| true, rng, recorder)?;
            self.mark_chart(now, node, burst.source, recorder);
        }
        Ok(())
    }
}
