//! Records on standard output, with where each came from.

use std::io::{self, Write};

use crate::capture::{Context, Place};
use crate::formats::Format;
use crate::output::{stdout, styled_stdout};
use crate::record::explain::Explain;
use crate::record::text::{ASIDE, ERROR, HEADING, Text, harmless};
use crate::record::{Buffer, Description, context, json};

/// Output is held back up to this size, or until the input makes us wait.
const BATCH_BYTES: usize = 128 << 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Text,
    Explain,
    Json,
    Nothing,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Origin<'a> {
    /// Given when there are several.
    pub file: Option<&'a str>,
    pub place: Option<Place>,
    pub failed_crc: bool,
}

pub struct Output {
    style: Style,
    batch: Buffer,
    stdout: Box<dyn Write>,
    blocks: u64,
}

impl Output {
    pub fn new(style: Style) -> Self {
        let stdout = if style == Style::Json { stdout() } else { styled_stdout() };
        Self { style, batch: Buffer::default(), stdout, blocks: 0 }
    }

    pub fn record(
        &mut self,
        origin: Origin<'_>,
        format: &Format,
        context: &Context,
        description: &Description,
    ) -> io::Result<()> {
        match self.style {
            Style::Nothing => {}
            Style::Json => self.json(origin, |json| {
                json.record(format.name, description);
                context::write(json, context);
            }),
            Style::Text | Style::Explain => {
                self.begin_block(origin)?;
                self.heading(format, context, description, origin.failed_crc)?;
                match self.style {
                    Style::Explain => write!(self.batch, "{}", Explain(description))?,
                    _ => write!(self.batch, "{}", Text(description))?,
                }
            }
        }
        self.flush_if_full()
    }

    /// For a frame or a line from which no PDU could be got. `format` is the one that was asked for.
    pub fn malformed(
        &mut self,
        origin: Origin<'_>,
        format: Option<&Format>,
        cause: &str,
    ) -> io::Result<()> {
        match self.style {
            Style::Nothing => {}
            Style::Json => self.json(origin, |json| {
                format.into_iter().for_each(|format| json.name("format", format.name));
                json.text("error", cause);
            }),
            Style::Text | Style::Explain => {
                self.begin_block(origin)?;
                writeln!(self.batch, "{ERROR}error:{ERROR:#} {cause}")?;
            }
        }
        self.flush_if_full()
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.stdout.write_all(self.batch.as_slice())?;
        self.batch.clear();
        self.stdout.flush()
    }

    fn flush_if_full(&mut self) -> io::Result<()> {
        if self.batch.as_slice().len() < BATCH_BYTES { Ok(()) } else { self.flush() }
    }

    fn json(&mut self, origin: Origin<'_>, keys: impl FnOnce(&mut json::Writer<'_>)) {
        json::Writer::line(&mut self.batch, |json| {
            if let Some(file) = origin.file {
                json.text("file", file);
            }
            match origin.place {
                Some(Place::Frame(number)) => json.number("frame", number),
                Some(Place::Line(number)) => json.number("line", number),
                _ => {}
            }
            if origin.failed_crc {
                json.literal("failed_crc", "true");
            }
            keys(json);
        });
    }

    fn begin_block(&mut self, origin: Origin<'_>) -> io::Result<()> {
        if self.blocks > 0 {
            self.batch.put(b"\n");
        }
        self.blocks += 1;
        if let Some(file) = origin.file {
            write!(self.batch, "{}, ", harmless(file))?;
        }
        origin.place.map_or(Ok(()), |place| write!(self.batch, "{HEADING}{place}:{HEADING:#} "))
    }

    fn heading(
        &mut self,
        format: &Format,
        context: &Context,
        description: &Description,
        failed_crc: bool,
    ) -> io::Result<()> {
        let len = description.pdu().len();
        let mut facts = vec![format!("{len} octet{}", if len == 1 { "" } else { "s" })];
        facts.extend(
            description.config().iter().map(|(setting, value)| format!("{} {value}", setting.key)),
        );
        facts.extend(context::in_words(context));
        facts.extend(failed_crc.then(|| "failed CRC".into()));
        writeln!(
            self.batch,
            "{HEADING}{}{HEADING:#} {ASIDE}({}){ASIDE:#}",
            format.title,
            facts.join(", ")
        )
    }
}
