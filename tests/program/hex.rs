//! Tests of hex.
