//! Mission-critical messages.
