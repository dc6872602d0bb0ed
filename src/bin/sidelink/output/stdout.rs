//! Standard output, buffered, with errors that name it.

use std::fmt;
use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice, StripStream};

pub const HEADING: anstyle::Style = anstyle::Style::new().bold();

const BUFFER_BYTES: usize = 64 << 10;

/// Must be flushed, or a failure to write the last bytes goes unseen.
pub fn stdout() -> Box<dyn Write> {
    Box::new(BufWriter::with_capacity(BUFFER_BYTES, Named(io::stdout().lock())))
}

/// Standard output for text with colours, which are removed unless it is a terminal that wants them.
pub fn styled_stdout() -> Box<dyn Write> {
    match AutoStream::choice(&io::stdout()) {
        // Stripping writes in small pieces, so the buffer has to lie behind it.
        ColorChoice::Never => Box::new(StripStream::new(stdout())),
        _ => Box::new(Named(anstream::stdout().lock())),
    }
}

/// The cause inside an [`io::Error`] of standard output. Output is flushed before each wait for
/// input, so without this type the failure would be reported as one of the file being read.
#[derive(Debug)]
pub struct StdoutError(io::Error);

impl StdoutError {
    pub fn within(error: &anyhow::Error) -> Option<&Self> {
        error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref())
    }
}

impl fmt::Display for StdoutError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "cannot write standard output: {}", self.0)
    }
}

impl std::error::Error for StdoutError {}

/// A writer whose errors hold a [`StdoutError`].
struct Named<W>(W);

impl<W: Write> Write for Named<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).map_err(named)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().map_err(named)
    }
}

fn named(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), StdoutError(error))
}
