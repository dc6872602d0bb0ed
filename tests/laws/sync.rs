//! Laws of sync.

pub fn check(_: &[u8]) {}
