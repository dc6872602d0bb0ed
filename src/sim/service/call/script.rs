//! The keys of the `call` kind.

use std::ops::Range;

use crate::Layer2Id;
use crate::mcx::{AppPriority, CallRequest, CallTarget, CallType, Location, Service, UserList};
use crate::procedure::Destination;
use crate::procedure::service::CallConfig;
use crate::sim::file::{
    Item, Parsed, Table, boolean, field, integer, number, table, text, update, word,
};
use crate::sim::nodes::Nodes;
use crate::sim::service::video::policy::PolicyKeys;
use crate::sim::service::{read_map, span};
use crate::sim::time::{self, Clock, Time};

/// The most calls of one service that a user can be in.
pub const CALLS_PER_SERVICE: usize = 8;
/// Call numbers have 8 bits, so with this limit no caller reuses one.
const MOST_CALLS: usize = 256;
const SDP_OFFER: &str = "v=0";

/// One `[[call]]` table.
pub struct ScriptedCall {
    pub name: String,
    pub caller: usize,
    pub request: CallRequest<'static>,
    pub period: Range<Time>,
}

/// One `[[change]]` table.
pub struct Change {
    /// The index of its `[[call]]` table.
    pub call: usize,
    pub user: usize,
    pub time: Time,
    pub call_type: CallType,
    pub priority: Option<AppPriority>,
}

/// One `[[press]]` table.
pub struct Press {
    /// The index of its `[[call]]` table.
    pub call: usize,
    pub users: Vec<usize>,
    pub period: Range<Time>,
}

pub struct Script {
    /// By node. The policy and the lists of groups and of users are borrowed, so `configs` adds them.
    configs: Vec<CallConfig<'static>>,
    authorised: Vec<Layer2Id>,
    system_callers: Vec<Layer2Id>,
    policy: Option<PolicyKeys>,
    pub refresh: u64,
    pub calls: Vec<ScriptedCall>,
    pub changes: Vec<Change>,
    pub presses: Vec<Press>,
}

impl Script {
    pub fn read(file: &Table, nodes: &Nodes, clock: Clock) -> Parsed<Self> {
        let mut shared = CallConfig { map: read_map(file)?, ..CallConfig::default() };
        update!(file => shared { refresh, lifetime: span(clock) });
        shared.check_timers().map_err(|error| file.refused(error))?;
        let configs = nodes.each(file, |table| {
            let mut config = shared;
            update!(table => config {
                default_priority: field;
                mcptt_calls, mcvideo_calls, mcdata_calls: integer(0..=CALLS_PER_SERVICE as u8);
            });
            Ok(config)
        })?;
        let users_with = |key| {
            let flags = nodes.each(file, |table| table.get(key, boolean))?;
            let chosen = nodes.iter().zip(flags).filter(|(_, flag)| *flag == Some(true));
            Ok(chosen.map(|(node, _)| node.id).collect())
        };
        let (authorised, system_callers) =
            (users_with("authorised")?, users_with("system_caller")?);
        let policy = read_policy(file, nodes)?;

        let mut calls: Vec<ScriptedCall> = Vec::new();
        file.each("call", |table| {
            let call = ScriptedCall::read(table, nodes)?;
            if calls.iter().any(|other| other.name == call.name) {
                return Err(table.error("name", format!("\"{}\" is already in use", call.name)));
            }
            if calls.len() == MOST_CALLS {
                return Err(table.error("name", format!("more than {MOST_CALLS} calls")));
            }
            calls.push(call);
            Ok(())
        })?;
        let changes = file.each("change", |table| Change::read(table, nodes, &calls))?;
        let presses = file.each("press", |table| {
            let (call, period) = (table.require("call", named(&calls))?, time::period(table)?);
            if calls[call].request.service != Service::Mcptt {
                return Err(table.error("call", "only an MCPTT call has a floor"));
            }
            Ok(Press { call, users: table.require("node", nodes.many())?, period })
        })?;
        let refresh = shared.refresh.0;
        Ok(Self { configs, authorised, system_callers, policy, refresh, calls, changes, presses })
    }

    /// Each node's settings, given the groups of each.
    pub fn configs<'a>(
        &'a self,
        groups: &'a [Vec<Layer2Id>],
    ) -> Result<Vec<CallConfig<'a>>, crate::Error> {
        let policy = self.policy.as_ref().map(PolicyKeys::policy).transpose()?;
        let Self { authorised, system_callers, .. } = self;
        let configs = self.configs.iter().zip(groups);
        Ok(configs
            .map(|(&it, groups)| CallConfig { groups, authorised, system_callers, policy, ..it })
            .collect())
    }

    /// Whether anyone ever asks for a floor.
    pub fn has_floors(&self) -> bool {
        !self.presses.is_empty() || self.calls.iter().any(|call| call.request.implicit_floor)
    }
}

/// Reads the attributes of users and groups. A file that states none has no policy, so that each
/// call has the priority that it asks for.
fn read_policy(file: &Table, nodes: &Nodes) -> Parsed<Option<PolicyKeys>> {
    const ATTRIBUTES: &str = "weights role on_duty may_declare group_type parent owner condition";
    find_key(file, ATTRIBUTES)?.map(|_| PolicyKeys::read(file, nodes)).transpose()
}

/// Refuses the keys of a policy that mean nothing for calls.
pub fn refuse_video_keys(file: &Table) -> Parsed<()> {
    const VIDEO_ONLY: &str =
        "lease repeat_count repeat_interval may_preempt preemptible preemption_priority";
    match find_key(file, VIDEO_ONLY)? {
        Some((table, key)) => Err(table.error(key, "only a video scenario has this key")),
        None => Ok(()),
    }
}

/// The first of these `keys` that the file, a `[[node]]` or a `[[group]]` has, and that table.
fn find_key<'a>(file: &'a Table, keys: &'static str) -> Parsed<Option<(&'a Table, &'static str)>> {
    let tables = [vec![file], file.each("node", Ok)?, file.each("group", Ok)?].concat();
    Ok(keys.split(' ').find_map(|key| Some((*tables.iter().find(|table| table.has(key))?, key))))
}

/// Reads the name of a call, and gives its index.
fn named(calls: &[ScriptedCall]) -> impl Fn(&Item) -> Parsed<usize> {
    |value| {
        let name = text(value)?;
        let index = calls.iter().position(|call| call.name == name);
        index.ok_or_else(|| value.error(format!("no call is named \"{name}\"")))
    }
}

fn read_location(value: &Item) -> Parsed<Location> {
    let table = table(value)?;
    let north = table.require("latitude", number(-90.0..=90.0))?;
    Ok(Location::from_degrees(north, table.require("longitude", number(-180.0..=180.0))?))
}

impl ScriptedCall {
    fn read(table: &Table, nodes: &Nodes) -> Parsed<Self> {
        let (name, caller) = (table.require("name", text)?, table.require("from", nodes.one())?);
        let call_type = table.get("call_type", word)?.unwrap_or(CallType::Normal);
        let target = match table.require("to", nodes.destination())? {
            Destination::Unicast(id) if id == nodes[caller].id => {
                return Err(table.error("to", "a node cannot call itself"));
            }
            Destination::Unicast(callee) => CallTarget::Private(callee),
            Destination::Groupcast(id) if !nodes.members(id).contains(&caller) => {
                return Err(table.error("to", "the caller is not a member of this group"));
            }
            Destination::Groupcast(id) => CallTarget::Group(id),
            Destination::Broadcast => CallTarget::TemporaryGroup(UserList::default()),
        };
        let service = table.get("service", word)?.unwrap_or(Service::Mcptt);
        let mut request = CallRequest::new(service, call_type, target, Some(SDP_OFFER));
        request.priority = table.get("priority", field)?;
        request.location = table.get("location", read_location)?;
        update!(table => request { alert, broadcast, implicit_floor: boolean });
        request.check().map_err(|error| match error.field() {
            "target" => table.error("to", error.kind()),
            _ => table.refused(error),
        })?;
        Ok(Self { name, caller, request, period: time::period(table)? })
    }
}

impl Change {
    fn read(table: &Table, nodes: &Nodes, calls: &[ScriptedCall]) -> Parsed<Self> {
        Ok(Self {
            call: table.require("call", named(calls))?,
            user: table.require("node", nodes.one())?,
            time: table.require("start", time::instant)?,
            call_type: table.require("call_type", word)?,
            priority: table.get("priority", field)?,
        })
    }
}
