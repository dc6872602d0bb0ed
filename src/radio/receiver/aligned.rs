//! Buffers that begin on a cache line, so that no vector load or store is split between two.

use std::ops::{Deref, DerefMut};

use crate::radio::Sample;

const LINE_BYTES: usize = 64;
const SLACK: usize = LINE_BYTES / size_of::<Sample>();

#[derive(Debug, Default)]
pub struct Aligned {
    samples: Vec<Sample>,
    first: usize,
    len: usize,
}

impl Aligned {
    pub fn zeros(len: usize) -> Self {
        let samples = vec![Sample::ZERO; len + SLACK];
        let first = samples.as_ptr().addr().wrapping_neg() % LINE_BYTES / size_of::<Sample>();
        Self { samples, first, len }
    }

    /// Gives the buffer another length and any content.
    pub fn reuse(&mut self, len: usize) -> &mut [Sample] {
        if len + SLACK > self.samples.len() {
            *self = Self::zeros(len);
        }
        self.len = len;
        self
    }
}

impl Deref for Aligned {
    type Target = [Sample];

    #[inline]
    fn deref(&self) -> &[Sample] {
        &self.samples[self.first..][..self.len]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [Sample] {
        &mut self.samples[self.first..][..self.len]
    }
}
