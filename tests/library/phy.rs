//! Tests of phy.
