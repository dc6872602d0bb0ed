//! Why a receiver or a transmitter cannot do what it was asked.

use super::SampleRate;

/// Why a receiver or a transmitter cannot do what it was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No sidelink recording has this many samples a second.
    #[error(
        "found {0} samples a second, expected {min} to {max}",
        min = SampleRate::MIN_HZ,
        max = SampleRate::MAX_HZ
    )]
    Rate(f64),
    /// The settings describe no pool, or one that the sample rate cannot hold.
    #[error("{0}")]
    Pool(String),
    /// The parts of a transmission do not agree with each other or with its pool.
    #[error("{0}")]
    Transmission(String),
    /// An SCI or a MIB cannot be encoded, or describes no transport block.
    #[error(transparent)]
    Format(#[from] crate::Error),
}
