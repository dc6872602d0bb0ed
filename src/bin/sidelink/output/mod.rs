//! Where results go: standard output, and files that appear whole or not at all.

mod broken_pipe;
mod stdout;

pub use broken_pipe::Unheeded;
pub use sidelink::capture::file::check;
pub use stdout::{StdoutError, stdout, styled_stdout};
