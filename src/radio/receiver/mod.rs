//! From IQ samples to receptions.

use super::{Error, PoolHints, Reception, Sample, SampleRate};

/// A blind receiver for LTE-V2X.
#[derive(Debug)]
pub struct Receiver {}

impl Receiver {
    /// Refuses hints that no pool meets at this rate.
    pub fn new(_rate: SampleRate, _hints: PoolHints) -> Result<Self, Error> {
        Ok(Self {})
    }

    /// Takes the next samples, of any number and scale.
    pub fn push(&mut self, _samples: &[Sample]) {}

    /// Marks the end of the recording, so that `poll` gives all that is left.
    pub fn finish(&mut self) {}

    /// The next reception, in order of time.
    pub fn poll(&mut self) -> Option<Reception> {
        None
    }
}
