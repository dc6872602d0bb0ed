//! Where results go: standard output, and files that appear whole or not at all.

mod file;
mod stdout;

pub use file::{File, check};
pub use stdout::{StdoutError, stdout, styled_stdout};
