//! Tests of bsr.
