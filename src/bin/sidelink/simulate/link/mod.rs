//! Link control out of coverage.

use super::{BuiltIn, Kind};

pub(super) const KINDS: &[Kind] = &[];
pub(super) const BUILT_INS: &[BuiltIn] = &[];
