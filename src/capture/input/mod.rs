//! Opening files and reading them as people save them.
//!
//! Every call that may wait for input takes `before_wait`, and runs it first. A caller flushes its
//! output there, so that what a live pipe brings is shown at once.

mod frames;
pub mod hex;
mod item;
#[cfg(any(test, fuzzing))]
pub mod laws;
mod pasted;
mod pcap;
mod source;
mod stream;
pub mod text;
mod wide;
mod wrapping;

pub use item::{Item, Place};
pub use pasted::NEEDS_FORMAT;
pub use source::{Options, Source};
pub use stream::named_or_stdin;
