//! What link control and a cell have in common in their use of DATA.

use crate::d2d::{Content, Data, Sequence};
use crate::{Layer2Id, Priority};

/// The shortest DATA that leaves room for a payload beside a relay header.
pub(super) const SHORTEST: u16 = 24;

/// A DATA that is empty and neither `first` nor `last`, which tells it from any segment of a packet.
pub(super) const fn blank(
    source: Layer2Id,
    destination: Layer2Id,
    priority: Priority,
    sequence: Sequence,
) -> Data<'static> {
    Data {
        release: false,
        preemptible: true,
        priority,
        content: Content::User,
        first: false,
        last: false,
        sequence,
        source,
        destination,
        relay: None,
        payload: &[],
    }
}

pub(super) const fn is_blank(data: &Data<'_>) -> bool {
    !data.first && !data.last && data.payload.is_empty()
}
