//! The NR formats.

mod bsr;
mod control;
mod mac;

use crate::lte_control::{bits, cause, n, written};

fn hex(text: &str) -> Vec<u8> {
    const_hex::decode(text.replace(' ', "")).unwrap()
}
