//! NR SCIs and the MIB.

mod mib;
mod pool;
mod sci1a;
mod second_stage;

use super::Format;

pub const FORMATS: &[Format] =
    &[sci1a::FORMAT, second_stage::SCI2A, second_stage::SCI2B, mib::FORMAT];
