//! The formats, against values worked out from their specifications.

mod bsr;
mod d2d;
mod lenient;
mod lte_control;
mod lte_mac;
mod mcx;
mod nr;
mod parsers;
mod phy;
#[cfg(feature = "serde")]
mod saving;
mod traits;
