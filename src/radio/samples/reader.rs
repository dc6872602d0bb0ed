//! Reading raw samples from a file or a pipe.

use std::io::{self, Read};

use fearless_simd::{Level, dispatch};

use super::{ReadError, SampleFormat, foreign};
use crate::radio::Sample;

/// The most samples in one piece: about 2 ms of a 10 MHz channel.
const PIECE: usize = 32_768;

/// The samples in which I or Q was NaN or infinite, and which were given as zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct NotFinite {
    /// The first of them, counted from 0.
    pub first: u64,
    /// How many there were.
    pub count: u64,
}

/// Reads samples piece by piece, in fixed memory. It hands on what a pipe has brought without
/// waiting for more, so give it a reader that has no buffer of its own.
#[derive(Debug)]
pub struct SampleReader<R> {
    input: R,
    format: SampleFormat,
    swaps_iq: bool,
    /// The input buffer. Its first `filled` bytes are those that `samples` was converted from, and
    /// then the start of a sample whose other bytes have not come yet.
    bytes: Vec<u8>,
    filled: usize,
    samples: Vec<Sample>,
    count: u64,
    not_finite: Option<NotFinite>,
    has_ended: bool,
    level: Level,
}

impl<R: Read> SampleReader<R> {
    /// Reads nothing yet. Integers are scaled so that full scale is 1.
    pub fn new(input: R, format: SampleFormat) -> Self {
        Self {
            input,
            format,
            swaps_iq: false,
            bytes: vec![0; PIECE * format.sample_len()],
            filled: 0,
            samples: Vec::with_capacity(PIECE),
            count: 0,
            not_finite: None,
            has_ended: false,
            level: Level::new(),
        }
    }

    /// Whether to take the first number of each sample for Q, which mirrors the spectrum.
    #[must_use]
    pub fn swap_iq(self, swaps_iq: bool) -> Self {
        Self { swaps_iq, ..self }
    }

    /// Reads the next piece, which [`samples`](Self::samples) then gives. Returns false at the end
    /// of the input. Nothing follows an error.
    pub fn advance(&mut self) -> Result<bool, ReadError> {
        let used = self.bytes().len();
        self.bytes.copy_within(used..self.filled, 0);
        self.filled -= used;
        self.samples.clear();
        let outcome = self.fill();
        if outcome.is_err() {
            (self.filled, self.has_ended) = (0, true);
        }
        outcome?;
        dispatch!(self.level, _ => self.convert());
        self.count += self.samples.len() as u64;
        Ok(!self.samples.is_empty())
    }

    /// The samples of the last piece, all of them finite.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The bytes that the last piece was read from.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes[..self.samples.len() * self.format.sample_len()]
    }

    /// How many samples have been read.
    pub const fn count(&self) -> u64 {
        self.count
    }

    /// The samples so far that were NaN or infinite, if any.
    pub const fn not_finite(&self) -> Option<NotFinite> {
        self.not_finite
    }

    /// Reads until there is a whole sample or the input ends.
    fn fill(&mut self) -> Result<(), ReadError> {
        let is_start = self.count == 0 && !self.has_ended;
        let wanted = if is_start { foreign::START_BYTES } else { self.format.sample_len() };
        while self.filled < wanted && !self.has_ended {
            match self.input.read(&mut self.bytes[self.filled..]) {
                Ok(count) => (self.filled, self.has_ended) = (self.filled + count, count == 0),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error.into()),
            }
        }
        if is_start && let Some(advice) = foreign::recognise(&self.bytes[..self.filled]) {
            return Err(ReadError::Foreign(advice));
        }
        match self.filled {
            0 if is_start => Err(ReadError::Empty),
            bytes if (1..self.format.sample_len()).contains(&bytes) => {
                Err(ReadError::Cut { sample: self.count, bytes, format: self.format })
            }
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn convert(&mut self) {
        self.format.unpack(&self.bytes[..self.filled], &mut self.samples);
        if self.swaps_iq {
            self.samples.iter_mut().for_each(|it| *it = Sample::new(it.im, it.re));
        }
        // With no early exit, this check is vectorised.
        let is_finite = |all, it: &Sample| all & it.re.is_finite() & it.im.is_finite();
        if self.format.is_float() && !self.samples.iter().fold(true, is_finite) {
            self.zero_what_is_not_finite();
        }
    }

    #[cold]
    fn zero_what_is_not_finite(&mut self) {
        for (first, sample) in (self.count..).zip(&mut self.samples) {
            if !sample.is_finite() {
                *sample = Sample::ZERO;
                self.not_finite.get_or_insert(NotFinite { first, count: 0 }).count += 1;
            }
        }
    }
}
