//! Laws of service.

pub fn check(_: &[u8]) {}
