//! Laws of lte_control.

pub fn check(_: &[u8]) {}
