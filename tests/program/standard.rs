//! Tests of standard.
