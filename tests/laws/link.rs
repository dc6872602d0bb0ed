//! Laws of link.

pub fn check(_: &[u8]) {}
