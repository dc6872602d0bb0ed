//! Control payloads for D2D links out of network coverage.
//!
//! **These layouts are this project's own.** The proposal on out-of-coverage D2D names the five
//! messages and their contents, but 3GPP did not standardise them: they work between users of this
//! crate, not with commercial equipment.
//!
//! The physical channel tells a receiver which payload it has. Both ends are configured with the
//! [`ChannelCount`].
//!
//! ```
//! use sidelink::d2d::{Channel, ChannelCount, Lreq};
//!
//! let channels = ChannelCount::new(8)?;
//! let request = Lreq::decode(&[0x03, 0, 1, 1, 0, 2, 1, 0x50, 0xd8], channels)?;
//! assert!(request.table.iter().map(Channel::get).eq([1, 2, 4, 5]));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod ack;
mod beacon;
mod data;
mod lreq;
mod lrsp;
mod table;

pub use ack::{Ack, AckKind};
pub use beacon::{
    Beacon, BeaconRequest, BeaconSlot, CyclicShift, FrameNumber, Hops, Signal, Timing,
    TimingAdvance,
};
pub use data::{Content, Data, HopsLeft, Relay, Sequence};
pub use lreq::{Lreq, LreqKind};
pub use lrsp::{Contention, Grant, Lrsp, Rivals};
pub use table::{Channel, ChannelCount, ChannelTable, Channels};
