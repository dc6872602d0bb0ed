//! State machines without I/O, built on the formats.
//!
//! Each has a fixed capacity and takes time and randomness from its caller. Inputs are `handle_*`
//! methods and outputs are `poll_*` methods. A full table or queue is always reported.

mod cell;
mod check;
mod data;
pub mod handset;
pub mod link;
mod packet;
mod random;
pub mod scheduling;
pub mod service;
mod settings;
mod store;
pub mod sync;

pub use handset::Handset;
pub use packet::{Destination, Packet, PacketId};
