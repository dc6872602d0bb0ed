//! The one error type of the crate.

use core::fmt;
use core::ops::Range;

pub(crate) type Result<T> = core::result::Result<T, Error>;

/// What went wrong, in which field, and where.
///
/// ```
/// use sidelink::d2d::Ack;
///
/// let error = Ack::decode(&[0xc0, 0x00, 0x00, 0x01, 0x01]).unwrap_err();
/// assert_eq!(error.field(), "kind");
/// assert_eq!(error.bits(), Some(0..2));
/// assert_eq!(error.to_string(), "kind at octet 0, bit 0: 3 is outside 0 to 2");
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Error {
    field: &'static str,
    kind: ErrorKind,
    offset: u32,
    /// 0 when the error has no position.
    width: u32,
}

/// The cause of an [`Error`]. Lengths are in octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum ErrorKind {
    /// A value lies outside its field's range.
    OutOfRange {
        /// The value found.
        value: u32,
        /// The least legal value.
        min: u32,
        /// The greatest legal value.
        max: u32,
    },
    /// A value breaks a rule that is not a plain range.
    Invalid {
        /// The value found.
        value: u32,
        /// What the rule asks for.
        expected: &'static str,
    },
    /// The input ends inside the field.
    Truncated {
        /// The length of input that would hold the field.
        needed: usize,
        /// The length of the input.
        available: usize,
    },
    /// The input goes on after the format's last field.
    TooLong {
        /// The length that the format takes.
        expected: usize,
        /// The length of the input.
        available: usize,
    },
    /// The caller's buffer cannot hold the result.
    BufferTooSmall {
        /// The length of the result.
        needed: usize,
        /// The length of the buffer.
        available: usize,
    },
    /// A table or queue of fixed capacity has no room.
    Full {
        /// How many items it holds.
        capacity: usize,
    },
    /// The values are legal one by one, but the request as a whole is not.
    Refused {
        /// The rule that it breaks.
        reason: &'static str,
    },
    /// The most likely block fails its CRC: there was too much noise, or nothing was sent.
    FailedCrc,
}

impl Error {
    /// The name of the field at fault, as its specification spells it.
    pub const fn field(&self) -> &'static str {
        self.field
    }

    /// The cause.
    pub const fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The bits at fault, counted from the most significant bit of the input's first octet.
    ///
    /// Every decoding error has them; those of a truncated field reach past the input's end. An
    /// error about an argument has none.
    pub const fn bits(&self) -> Option<Range<usize>> {
        let start = self.offset as usize;
        match self.width {
            0 => None,
            width => Some(start..start.saturating_add(width as usize)),
        }
    }

    pub(crate) const fn new(field: &'static str, kind: ErrorKind) -> Self {
        Self { field, kind, offset: 0, width: 0 }
    }

    pub(crate) const fn out_of_range(field: &'static str, value: u32, min: u32, max: u32) -> Self {
        Self::new(field, ErrorKind::OutOfRange { value, min, max })
    }

    pub(crate) const fn invalid(field: &'static str, value: u32, expected: &'static str) -> Self {
        Self::new(field, ErrorKind::Invalid { value, expected })
    }

    pub(crate) const fn refused(field: &'static str, reason: &'static str) -> Self {
        Self::new(field, ErrorKind::Refused { reason })
    }

    /// A field of `len` octets from octet `start` does not fit an input of `available` octets.
    #[inline]
    pub(crate) fn truncated(
        field: &'static str,
        start: usize,
        len: usize,
        available: usize,
    ) -> Self {
        let kind = ErrorKind::Truncated { needed: start.saturating_add(len), available };
        Self::new(field, kind).at_octets(start, len)
    }

    /// An input of `available` octets goes on after the `expected` ones of `format`.
    #[inline]
    pub(crate) fn too_long(format: &'static str, expected: usize, available: usize) -> Self {
        let kind = ErrorKind::TooLong { expected, available };
        Self::new(format, kind).at_octets(expected, available.wrapping_sub(expected))
    }

    /// Refuses a value that has a field which the configuration leaves out, or the reverse.
    pub(crate) const fn check_presence(
        field: &'static str,
        stated: bool,
        configured: bool,
    ) -> Result<()> {
        match (stated, configured) {
            (true, false) => Err(Self::refused(field, "the configuration has no such field")),
            (false, true) => Err(Self::refused(field, "the configuration needs this field")),
            _ => Ok(()),
        }
    }

    /// Places the error at `width` bits from bit `offset` of the input.
    pub(crate) fn at(self, offset: usize, width: usize) -> Self {
        Self { offset: saturate(offset), width: saturate(width), ..self }
    }

    /// Places the error at `len` octets from octet `offset` of the input.
    pub(crate) fn at_octets(self, offset: usize, len: usize) -> Self {
        self.at(offset.saturating_mul(8), len.saturating_mul(8))
    }

    /// Names the field by its role, where one type serves several fields.
    pub(crate) const fn named(self, field: &'static str) -> Self {
        Self { field, ..self }
    }
}

/// Refuses a value outside `min` to `max`.
#[inline]
pub(crate) fn within<T: Into<u32>>(
    field: &'static str,
    value: T,
    min: u32,
    max: u32,
) -> Result<()> {
    match value.into() {
        value if (min..=max).contains(&value) => Ok(()),
        value => Err(Error::out_of_range(field, value, min, max)),
    }
}

/// A length or count as an error reports it.
pub(crate) fn saturate(value: usize) -> u32 {
    u32::try_from(value).unwrap_or(u32::MAX)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.field)?;
        if let Some(bits) = self.bits() {
            write!(f, " at octet {}, bit {}", bits.start / 8, bits.start % 8)?;
        }
        write!(f, ": {}", self.kind)
    }
}

impl fmt::Display for ErrorKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::OutOfRange { value, min, max } if min == max => {
                write!(f, "found {value}, expected {min}")
            }
            Self::OutOfRange { value, min, max } => write!(f, "{value} is outside {min} to {max}"),
            Self::Invalid { value, expected } => write!(f, "found {value}, expected {expected}"),
            Self::Truncated { needed, available } => {
                write!(f, "needs {}, but the input has {available}", Octets(needed))
            }
            Self::TooLong { expected, available } => {
                write!(f, "ends after {}, but the input has {available}", Octets(expected))
            }
            Self::BufferTooSmall { needed, available } => {
                write!(f, "needs {}, but the buffer has {available}", Octets(needed))
            }
            Self::Full { capacity } => write!(f, "full, at its capacity of {capacity}"),
            Self::Refused { reason } => f.write_str(reason),
            Self::FailedCrc => f.write_str("the most likely block fails its check"),
        }
    }
}

struct Octets(usize);

impl fmt::Display for Octets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            1 => f.write_str("1 octet"),
            count => write!(f, "{count} octets"),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Error")
            .field("field", &self.field)
            .field("bits", &self.bits())
            .field("kind", &self.kind)
            .finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Error {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(
            f,
            "Error {{ field: {=str}, bits: {}, kind: {} }}",
            self.field,
            self.bits(),
            self.kind
        );
    }
}

impl core::error::Error for Error {}
