//! NR SCIs and the MIB.

use super::Format;

pub const FORMATS: &[Format] = &[];
