//! The output and the exit status of a command that turns its input into records or lines.

use std::cell::{Cell, RefCell};
use std::fmt::Display;
use std::io::{self, Write};

use anyhow::Result;
use sidelink::capture::Place;
use sidelink::record::{Origin, Printer, Style};

use crate::output::{ignore_broken_pipe, stdout, styled_stdout};
use crate::status::{self, Status};

/// Records are held back up to this size, or until the program has to wait for input.
const BATCH_BYTES: usize = 128 << 10;

/// Buffered standard output, and the worst status reported so far. A command shares it with its
/// [`Input`](crate::input::Input), which flushes it before each read.
pub struct Console {
    printer: RefCell<Printer>,
    stdout: RefCell<Box<dyn Write>>,
    status: Cell<Status>,
}

impl Console {
    /// For records in the style that `--json` and `--explain` ask for.
    pub fn for_records(json: bool, explain: bool) -> Self {
        let (style, stdout) = match (json, explain) {
            (true, _) => (Style::Json, stdout()),
            (_, true) => (Style::Explain, styled_stdout()),
            _ => (Style::Text, styled_stdout()),
        };
        let printer = Printer::new(style).with_ansi();
        Self { printer: printer.into(), stdout: stdout.into(), status: Cell::default() }
    }

    /// For lines that have no colours.
    pub fn plain() -> Self {
        Self::for_records(true, false)
    }

    /// Goes on when standard output is closed, for a command that also writes a file.
    pub fn ignoring_broken_pipe(self) -> Self {
        Self { stdout: ignore_broken_pipe(self.stdout.into_inner()).into(), ..self }
    }

    pub fn print(&self, print: impl FnOnce(&mut Printer)) -> Result<()> {
        print(&mut self.printer.borrow_mut());
        let is_full = self.printer.borrow().as_bytes().len() >= BATCH_BYTES;
        if is_full { Ok(self.flush()?) } else { Ok(()) }
    }

    /// Prints a line, in a command that prints no records.
    pub fn line(&self, line: impl Display) -> Result<()> {
        Ok(writeln!(self.stdout.borrow_mut(), "{line}")?)
    }

    /// Prints a message on standard error, after the output so far, and raises the exit status.
    pub fn report(&self, message: impl Display, status: Status) -> Result<()> {
        self.status.update(|worst| worst.max(status));
        self.flush()?;
        Ok(status::say(message)?)
    }

    pub fn flush(&self) -> io::Result<()> {
        let (mut printer, mut stdout) = (self.printer.borrow_mut(), self.stdout.borrow_mut());
        stdout.write_all(printer.as_bytes())?;
        printer.clear();
        stdout.flush()
    }

    /// Flushes the output, even if `outcome` is a failure, and gives the worst status reported.
    pub fn finish(&self, outcome: Result<()>) -> Result<Status> {
        self.flush()?;
        outcome.map(|()| self.status.get())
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
