//! Why samples cannot be read.

use std::io;

use super::SampleFormat;

/// Why samples cannot be read, or no more of them.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReadError {
    /// The input itself failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The input has no bytes.
    #[error("it is empty")]
    Empty,
    /// The input is plainly something else. The message says what, and what to do with it.
    #[error("it holds no raw IQ samples: {0}")]
    Foreign(String),
    /// The input ends within a sample. Every whole one has been given.
    #[error(
        "it is cut short: sample {sample} has {bytes} of the {len} bytes of {format}",
        len = format.sample_len()
    )]
    #[non_exhaustive]
    Cut {
        /// That sample, counted from 0.
        sample: u64,
        /// How many of its bytes there are.
        bytes: usize,
        /// The format that the input was read in.
        format: SampleFormat,
    },
    /// A SigMF recording is malformed, or of a kind that is not read.
    #[error("{0}")]
    Sigmf(String),
}
