//! Laws of bsr.

pub fn check(_: &[u8]) {}
