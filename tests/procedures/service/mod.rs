//! Floor control, calls and video.

mod calls;
mod floor;
mod floor_model;
mod policy;
mod team;
mod video;

use sidelink::mcx::CallId;
use sidelink::{Error, Layer2Id};

/// One of the library's integer types.
fn of<T: TryFrom<u32, Error = Error>>(value: u32) -> T {
    T::try_from(value).unwrap()
}

fn id(value: u32) -> Layer2Id {
    of(value)
}

fn call_id(caller: u32, number: u32) -> CallId {
    CallId { caller: id(caller), number: of(number) }
}
