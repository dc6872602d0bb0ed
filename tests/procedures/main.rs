//! The state machines, driven as firmware drives them.

mod link;
mod scheduling;
mod service;
mod sync;
mod values;
