//! The timeline's events for link control. Routine DATA and ACKs are only in the capture.

use std::io;

use crate::Layer2Id;
use crate::d2d::{AckKind, Channel, ChannelTable, LreqKind, Lrsp};
use crate::procedure::link::Event;

use super::message::Decoded;
use crate::sim::nodes::{Node, Nodes};
use crate::sim::recorder::{Recorder, event};
use crate::sim::time::Time;

#[derive(Clone, Debug)]
pub struct Timeline {
    /// By node: the channel, source and frame of its recent `protect`s, so that only the first of
    /// consecutive ones is recorded.
    protects: Vec<Vec<(Channel, Layer2Id, Time)>>,
}

impl Timeline {
    pub fn new(nodes: usize) -> Self {
        Self { protects: vec![Vec::new(); nodes] }
    }

    pub fn message(
        &mut self,
        recorder: &mut Recorder<'_>,
        now: Time,
        nodes: &Nodes,
        sender: usize,
        channel: Channel,
        message: &Decoded<'_>,
    ) -> io::Result<()> {
        let node = &nodes[sender];
        match message {
            _ if !recorder.has_timeline() => Ok(()),
            Decoded::Data(data) if data.release => event!(recorder, now, node,
                "data-release" => "announces on DATA {channel} that it stops", channel;
                to = nodes.name_of(data.destination)),
            Decoded::Data(_) => Ok(()),
            Decoded::Ack(ack) if ack.release => event!(recorder, now, node,
                "ack-release" => "asks {from} on ACK {channel} to stop",
                from = nodes.name_of(ack.source), channel),
            Decoded::Ack(ack) => {
                let protects = &mut self.protects[sender];
                let is_new = !protects
                    .iter()
                    .any(|&(on, from, at)| (on, from, at + 1) == (channel, ack.source, now));
                protects.retain(|&(on, ..)| on != channel);
                protects.push((channel, ack.source, now));
                if !is_new || ack.kind != AckKind::Protect {
                    return Ok(());
                }
                event!(recorder, now, node, "protect" => "guards {from}'s link on ACK {channel}",
                    from = nodes.name_of(ack.source), channel)
            }
            Decoded::Lreq(request) if request.kind == LreqKind::Yield => {
                event!(recorder, now, node,
                    "yield" => "asks on LREQ {channel} that {table} yield to priority {priority}",
                    channel, table = request.table, priority = request.priority;
                    to = nodes.name_of(request.destination))
            }
            Decoded::Lreq(request) => event!(recorder, now, node, "request" =>
                "asks {to} on LREQ {channel} for {table}, {kind} at priority {priority}",
                to = nodes.name_of(request.destination), channel, table = request.table,
                kind = format!("{:?}", request.kind).to_lowercase(), priority = request.priority),
            Decoded::Lrsp(Lrsp::Grant(grant)) => event!(recorder, now, node,
                "grant" => "grants {to} {table}, contending {contending}",
                to = nodes.name_of(grant.source), table = grant.table,
                contending = grant.contention.map_or(ChannelTable::EMPTY, |it| it.table); channel),
            Decoded::Lrsp(_) => event!(recorder, now, node,
                "reject" => "sends the reject code on LRSP {channel}", channel),
        }
    }

    pub fn event(
        recorder: &mut Recorder<'_>,
        now: Time,
        nodes: &Nodes,
        index: usize,
        event: Event,
    ) -> io::Result<()> {
        let node = &nodes[index];
        match event {
            Event::Reserved { destination, channels } => event!(recorder, now, node,
                "reserved" => "sends to {to} on {channels}", to = nodes.name_of(destination.id()),
                channels),
            Event::Released { destination, channels, cause } => event!(recorder, now, node,
                "released" => "has released {channels}: {cause}", channels, cause;
                to = nodes.name_of(destination.id())),
            Event::Denied { destination, cause } => event!(recorder, now, node,
                "denied" => "wins no channel to {to}: {cause}",
                to = nodes.name_of(destination.id()), cause),
            Event::Failed { packet, cause } => event!(recorder, now, node,
                "failed" => "gives up its packet {packet}: {cause}", packet = packet.get(),
                cause),
            Event::Forwarded { packet, origin, target } => event!(recorder, now, node,
                "forwarded" => "forwards {from}'s packet for {to}", from = nodes.name_of(origin),
                to = nodes.name_of(target); packet = packet.get()),
            Event::Discarded { source, cause } => event!(recorder, now, node,
                "discarded" => "discards a packet from {from}: {cause}",
                from = nodes.name_of(source), cause),
            Event::Overflow { lost } => {
                event!(recorder, now, node, "overflow" => "loses {lost} events", lost)
            }
            _ => Ok(()),
        }
    }
}

/// Records that a queue or a table of `node` was full.
pub fn record_full(
    recorder: &mut Recorder<'_>,
    now: Time,
    node: &Node,
    error: crate::Error,
) -> io::Result<()> {
    event!(recorder, now, node, "full" => "has no room: {reason}", reason = error.to_string())
}
