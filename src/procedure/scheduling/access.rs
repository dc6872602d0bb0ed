//! Mode 2: whether a UE sends in an SC period, and where.

use rand_core::Rng;

use super::{Grid, Resources};
use crate::Priority;
use crate::error::{Error, Result};
use crate::field::integer;
use crate::procedure::random::below;

integer! {
    /// A probability or a share, in thousandths.
    pub struct Permille(u16): "per mille", 0..=1000;
}

/// What RRC configures for autonomous resource selection. Each table starts at priority 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Mode2Config {
    /// The pool that each priority picks from.
    pub pools: [Resources; Priority::LEVELS],
    /// The chance of sending in an SC period while the pool's load is `light_load` or less.
    pub light: [Permille; Priority::LEVELS],
    /// The chance of sending at `heavy_load` or more. Between the two loads it is interpolated
    /// linearly.
    pub heavy: [Permille; Priority::LEVELS],
    /// The busy share of the pool up to which `light` applies. Default: 100.
    pub light_load: Permille,
    /// The busy share of the pool from which `heavy` applies. Default: 400.
    pub heavy_load: Permille,
}

impl Mode2Config {
    /// One pool for all. Under light load everyone sends at once. Under heavy load priority 1 still
    /// does, and each further level has 7/8 of the chance of the level before.
    pub fn one_pool() -> Self {
        let mut heavy = [Permille::MAX; Priority::LEVELS];
        let mut millionths = 1_000_000;
        for chance in &mut heavy {
            *chance = Permille::saturating((millionths + 500) / 1000);
            millionths -= millionths / 8;
        }
        Self { heavy, ..Self::pool_per_priority([Resources::ALL; Priority::LEVELS]) }
    }

    /// Each priority sends at once, whatever the load, in the pool that `pools` gives it.
    pub const fn pool_per_priority(pools: [Resources; Priority::LEVELS]) -> Self {
        Self {
            pools,
            light: [Permille::MAX; Priority::LEVELS],
            heavy: [Permille::MAX; Priority::LEVELS],
            light_load: Permille(100),
            heavy_load: Permille(400),
        }
    }

    /// The chance that `priority` sends in an SC period when its pool has this `load`.
    pub fn probability(&self, priority: Priority, load: Permille) -> Permille {
        let of = |table: &[Permille]| table.get(priority.index()).map_or(0, |&p| u32::from(p));
        let past_light = u32::from(load.0.saturating_sub(self.light_load.0));
        let before_heavy = u32::from(self.heavy_load.0.saturating_sub(load.0));
        let weighted = of(&self.light) * before_heavy + of(&self.heavy) * past_light;
        let chance = weighted.checked_div(before_heavy + past_light);
        Permille::saturating(chance.unwrap_or(of(&self.light)))
    }

    pub(super) fn check(&self, grid: &Grid) -> Result<()> {
        if self.light_load > self.heavy_load {
            return Err(Error::refused("light_load", "must not exceed heavy_load"));
        }
        if self.pools.iter().any(|&pool| (pool & grid.resources()).is_empty()) {
            return Err(Error::refused("pool", "every priority needs a resource of the grid"));
        }
        Ok(())
    }

    fn pool(&self, priority: Priority) -> Resources {
        self.pools.get(priority.index()).copied().unwrap_or_default()
    }
}

/// In a resource's moving average, a new measurement has a weight of 1 over this.
const AVERAGE_SPAN: u16 = 8;

#[derive(Clone, Debug)]
pub(super) struct Access {
    config: Mode2Config,
    /// How often each resource was busy, as a moving average in units of 1/8000.
    occupancy: [u16; 64],
}

impl Access {
    pub fn new(config: &Mode2Config, grid: &Grid) -> Self {
        let mut access = Self { config: *config, occupancy: [0; 64] };
        access.reconfigure(config, grid);
        access
    }

    /// Keeps what has been measured.
    pub fn reconfigure(&mut self, config: &Mode2Config, grid: &Grid) {
        self.config = *config;
        for pool in &mut self.config.pools {
            *pool = *pool & grid.resources();
        }
    }

    pub fn sense(&mut self, sensed: Resources, busy: Resources) {
        for resource in sensed.iter() {
            if let Some(average) = self.occupancy.get_mut(usize::from(resource)) {
                *average -= average.div_ceil(AVERAGE_SPAN);
                if busy.0 >> resource & 1 == 1 {
                    *average += Permille::MAX.0;
                }
            }
        }
    }

    pub fn load(&self, priority: Priority) -> Permille {
        let pool = self.config.pool(priority);
        let averages = pool.iter().filter_map(|resource| self.occupancy.get(usize::from(resource)));
        let total: u32 = averages.map(|&average| u32::from(average)).sum();
        Permille::saturating(
            total.checked_div(pool.len() as u32 * u32::from(AVERAGE_SPAN)).unwrap_or(0),
        )
    }

    /// The resource to send `priority` on in this SC period, unless the draw says to wait.
    pub fn select(&self, priority: Priority, rng: &mut impl Rng) -> Option<u8> {
        let chance = self.config.probability(priority, self.load(priority));
        if below(Permille::MAX.into(), rng) >= chance.into() {
            return None;
        }
        let pool = self.config.pool(priority);
        pool.iter().nth(below(pool.len() as u32, rng) as usize)
    }
}
