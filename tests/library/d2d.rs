//! Tests of d2d.
