//! Mission-critical services.
