//! Printing many records into one reused buffer.

use std::fmt::Display;

use super::buffer::Buffer;
use super::explain::Explain;
use super::text::{Palette, Text, escape_for_terminal};
use super::{Context, Format, Record, context, json};

/// How a [`Printer`] shows a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// The fields and their meanings, for people.
    Text,
    /// A table of every bit, with its field, value, meaning and clause.
    Explain,
    /// One JSON object a line.
    Json,
}

/// Where a PDU came from, as far as that is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin<'a> {
    /// The name of its file.
    pub file: Option<&'a str>,
    /// Its frame in a capture, counted from 1.
    pub frame: Option<u64>,
    /// Its line in a text file, counted from 1.
    pub line: Option<u64>,
    /// Whether the receiver reported that its CRC failed. Prefer [`Context::failed_crc`], which has
    /// the same effect and also travels through JSON and captures.
    pub failed_crc: bool,
    /// When, where and by whom it was sent.
    pub context: Context,
}

impl Origin<'_> {
    fn has_failed_crc(&self) -> bool {
        self.failed_crc || self.context.failed_crc
    }
}

/// Appends records to a buffer, exactly as `sidelink decode` prints them.
///
/// Write the buffer out and [`clear`](Self::clear) it from time to time. With one reused [`Record`]
/// in [`Detail::Brief`](super::Detail), this is the fast way to turn a long capture into JSON.
#[derive(Debug)]
pub struct Printer {
    style: Style,
    palette: Palette,
    buffer: Buffer,
    /// Whether a block of text has been printed, so that the next needs a blank line before it.
    has_printed: bool,
}

impl Printer {
    /// A printer whose text is plain.
    pub fn new(style: Style) -> Self {
        Self { style, palette: Palette::default(), buffer: Buffer::default(), has_printed: false }
    }

    /// Colours the text with ANSI escape sequences. JSON stays plain.
    #[must_use]
    pub fn with_ansi(self) -> Self {
        Self { palette: Palette::ANSI, ..self }
    }

    /// Appends a record.
    pub fn record(&mut self, record: &Record, origin: &Origin<'_>) {
        match self.style {
            Style::Json => self.json(origin, |json| json.record(record)),
            Style::Text => self.fields(record, origin, Text(record, self.palette)),
            Style::Explain => self.fields(record, origin, Explain(record, self.palette)),
        }
    }

    /// Appends a report of a frame or a line that gave no PDU. `format` is the one that was
    /// expected. Text shows `cause` as it is.
    pub fn error(&mut self, format: Option<&Format>, cause: &str, origin: &Origin<'_>) {
        let error = self.palette.error;
        match self.style {
            Style::Json => self.json(origin, |json| {
                format.into_iter().for_each(|format| json.name("format", format.name));
                json.text("error", cause);
            }),
            Style::Text | Style::Explain => {
                self.text(origin, format_args!("{error}error:{error:#} {cause}\n"));
            }
        }
    }

    /// Appends what a receiver made of a channel: a record, or a format and the cause that there is
    /// none. JSON also has `radio`, and text has it `in_words`.
    #[cfg(feature = "radio")]
    pub(crate) fn received(
        &mut self,
        outcome: Result<&Record, (&Format, String)>,
        origin: &Origin<'_>,
        radio: &impl serde::Serialize,
        in_words: impl Display,
    ) {
        let Palette { heading, name, error, .. } = self.palette;
        match (self.style, outcome) {
            (Style::Json, outcome) => {
                return self.json(origin, |json| {
                    match outcome {
                        Ok(record) => json.record(record),
                        Err((format, cause)) => {
                            json.name("format", format.name);
                            json.text("error", cause);
                        }
                    }
                    let radio = serde_json::to_string(radio).expect("numbers are valid JSON");
                    json.literal(context::RADIO, &radio);
                });
            }
            (_, Ok(record)) => self.record(record, origin),
            (_, Err((Format { title, .. }, cause))) => self.text(
                origin,
                format_args!("{heading}{title}{heading:#}\n  {error}error:{error:#} {cause}\n"),
            ),
        }
        self.buffer.put(format!("  {name}Received:{name:#} {in_words}\n").as_bytes());
    }

    /// What has been printed since the last [`clear`](Self::clear), as UTF-8.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.buffer.as_slice()
    }

    /// Empties the buffer and keeps its allocation.
    pub fn clear(&mut self) {
        self.buffer.clear();
    }

    fn json(&mut self, origin: &Origin<'_>, keys: impl FnOnce(&mut json::Writer<'_>)) {
        json::Writer::line(&mut self.buffer, |json| {
            if let Some(file) = origin.file {
                json.text("file", file);
            }
            if let Some(frame) = origin.frame {
                json.number("frame", frame);
            }
            if let Some(line) = origin.line {
                json.number("line", line);
            }
            if origin.has_failed_crc() {
                json.literal(context::FAILED_CRC, "true");
            }
            keys(json);
            context::write(json, &origin.context);
        });
    }

    /// Appends a block of text, with the place of its PDU in front.
    fn text(&mut self, origin: &Origin<'_>, body: impl Display) {
        let mut place = String::new();
        if std::mem::replace(&mut self.has_printed, true) {
            place += "\n";
        }
        if let Some(file) = origin.file {
            place += &format!("{}, ", escape_for_terminal(file));
        }
        let heading = self.palette.heading;
        for (unit, number) in [("frame", origin.frame), ("line", origin.line)] {
            place.extend(number.map(|number| format!("{heading}{unit} {number}:{heading:#} ")));
        }
        self.buffer.put(format!("{place}{body}").as_bytes());
    }

    /// Appends `fields` under a heading with the PDU's format, length, settings and context.
    fn fields(&mut self, record: &Record, origin: &Origin<'_>, fields: impl Display) {
        let len = record.pdu().len();
        let mut facts = vec![format!("{len} octet{}", if len == 1 { "" } else { "s" })];
        facts.extend(record.config().iter().map(|(it, value)| format!("{} {value}", it.key)));
        facts.extend(context::in_words(&origin.context));
        facts.extend(origin.has_failed_crc().then(|| "failed CRC".into()));
        let (title, facts) = (record.format.title, facts.join(", "));
        let Palette { heading, aside, .. } = self.palette;
        let title = format_args!("{heading}{title}{heading:#} {aside}({facts}){aside:#}");
        self.text(origin, format_args!("{title}\n{fields}"));
    }
}
