//! Laws of nr.

pub fn check(_: &[u8]) {}
