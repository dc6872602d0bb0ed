//! Where results go: standard output, and files that appear whole or not at all.

mod broken_pipe;
mod file;
pub mod records;
mod stdout;

pub use broken_pipe::IgnoreBrokenPipe;
pub use file::{File, check, create_capture, finish_capture, save};
pub use stdout::{HEADING, StdoutError, stdout, styled_stdout};
