//! The NR MAC formats.

use super::Format;

pub const FORMATS: &[Format] = &[];
