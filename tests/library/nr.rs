//! Tests of nr.
