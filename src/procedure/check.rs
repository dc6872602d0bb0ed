//! The checks of capacities, settings and Layer-2 IDs that all procedures share.

use super::Destination;
use crate::Layer2Id;
pub(super) use crate::error::within;
use crate::error::{Error, ErrorKind, Result};

/// The error for a table or a queue that has no room.
pub(super) const fn full(table: &'static str, capacity: usize) -> Error {
    Error::new(table, ErrorKind::Full { capacity })
}

/// Refuses an ID that no UE can have.
pub(super) fn own_id(id: Layer2Id) -> Result<()> {
    if id == Destination::Broadcast.id() {
        return Err(Error::refused("id", "all ones is the broadcast ID"));
    }
    Ok(())
}

/// Refuses an `id` that cannot be that of another UE or of a group.
pub(super) fn other_id(field: &'static str, id: Layer2Id, own: Layer2Id) -> Result<()> {
    if id == own || id == Destination::Broadcast.id() {
        return Err(Error::invalid(field, id.into(), "neither this UE's ID nor the broadcast ID"));
    }
    Ok(())
}

/// Refuses a UE or a group that has the sender's `own` ID or the broadcast ID.
pub(super) fn destination(destination: Destination, own: Layer2Id) -> Result<()> {
    match destination {
        Destination::Broadcast => Ok(()),
        _ => other_id("destination", destination.id(), own),
    }
}
