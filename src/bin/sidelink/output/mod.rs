//! Where results go: standard output, and files that appear whole or not at all.

mod broken_pipe;
mod stdout;

use std::io::Write;
use std::path::Path;

use anyhow::Context;
use sidelink::capture::file::File;

pub use broken_pipe::Unheeded;
pub use sidelink::capture::file::check;
pub use stdout::{StdoutError, stdout, styled_stdout};

/// Writes a whole file; `-` is standard output.
pub fn save(path: &Path, text: &str) -> anyhow::Result<()> {
    let written = File::create(path).and_then(|mut file| {
        file.write_all(text.as_bytes())?;
        file.commit()
    });
    written.with_context(|| format!("cannot write {}", path.display()))
}
