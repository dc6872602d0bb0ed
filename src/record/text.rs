//! A description as text for a person.

use std::fmt::{self, Display};

use anstyle::{AnsiColor, Style};

use super::{Description, Item, Role, Value};

pub const HEADING: Style = Style::new().bold();
pub const NAME: Style = AnsiColor::Cyan.on_default();
pub const ASIDE: Style = Style::new().dimmed();
pub const ERROR: Style = AnsiColor::Red.on_default().bold();
pub const WARNING: Style = AnsiColor::Yellow.on_default().bold();

/// Longer bodies are cut short; JSON has them whole.
const OCTETS_SHOWN: usize = 24;

/// Whether a terminal would act on `c` instead of showing it: a control, a line separator, or a
/// change of writing direction.
pub fn is_hazard(c: char) -> bool {
    c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// `text` with its hazards escaped.
pub fn harmless(text: &str) -> String {
    text.chars()
        .map(|c| if is_hazard(c) { c.escape_default().collect() } else { c.to_string() })
        .collect()
}

/// The fields, one a line; those of a nested object share a line.
#[derive(Debug)]
pub struct Text<'a>(pub &'a Description);

impl Display for Text<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let description = self.0;
        let mut line = Line::default();
        for item in description.items() {
            match item.role {
                Role::Field | Role::Derived if !item.name.is_empty() => {
                    line.begin_item(f)?;
                    let colon = if line.depth == 0 { ":" } else { "" };
                    write!(f, "{NAME}{}{colon}{NAME:#} {}", item.name, Shown(item, description))?;
                    if let Some(meaning) = &item.meaning {
                        write!(f, " {ASIDE}({meaning}){ASIDE:#}")?;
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
        for error in description.errors() {
            writeln!(f, "  {ERROR}error:{ERROR:#} {error}")?;
        }
        if description.refusal().is_some() {
            writeln!(f, "  {NAME}PDU:{NAME:#} {}", Hex(description.pdu()))?;
        }
        for warning in description.warnings() {
            writeln!(f, "  {WARNING}warning:{WARNING:#} {warning}")?;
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
    fn begin_item(&mut self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.open && self.depth > 0 {
            return f.write_str(", ");
        }
        self.end(f)?;
        self.open = true;
        write!(f, "{:1$}", "", 2 * self.depth.max(1))?;
        match std::mem::take(&mut self.heading) {
            "" => Ok(()),
            heading => write!(f, "{NAME}{heading}:{NAME:#} "),
        }
    }

    fn end(&mut self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if std::mem::take(&mut self.open) { writeln!(f) } else { Ok(()) }
    }
}

struct Shown<'a>(&'a Item, &'a Description);

impl Display for Shown<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0.value {
            Value::Octets(range) => Hex(&self.1.pdu()[range.clone()]).fmt(f),
            value => value.fmt(f),
        }
    }
}

struct Hex<'a>(&'a [u8]);

impl Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.len() {
            0 => f.write_str("empty"),
            1..=OCTETS_SHOWN => f.write_str(&const_hex::encode(self.0)),
            len => {
                let start = const_hex::encode(&self.0[..OCTETS_SHOWN]);
                write!(f, "{start}... {ASIDE}({len} octets){ASIDE:#}")
            }
        }
    }
}
