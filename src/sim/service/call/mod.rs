//! The `call` kind: users start, change and end calls, and each user's arbiter decides.

mod script;

use std::collections::BTreeMap;

use self::script::{CALLS_PER_SERVICE, Change, Script, ScriptedCall};
use super::air::Air;
use crate::mcx::{CallId, CallMessage};
use crate::procedure::service::{Call, CallConfig, CallEvent, Calls, Started};
use crate::sim::file::{Parsed, Table};
use crate::sim::nodes::Nodes;
use crate::sim::value::row;
use crate::sim::world::{World, event};
use crate::sim::{Simulation, time};

pub fn read(file: &Table) -> Parsed<Simulation> {
    let (duration, nodes) = (time::duration(file)?, Nodes::read(file)?);
    let script = Script::read(file, &nodes)?;
    let air = Air::read(file, &nodes)?;
    let (users, steps) = (nodes.len() as u64, (script.calls.len() + script.changes.len()) as u64);
    file.count_steps(&[duration.into(), users + steps])?;
    file.count_steps(&[steps, users, air.coverage.most_listeners()])?;
    Ok(Box::new(move |world| run(&script, air, world)))
}

fn run(script: &Script, air: Air, world: &mut World<'_>) -> anyhow::Result<()> {
    let mut groups = vec![Vec::new(); world.nodes.len()];
    for group in world.nodes.groups() {
        group.members.iter().for_each(|&member| groups[member].push(group.id));
    }
    let users =
        world.nodes.iter().zip(&script.configs).zip(&groups).map(|((node, &config), groups)| {
            Calls::new(node.id, CallConfig { groups, authorised: &script.authorised, ..config })
        });
    let users = users.collect::<Result<_, _>>()?;
    let mut chart = world.node_chart("The calls that each user is in");
    let mut run = Run { script, users, started: BTreeMap::new(), air, world };
    for now in 0..run.world.duration {
        run.world.advance(now)?;
        run.step()?;
        if run.world.recorder.has_chart() {
            run.calls().for_each(|(lane, call)| chart.mark(lane, now..now + 1, run.name(call.id)));
        }
    }

    let rows = run.calls().map(|(user, call)| {
        let Call { id, service, call_type, priority, prose_priority, .. } = *call;
        let (node, call) = (&run.world.nodes[user].name, run.name(id));
        row![node, call, service, call_type, priority = priority.get(), prose_priority]
    });
    let rows: Vec<_> = rows.collect();
    run.world.recorder.value("messages", run.air.messages);
    run.world.recorder.table("calls", rows);
    run.world.recorder.chart(|| chart);
    Ok(())
}

struct Run<'a, 'out> {
    script: &'a Script,
    users: Vec<Calls<'a, CALLS_PER_SERVICE>>,
    /// For each call that was started, the index of its `[[call]]` table.
    started: BTreeMap<CallId, usize>,
    air: Air,
    world: &'a mut World<'out>,
}

impl<'a> Run<'a, '_> {
    fn step(&mut self) -> anyhow::Result<()> {
        let now = self.world.now;
        for (user, bytes) in self.air.arrivals(now) {
            let message = CallMessage::decode(&bytes)?;
            match self.users[user].handle_message(&message) {
                Ok(Some(event)) => self.record(user, message.call, event),
                Ok(None) => {}
                Err(error) => self.record_failure(user, self.name(message.call), error),
            }
            self.flush(user)?;
        }
        for (index, scripted) in self.script.calls.iter().enumerate() {
            if scripted.period.start == now {
                self.start(index, scripted)?;
            } else if scripted.period.end == now
                && let Some(id) = self.id_of(index)
                && self.users[scripted.caller].release(id).is_ok()
            {
                event!(self.world, scripted.caller, "release" => "ends \"{call}\"", call = &scripted.name);
                self.flush(scripted.caller)?;
            }
        }
        for change in self.script.changes.iter().filter(|change| change.time == now) {
            self.change(change);
            self.flush(change.user)?;
        }
        Ok(())
    }

    fn start(&mut self, index: usize, scripted: &ScriptedCall) -> anyhow::Result<()> {
        let (caller, call) = (scripted.caller, &scripted.name);
        match self.users[caller].start(scripted.request) {
            Ok(Started { id, preempted, request }) => {
                self.started.insert(id, index);
                event!(self.world, caller, "request" => "asks for \"{call}\"", call);
                self.record(caller, id, CallEvent::Granted { preempted });
                self.flush(caller)?;
                self.air.send(self.world, caller, request.destination, request.message)?;
            }
            Err(error) => self.record_failure(caller, call, error),
        }
        Ok(())
    }

    fn change(&mut self, change: &Change) {
        let Change { call: index, user, call_type, priority, .. } = *change;
        let name = &self.script.calls[index].name;
        let Some(call) = self.id_of(index).and_then(|id| self.users[user].get(id)).copied() else {
            return self.record_failure(user, name, "the user is not in it");
        };
        match self.users[user].change(call.id, call_type, priority.unwrap_or(call.priority)) {
            Ok(()) => self.record(user, call.id, CallEvent::Changed(call_type)),
            Err(error) => self.record_failure(user, name, error),
        }
    }

    /// Sends every message that `user` has waiting.
    fn flush(&mut self, user: usize) -> anyhow::Result<()> {
        while let Some(outgoing) = self.users[user].poll_transmit() {
            self.air.send(self.world, user, outgoing.destination, outgoing.message)?;
        }
        Ok(())
    }

    fn record(&mut self, user: usize, id: CallId, event: CallEvent) {
        let call = self.name(id);
        if let CallEvent::Granted { preempted: Some(victim) } = event {
            event!(self.world, user, "preempted" => "leaves \"{call}\" for \"{by}\"",
                call = self.name(victim), by = call);
        }
        match (event, self.users[user].get(id)) {
            (CallEvent::Granted { .. } | CallEvent::Changed(_), Some(joined)) => {
                let name = if let CallEvent::Changed(_) = event { "changed" } else { "granted" };
                event!(self.world, user,
                    name => "is in \"{call}\": {call_type}, priority {priority}, \
                    ProSe priority {prose_priority}", call, call_type = joined.call_type,
                    priority = joined.priority.get(), prose_priority = joined.prose_priority);
            }
            (CallEvent::Refused, _) => event!(self.world, user,
                "refused" => "refuses \"{call}\", which outranks none of its calls", call),
            (CallEvent::ChangedElsewhere(call_type), _) => event!(self.world, user,
                "changed-elsewhere" => "learns that \"{call}\" is now {call_type}", call, call_type),
            (CallEvent::Ended(cause), _) => event!(self.world, user,
                "ended" => "sees \"{call}\" end: {cause}", call, cause),
            _ => {}
        }
    }

    fn record_failure(&mut self, user: usize, call: &str, reason: impl ToString) {
        event!(self.world, user, "failed" => "cannot act on \"{call}\": {reason}", call,
            reason = reason.to_string());
    }

    /// Each user, with each call that it is in.
    fn calls(&self) -> impl Iterator<Item = (usize, &Call)> {
        let users = self.users.iter().enumerate();
        users.flat_map(|(user, calls)| calls.iter().map(move |call| (user, call)))
    }

    fn id_of(&self, index: usize) -> Option<CallId> {
        self.started.iter().find(|(_, started)| **started == index).map(|(id, _)| *id)
    }

    fn name(&self, id: CallId) -> &'a str {
        &self.script.calls[self.started[&id]].name
    }
}
