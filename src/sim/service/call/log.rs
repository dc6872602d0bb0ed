//! The names of the calls that a script has started, and their events in the timeline.

use std::collections::BTreeMap;

use super::script::Script;
use crate::Layer2Id;
use crate::mcx::{CallId, Location};
use crate::procedure::service::{Call, CallEvent, FloorState, Started};
use crate::sim::nodes::Nodes;
use crate::sim::value::{Field, row};
use crate::sim::world::{World, event};

pub const NOT_IN_IT: &str = "the user is not in it";

pub struct Log<'a> {
    script: &'a Script,
    /// For each call that was started, the index of its `[[call]]` table.
    started: BTreeMap<CallId, usize>,
    /// By user and by a call's place in the script: what that call was to the user at its press.
    pressed: BTreeMap<(usize, usize), CallId>,
}

impl<'a> Log<'a> {
    pub const fn new(script: &'a Script) -> Self {
        Self { script, started: BTreeMap::new(), pressed: BTreeMap::new() }
    }

    /// Records the start of the `[[call]]` table `index`. `joined` is the call that its caller is
    /// in by that.
    pub fn record_start(
        &mut self,
        world: &mut World<'_>,
        index: usize,
        started: &Started<'_>,
        joined: Option<&Call>,
    ) {
        let (scripted, &Started { id, preempted, .. }) = (&self.script.calls[index], started);
        self.started.insert(id, index);
        event!(world, scripted.caller, "request" => "asks for \"{call}\"", call = &scripted.name);
        let granted = (joined.map_or(id, |call| call.id), CallEvent::Granted { preempted });
        self.record(world, scripted.caller, granted, joined);
    }

    pub fn record_release(&self, world: &mut World<'_>, index: usize) {
        let scripted = &self.script.calls[index];
        event!(world, scripted.caller, "release" => "ends \"{call}\"", call = &scripted.name);
    }

    pub fn record_denial(&self, world: &mut World<'_>, user: usize, index: usize, reason: &str) {
        event!(world, user, "denied" => "is denied the floor of \"{call}\": {reason}",
            call = &self.script.calls[index].name, reason);
    }

    /// Records what happened to the call `id` at `user`, where it is now `joined`.
    pub fn record(
        &self,
        world: &mut World<'_>,
        user: usize,
        (id, event): (CallId, CallEvent),
        joined: Option<&Call>,
    ) {
        let call = self.name(id);
        if let CallEvent::Granted { preempted: Some(victim) }
        | CallEvent::Resumed { preempted: Some(victim) } = event
        {
            event!(world, user, "preempted" => "leaves \"{call}\" for \"{by}\"",
                call = self.name(victim), by = call);
        }
        if let CallEvent::Resumed { .. } = event {
            event!(world, user, "resumed" => "has room for \"{call}\" now", call);
        }
        match (event, joined) {
            (
                CallEvent::Granted { .. } | CallEvent::Resumed { .. } | CallEvent::Changed(_),
                Some(joined),
            ) => {
                let name = if let CallEvent::Changed(_) = event { "changed" } else { "granted" };
                event!(world, user,
                    name => "is in \"{call}\": {call_type}, priority {priority}, \
                    ProSe priority {prose_priority}", call, call_type = joined.call_type,
                    priority = joined.priority.get(), prose_priority = joined.prose_priority);
            }
            (CallEvent::Refused, _) => event!(world, user,
                "refused" => "refuses \"{call}\", which outranks none of its calls", call),
            (CallEvent::ChangedElsewhere(call_type), _) => event!(world, user,
                "changed-elsewhere" => "learns that \"{call}\" is now {call_type}", call, call_type),
            (CallEvent::Ended(cause), _) => event!(world, user,
                "ended" => "sees \"{call}\" end: {cause}", call, cause),
            (CallEvent::Merged { from }, _) => event!(world, user,
                "merged" => "sees \"{from}\" go on as \"{call}\"", from = self.name(from), call),
            (CallEvent::Held, _) => event!(world, user,
                "held" => "waits for the callee of \"{call}\", who has no room", call),
            (CallEvent::Alert { location }, _) => {
                let (latitude, longitude) = location.map(Location::degrees).unzip();
                event!(world, user, "alert" => "is alerted by {caller} in \"{call}\"",
                    caller = world.nodes.name_of(id.caller), call; latitude, longitude);
            }
            _ => {}
        }
    }

    /// Records that `user` sees another holder of the floor of the call `id`, or none.
    pub fn record_holder(
        &self,
        world: &mut World<'_>,
        user: usize,
        id: CallId,
        holder: Option<Layer2Id>,
    ) {
        let call = self.name(id);
        match holder {
            None => event!(world, user, "free" => "sees the floor of \"{call}\" free", call),
            Some(talker) if talker == world.nodes[user].id => {
                event!(world, user, "talking" => "talks in \"{call}\"", call)
            }
            Some(talker) => event!(world, user,
                "taken" => "sees {talker} hold the floor of \"{call}\"",
                talker = world.nodes.name_of(talker), call),
        }
    }

    /// The summary's row for a call that `user` is in.
    pub fn row(
        &self,
        nodes: &Nodes,
        user: usize,
        call: &Call,
        holder: Option<Layer2Id>,
    ) -> [Field; 7] {
        let Call { id, service, call_type, priority, prose_priority, .. } = *call;
        let (node, call, holder) =
            (&nodes[user].name, self.name(id), holder.map(|id| nodes.name_of(id)));
        row![node, call, service, call_type, priority = priority.get(), prose_priority, holder]
    }

    /// The call of the `[[call]]` table `index`, or the equal that it has merged into, if `user` is
    /// in it. `get` looks a call up at a user.
    pub fn call_at(
        &self,
        user: usize,
        index: usize,
        get: impl Fn(usize, CallId) -> Option<Call>,
    ) -> Option<Call> {
        let (id, scripted) = (self.id_of(index)?, &self.script.calls[index]);
        let merged =
            get(scripted.caller, id).filter(|call| call.call_type == scripted.request.call_type);
        get(user, id).filter(|call| call.id == id).or_else(|| get(user, merged?.id))
    }

    pub fn note_press(&mut self, user: usize, index: usize, id: CallId) {
        self.pressed.insert((user, index), id);
    }

    /// The call in which `user` pressed for the call of this `index`, or asked for its floor
    /// implicitly.
    pub fn pressed_call(&self, user: usize, index: usize) -> Option<CallId> {
        self.pressed.get(&(user, index)).copied().or_else(|| self.id_of(index))
    }

    pub fn id_of(&self, index: usize) -> Option<CallId> {
        self.started.iter().find(|(_, started)| **started == index).map(|(id, _)| *id)
    }

    pub fn name(&self, id: CallId) -> &'a str {
        &self.script.calls[self.started[&id]].name
    }
}

pub fn record_failure(world: &mut World<'_>, user: usize, call: &str, reason: impl ToString) {
    event!(world, user, "failed" => "cannot act on \"{call}\": {reason}", call, reason = reason.to_string());
}

/// Who holds a floor that `user` sees in this `state`.
pub fn holder(state: FloorState, user: Layer2Id) -> Option<Layer2Id> {
    match state {
        FloorState::Talking => Some(user),
        FloorState::Taken(claim) => Some(claim.talker),
        _ => None,
    }
}
