//! Any format by name: a PDU's fields, errors and warnings, its JSON in both directions, and
//! seeded test data.
//!
//! ```
//! use sidelink::record::{self, Config, Format, Value};
//!
//! let mut config = Config::new();
//! config.set("subchannels", 5)?;
//! let sci = Format::find("lte-sci1")?.decode(&[0x42, 0xc6, 0x70, 0x00], &config)?;
//! assert!(sci.errors().is_empty());
//!
//! let pppp = sci.fields().find(|field| field.key() == "pppp").unwrap();
//! assert_eq!((pppp.bits(), pppp.value()), (0..3, Value::Number(3)));
//!
//! let edited = sci.to_json().replace(r#""pppp":3"#, r#""pppp":8"#);
//! assert_eq!(record::encode(&edited)?.record.pdu(), [0xe2, 0xc6, 0x70, 0x00]);
//! # Ok::<(), record::Error>(())
//! ```
//!
//! | Task | Start with |
//! | --- | --- |
//! | Decode a PDU | [`Format::decode`], which gives a [`Record`] |
//! | Print many records as JSON lines, text or bit tables | [`Printer`] |
//! | Encode a JSON record | [`encode`], or [`JsonSplitter`] for a file of them |
//! | Make valid PDUs and near misses | [`Generator`] |
//! | Code or decode a control channel's bits | [`Format::chain`] |
//!
//! A malformed PDU is not a failure of the call: it gives a record whose [`Record::errors`] say
//! what is wrong and where, and which keeps the fields before the fault.

mod all_zero;
mod buffer;
mod chain;
pub(crate) mod comment;
mod config;
mod context;
mod cut;
mod decoded;
mod description;
mod encode;
mod error;
mod explain;
mod field_view;
mod format;
mod formats;
mod from_json;
mod generate;
mod item;
mod json;
mod json_object;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod laws;
mod near_miss;
mod partial;
mod printer;
mod problem;
mod settings;
mod splitter;
mod text;
mod unique_keys;

pub use config::{Config, Setting, SettingError, Values};
pub use context::Context;
pub use cut::Cut;
pub use decoded::{Detail, Record};
pub use encode::{Encoded, JsonRecord, encode};
pub use error::Error;
pub use field_view::{Field, FieldKind, Value};
pub use format::Format;
pub use generate::Generator;
pub use near_miss::NearMiss;
pub use printer::{Origin, Printer, Style};
pub use problem::Problem;
pub use splitter::{FoundRecord, JsonSplitter};
pub use text::escape_for_terminal;

use item::{Item, ItemValue, Role};
pub(crate) use json_object::{JsonObject, Usage};
use problem::Fault;
