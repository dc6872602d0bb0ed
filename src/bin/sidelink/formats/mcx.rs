//! Mission-critical messages.

use super::Format;

pub const FORMATS: &[Format] = &[];
