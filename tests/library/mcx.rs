//! Tests of mcx.
