//! The timeline and the summary of the calls.

use std::io;

use crate::mcx::CallId;
use crate::procedure::service::CallEvent;

use super::Run;
use crate::sim::recorder::event;

impl Run<'_, '_> {
    pub(super) fn record(&mut self, user: usize, id: CallId, event: CallEvent) -> io::Result<()> {
        let (now, node, name) = (self.now, &self.script.nodes[user], self.name(id));
        if let CallEvent::Granted { preempted: Some(victim) } = event {
            let victim = self.name(victim);
            event!(self.recorder, now, node, "preempted" => "leaves \"{call}\" for \"{by}\"",
                call = victim, by = name)?;
        }
        let recorder = &mut *self.recorder;
        match (event, self.users[user].get(id)) {
            (CallEvent::Granted { .. } | CallEvent::Changed(_), Some(call)) => {
                let kind = if let CallEvent::Changed(_) = event { "changed" } else { "granted" };
                event!(recorder, now, node,
                    kind => "is in \"{call}\": {call_type}, priority {priority}, \
                    ProSe priority {prose_priority}",
                    call = name, call_type = call.call_type.word(),
                    priority = call.priority.get(), prose_priority = call.prose_priority)
            }
            (CallEvent::Refused, _) => event!(recorder, now, node,
                "refused" => "refuses \"{call}\", which outranks none of its calls", call = name),
            (CallEvent::ChangedElsewhere(call_type), _) => event!(recorder, now, node,
                "changed-elsewhere" => "learns that \"{call}\" is now {call_type}", call = name,
                call_type = call_type.word()),
            (CallEvent::Ended(cause), _) => event!(recorder, now, node,
                "ended" => "sees \"{call}\" end: {cause}", call = name, cause = cause.word()),
            _ => Ok(()),
        }
    }

    pub(super) fn record_failure(
        &mut self,
        user: usize,
        call: &str,
        reason: impl ToString,
    ) -> io::Result<()> {
        event!(self.recorder, self.now, &self.script.nodes[user],
            "failed" => "cannot act on \"{call}\": {reason}", call, reason = reason.to_string())
    }

    pub(super) fn summarise(&mut self) {
        let memberships = self.script.nodes.iter().zip(&self.users);
        let rows = memberships.flat_map(|(node, user)| user.iter().map(move |call| (node, call)));
        let rows: Vec<_> = rows
            .map(|(node, call)| {
                [
                    node.into(),
                    self.name(call.id).into(),
                    call.service.word().into(),
                    call.call_type.word().into(),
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
