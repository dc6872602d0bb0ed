//! Standard output, buffered, with errors that name it.

use std::io::{self, BufWriter, Write};

use anstream::{AutoStream, ColorChoice, StripStream};

pub const HEADING: anstyle::Style = anstyle::Style::new().bold();

const BUFFER_BYTES: usize = 64 << 10;

/// Must be flushed, or a failure to write the last bytes goes unseen.
pub fn stdout() -> Box<dyn Write> {
    Box::new(BufWriter::with_capacity(BUFFER_BYTES, OnError(io::stdout().lock(), name_stdout)))
}

/// Standard output for text with colours, which are removed unless it is a terminal that wants them.
pub fn styled_stdout() -> Box<dyn Write> {
    match AutoStream::choice(&io::stdout()) {
        // Stripping writes in small pieces, so the buffer has to lie behind it.
        ColorChoice::Never => Box::new(StripStream::new(stdout())),
        _ => Box::new(OnError(anstream::stdout().lock(), name_stdout)),
    }
}

/// Discards output once its pipe is closed, as by `head`, so that the command still finishes the
/// capture or chart that it is writing.
pub fn ignore_broken_pipe(writer: impl Write + 'static) -> Box<dyn Write> {
    Box::new(OnError(writer, |error| match error.kind() {
        io::ErrorKind::BrokenPipe => Ok(()),
        _ => Err(error),
    }))
}

/// The cause inside an [`io::Error`] of standard output. Output is flushed before each wait for
/// input, so without this type the failure would be reported as one of the file being read.
#[derive(Debug, thiserror::Error)]
#[error("cannot write standard output: {0}")]
pub struct StdoutError(io::Error);

impl StdoutError {
    pub fn within(error: &anyhow::Error) -> Option<&Self> {
        error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()?.get_ref()?.downcast_ref())
    }
}

pub fn is_of_stdout(error: &io::Error) -> bool {
    error.get_ref().is_some_and(|cause| cause.is::<StdoutError>())
}

fn name_stdout(error: io::Error) -> io::Result<()> {
    Err(io::Error::new(error.kind(), StdoutError(error)))
}

/// A writer, and a function that replaces or discards each of its errors.
struct OnError<W>(W, fn(io::Error) -> io::Result<()>);

impl<W: Write> Write for OnError<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).or_else(|error| self.1(error).map(|()| bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush().or_else(self.1)
    }
}
