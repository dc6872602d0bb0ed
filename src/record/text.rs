//! A record's fields as text for people.

use std::borrow::Cow;
use std::fmt::{self, Display};

use anstyle::{AnsiColor, Style};

use super::{Record, Role, Value};

/// The styles of the parts of a text.
#[derive(Clone, Copy, Debug, Default)]
pub struct Palette {
    pub heading: Style,
    pub name: Style,
    pub aside: Style,
    pub error: Style,
    pub warning: Style,
}

impl Palette {
    pub const ANSI: Self = Self {
        heading: Style::new().bold(),
        name: AnsiColor::Cyan.on_default(),
        aside: Style::new().dimmed(),
        error: AnsiColor::Red.on_default().bold(),
        warning: AnsiColor::Yellow.on_default().bold(),
    };
}

/// Longer bodies are cut short; JSON has them whole.
const OCTETS_SHOWN: usize = 24;

/// Whether `c` must be escaped: a control, a line separator, a change of writing direction, or one
/// of the two codes that XML forbids.
pub fn acts_on_terminal(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// Escapes the characters that a terminal would act on instead of showing: controls, line
/// separators and changes of writing direction. It is for text from outside, such as a file's name.
pub fn escape_for_terminal(text: &str) -> Cow<'_, str> {
    if !text.contains(acts_on_terminal) {
        return text.into();
    }
    let escape = |c| if acts_on_terminal(c) { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(escape).collect()
}

/// The fields, one a line; those of a nested object share a line.
#[derive(Debug)]
pub struct Text<'a>(pub &'a Record, pub Palette);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self(record, Palette { name, aside, error, warning, .. }) = *self;
        let mut line = Line::default();
        for item in &record.items {
            match item.role {
                Role::Field | Role::Derived if !item.name.is_empty() => {
                    line.begin_item(f, name)?;
                    let colon = if line.depth == 0 { ":" } else { "" };
                    write!(f, "{name}{}{colon}{name:#} ", item.name)?;
                    match item.value.view(record.pdu()) {
                        Value::Octets(octets) => Hex(octets, aside).fmt(f)?,
                        value => value.fmt(f)?,
                    }
                    if let Some(meaning) = &item.meaning {
                        write!(f, " {aside}({meaning}){aside:#}")?;
                    }
                }
                Role::OpenObject => {
                    line.end(f)?;
                    line.depth += 1;
                    line.heading = item.name;
                }
                Role::CloseObject => {
                    line.end(f)?;
                    line.depth -= 1;
                }
                _ => {}
            }
        }
        line.end(f)?;
        for problem in &record.errors {
            writeln!(f, "  {error}error:{error:#} {problem}")?;
        }
        if record.refusal().is_some() {
            writeln!(f, "  {name}PDU:{name:#} {}", Hex(record.pdu(), aside))?;
        }
        for problem in record.warnings() {
            writeln!(f, "  {warning}warning:{warning:#} {problem}")?;
        }
        Ok(())
    }
}

#[derive(Default)]
struct Line {
    /// How many objects are open.
    depth: usize,
    open: bool,
    heading: &'static str,
}

impl Line {
    fn begin_item(&mut self, f: &mut fmt::Formatter<'_>, name: Style) -> fmt::Result {
        if self.open && self.depth > 0 {
            return f.write_str(", ");
        }
        self.end(f)?;
        self.open = true;
        write!(f, "{:1$}", "", 2 * self.depth.max(1))?;
        match std::mem::take(&mut self.heading) {
            "" => Ok(()),
            heading => write!(f, "{name}{heading}:{name:#} "),
        }
    }

    fn end(&mut self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if std::mem::take(&mut self.open) { writeln!(f) } else { Ok(()) }
    }
}

/// Octets, and the style of the remark that they are cut short.
struct Hex<'a>(&'a [u8], Style);

impl Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.len() {
            0 => f.write_str("empty"),
            1..=OCTETS_SHOWN => f.write_str(&const_hex::encode(self.0)),
            len => {
                let (start, aside) = (const_hex::encode(&self.0[..OCTETS_SHOWN]), self.1);
                write!(f, "{start}... {aside}({len} octets){aside:#}")
            }
        }
    }
}
