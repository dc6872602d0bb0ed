//! Records on standard output, in batches.

use std::io::{self, Write};

use sidelink::capture::Place;
use sidelink::record::{Format, Origin, Printer, Record, Style};

use crate::output::{stdout, styled_stdout};

/// Output is held back up to this size, or until the program has to wait for input.
const BATCH_BYTES: usize = 128 << 10;

/// The style that `--json` and `--explain` ask for.
pub fn style(json: bool, explain: bool) -> Style {
    match (json, explain) {
        (true, _) => Style::Json,
        (_, true) => Style::Explain,
        _ => Style::Text,
    }
}

pub fn origin(file: Option<&str>, place: Option<Place>) -> Origin<'_> {
    let mut origin = Origin::default();
    origin.file = file;
    match place {
        Some(Place::Frame(number)) => origin.frame = Some(number),
        Some(Place::Line(number)) => origin.line = Some(number),
        _ => {}
    }
    origin
}

pub struct Records {
    printer: Printer,
    stdout: Box<dyn Write>,
}

impl Records {
    pub fn new(style: Style) -> Self {
        let stdout = if style == Style::Json { stdout() } else { styled_stdout() };
        Self { printer: Printer::new(style).with_ansi(), stdout }
    }

    pub fn record(&mut self, record: &Record, origin: &Origin<'_>) -> io::Result<()> {
        self.printer.record(record, origin);
        self.flush_if_full()
    }

    /// Reports a frame or a line that gave no PDU. `format` is the one that was asked for.
    pub fn error(
        &mut self,
        format: Option<&Format>,
        cause: &str,
        origin: &Origin<'_>,
    ) -> io::Result<()> {
        self.printer.error(format, cause, origin);
        self.flush_if_full()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.stdout.write_all(self.printer.as_bytes())?;
        self.printer.clear();
        self.stdout.flush()
    }

    fn flush_if_full(&mut self) -> io::Result<()> {
        if self.printer.as_bytes().len() < BATCH_BYTES { Ok(()) } else { self.flush() }
    }
}
