//! From application priority to ProSe priority.

use crate::Priority;
use crate::error::{Error, Result, saturate};
use crate::mcx::{AppPriority, CallType};

const MIN_LEVELS: u32 = 8;
const MAX_LEVELS: usize = AppPriority::MAX.get() as usize;

/// By call type, and then by application priority.
type Rows = [[Priority; MAX_LEVELS]; 3];

/// The ProSe priority of each call type and application priority.
///
/// The default gives emergencies 1 to 10, imminent peril 11 to 20 and normal calls 21 to 30, one
/// for each of the first ten application priorities.
///
/// System Calls take the ProSe priorities above those of emergencies, one for each application
/// priority. Where emergencies begin at 1, as by default, System Calls share that level.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(transparent))]
pub struct PriorityMap(Rows);

impl PriorityMap {
    /// Each list gives the ProSe priority of application priority 1, 2 and so on, for 8 to 30
    /// levels. Later levels share the last one's.
    ///
    /// Refuses a map in which a communication would get a higher ProSe priority than one that
    /// outranks it.
    pub fn new(
        emergency: &[Priority],
        imminent_peril: &[Priority],
        normal: &[Priority],
    ) -> Result<Self> {
        let lists =
            [("emergency", emergency), ("imminent_peril", imminent_peril), ("normal", normal)];
        let mut rows = [[Priority::MIN; MAX_LEVELS]; 3];
        let mut previous = Priority::MIN;
        for (row, (field, list)) in rows.iter_mut().zip(lists) {
            let levels = saturate(list.len());
            if !(MIN_LEVELS..=MAX_LEVELS as u32).contains(&levels) {
                return Err(Error::invalid(field, levels, "8 to 30 levels"));
            }
            for (level, cell) in row.iter_mut().enumerate() {
                *cell = list.get(level).copied().unwrap_or(previous);
                if cell.outranks(previous) {
                    let expected = "no higher a ProSe priority than the level before it has";
                    return Err(Error::invalid(field, (*cell).into(), expected));
                }
                previous = *cell;
            }
        }
        Ok(Self(rows))
    }

    /// The ProSe priority of a communication's packets.
    pub fn get(&self, call_type: CallType, priority: AppPriority) -> Priority {
        if call_type == CallType::System {
            let [[first_emergency, ..], ..] = self.0;
            let lowest = u32::from(first_emergency).saturating_sub(1);
            return Priority::saturating(lowest.min(priority.into()));
        }
        let level = usize::from(priority.get()).wrapping_sub(1);
        let cell = self.0.get(call_type as usize).and_then(|row| row.get(level));
        cell.copied().unwrap_or(Priority::MAX)
    }
}

/// Reads the three rows that `Serialize` writes, and refuses what [`PriorityMap::new`] refuses.
#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for PriorityMap {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> core::result::Result<Self, D::Error> {
        let [emergency, imminent_peril, normal] = Rows::deserialize(input)?;
        Self::new(&emergency, &imminent_peril, &normal).map_err(serde::de::Error::custom)
    }
}

impl Default for PriorityMap {
    fn default() -> Self {
        let band = |first: u32| {
            core::array::from_fn(|level| Priority::saturating(first + saturate(level).min(9)))
        };
        Self([band(1), band(11), band(21)])
    }
}
