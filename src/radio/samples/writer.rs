//! Writing raw samples.

use std::io::{self, Write};

use super::SampleFormat;
use crate::radio::Sample;

/// The most samples in one write to the output.
const PIECE: usize = 8192;

/// Writes samples in a [`SampleFormat`], with full scale at 1.
#[derive(Debug)]
pub struct SampleWriter<W> {
    output: W,
    format: SampleFormat,
    bytes: Vec<u8>,
}

impl<W: Write> SampleWriter<W> {
    /// It holds nothing back, so `output` needs a buffer only if samples come a few at a time.
    pub const fn new(output: W, format: SampleFormat) -> Self {
        Self { output, format, bytes: Vec::new() }
    }

    /// Writes the next samples. An integer format clips an I or a Q beyond ±1.
    pub fn write(&mut self, samples: &[Sample]) -> io::Result<()> {
        for piece in samples.chunks(PIECE) {
            self.bytes.clear();
            self.format.pack(piece, &mut self.bytes);
            self.output.write_all(&self.bytes)?;
        }
        Ok(())
    }

    /// Gives the output back, without flushing it.
    pub fn into_inner(self) -> W {
        self.output
    }
}
