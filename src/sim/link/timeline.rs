//! The timeline's events for link control. Routine DATA and ACKs are only in the capture.

use std::collections::BTreeMap;

use super::message::Decoded;
use crate::Layer2Id;
use crate::d2d::{AckKind, Channel, ChannelTable, LreqKind, Lrsp};
use crate::procedure::link::Event;
use crate::sim::time::Time;
use crate::sim::world::{World, event};

#[derive(Clone, Debug, Default)]
pub struct Timeline {
    /// By node and channel: the source and frame of the last ACK, so that a `protect` is recorded
    /// only if it does not directly follow another ACK of its link.
    last_acks: BTreeMap<(usize, Channel), (Layer2Id, Time)>,
}

impl Timeline {
    pub fn record_message(
        &mut self,
        world: &mut World<'_>,
        node: usize,
        channel: Channel,
        message: &Decoded<'_>,
    ) {
        let (now, nodes) = (world.now, &world.nodes);
        match message {
            _ if !world.recorder.shows(now, node) => {}
            Decoded::Data(data) if data.release => event!(world, node,
                "data-release" => "announces on DATA {channel} that it stops", channel;
                to = nodes.name_of(data.destination)),
            Decoded::Data(_) => {}
            Decoded::Ack(ack) if ack.release => event!(world, node,
                "ack-release" => "asks {from} on ACK {channel} to stop",
                from = nodes.name_of(ack.source), channel),
            Decoded::Ack(ack) => {
                let last = self.last_acks.insert((node, channel), (ack.source, now));
                let is_new = last.is_none_or(|(from, at)| (from, at + 1) != (ack.source, now));
                if is_new && ack.kind == AckKind::Protect {
                    event!(world, node, "protect" => "guards {from}'s link on ACK {channel}",
                        from = nodes.name_of(ack.source), channel);
                }
            }
            Decoded::Lreq(request) if request.kind == LreqKind::Yield => event!(world, node,
                "yield" => "asks on LREQ {channel} that {table} yield to priority {priority}",
                channel, table = request.table, priority = request.priority;
                to = nodes.name_of(request.destination)),
            Decoded::Lreq(request) if request.kind == LreqKind::Turn => event!(world, node,
                "turn" => "asks on LREQ {channel} for a turn on {table} at priority {priority}",
                channel, table = request.table, priority = request.priority;
                to = nodes.name_of(request.destination)),
            Decoded::Lreq(request) => event!(world, node, "request" =>
                "asks {to} on LREQ {channel} for {table}, {kind} at priority {priority}",
                to = nodes.name_of(request.destination), channel, table = request.table,
                kind = request.kind.word(), priority = request.priority),
            Decoded::Lrsp(Lrsp::Grant(grant)) => event!(world, node,
                "grant" => "grants {to} {table}, contending {contending}",
                to = nodes.name_of(grant.source), table = grant.table,
                contending = grant.contention.map_or(ChannelTable::EMPTY, |it| it.table); channel),
            Decoded::Lrsp(_) => event!(world, node,
                "reject" => "sends the reject code on LRSP {channel}", channel),
        }
    }
}

pub fn record_event(world: &mut World<'_>, node: usize, event: Event) {
    let nodes = &world.nodes;
    match event {
        Event::Reserved { destination, channels } => event!(world, node,
            "reserved" => "sends to {to} on {channels}", to = nodes.name_of(destination.id()),
            channels),
        Event::Released { destination, channels, cause } => event!(world, node,
            "released" => "has released {channels}: {cause}", channels, cause;
            to = nodes.name_of(destination.id())),
        Event::Denied { destination, cause } => event!(world, node,
            "denied" => "wins no channel to {to}: {cause}",
            to = nodes.name_of(destination.id()), cause),
        Event::Failed { packet, cause } => event!(world, node,
            "failed" => "gives up its packet {packet}: {cause}", packet = packet.get(), cause),
        Event::Forwarded { packet, origin, target } => event!(world, node,
            "forwarded" => "forwards {from}'s packet for {to}", from = nodes.name_of(origin),
            to = nodes.name_of(target); packet = packet.get()),
        Event::Discarded { source, cause } => event!(world, node,
            "discarded" => "discards a packet from {from}: {cause}",
            from = nodes.name_of(source), cause),
        Event::Overflow { lost } => event!(world, node, "overflow" => "loses {lost} events", lost),
        Event::Sent { .. } => {}
    }
}
