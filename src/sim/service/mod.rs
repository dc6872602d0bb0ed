//! Mission-critical services: the kinds `floor`, `call` and `video`.

mod air;
pub mod call;
pub mod floor;
pub mod video;

use super::file::{Item, Parsed, Table, field, integer, list, table};
use super::time::{self, Clock, Time};
use crate::procedure::service::{Millis, PriorityMap, Repeat};

/// A time on `clock`, converted to milliseconds.
fn millis(clock: Clock, time: Time) -> Millis {
    Millis(clock.elapsed(time).as_millis() as u64)
}

/// Reads a length of time on `clock`.
fn span(clock: Clock) -> impl Fn(&Item) -> Parsed<Millis> {
    move |value| time::interval(value).map(|time| millis(clock, time))
}

/// Reads `repeat_count` and `repeat_interval`.
fn read_repeat(file: &Table, clock: Clock, default: Repeat) -> Parsed<Repeat> {
    Ok(Repeat {
        count: file.get("repeat_count", integer(1..=u8::MAX))?.unwrap_or(default.count),
        interval: file.get("repeat_interval", span(clock))?.unwrap_or(default.interval),
    })
}

/// Reads the `[map]` table.
fn read_map(file: &Table) -> Parsed<PriorityMap> {
    let Some(map) = file.get("map", table)? else { return Ok(PriorityMap::default()) };
    let levels = |key| map.require(key, list(field));
    PriorityMap::new(&levels("emergency")?, &levels("imminent_peril")?, &levels("normal")?)
        .map_err(|error| map.refused(error))
}
