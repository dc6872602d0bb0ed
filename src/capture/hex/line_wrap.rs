//! Noticing that the lines of a file may be one PDU, which a tool such as `xxd -p` has wrapped.

/// The octets in a line of `od -An`, `xxd -p` and most logs.
const USUAL_WIDTHS: [usize; 3] = [16, 30, 32];

/// How far the text so far looks like full lines and then a shorter one.
#[derive(Clone, Copy, Debug, Default)]
pub enum Wrapping {
    #[default]
    Unknown,
    Full {
        width: usize,
        next_line: u64,
    },
    Ended {
        width: usize,
    },
    No,
}

impl Wrapping {
    /// Takes the next PDU's line and length.
    pub fn see(&mut self, line: u64, length: usize) {
        let full = Self::Full { width: length, next_line: line + 1 };
        *self = match *self {
            Self::Unknown if USUAL_WIDTHS.contains(&length) => full,
            Self::Full { width, next_line } if line == next_line && length == width => full,
            Self::Full { width, next_line } if line == next_line && length < width => {
                Self::Ended { width }
            }
            _ => Self::No,
        };
    }

    pub fn note(self) -> Option<String> {
        let Self::Ended { width } = self else { return None };
        Some(format!(
            "note: each line was read as a PDU; if this is one PDU wrapped at {width} octets, \
             join the lines"
        ))
    }
}
