//! The transmitter against the standard and against real radios, and the receiver against the
//! transmitter.

mod channel;
mod hardship;
mod loopback;
mod recorded_waveforms;
mod recordings;
mod scene;
mod schedule;
mod symbols;
mod waveform;
