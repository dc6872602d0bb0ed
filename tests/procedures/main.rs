//! The state machines, driven as firmware drives them.

mod handset;
mod link;
mod scheduling;
mod service;
mod sync;
mod values;

use sidelink::Error;

/// A number as one of the library's integer types.
fn of<T: TryFrom<u32, Error = Error>>(value: u32) -> T {
    T::try_from(value).unwrap()
}

/// The message of the error that `outcome` must be.
fn refusal<T>(outcome: Result<T, Error>) -> String {
    outcome.err().expect("a refusal").to_string()
}
