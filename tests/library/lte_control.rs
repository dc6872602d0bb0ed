//! Tests of lte_control.
