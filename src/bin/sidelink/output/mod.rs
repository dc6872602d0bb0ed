//! Where results go: standard output, and files that appear whole or not at all.

mod file;
mod stdout;

pub use file::{check, create_capture, finish_capture, save};
pub use stdout::{HEADING, StdoutError, ignore_broken_pipe, stdout, styled_stdout};
