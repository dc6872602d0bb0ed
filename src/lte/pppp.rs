//! The priority that SCI 1 carries.

use crate::Priority;
use crate::field::integer;

integer! {
    /// A ProSe per-packet priority. 1 is the highest, and is sent as 0 (TS 36.213 §14.2.1).
    pub struct Pppp(u8): "PPPP", 1..=8, 3 bits less 1;
}

/// The [`Pppp`] that an SCI gives each of the 30 priorities. The map is this project's own.
///
/// ```
/// use sidelink::Priority;
/// use sidelink::lte::PpppMap;
///
/// let map = PpppMap::even();
/// assert_eq!(map.pppp(Priority::new(4)?).get(), 1);
/// assert_eq!(map.pppp(Priority::new(5)?).get(), 2);
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct PpppMap([Pppp; Priority::LEVELS]);

impl PpppMap {
    /// A map that gives priority 1 `pppps[0]`, and so on. Any grouping is allowed.
    pub const fn new(pppps: [Pppp; Priority::LEVELS]) -> Self {
        Self(pppps)
    }

    /// Spreads the priorities evenly and in order: *p* goes to 1 + ⌊(*p* − 1) · 8 / 30⌋.
    pub fn even() -> Self {
        let mut pppps = [Pppp::MIN; Priority::LEVELS];
        for (level, pppp) in (0..).zip(&mut pppps) {
            *pppp = Pppp::saturating(1 + level * u32::from(Pppp::MAX) / Priority::LEVELS as u32);
        }
        Self(pppps)
    }

    /// The PPPP that is sent for `priority`.
    pub fn pppp(&self, priority: Priority) -> Pppp {
        self.0.get(priority.index()).copied().unwrap_or(Pppp::MAX)
    }

    /// The most urgent priority that is sent as `pppp`, which is all that a receiver can assume of
    /// it. `None` for a PPPP that the map does not use.
    pub fn best_priority(&self, pppp: Pppp) -> Option<Priority> {
        Priority::all().find(|&priority| self.pppp(priority) == pppp)
    }
}
