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
    clipped: u64,
}

impl<W: Write> SampleWriter<W> {
    /// It holds nothing back, so `output` needs a buffer only if samples come a few at a time.
    pub const fn new(output: W, format: SampleFormat) -> Self {
        Self { output, format, bytes: Vec::new(), clipped: 0 }
    }

    /// Writes the next samples. An integer format clips an I or a Q beyond ±1.
    pub fn write(&mut self, samples: &[Sample]) -> io::Result<()> {
        for piece in samples.chunks(PIECE) {
            if !self.format.is_float() {
                let clipped = piece.iter().filter(|it| it.re.abs().max(it.im.abs()) > 1.0);
                self.clipped += clipped.count() as u64;
            }
            self.bytes.clear();
            self.format.pack(piece, &mut self.bytes);
            self.output.write_all(&self.bytes)?;
        }
        Ok(())
    }

    /// How many samples have been clipped.
    pub const fn clipped(&self) -> u64 {
        self.clipped
    }

    /// Gives the output back, without flushing it.
    pub fn into_inner(self) -> W {
        self.output
    }
}
