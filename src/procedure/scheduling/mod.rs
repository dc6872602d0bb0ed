//! Priority scheduling in coverage.
