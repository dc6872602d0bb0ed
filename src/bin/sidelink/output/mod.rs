//! Where results go: standard output, and files that appear whole or not at all.

mod file;
mod plot;
mod staged;
mod stdout;

pub use file::{File, check, create_capture, finish_capture, refuse_other_than_capture};
pub use plot::{check_capture_and_plot, check_plot, save_plot};
pub use stdout::{HEADING, StdoutError, ignore_broken_pipe, is_of_stdout, stdout, styled_stdout};
