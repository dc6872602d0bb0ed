//! The transmitter against the standard and against real radios, and the receiver against the
//! transmitter.

mod recorded_waveforms;
#[allow(dead_code)]
mod scene;
mod symbols;
