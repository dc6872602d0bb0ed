//! Files and streams of IQ samples: raw ones, and SigMF recordings.
//!
//! ```
//! use sidelink::radio::Sample;
//! use sidelink::radio::samples::{SampleFormat, SampleReader, SampleWriter};
//!
//! let mut writer = SampleWriter::new(Vec::new(), SampleFormat::Ci8);
//! writer.write(&[Sample::new(1.0, 0.0), Sample::new(-1.0, 1.5)])?;
//! let bytes = writer.into_inner();
//! assert_eq!(bytes, [0x7f, 0x00, 0x81, 0x7f]);
//!
//! let mut reader = SampleReader::new(&bytes[..], SampleFormat::Ci8);
//! assert!(reader.advance()?);
//! assert_eq!(reader.samples(), [Sample::new(1.0, 0.0), Sample::new(-1.0, 1.0)]);
//! assert!(!reader.advance()?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod foreign;
mod format;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod laws;
mod metadata;
mod reader;
mod recording;
mod writer;

pub use error::ReadError;
pub use format::SampleFormat;
pub use metadata::Metadata;
pub use reader::{NotFinite, SampleReader};
pub use recording::{Recording, SigmfFile};
pub use writer::SampleWriter;
