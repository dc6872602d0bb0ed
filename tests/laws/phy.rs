//! Laws of phy.

pub fn check(_: &[u8]) {}
