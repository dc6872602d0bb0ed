//! Laws of scheduling.

pub fn check(_: &[u8]) {}
