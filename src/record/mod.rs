//! Records: a PDU as named values, between the library's types and what users read and write.
//!
//! A format's `describe` lists a decoded PDU's fields in a [`Description`], once. JSON, text,
//! `--explain`, warnings, filters and near misses all come from that list. The way back reads a
//! JSON object through [`Fields`].

mod buffer;
mod config;
pub mod context;
mod description;
pub mod explain;
mod fields;
pub mod formats;
mod item;
pub mod json;
mod problem;
pub mod text;

pub use buffer::Buffer;
pub use config::{Config, Setting, SettingError, Values};
pub use description::{Description, Detail};
pub use fields::{Fields, Usage};
pub use item::{Item, Role, Value};
pub use problem::{Fault, Problem};
