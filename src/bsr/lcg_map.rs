//! Which LCG reports each priority.

use super::{Layout, Lcg};
use crate::Priority;
use crate::error::{Error, Result};

/// The LCG of each of the 30 priorities, checked against a [`Layout`].
///
/// Even a 4-bit LCG holds only 16 values, so every layout merges some levels.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LcgMap {
    layout: Layout,
    lcgs: [Lcg; Priority::LEVELS],
}

impl LcgMap {
    /// A map that gives priority 1 `lcgs[0]`, and so on. As in RRC, any grouping is allowed.
    /// Refuses an LCG that `layout` cannot hold.
    pub fn new(layout: Layout, lcgs: [Lcg; Priority::LEVELS]) -> Result<Self> {
        let max = layout.max_lcg();
        match lcgs.iter().find(|&&lcg| lcg > max) {
            Some(&lcg) => Err(Error::out_of_range("LCG ID", lcg.into(), 0, max.into())),
            None => Ok(Self { layout, lcgs }),
        }
    }

    /// Spreads the priorities evenly and in order over all the layout's LCGs: priority *p* of *G*
    /// groups goes to LCG ⌊(*p* − 1) · *G* / 30⌋.
    pub fn even(layout: Layout) -> Self {
        let groups = u32::from(layout.max_lcg()) + 1;
        let mut lcgs = [Lcg::MIN; Priority::LEVELS];
        for (level, lcg) in (0..).zip(&mut lcgs) {
            *lcg = Lcg::saturating(level * groups / Priority::LEVELS as u32);
        }
        Self { layout, lcgs }
    }

    /// The layout that the map was checked against.
    pub const fn layout(&self) -> Layout {
        self.layout
    }

    /// The LCG that reports `priority`.
    pub fn lcg(&self, priority: Priority) -> Lcg {
        self.lcgs.get(priority.index()).copied().unwrap_or(Lcg::MIN)
    }

    /// The most urgent priority that `lcg` reports, which is all that a scheduler can assume of
    /// it. `None` for an LCG that the map does not use.
    pub fn best_priority(&self, lcg: Lcg) -> Option<Priority> {
        Priority::all().find(|&priority| self.lcg(priority) == lcg)
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for LcgMap {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let mut map = Self::even(u.arbitrary()?);
        for lcg in &mut map.lcgs {
            *lcg = Lcg::saturating(u.int_in_range(0..=map.layout.max_lcg().into())?);
        }
        Ok(map)
    }
}
