//! Laws of d2d.

pub fn check(_: &[u8]) {}
