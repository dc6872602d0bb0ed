//! Tests of tshark.
