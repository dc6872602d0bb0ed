//! Reading a `sync` scenario.

use std::ops::Range;

use super::ue::{Synchroniser, Ue};
use crate::Layer2Id;
use crate::procedure::sync::Config;
use crate::sim::coverage::Coverage;
use crate::sim::file::{
    Item, Parsed, ScenarioError, Table, boolean, integer, list, number, table, update,
};
use crate::sim::nodes::Nodes;
use crate::sim::time::{self, Time};

/// The cost of one correlation, in steps. A UE asks for one at most every other BEACON.
const CORRELATION_STEPS: u64 = 2000;

pub struct Setup {
    pub ues: Vec<Ue>,
    pub coverage: Coverage,
    pub requests: Vec<ReferenceRequest>,
    /// The signal-to-noise ratio of each Zadoff-Chu sequence at each receiver, in dB.
    pub snr: f64,
}

/// The keys of a `[[node]]` table.
#[derive(Clone)]
pub struct NodeKeys {
    /// In metres.
    pub position: [f64; 2],
    /// The error of its clock rate, in parts per million.
    pub drift: f64,
    pub powered: Range<Time>,
    pub gnss: Range<Time>,
    is_volunteer: bool,
}

/// A `[[reference_request]]`: one UE's application asks another UE to send the reference signal.
pub struct ReferenceRequest {
    pub from: usize,
    pub to: Layer2Id,
    pub start: Time,
}

impl Setup {
    pub fn read(file: &Table) -> Parsed<Self> {
        let duration = time::duration(file)?;
        let nodes = Nodes::read_without_groups(file)?;
        let Radios { config, keys, snr } = Radios::read(file, &nodes)?;
        let coverage = Coverage::read(file, &nodes)?;
        let requests = file.each("reference_request", |it| ReferenceRequest::read(it, &nodes))?;

        let ues = nodes.iter().zip(keys).map(|(node, keys)| {
            Synchroniser::new(node.id, keys.applied_to(config)).map(|it| Ue::new(it, keys))
        });
        let ues = ues.collect::<Result<_, _>>().map_err(|error| refused(file, error))?;
        let steps = steps_per_frame(&config, &coverage) + requests.len() as u64;
        file.count_steps(&[duration.into(), nodes.len() as u64, steps])?;
        Ok(Self { ues, coverage, requests, snr })
    }
}

/// The keys of synchronisation, in the file and in its `[[node]]` tables.
pub struct Radios {
    pub config: Config,
    /// By node.
    pub keys: Vec<NodeKeys>,
    pub snr: f64,
}

impl Radios {
    pub fn read(file: &Table, nodes: &Nodes) -> Parsed<Self> {
        let config = read_config(file)?;
        let snr = file.get("snr", number(-40.0..=60.0))?.unwrap_or(10.0);
        Ok(Self { config, snr, keys: nodes.each(file, NodeKeys::read)? })
    }
}

/// The steps that one UE's synchronisation takes in a frame.
pub fn steps_per_frame(config: &Config, coverage: &Coverage) -> u64 {
    4 * coverage.most_listeners() + CORRELATION_STEPS.div_ceil(config.beacon_interval.max(1).into())
}

/// A setting that a UE refuses, on the line of the key that is to blame.
pub fn refused(file: &Table, error: crate::Error) -> ScenarioError {
    match error.field() {
        "timeout" if !file.has("timeout") => {
            file.error("beacon_interval", "needs a `timeout` of at least twice as much")
        }
        _ => file.refused(error),
    }
}

fn read_config(file: &Table) -> Parsed<Config> {
    let mut config = Config::default();
    update!(file => config {
        beacon_channels: integer(1..=32);
        beacon_interval, timeout, hold_down, advance_interval: integer(0..=u16::MAX);
    });
    config.listen = file.get("listen", integer(0..=u16::MAX))?.or(config.listen);
    Ok(config)
}

impl NodeKeys {
    /// The shared `config`, as it is for this node.
    pub fn applied_to(&self, config: Config) -> Config {
        Config { listen: config.listen.filter(|_| self.is_volunteer), ..config }
    }

    fn read(node: &Table) -> Parsed<Self> {
        Ok(Self {
            position: node.get("position", position)?.unwrap_or_default(),
            drift: node.get("drift", number(-100.0..=100.0))?.unwrap_or(0.0),
            powered: time::period(node)?,
            gnss: node.get("gnss", gnss)?.unwrap_or(0..0),
            is_volunteer: node.get("volunteer", boolean)?.unwrap_or(true),
        })
    }
}

impl ReferenceRequest {
    fn read(request: &Table, nodes: &Nodes) -> Parsed<Self> {
        let (from, to) =
            (request.require("from", nodes.one())?, request.require("to", nodes.one())?);
        if from == to {
            return Err(request.error("to", "a node cannot ask itself"));
        }
        let start = request.get("start", time::instant)?.unwrap_or(0);
        Ok(Self { from, to: nodes[to].id, start })
    }
}

fn position(value: &Item) -> Parsed<[f64; 2]> {
    let coordinates = list(number(-100_000.0..=100_000.0))(value)?;
    coordinates.try_into().map_err(|_| value.error("expected [x, y] in metres"))
}

/// `true`, `false`, or a table with `start` and `end`.
fn gnss(value: &Item) -> Parsed<Range<Time>> {
    match table(value) {
        Ok(period) => time::period(period),
        Err(_) => Ok(if boolean(value)? { 0..Time::MAX } else { 0..0 }),
    }
}
