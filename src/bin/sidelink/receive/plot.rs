//! `receive --plot`: each transmission in time and frequency.

use sidelink::radio::{Content, Reception};
use sidelink::record::escape_for_terminal;
use sidelink::sim::ResourceGrid;

/// In the order of the charts' colours, so that a failure is the red one and lies on top.
#[derive(Clone, Copy)]
enum Kind {
    Block,
    Sci,
    Mib,
    Lost,
}

/// The name of each [`Kind`].
const LEGEND: [&str; 4] = ["Block", "SCI", "MIB", "Not decoded"];
const SUBFRAME_MICROS: f64 = 1000.0;
/// The height of a grid in which nothing was found.
const USUAL_PRBS: u8 = 50;

pub struct Plot {
    grid: ResourceGrid,
    is_empty: bool,
}

impl Plot {
    pub fn new() -> Self {
        Self { grid: ResourceGrid::new("Transmissions received", &LEGEND), is_empty: true }
    }

    pub fn add(&mut self, reception: &Reception) {
        let kind = match &reception.content {
            Content::Block(block) if block.pdu.is_err() => Kind::Lost,
            Content::Sci(_) => Kind::Sci,
            Content::Mib(_) => Kind::Mib,
            _ => Kind::Block,
        };
        let start = (1e6 * reception.start).round();
        let micros = start as u64..(start + SUBFRAME_MICROS) as u64;
        self.grid.cover(0, reception.bandwidth.prb());
        self.grid.mark(kind as usize, micros, reception.prbs.clone());
        self.is_empty = false;
    }

    pub fn svg(mut self, name: &str, seconds: f64) -> String {
        self.grid.cover((1e6 * seconds).round() as u64, if self.is_empty { USUAL_PRBS } else { 0 });
        self.grid.svg(Some(&escape_for_terminal(name)))
    }
}
