//! Laws of mcx.

pub fn check(_: &[u8]) {}
