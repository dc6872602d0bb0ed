//! The `call` kind: users start, change and end calls, and each user's arbiter decides.

pub mod log;
pub mod script;

use std::collections::BTreeMap;

use self::log::{Log, NOT_IN_IT, record_failure};
use self::script::{CALLS_PER_SERVICE, Change, Press, Script, ScriptedCall};
use super::air::Air;
use crate::Layer2Id;
use crate::mcx::{CallId, Message};
use crate::procedure::service::{
    Call, CallEvent, CallFloors, Calls, FloorConfig, FloorState, Millis, Started,
};
use crate::sim::Simulation;
use crate::sim::file::{Parsed, Table};
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Clock};
use crate::sim::world::World;

pub fn read(file: &Table) -> Parsed<Simulation> {
    let (duration, nodes) = (time::duration(file)?, Nodes::read(file)?);
    script::refuse_video_keys(file)?;
    let script = Script::read(file, &nodes, Clock::Milliseconds)?;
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
    let groups = world.nodes.groups_by_member();
    let configs = world.nodes.iter().zip(script.configs(&groups)?);
    let users =
        configs.map(|(node, config)| Calls::new(node.id, config)).collect::<Result<_, _>>()?;
    let mut chart = world.node_chart("The calls that each user is in");
    let with_floors = world.nodes.iter().filter(|_| script.has_floors());
    let floors = with_floors.map(|node| CallFloors::new(node.id, FloorConfig::default())).collect();
    let (holders, log) = (BTreeMap::new(), Log::new(script));
    let mut run = Run { script, users, floors, holders, log, air, world };
    for now in 0..run.world.duration {
        run.world.advance(now)?;
        run.step()?;
        if run.world.recorder.has_chart() {
            run.calls()
                .for_each(|(lane, call)| chart.mark(lane, now..now + 1, run.log.name(call.id)));
        }
    }

    let rows = run.calls().map(|(user, call)| {
        let nodes = &run.world.nodes;
        let state = run.floors.get(user).and_then(|floors| floors.state(call));
        run.log.row(nodes, user, call, state.and_then(|it| log::holder(it, nodes[user].id)))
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
    /// By user. It is empty unless someone asks for a floor.
    floors: Vec<CallFloors<CALLS_PER_SERVICE>>,
    /// By user and call, the holder last recorded in the timeline, which shows only changes.
    holders: BTreeMap<(usize, CallId), Option<Layer2Id>>,
    log: Log<'a>,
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
        for (user, destination, bytes) in self.air.arrivals(now) {
            let message = match (Message::decode(&bytes)?, self.floors.get_mut(user)) {
                (Message::Call(message), _) => message,
                (Message::Floor(message), Some(floors)) => {
                    floors.handle_message(clock, &self.users[user], &message, destination);
                    continue;
                }
                _ => continue,
            };
            match self.users[user].handle_message(&message) {
                Ok(Some(event)) => self.record(user, message.call, event),
                Ok(None) => {}
                Err(error) => record_failure(self.world, user, self.log.name(message.call), error),
            }
            self.flush(user)?;
        }
        for (index, scripted) in self.script.calls.iter().enumerate() {
            if scripted.period.start == now {
                self.start(index, scripted)?;
            } else if scripted.period.end == now
                && let Some(id) = self.log.id_of(index)
                && self.users[scripted.caller].release(id).is_ok()
            {
                self.log.record_release(self.world, index);
                self.flush(scripted.caller)?;
            }
        }
        for change in self.script.changes.iter().filter(|change| change.time == now) {
            self.change(change);
            self.flush(change.user)?;
        }
        self.script.presses.iter().for_each(|press| self.press(press));
        (0..self.floors.len()).try_for_each(|user| self.serve_floors(user))
    }

    fn press(&mut self, Press { call: index, users, period }: &Press) {
        let now = self.world.now;
        for &user in users.iter().filter(|_| period.start == now || period.end == now) {
            let (call, clock) = (self.call_at(user, *index), Millis(now.into()));
            if period.start != now {
                // The user may have left the call while the button was down.
                if let Some(id) = self.log.pressed_call(user, *index) {
                    _ = self.floors[user].release(clock, &self.users[user], id);
                }
            } else if let Some(call) = &call {
                self.log.note_press(user, *index, call.id);
                if let Err(why) = self.floors[user].press(clock, Some(call), &mut self.world.rng) {
                    self.log.record_denial(self.world, user, *index, &why.kind().to_string());
                }
            } else {
                self.log.record_denial(self.world, user, *index, NOT_IN_IT);
            }
        }
    }

    /// Sends the floor messages that are due at `user`, and records each change of holder.
    fn serve_floors(&mut self, user: usize) -> anyhow::Result<()> {
        while let Some(outgoing) = self.floors[user].poll_transmit(Millis(self.world.now.into())) {
            self.air.send(self.world, user, outgoing.destination, outgoing.message)?;
        }
        while let Some((call, state)) = self.floors[user].poll_event() {
            let holder = log::holder(state, self.world.nodes[user].id);
            let is_asking = matches!(state, FloorState::Listening | FloorState::Requesting);
            if !is_asking && self.holders.insert((user, call), holder) != Some(holder) {
                self.log.record_holder(self.world, user, call, holder);
            }
        }
        Ok(())
    }

    fn start(&mut self, index: usize, scripted: &ScriptedCall) -> anyhow::Result<()> {
        let (caller, call) = (scripted.caller, &scripted.name);
        match self.users[caller].start(scripted.request) {
            Ok(started @ Started { id, request, .. }) => {
                self.log.record_start(self.world, index, &started, self.users[caller].get(id));
                self.flush(caller)?;
                self.air.send(self.world, caller, request.destination, request.message)?;
                if let Some(floors) = self.floors.get_mut(caller) {
                    let (clock, rng) = (Millis(self.world.now.into()), &mut self.world.rng);
                    floors.request_implicitly(clock, &self.users[caller], &started, rng);
                }
            }
            Err(error) => record_failure(self.world, caller, call, error),
        }
        Ok(())
    }

    fn change(&mut self, change: &Change) {
        let Change { call: index, user, call_type, priority, .. } = *change;
        let name = &self.script.calls[index].name;
        let Some(call) = self.call_at(user, index) else {
            return record_failure(self.world, user, name, NOT_IN_IT);
        };
        match self.users[user].change(call.id, call_type, priority.unwrap_or(call.priority)) {
            Ok(()) => self.record(user, call.id, CallEvent::Changed(call_type)),
            Err(error) => record_failure(self.world, user, name, error),
        }
    }

    /// Records every event and sends every message that `user` has waiting.
    fn flush(&mut self, user: usize) -> anyhow::Result<()> {
        while let Some((id, event)) = self.users[user].poll_event() {
            self.record(user, id, event);
        }
        while let Some(floors) = self.floors.get_mut(user)
            && let Some(release) = floors.follow(Millis(self.world.now.into()), &self.users[user])
        {
            self.air.send(self.world, user, release.destination, release.message)?;
        }
        while let Some(outgoing) = self.users[user].poll_transmit() {
            self.air.send(self.world, user, outgoing.destination, outgoing.message)?;
        }
        Ok(())
    }

    fn record(&mut self, user: usize, id: CallId, event: CallEvent) {
        self.log.record(self.world, user, (id, event), self.users[user].get(id));
    }

    /// Each user, with each call that it is in.
    fn calls(&self) -> impl Iterator<Item = (usize, &Call)> {
        let users = self.users.iter().enumerate();
        users.flat_map(|(user, calls)| calls.iter().map(move |call| (user, call)))
    }

    fn call_at(&self, user: usize, index: usize) -> Option<Call> {
        self.log.call_at(user, index, |user, id| self.users[user].get(id).copied())
    }
}
