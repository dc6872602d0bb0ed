//! Reading a `handset` scenario.

use super::cell::Cell;
use super::users::Applications;
use super::{Handset, LONGEST_PACKET};
use crate::mcx::FloorPriority;
use crate::procedure::handset::{Config, WorkScope};
use crate::procedure::link;
use crate::procedure::scheduling::Grid;
use crate::procedure::service::{FloorConfig, VideoConfig};
use crate::sim::coverage::Coverage;
use crate::sim::file::{Parsed, Table, field, integer, update, word};
use crate::sim::link::{Hop, Traffic, read_config, read_routes};
use crate::sim::nodes::Nodes;
use crate::sim::scheduling::read_grid;
use crate::sim::service::call::script::Script;
use crate::sim::service::video::policy::PolicyKeys;
use crate::sim::service::video::stream::Stream;
use crate::sim::sync::{self, Radios, Ue};
use crate::sim::time::{self, Clock};
use crate::{Error, Layer2Id};

/// The steps that a handset takes in a frame in which nothing happens.
const IDLE_STEPS: u64 = 50;

/// What the handsets borrow, and the settings from which they are made.
pub struct Setup {
    pub radios: Radios,
    pub link: link::Config,
    pub coverage: Coverage,
    pub script: Script,
    pub video_policy: PolicyKeys,
    grid: Grid,
    work_scope: WorkScope,
    video: VideoConfig,
    /// By node.
    groups: Vec<Vec<Layer2Id>>,
    floor_priorities: Vec<Option<FloorPriority>>,
    relays: Vec<Option<usize>>,
    routes: Vec<Hop>,
}

impl Setup {
    pub fn read(file: &Table) -> Parsed<(Self, Applications, Option<Cell>)> {
        let (duration, nodes) = (time::duration(file)?, Nodes::read(file)?);
        let mut video = VideoConfig::default();
        update!(file => video { capacity: integer(1..=u16::MAX) });
        video.preferred = file.get("controller", nodes.one())?.map(|node| nodes[node].id);
        let relays = nodes.each(file, |node| read_relay(node, &nodes))?;
        let has_relay = relays.iter().any(Option::is_some);
        let default_scope = if has_relay { WorkScope::Combined } else { WorkScope::default() };
        let mut setup = Self {
            radios: Radios::read(file, &nodes)?,
            link: read_config(file, file.get("strategy", word)?.unwrap_or_default())?,
            coverage: Coverage::read(file, &nodes)?,
            script: Script::read(file, &nodes, Clock::Frames)?,
            video_policy: PolicyKeys::read(file, &nodes)?,
            grid: read_grid(file)?,
            work_scope: file.get("work_scope", word)?.unwrap_or(default_scope),
            video,
            groups: nodes.groups_by_member(),
            floor_priorities: nodes.each(file, |node| node.get("floor_priority", field))?,
            relays,
            routes: Vec::new(),
        };
        let frame = setup.link.frame;
        let channels = u64::from(frame.data_channels.get() + frame.request_channels.get());
        let steps = IDLE_STEPS
            + 2 * channels
            + sync::steps_per_frame(&setup.radios.config, &setup.coverage)
            + (setup.script.calls.len() + setup.script.changes.len() + setup.script.presses.len())
                as u64;
        file.count_steps(&[duration.into(), nodes.len() as u64, steps])?;
        let (mut ues, mut routes) =
            (setup.handsets(&nodes).map_err(|error| refused(file, error))?, Vec::new());
        let add = |hop| set_route(&mut ues, &nodes, hop).map(|()| routes.push(hop));
        read_routes(file, &nodes, |_| None, add)?;
        setup.routes = routes;

        let applications = Applications {
            traffic: Traffic::read(file, &nodes, LONGEST_PACKET, |_, _| None)?,
            streams: Stream::read_all(file, &nodes, LONGEST_PACKET)?,
        };
        let cell = Cell::read(file, &nodes, setup.grid, &setup.relays, &setup.coverage)?;
        Ok((setup, applications, cell))
    }

    pub fn handsets(&self, nodes: &Nodes) -> Result<Vec<Ue<Handset<'_>>>, Error> {
        let video_policy = Some(self.video_policy.policy()?);
        let calls = self.script.configs(&self.groups)?.into_iter().enumerate();
        let handsets = calls.map(|(node, calls)| {
            let (keys, floor) = (&self.radios.keys[node], FloorConfig::default());
            let config = Config {
                sync: keys.applied_to(self.radios.config),
                link: self.link,
                grid: self.grid,
                work_scope: self.work_scope,
                is_relay: self.relays.contains(&Some(node)),
                calls,
                floor: FloorConfig {
                    priority: self.floor_priorities[node].unwrap_or(floor.priority),
                    ..floor
                },
                video: self.video,
                video_policy,
            };
            let mut handset = Handset::new(nodes[node].id, &config)?;
            handset.set_relay(self.relays[node].map(|relay| nodes[relay].id))?;
            Ok(Ue::new(handset, keys.clone()))
        });
        let mut ues = handsets.collect::<Result<Vec<_>, Error>>()?;
        self.routes.iter().try_for_each(|&hop| set_route(&mut ues, nodes, hop))?;
        Ok(ues)
    }
}

fn set_route(ues: &mut [Ue<Handset<'_>>], nodes: &Nodes, hop: Hop) -> Result<(), Error> {
    ues[hop.from].firmware.set_route(nodes[hop.target].id, Some(nodes[hop.next].id))
}

fn read_relay(node: &Table, nodes: &Nodes) -> Parsed<Option<usize>> {
    let relay = node.get("relay", nodes.one())?;
    if relay
        .is_some_and(|relay| node.require("name", nodes.many()).is_ok_and(|it| it.contains(&relay)))
    {
        return Err(node.error("relay", "a node cannot be its own relay"));
    }
    Ok(relay)
}

/// A setting that a handset refuses, on the line of the key that is to blame.
fn refused(file: &Table, error: Error) -> crate::sim::ScenarioError {
    let nodes = file.each("node", Ok).unwrap_or_default();
    match (error.field(), nodes.into_iter().find(|node| node.has(error.field()))) {
        (_, Some(node)) => node.refused(error),
        ("octets in a subchannel", _) => file.error("subchannel_prb", error),
        ("groups", _) => file.error("group", "a handset can be a member of 32 groups at most"),
        _ => sync::refused(file, error),
    }
}
