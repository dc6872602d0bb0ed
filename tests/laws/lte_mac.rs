//! Laws of lte_mac.

pub fn check(_: &[u8]) {}
