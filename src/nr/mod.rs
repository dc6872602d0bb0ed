//! Standard NR formats.
