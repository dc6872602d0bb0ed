//! Tests of lte_mac.
