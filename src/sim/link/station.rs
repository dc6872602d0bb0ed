//! The keys that set up the UEs: the frame, the timers, groups and routes.

use std::collections::BTreeSet;

use super::routes::{Hop, read_routes};
use crate::d2d::{Channel, ChannelCount, ChannelTable};
use crate::procedure::link::{Config, Frame, NextHop, Phase, Strategy, Ue};
use crate::sim::file::{Item, Parsed, Table, field, integer, list, update};
use crate::sim::nodes::Nodes;

/// The octets in each queue of a simulated UE.
const QUEUE_LEN: usize = 32_768;
/// The longest packet that a scenario may send.
pub const LONGEST_PACKET: usize = QUEUE_LEN / 2;

/// A simulated UE, and the settings from its `[[node]]` table.
#[derive(Clone, Debug)]
pub struct Station {
    pub ue: Ue<64, 32, 64, QUEUE_LEN>,
    /// Set for a node in the network: the UE in coverage through which the sidelink reaches it.
    pub gateway: Option<usize>,
    /// The targets to which it has a route.
    pub routed: BTreeSet<usize>,
    busy_data: ChannelTable,
    busy_ack: ChannelTable,
}

impl Station {
    /// The channels on which this UE senses energy from UEs outside the scenario.
    pub const fn noise(&self, phase: Phase) -> ChannelTable {
        match phase {
            Phase::Data => self.busy_data,
            Phase::Ack => self.busy_ack,
            Phase::Lreq | Phase::Lrsp => ChannelTable::EMPTY,
        }
    }
}

/// Reads the settings that all UEs share. Each key has the name of its field.
pub fn read_config(file: &Table, strategy: Strategy) -> Parsed<Config> {
    let mut frame = Frame::default();
    update!(file => frame {
        data_channels, request_channels: field;
        data_len: integer(24..=u16::MAX);
    });
    let mut config = Config { frame, strategy, ..Config::default() };
    update!(file => config {
        segments_per_channel: integer(1..=u16::MAX);
        max_channels: field;
        min_backoff, max_backoff: integer(1..=u16::MAX);
        max_attempts: integer(1..=u8::MAX);
        idle_hold: integer(0..=u16::MAX);
        link_timeout: integer(1..=u8::MAX - 1);
        yield_hold: integer(3..=u8::MAX);
        retry_timeout: integer(1..=u16::MAX);
        packet_lifetime: integer(1..=u32::MAX);
        max_hops: field;
    });
    config.relay_preempts = file.get("relay_preempts", field)?;
    let (min, max) = (config.min_backoff, config.max_backoff);
    if max < min {
        return Err(match file.get("max_backoff", Ok)? {
            Some(value) => value.error(format!("{max} is below `min_backoff`, {min}")),
            None => file.error("min_backoff", format!("{min} is above `max_backoff`, {max}")),
        });
    }
    Ok(config)
}

pub fn read_stations(file: &Table, nodes: &Nodes, config: Config) -> Parsed<Vec<Station>> {
    let channels = |table: &Table, key| {
        let listed = table.get(key, list(channel(config.frame.data_channels)))?;
        Ok(listed.into_iter().flatten().collect::<ChannelTable>())
    };
    let keys = nodes.each(file, |table| {
        let pinned = table.get("request_channel", channel(config.frame.request_channels))?;
        let gateway = table.get("gateway", nodes.one())?;
        Ok((pinned, gateway, channels(table, "busy_data")?, channels(table, "busy_ack")?))
    })?;
    let mut stations = Vec::with_capacity(nodes.len());
    for (node, (request_channel, gateway, busy_data, busy_ack)) in nodes.iter().zip(keys) {
        let config = Config { request_channel, ..config };
        let ue = Ue::new(node.id, config).map_err(|error| file.refused(error))?;
        stations.push(Station { ue, gateway, routed: BTreeSet::new(), busy_data, busy_ack });
    }
    file.each("node", |table| attach_to_gateway(table, nodes, &mut stations))?;
    for (group, table) in nodes.groups().iter().zip(file.each("group", Ok)?) {
        for &member in &group.members {
            let refusal =
                |error| table.error("members", format!("{}: {error}", nodes[member].name));
            stations[member].ue.join(group.id).map_err(refusal)?;
        }
    }
    let gateways: Vec<_> = stations.iter().map(|station| station.gateway).collect();
    let add = |Hop { from, target, next }| {
        stations[from].routed.insert(target);
        stations[from].ue.set_route(nodes[target].id, NextHop::Ue(nodes[next].id))
    };
    read_routes(file, nodes, |node| gateways[node], add)?;
    Ok(stations)
}

/// Gives a gateway its routes to the nodes of one `[[node]]` table.
fn attach_to_gateway(table: &Table, nodes: &Nodes, stations: &mut [Station]) -> Parsed<()> {
    let Some(gateway) = table.get("gateway", nodes.one())? else { return Ok(()) };
    if let Some(key) = ["request_channel", "busy_data", "busy_ack"].iter().find(|it| table.has(it))
    {
        return Err(table.error(key, "a node behind a gateway is not on the air"));
    }
    let (name, station) = (&nodes[gateway].name, &mut stations[gateway]);
    if station.gateway.is_some() {
        return Err(table.error("gateway", format!("\"{name}\" lies in the network itself")));
    }
    for node in table.require("name", nodes.many())? {
        let outcome = station.ue.set_route(nodes[node].id, NextHop::Network);
        outcome.map_err(|error| table.error("gateway", format!("{name}: {error}")))?;
    }
    Ok(())
}

/// Reads one of `count` channels.
fn channel(count: ChannelCount) -> impl Fn(&Item) -> Parsed<Channel> {
    move |value| integer(1..=count.get())(value).and_then(|_| field(value))
}
