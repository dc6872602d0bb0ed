//! The `call` kind: users start, change and end calls, and each user's arbiter decides.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use sidelink::Layer2Id;
use sidelink::mcx::{
    AppPriority, CallId, CallMessage, CallRequest, CallTarget, CallType, Service, UserList,
};
use sidelink::procedure::Destination;
use sidelink::procedure::service::{CallConfig, CallEvent, Calls, Outgoing};

use super::air::Air;
use super::{cause_name, read_map, type_name};
use crate::formats::mcx::{CALL_TYPES, SERVICES};
use crate::formats::name_of;
use crate::plot::Occupancy;
use crate::simulate::file::{Mistake, Table, Value, boolean, choice, field, integer, text};
use crate::simulate::nodes::Nodes;
use crate::simulate::recorder::{Recorder, event};
use crate::simulate::time::{self, Time};
use crate::simulate::{Rng, Simulation};

const ROWS: usize = 8;
/// So that no caller's numbers come round again.
const MOST_CALLS: usize = 256;
const SDP_OFFER: &str = "v=0";

/// One `[[call]]` table.
struct Plan {
    name: String,
    caller: usize,
    request: CallRequest<'static>,
    period: Range<Time>,
}

/// One `[[change]]` table.
struct Change {
    plan: usize,
    user: usize,
    time: Time,
    call_type: CallType,
    priority: Option<AppPriority>,
}

struct Script {
    duration: Time,
    nodes: Nodes,
    /// Without their lists of groups and of authorised users, which they would have to borrow.
    configs: Vec<CallConfig<'static>>,
    authorised: Vec<Layer2Id>,
    plans: Vec<Plan>,
    changes: Vec<Change>,
}

pub fn read(file: &Table) -> Result<Box<dyn Simulation>, Mistake> {
    let duration = time::duration(file)?;
    let nodes = Nodes::read(file)?;
    let map = read_map(file)?;
    let users = nodes.each(file, |table| {
        let mut config = CallConfig::new(Layer2Id::MIN);
        config.map = map;
        config.default_priority =
            table.get("default_priority", field)?.unwrap_or(config.default_priority);
        for (key, limit) in [
            ("mcptt_calls", &mut config.mcptt_calls),
            ("mcvideo_calls", &mut config.mcvideo_calls),
            ("mcdata_calls", &mut config.mcdata_calls),
        ] {
            *limit = table.get(key, integer(0..=ROWS as u8))?.unwrap_or(*limit);
        }
        Ok((config, table.get("authorised", boolean)?.unwrap_or(false)))
    })?;
    let authorised =
        nodes.iter().zip(&users).filter(|(_, user)| user.1).map(|(node, _)| node.id).collect();
    let configs = users.into_iter().map(|(config, _)| config).collect();

    let mut plans: Vec<Plan> = Vec::new();
    file.each("call", |table| {
        let plan = Plan::read(table, &nodes)?;
        if plans.iter().any(|other| other.name == plan.name) {
            return Err(table.mistake("name", format!("\"{}\" is already in use", plan.name)));
        }
        if plans.len() == MOST_CALLS {
            return Err(table.mistake("name", format!("more than {MOST_CALLS} calls")));
        }
        plans.push(plan);
        Ok(())
    })?;
    let changes = file.each("change", |table| Change::read(table, &nodes, &plans))?;

    let air = Air::read(file, &nodes)?;
    let (users, steps) = (nodes.len() as u64, (plans.len() + changes.len()) as u64);
    file.afford(&[duration.into(), users + steps])?;
    file.afford(&[steps, users, air.most_listeners()])?;
    Ok(Box::new((Script { duration, nodes, configs, authorised, plans, changes }, air)))
}

impl Plan {
    fn read(table: &Table, nodes: &Nodes) -> Result<Self, Mistake> {
        let (name, caller) = (table.require("name", text)?, table.require("from", nodes.one())?);
        let call_type = table.get("call_type", choice(&CALL_TYPES))?.unwrap_or(CallType::Normal);
        let target = match table.require("to", nodes.destination())? {
            Destination::Unicast(id) if id == nodes[caller].id => {
                return Err(table.mistake("to", "a node cannot call itself"));
            }
            Destination::Unicast(callee) => CallTarget::Private(callee),
            Destination::Groupcast(group) => CallTarget::Group(group),
            Destination::Broadcast if call_type == CallType::Normal => {
                CallTarget::TemporaryGroup(UserList::default())
            }
            Destination::Broadcast => {
                return Err(table.mistake("to", "only a normal call may go to a temporary group"));
            }
        };
        let service = table.get("service", choice(&SERVICES))?.unwrap_or(Service::Mcptt);
        let mut request = CallRequest::new(service, call_type, target, Some(SDP_OFFER));
        request.priority = table.get("priority", field)?;
        Ok(Self { name, caller, request, period: time::period(table)? })
    }
}

impl Change {
    fn read(table: &Table, nodes: &Nodes, plans: &[Plan]) -> Result<Self, Mistake> {
        let plan = |value: &Value| {
            let name = text(value)?;
            let place = plans.iter().position(|plan| plan.name == name);
            place.ok_or_else(|| value.mistake(format!("no call is named \"{name}\"")))
        };
        Ok(Self {
            plan: table.require("call", plan)?,
            user: table.require("node", nodes.one())?,
            time: table.require("start", time::instant)?,
            call_type: table.require("call_type", choice(&CALL_TYPES))?,
            priority: table.get("priority", field)?,
        })
    }
}

impl Simulation for (Script, Air) {
    fn run(self: Box<Self>, rng: &mut Rng, recorder: &mut Recorder<'_>) -> anyhow::Result<()> {
        let (script, air) = *self;
        let nodes = &script.nodes;
        let mut groups = vec![Vec::new(); nodes.len()];
        for group in nodes.groups() {
            group.members.iter().for_each(|&member| groups[member].push(group.id));
        }
        let users =
            nodes.iter().zip(&script.configs).zip(&groups).map(|((node, &config), groups)| {
                let mut config: CallConfig<'_> = config;
                (config.id, config.groups, config.authorised) =
                    (node.id, groups, &script.authorised);
                Calls::new(config)
            });
        let (users, started) = (users.collect(), BTreeMap::new());
        let mut run =
            Run { script: &script, groups: &groups, users, started, air, now: 0, rng, recorder };

        let lanes = nodes.iter().map(|node| node.name.clone()).collect();
        let mut chart =
            Occupancy::new("The calls that each user is in", "ms", script.duration, lanes);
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
    /// By node.
    groups: &'a [Vec<Layer2Id>],
    users: Vec<Calls<'a, ROWS>>,
    /// The plan behind each call.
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
                Ok(Some(event)) => self.tell(user, message.call, event)?,
                Ok(None) => {}
                Err(error) => self.tell_failure(user, self.name(message.call), error)?,
            }
            self.flush(user)?;
        }
        for (place, plan) in self.script.plans.iter().enumerate() {
            if plan.period.start == now {
                self.start(place, plan)?;
            } else if plan.period.end == now
                && let Some(id) = self.id_of(place)
                && self.users[plan.caller].release(id).is_ok()
            {
                let node = &self.script.nodes[plan.caller];
                event!(self.recorder, now, node, "release", "ends \"{call}\"", call = &plan.name)?;
                self.flush(plan.caller)?;
            }
        }
        for change in self.script.changes.iter().filter(|change| change.time == now) {
            self.change(change)?;
        }
        Ok(())
    }

    fn start(&mut self, place: usize, plan: &Plan) -> anyhow::Result<()> {
        let before: Vec<CallId> = self.users[plan.caller].iter().map(|call| call.id).collect();
        let (id, request) = match self.users[plan.caller].start(plan.request) {
            Ok(started) => started,
            Err(error) => return Ok(self.tell_failure(plan.caller, &plan.name, error)?),
        };
        self.started.insert(id, place);
        let node = &self.script.nodes[plan.caller];
        event!(self.recorder, self.now, node, "request", "asks for \"{call}\"", call = &plan.name)?;
        let preempted =
            before.into_iter().find(|&held| self.users[plan.caller].get(held).is_none());
        self.tell(plan.caller, id, CallEvent::Granted { preempted })?;
        self.flush(plan.caller)?;
        self.send(plan.caller, &request)
    }

    fn change(&mut self, change: &Change) -> anyhow::Result<()> {
        let Change { plan, user, call_type, priority, .. } = *change;
        let name = &self.script.plans[plan].name;
        let Some(call) = self.id_of(plan).and_then(|id| self.users[user].get(id)).copied() else {
            return Ok(self.tell_failure(user, name, "the user is not in it")?);
        };
        match self.users[user].change(call.id, call_type, priority.unwrap_or(call.priority)) {
            Ok(()) => self.tell(user, call.id, CallEvent::Changed(call_type))?,
            Err(error) => self.tell_failure(user, name, error)?,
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
        let is_for = |listener: usize| match outgoing.destination {
            Destination::Unicast(id) => self.script.nodes[listener].id == id,
            Destination::Groupcast(group) => self.groups[listener].contains(&group),
            Destination::Broadcast => true,
        };
        self.air.send(self.now, user, outgoing.message, is_for, self.rng, self.recorder)
    }

    fn tell(&mut self, user: usize, id: CallId, event: CallEvent) -> io::Result<()> {
        let (now, node, name) = (self.now, &self.script.nodes[user], self.name(id));
        if let CallEvent::Granted { preempted: Some(victim) } = event {
            let victim = self.name(victim);
            event!(
                self.recorder,
                now,
                node,
                "preempted",
                "leaves \"{call}\" for \"{by}\"",
                call = victim,
                by = name
            )?;
        }
        let recorder = &mut *self.recorder;
        match (event, self.users[user].get(id)) {
            (CallEvent::Granted { .. } | CallEvent::Changed(_), Some(call)) => event!(
                recorder,
                now,
                node,
                if matches!(event, CallEvent::Changed(_)) { "changed" } else { "granted" },
                "is in \"{call}\": {call_type}, priority {priority}, ProSe priority {prose_priority}",
                call = name,
                call_type = type_name(call.call_type),
                priority = call.priority.get(),
                prose_priority = call.prose_priority,
            ),
            (CallEvent::Refused, _) => event!(
                recorder,
                now,
                node,
                "refused",
                "refuses \"{call}\", which outranks none of its calls",
                call = name,
            ),
            (CallEvent::ChangedElsewhere(call_type), _) => event!(
                recorder,
                now,
                node,
                "changed-elsewhere",
                "learns that \"{call}\" is now {call_type}",
                call = name,
                call_type = type_name(call_type),
            ),
            (CallEvent::Ended(cause), _) => event!(
                recorder,
                now,
                node,
                "ended",
                "sees \"{call}\" end: {cause}",
                call = name,
                cause = cause_name(cause),
            ),
            _ => Ok(()),
        }
    }

    fn tell_failure(&mut self, user: usize, call: &str, reason: impl ToString) -> io::Result<()> {
        event!(
            self.recorder,
            self.now,
            &self.script.nodes[user],
            "failed",
            "cannot act on \"{call}\": {reason}",
            call = call,
            reason = reason.to_string(),
        )
    }

    fn id_of(&self, plan: usize) -> Option<CallId> {
        self.started.iter().find(|(_, started)| **started == plan).map(|(id, _)| *id)
    }

    fn name(&self, id: CallId) -> &'a str {
        &self.script.plans[self.started[&id]].name
    }

    fn summarise(&mut self) {
        let memberships = self.script.nodes.iter().zip(&self.users);
        let rows = memberships.flat_map(|(node, user)| user.iter().map(move |call| (node, call)));
        let rows: Vec<_> = rows
            .map(|(node, call)| {
                [
                    node.into(),
                    self.name(call.id).into(),
                    name_of(&SERVICES, call.service).into(),
                    type_name(call.call_type).into(),
                    call.priority.get().into(),
                    call.prose_priority.into(),
                ]
            })
            .collect();
        self.recorder.value("messages", self.air.messages);
        let columns = ["node", "call", "service", "call_type", "priority", "prose_priority"];
        self.recorder.table("calls", columns, rows);
    }
}
