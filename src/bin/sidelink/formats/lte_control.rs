//! LTE SCIs, DCIs and MIBs.

use super::Format;

pub const FORMATS: &[Format] = &[];
