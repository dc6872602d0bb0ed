//! The `call` kind: users start, change and end calls, and each user's arbiter decides.

mod floors;
mod script;

use std::collections::BTreeMap;

use self::floors::Floors;
use self::script::{CALLS_PER_SERVICE, Change, Press, Script, ScriptedCall};
use super::air::Air;
use crate::mcx::{CallId, Location, Message};
use crate::procedure::service::{Call, CallConfig, CallEvent, Calls, Millis, Started};
use crate::sim::file::{Parsed, Table};
use crate::sim::nodes::Nodes;
use crate::sim::value::row;
use crate::sim::world::{World, event};
use crate::sim::{Simulation, time};

const NOT_IN_IT: &str = "the user is not in it";

pub fn read(file: &Table) -> Parsed<Simulation> {
    let (duration, nodes) = (time::duration(file)?, Nodes::read(file)?);
    let script = Script::read(file, &nodes)?;
    let air = Air::read(file, &nodes)?;
    let (users, steps) = (
        nodes.len() as u64,
        (script.calls.len() + script.changes.len() + script.presses.len()) as u64,
    );
    let listeners = air.coverage.most_listeners();
    file.count_steps(&[duration.into(), users + steps])?;
    file.count_steps(&[steps, users, listeners])?;
    file.count_steps(&[
        u64::from(duration) / script.refresh,
        script.calls.len() as u64,
        listeners,
    ])?;
    if script.has_floors() {
        file.count_steps(&[duration.into(), users, listeners])?;
    }
    Ok(Box::new(move |world| run(&script, air, world)))
}

fn run(script: &Script, air: Air, world: &mut World<'_>) -> anyhow::Result<()> {
    let mut groups = vec![Vec::new(); world.nodes.len()];
    for group in world.nodes.groups() {
        group.members.iter().for_each(|&member| groups[member].push(group.id));
    }
    let policy = script.policy.as_ref().map(|keys| keys.policy()).transpose()?;
    let Script { authorised, system_callers, .. } = script;
    let users =
        world.nodes.iter().zip(&script.configs).zip(&groups).map(|((node, &config), groups)| {
            Calls::new(node.id, CallConfig { groups, authorised, system_callers, policy, ..config })
        });
    let users = users.collect::<Result<_, _>>()?;
    let mut chart = world.node_chart("The calls that each user is in");
    let floors =
        script.has_floors().then(|| world.nodes.iter().map(|_| Floors::default()).collect());
    let mut run = Run { script, users, floors, started: BTreeMap::new(), air, world };
    for now in 0..run.world.duration {
        run.world.advance(now)?;
        run.step()?;
        if run.world.recorder.has_chart() {
            run.calls().for_each(|(lane, call)| chart.mark(lane, now..now + 1, run.name(call.id)));
        }
    }

    let rows = run.calls().map(|(user, call)| {
        let Call { id, service, call_type, priority, prose_priority, .. } = *call;
        let nodes = &run.world.nodes;
        let holder =
            run.floors.as_ref().and_then(|floors| floors[user].holder(nodes[user].id, call));
        let (node, call, holder) =
            (&nodes[user].name, run.name(id), holder.map(|id| nodes.name_of(id)));
        row![node, call, service, call_type, priority = priority.get(), prose_priority, holder]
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
    /// By user, if anyone asks for a floor.
    floors: Option<Vec<Floors>>,
    /// For each call that was started, the index of its `[[call]]` table.
    started: BTreeMap<CallId, usize>,
    air: Air,
    world: &'a mut World<'out>,
}

impl<'a> Run<'a, '_> {
    fn step(&mut self) -> anyhow::Result<()> {
        let now = self.world.now;
        let clock = Millis(now.into());
        for user in 0..self.users.len() {
            let is_due = self.users[user].poll_timeout().is_some_and(|due| due <= clock);
            self.users[user].handle_timeout(clock);
            if is_due {
                self.flush(user)?;
            }
        }
        for (user, bytes) in self.air.arrivals(now) {
            let message = match (Message::decode(&bytes)?, &mut self.floors) {
                (Message::Call(message), _) => message,
                (Message::Floor(message), Some(floors)) => {
                    floors[user].receive(clock, &message);
                    continue;
                }
                _ => continue,
            };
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
        self.run_floors()
    }

    fn run_floors(&mut self) -> anyhow::Result<()> {
        let Some(mut floors) = self.floors.take() else { return Ok(()) };
        let now = self.world.now;
        for Press { call: index, users, period } in &self.script.presses {
            for &user in users.iter().filter(|_| period.start == now || period.end == now) {
                let pressed = match self.call_at(user, *index) {
                    Some(call) if period.start == now => {
                        floors[user].press(self.world, user, &call)
                    }
                    Some(call) => {
                        floors[user].release(Millis(now.into()), &call);
                        Ok(())
                    }
                    None => Err(NOT_IN_IT.to_owned()),
                };
                if let Some(reason) = pressed.err().filter(|_| period.start == now) {
                    event!(self.world, user, "denied" => "is denied the floor of \"{call}\": {reason}",
                        call = &self.script.calls[*index].name, reason);
                }
            }
        }
        let name = |call: &Call| &*self.script.calls[self.started[&call.id]].name;
        for (user, floors) in floors.iter_mut().enumerate() {
            floors.transmit(self.world, &mut self.air, user, name)?;
        }
        self.floors = Some(floors);
        Ok(())
    }

    fn start(&mut self, index: usize, scripted: &ScriptedCall) -> anyhow::Result<()> {
        let (caller, call) = (scripted.caller, &scripted.name);
        match self.users[caller].start(scripted.request) {
            Ok(Started { id, preempted, request }) => {
                self.started.insert(id, index);
                event!(self.world, caller, "request" => "asks for \"{call}\"", call);
                let joined = self.users[caller].get(id).map_or(id, |call| call.id);
                self.record(caller, joined, CallEvent::Granted { preempted });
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
        let Some(call) = self.call_at(user, index) else {
            return self.record_failure(user, name, NOT_IN_IT);
        };
        match self.users[user].change(call.id, call_type, priority.unwrap_or(call.priority)) {
            Ok(()) => self.record(user, call.id, CallEvent::Changed(call_type)),
            Err(error) => self.record_failure(user, name, error),
        }
    }

    /// Records every event and sends every message that `user` has waiting.
    fn flush(&mut self, user: usize) -> anyhow::Result<()> {
        while let Some((id, event)) = self.users[user].poll_event() {
            self.record(user, id, event);
        }
        if let Some(floors) = &mut self.floors {
            floors[user].follow(self.world, user, self.users[user].iter())?;
        }
        while let Some(outgoing) = self.users[user].poll_transmit() {
            self.air.send(self.world, user, outgoing.destination, outgoing.message)?;
        }
        Ok(())
    }

    fn record(&mut self, user: usize, id: CallId, event: CallEvent) {
        let call = self.name(id);
        if let CallEvent::Granted { preempted: Some(victim) }
        | CallEvent::Resumed { preempted: Some(victim) } = event
        {
            event!(self.world, user, "preempted" => "leaves \"{call}\" for \"{by}\"",
                call = self.name(victim), by = call);
        }
        if let CallEvent::Resumed { .. } = event {
            event!(self.world, user, "resumed" => "has room for \"{call}\" now", call);
        }
        match (event, self.users[user].get(id)) {
            (
                CallEvent::Granted { .. } | CallEvent::Resumed { .. } | CallEvent::Changed(_),
                Some(joined),
            ) => {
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
            (CallEvent::Merged { from }, _) => event!(self.world, user,
                "merged" => "sees \"{from}\" go on as \"{call}\"", from = self.name(from), call),
            (CallEvent::Held, _) => event!(self.world, user,
                "held" => "waits for the callee of \"{call}\", who has no room", call),
            (CallEvent::Alert { location }, _) => {
                let (latitude, longitude) = location.map(Location::degrees).unzip();
                event!(self.world, user, "alert" => "is alerted by {caller} in \"{call}\"",
                    caller = self.world.nodes.name_of(id.caller), call; latitude, longitude);
            }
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

    /// The call of the `[[call]]` table `index`, or the equal that it has merged into, if `user` is
    /// in it.
    fn call_at(&self, user: usize, index: usize) -> Option<Call> {
        let (id, scripted) = (self.id_of(index)?, &self.script.calls[index]);
        let at_caller = self.users[scripted.caller].get(id);
        let merged = at_caller.filter(|call| call.call_type == scripted.request.call_type);
        let own = self.users[user].get(id).filter(|call| call.id == id);
        own.or_else(|| self.users[user].get(merged?.id)).copied()
    }

    fn id_of(&self, index: usize) -> Option<CallId> {
        self.started.iter().find(|(_, started)| **started == index).map(|(id, _)| *id)
    }

    fn name(&self, id: CallId) -> &'a str {
        &self.script.calls[self.started[&id]].name
    }
}
