//! Reading and writing captures, and reading logs and hex. Needs the feature `capture`.
//!
//! A [`Reader`] streams pcap, pcapng, a log or hex, plain or gzip, in constant memory. It takes the
//! wrappers off each frame and gives the [`Pdu`] inside, which `record` can describe. A [`Writer`]
//! writes PDUs as a pcap file for Wireshark. [`parse_hex`] reads one pasted PDU.
//!
//! ```
//! use sidelink::capture::{Item, Options, Pdu, Reader, Writer, parse_hex};
//!
//! let bytes = parse_hex("0x5a, 0xac")?;
//! let mut writer = Writer::new(Vec::new())?;
//! writer.write(&Pdu::new("lte-sl-bsr", &bytes).with_settings("layout=extended-lcg"))?;
//! let file = writer.into_inner();
//!
//! let mut reader = Reader::new(file.as_slice(), Options::default())?;
//! let mut found = Vec::new();
//! while let Some(item) = reader.next_item()? {
//!     if let Item::Pdu { place, pdu, .. } = item {
//!         found.push(format!("{place}: {} {:02x?}", pdu.format, pdu.bytes));
//!     }
//! }
//! assert_eq!(found, ["frame 1: lte-sl-bsr [5a, ac]"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `docs/input.md` lists the link types, the logs, the ways to write hex, and the limits.

mod channel;
mod diag;
mod diagnosis;
mod error;
mod foreign;
mod frames;
mod hex;
mod item;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod laws;
mod log;
mod pcap;
mod raw;
mod reader;
mod skip;
pub mod soft_bits;
mod stream;
pub mod text;
mod text_reader;
mod wrapper;
mod writer;

pub use crate::record::{Context, Cut};
pub use diagnosis::Diagnosis;
pub use error::{HexError, ReadError};
#[cfg(feature = "radio")]
pub(crate) use foreign::advice_if_packed;
pub use hex::parse_hex;
pub use item::{Item, Place};
pub use pcap::begins_capture;
pub use reader::{Options, Reader};
pub use skip::Skip;
pub use writer::Writer;

use crate::record::{self, Config, Detail, Format, Record};

/// A PDU with all that is needed to decode it.
///
/// Its format and settings are text, because a capture may name ones that this version lacks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pdu<'a> {
    /// The name of its format, such as `lte-ul-sch`.
    pub format: &'a str,
    /// The format's configuration as space-separated `key=value` pairs, such as `channels=8`.
    pub settings: &'a str,
    /// The PDU itself, without any wrapper.
    pub bytes: &'a [u8],
    /// When, where and by whom it was sent.
    pub context: Context,
    /// Set if `bytes` are only the PDU's start. See [`Options::cut_pdus`].
    pub cut: Option<Cut<'a>>,
}

impl<'a> Pdu<'a> {
    /// A PDU with no settings and an empty context.
    pub fn new(format: &'a str, bytes: &'a [u8]) -> Self {
        Self { format, settings: "", bytes, context: Context::default(), cut: None }
    }

    /// The same PDU with these [`settings`](Self::settings).
    #[must_use]
    pub fn with_settings(self, settings: &'a str) -> Self {
        Self { settings, ..self }
    }

    /// The same PDU with this [`context`](Self::context).
    #[must_use]
    pub fn with_context(self, context: Context) -> Self {
        Self { context, ..self }
    }

    /// Decodes it in its own format and settings. A malformed PDU gives a record with errors.
    pub fn decode(&self) -> Result<Record, record::Error> {
        let format = Format::find(self.format)?;
        let config = Config::from_words(self.settings, format)?;
        let mut record = Record::new(Detail::Full);
        format.decode_cut_into(self.bytes, self.cut, &config, &mut record)?;
        Ok(record)
    }

    fn non_default_settings(&self) -> impl Iterator<Item = &str> {
        let words = self.settings.split_whitespace();
        words.filter(|word| *word != "layout=standard" && !word.ends_with("=false"))
    }
}
