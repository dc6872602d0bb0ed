//! One line of a description.

use std::fmt;
use std::ops::Range;

/// A value as a record shows it.
#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Null,
    Bool(bool),
    Number(u64),
    Decimal(f64),
    /// One of a format's own words, which need no escaping.
    Name(&'static str),
    /// Text that may come from the input.
    Text(Box<str>),
    Numbers(Box<[u32]>),
    /// These octets of the PDU, shown as hex.
    Octets(Range<usize>),
}

macro_rules! value_from {
    ($($type:ty => $variant:ident,)+) => {
        $(impl From<$type> for Value {
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        })+
    };
}

value_from! {
    bool => Bool,
    u8 => Number,
    u16 => Number,
    u32 => Number,
    u64 => Number,
    f64 => Decimal,
    &'static str => Name,
    String => Text,
    Vec<u32> => Numbers,
}

impl From<usize> for Value {
    fn from(value: usize) -> Self {
        Self::Number(value as u64)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Null, Into::into)
    }
}

/// For people, and safe for a terminal.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Null => f.write_str("none"),
            Self::Bool(value) => value.fmt(f),
            Self::Number(value) => value.fmt(f),
            Self::Decimal(value) => value.fmt(f),
            Self::Name(name) => f.write_str(name),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Numbers(numbers) => {
                let numbers: Vec<_> = numbers.iter().map(u32::to_string).collect();
                write!(f, "{{{}}}", numbers.join(","))
            }
            Self::Octets(range) if range.len() == 1 => f.write_str("1 octet"),
            Self::Octets(range) => write!(f, "{} octets", range.len()),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Part of the record, which `encode` reads.
    Field,
    /// Follows from other fields; `encode` does not read it.
    Derived,
    /// On the wire, but implied by the record's structure.
    Framing,
    Reserved,
    /// The sub-PDU that is open is malformed. Its value is the index of the problem.
    Fault,
    OpenList,
    CloseList,
    OpenObject,
    CloseObject,
}

#[derive(Clone, Debug)]
pub struct Item {
    pub role: Role,
    /// Its JSON key; empty for an item that JSON does not show, or that stands in a list.
    pub key: &'static str,
    /// Its name in the specification; empty for an item that text does not show.
    pub name: &'static str,
    pub value: Value,
    /// Where it lies in the PDU; empty if nowhere.
    pub bits: Range<usize>,
    /// What those bits are, by the library's reading.
    pub sent_as: Option<u64>,
    pub meaning: Option<Box<str>>,
    pub clause: &'static str,
}
