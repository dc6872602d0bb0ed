//! The `call` kind: users start, change and end calls, and each user's arbiter decides.

mod report;
mod script;

use std::collections::BTreeMap;

use crate::mcx::{CallId, CallMessage};
use crate::procedure::service::{CallConfig, CallEvent, Calls, Outgoing, Started};

use self::script::{Change, ROWS, Script, ScriptedCall};
use super::air::Air;
use crate::sim::chart::Occupancy;
use crate::sim::file::{Parsed, Table};
use crate::sim::recorder::{Recorder, event};
use crate::sim::time::Time;
use crate::sim::{Rng, Simulation};

struct Setup {
    script: Script,
    air: Air,
}

pub fn read(file: &Table) -> Parsed<Box<dyn Simulation>> {
    let script = Script::read(file)?;
    let air = Air::read(file, &script.nodes)?;
    let users = script.nodes.len() as u64;
    let steps = (script.plans.len() + script.changes.len()) as u64;
    file.count_steps(&[script.duration.into(), users + steps])?;
    file.count_steps(&[steps, users, air.most_listeners()])?;
    Ok(Box::new(Setup { script, air }))
}

impl Simulation for Setup {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let Self { script, air } = *self;
        let nodes = &script.nodes;
        let mut groups = vec![Vec::new(); nodes.len()];
        for group in nodes.groups() {
            group.members.iter().for_each(|&member| groups[member].push(group.id));
        }
        let users =
            nodes.iter().zip(&script.configs).zip(&groups).map(|((node, &config), groups)| {
                let mut config: CallConfig<'_> = config;
                (config.groups, config.authorised) = (groups, &script.authorised);
                Calls::new(node.id, config)
            });
        let (users, started) = (users.collect::<Result<_, _>>()?, BTreeMap::new());
        let mut run = Run { script: &script, users, started, air, now: 0, rng, recorder };

        let mut chart =
            Occupancy::new("The calls that each user is in", "ms", script.duration, nodes.names());
        for now in 0..script.duration {
            run.step(now)?;
            if run.recorder.has_chart() {
                for (lane, user) in run.users.iter().enumerate() {
                    user.iter().for_each(|call| chart.mark(lane, now..now + 1, run.name(call.id)));
                }
            }
        }
        run.summarise();
        recorder.chart(|| chart);
        Ok(())
    }
}

struct Run<'a, 'r> {
    script: &'a Script,
    users: Vec<Calls<'a, ROWS>>,
    /// For each call that was started, the index of its `[[call]]` table.
    started: BTreeMap<CallId, usize>,
    air: Air,
    now: Time,
    rng: &'a mut Rng,
    recorder: &'a mut Recorder<'r>,
}

impl<'a> Run<'a, '_> {
    fn step(&mut self, now: Time) -> anyhow::Result<()> {
        self.now = now;
        for (user, bytes) in self.air.arrivals(now) {
            let message = CallMessage::decode(&bytes)?;
            match self.users[user].handle_message(&message) {
                Ok(Some(event)) => self.record(user, message.call, event)?,
                Ok(None) => {}
                Err(error) => self.record_failure(user, self.name(message.call), error)?,
            }
            self.flush(user)?;
        }
        for (index, plan) in self.script.plans.iter().enumerate() {
            if plan.period.start == now {
                self.start(index, plan)?;
            } else if plan.period.end == now
                && let Some(id) = self.id_of(index)
                && self.users[plan.caller].release(id).is_ok()
            {
                let node = &self.script.nodes[plan.caller];
                event!(self.recorder, now, node, "release" => "ends \"{call}\"",
                    call = &plan.name)?;
                self.flush(plan.caller)?;
            }
        }
        for change in self.script.changes.iter().filter(|change| change.time == now) {
            self.change(change)?;
        }
        Ok(())
    }

    fn start(&mut self, index: usize, plan: &ScriptedCall) -> anyhow::Result<()> {
        let Started { id, preempted, request, .. } =
            match self.users[plan.caller].start(plan.request) {
                Ok(started) => started,
                Err(error) => return Ok(self.record_failure(plan.caller, &plan.name, error)?),
            };
        self.started.insert(id, index);
        let node = &self.script.nodes[plan.caller];
        event!(self.recorder, self.now, node, "request" => "asks for \"{call}\"",
            call = &plan.name)?;
        self.record(plan.caller, id, CallEvent::Granted { preempted })?;
        self.flush(plan.caller)?;
        self.send(plan.caller, &request)
    }

    fn change(&mut self, change: &Change) -> anyhow::Result<()> {
        let Change { plan, user, call_type, priority, .. } = *change;
        let name = &self.script.plans[plan].name;
        let Some(call) = self.id_of(plan).and_then(|id| self.users[user].get(id)).copied() else {
            return Ok(self.record_failure(user, name, "the user is not in it")?);
        };
        match self.users[user].change(call.id, call_type, priority.unwrap_or(call.priority)) {
            Ok(()) => self.record(user, call.id, CallEvent::Changed(call_type))?,
            Err(error) => self.record_failure(user, name, error)?,
        }
        self.flush(user)
    }

    fn flush(&mut self, user: usize) -> anyhow::Result<()> {
        while let Some(outgoing) = self.users[user].poll_transmit() {
            self.send(user, &outgoing)?;
        }
        Ok(())
    }

    fn send(&mut self, user: usize, outgoing: &Outgoing<'_>) -> anyhow::Result<()> {
        let is_for = |node| self.script.nodes.is_addressed(node, outgoing.destination.id());
        self.air.send(self.now, user, outgoing.message, is_for, self.rng, self.recorder)
    }

    fn id_of(&self, plan: usize) -> Option<CallId> {
        self.started.iter().find(|(_, started)| **started == plan).map(|(id, _)| *id)
    }

    fn name(&self, id: CallId) -> &'a str {
        &self.script.plans[self.started[&id]].name
    }
}
