//! The NR formats.

mod bsr;
mod control;
mod mac;
