//! How a PDU and what is known about it are wrapped in a capture's frame, and writing captures.
//!
//! Formats and their settings are only text here: the name that `--as` takes, and space-separated
//! `key=value` pairs.

pub mod file;
mod fragments;
mod frame;
mod gsmtap;
pub mod input;
mod items;
#[cfg(any(test, fuzzing))]
pub mod laws;
mod native;
mod network;
mod private;
mod skip;
mod wireshark;
mod wrapper;
mod writer;

use std::time::Duration;

pub use frame::{Content, Fault};
pub use skip::Skip;
pub use wrapper::Unwrapper;
pub use writer::Writer;

/// A PDU with all that is needed to decode it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Pdu<'a> {
    /// The name that `--as` takes.
    pub format: &'a str,
    /// Space-separated `key=value` pairs, such as `channels=8`.
    pub settings: &'a str,
    pub bytes: &'a [u8],
    pub context: Context,
}

impl Pdu<'_> {
    /// The settings, less those that only state a default.
    fn departures(&self) -> impl Iterator<Item = &str> {
        let words = self.settings.split_whitespace();
        words.filter(|word| *word != "layout=standard" && !word.ends_with("=false"))
    }
}

/// When, where and by whom a PDU was sent, as far as that is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Context {
    /// Since 1970, or since a simulation began. Written in whole microseconds, and as 0 if unknown.
    pub time: Option<Duration>,
    pub rnti: Option<u16>,
    pub ue_id: Option<u16>,
    pub radio_frame: Option<u32>,
    pub subframe: Option<u8>,
    pub slot: Option<u16>,
    pub channel: Option<u8>,
    pub sender: Option<u32>,
}
