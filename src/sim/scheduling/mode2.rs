//! Mode 2: UEs that sense the load and pick their own resources.

use std::ops::Range;

use super::Run;
use super::cell::Cell;
use super::setup::{self, Band, Setup};
use crate::Priority;
use crate::procedure::scheduling::{Grid, Mode2Config, Permille, Resources};
use crate::sim::file::{Item, Parsed, Table, boolean, integer, list, probability, update};
use crate::sim::recorder::Recorder;
use crate::sim::value::row;

const ADAPTIVE_KEYS: [&str; 4] = ["light", "heavy", "light_load", "heavy_load"];

pub struct Mode2 {
    pub config: Mode2Config,
    pools: Vec<Pool>,
}

struct Pool {
    priorities: Band,
    resources: Range<u8>,
    /// The sum and the number of load samples: one for each UE and SC period within `duration`.
    load_total: u64,
    load_count: u64,
}

impl Mode2 {
    /// Reads the pools and the chances. Without `pools`, the pools start at `default_pools`.
    pub fn read_pools(table: &Table, grid: &Grid, default_pools: &[Priority]) -> Parsed<Self> {
        let bands = table.get("pools", setup::bands)?;
        let bands = bands.unwrap_or_else(|| setup::bands_from(default_pools));
        let ranges = read_ranges(table, bands.len(), grid.resources().len())?;
        let of_priority = setup::by_priority(&bands, |pool| Resources::range(ranges[pool].clone()));

        let mut config = Mode2Config::pool_per_priority(of_priority);
        if table.get("adaptive", boolean)?.unwrap_or(true) {
            config.heavy = Mode2Config::one_pool().heavy;
            update!(table => config {
                light, heavy: probabilities;
                light_load, heavy_load: permille;
            });
        } else if let Some(key) = ADAPTIVE_KEYS.into_iter().find(|key| table.has(key)) {
            return Err(table.error(key, "cannot go with `adaptive = false`"));
        }
        if config.light_load > config.heavy_load {
            return Err(match table.has("light_load") {
                true => table.error("light_load", "must not exceed `heavy_load`"),
                false => table.error("heavy_load", "must not be under `light_load`"),
            });
        }
        let pool =
            |(priorities, resources)| Pool { priorities, resources, load_total: 0, load_count: 0 };
        Ok(Self { config, pools: bands.into_iter().zip(ranges).map(pool).collect() })
    }
}

impl Run for Mode2 {
    fn read(table: &Table, setup: &Setup) -> Parsed<Self> {
        Self::read_pools(table, &setup.grid, &[Priority::MIN])
    }

    fn start(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()> {
        Ok(cell.ues.iter_mut().try_for_each(|ue| ue.handle_mode2(self.config))?)
    }

    fn step(&mut self, cell: &mut Cell<'_, '_>) -> anyhow::Result<()> {
        let grid = cell.setup.grid;
        if !(cell.now + 1).is_multiple_of(grid.period().into()) {
            return Ok(());
        }
        for (node, ue) in cell.ues.iter_mut().enumerate() {
            let energy = cell.air.take_energy(node);
            ue.handle_sensing(grid.resources() & !energy.unheard, energy.busy);
            if cell.now < cell.setup.duration {
                for pool in &mut self.pools {
                    let load = ue.load(*pool.priorities.start()).map_or(0, Permille::get);
                    pool.load_total += u64::from(load);
                    pool.load_count += 1;
                }
            }
        }
        Ok(())
    }

    fn summarise(runs: &[(String, Self)], recorder: &mut Recorder<'_>) {
        let pools = runs.iter().flat_map(|(run, it)| it.pools.iter().map(move |pool| (run, pool)));
        let rows = pools.map(|(run, pool)| {
            let (first, last) = pool.priorities.clone().into_inner();
            let sensed_load_percent = pool.load_total as f64 / pool.load_count as f64 / 10.0;
            row![run, first, last, resources = pool.resources.len(), sensed_load_percent]
        });
        recorder.table("pools", rows);
    }
}

/// Lays `pools` pools end to end in the grid's `total` resources, by default in equal parts.
fn read_ranges(table: &Table, pools: usize, total: usize) -> Parsed<Vec<Range<u8>>> {
    if pools > total {
        return Err(table.error("pools", format!("the grid has only {total} resources")));
    }
    let even = || (0..pools).map(|pool| (total + pool) / pools).collect();
    let sizes: Vec<usize> = table.get("pool_sizes", list(integer(1..=total)))?.unwrap_or_else(even);
    if sizes.len() != pools || sizes.iter().sum::<usize>() > total {
        let problem =
            format!("give one size for each of {pools} pools, and at most {total} in all");
        return Err(table.error("pool_sizes", problem));
    }
    let ranges = sizes.into_iter().scan(0, |end, size| {
        let start = std::mem::replace(end, *end + size as u8);
        Some(start..*end)
    });
    Ok(ranges.collect())
}

fn permille(value: &Item) -> Parsed<Permille> {
    Ok(Permille::saturating(libm::round(1000.0 * probability(value)?) as u32))
}

/// Reads a probability for each priority, or one for all.
fn probabilities(value: &Item) -> Parsed<[Permille; Priority::LEVELS]> {
    match list(permille)(value)?[..] {
        [one] => Ok([one; Priority::LEVELS]),
        ref each => each.try_into().map_err(|_| value.error("give 1 probability, or 30")),
    }
}
