//! The keys of the `call` kind.

use std::ops::Range;

use crate::Layer2Id;
use crate::mcx::{AppPriority, CallRequest, CallTarget, CallType, Service, UserList};
use crate::procedure::Destination;
use crate::procedure::service::CallConfig;
use crate::sim::file::{Item, Parsed, Table, boolean, field, integer, text, update, word};
use crate::sim::nodes::Nodes;
use crate::sim::service::read_map;
use crate::sim::time::{self, Time};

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

pub struct Script {
    /// By node. The lists of groups and of authorised users are borrowed, so the run adds them.
    pub configs: Vec<CallConfig<'static>>,
    pub authorised: Vec<Layer2Id>,
    pub calls: Vec<ScriptedCall>,
    pub changes: Vec<Change>,
}

impl Script {
    pub fn read(file: &Table, nodes: &Nodes) -> Parsed<Self> {
        let map = read_map(file)?;
        let users = nodes.each(file, |table| {
            let mut config = CallConfig { map, ..CallConfig::default() };
            update!(table => config {
                default_priority: field;
                mcptt_calls, mcvideo_calls, mcdata_calls: integer(0..=CALLS_PER_SERVICE as u8);
            });
            Ok((config, table.get("authorised", boolean)?.unwrap_or(false)))
        })?;
        let authorised =
            nodes.iter().zip(&users).filter(|(_, user)| user.1).map(|(node, _)| node.id).collect();
        let configs = users.into_iter().map(|(config, _)| config).collect();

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
        Ok(Self { configs, authorised, calls, changes })
    }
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
            Destination::Broadcast if call_type == CallType::Normal => {
                CallTarget::TemporaryGroup(UserList::default())
            }
            Destination::Broadcast => {
                return Err(table.error("to", "only a normal call may go to a temporary group"));
            }
        };
        let service = table.get("service", word)?.unwrap_or(Service::Mcptt);
        let mut request = CallRequest::new(service, call_type, target, Some(SDP_OFFER));
        request.priority = table.get("priority", field)?;
        Ok(Self { name, caller, request, period: time::period(table)? })
    }
}

impl Change {
    fn read(table: &Table, nodes: &Nodes, calls: &[ScriptedCall]) -> Parsed<Self> {
        let call = |value: &Item| {
            let name = text(value)?;
            let index = calls.iter().position(|call| call.name == name);
            index.ok_or_else(|| value.error(format!("no call is named \"{name}\"")))
        };
        Ok(Self {
            call: table.require("call", call)?,
            user: table.require("node", nodes.one())?,
            time: table.require("start", time::instant)?,
            call_type: table.require("call_type", word)?,
            priority: table.get("priority", field)?,
        })
    }
}
