//! How a record stores one field.

use std::ops::Range;

use super::Value;
use crate::layout::Noted;

/// A [`Value`] that owns its data, apart from octets of the PDU.
#[derive(Clone, Debug, PartialEq)]
pub enum ItemValue {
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
        $(impl From<$type> for ItemValue {
            #[inline(always)]
            fn from(value: $type) -> Self {
                Self::$variant(value.into())
            }
        })+
    };
}

value_from! {
    bool => Bool,
    u8 => Number,
    u32 => Number,
    u64 => Number,
    &'static str => Name,
    Range<usize> => Octets,
}

impl From<usize> for ItemValue {
    fn from(value: usize) -> Self {
        Self::Number(value as u64)
    }
}

impl From<Noted<'_>> for ItemValue {
    #[inline(always)]
    fn from(value: Noted<'_>) -> Self {
        match value {
            Noted::Null => Self::Null,
            Noted::Number(number) => number.into(),
            Noted::Decimal(number) => Self::Decimal(number),
            Noted::Name(name) => Self::Name(name),
            Noted::Numbers(numbers) => Self::Numbers(numbers.iter().map(|&it| it.into()).collect()),
        }
    }
}

impl ItemValue {
    pub fn view<'a>(&'a self, pdu: &'a [u8]) -> Value<'a> {
        match self {
            Self::Null => Value::Null,
            Self::Bool(value) => Value::Bool(*value),
            Self::Number(number) => Value::Number(*number),
            Self::Decimal(number) => Value::Decimal(*number),
            Self::Name(name) => Value::Name(name),
            Self::Text(text) => Value::Text(text),
            Self::Numbers(numbers) => Value::Numbers(numbers),
            Self::Octets(range) => Value::Octets(&pdu[range.clone()]),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Part of the record, which `encode` reads.
    Field,
    /// Follows from other fields; `encode` does not read it.
    Derived,
    /// On the wire, but not in JSON: the record's structure implies it, or its sub-PDU is not whole.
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
    pub value: ItemValue,
    /// Where it lies in the PDU; empty if nowhere.
    pub bits: Range<usize>,
    /// The number that those bits hold, according to the decoder.
    pub sent_as: Option<u64>,
    pub meaning: Option<Box<str>>,
    pub clause: &'static str,
}

impl Item {
    /// Its name in the specification, or else its key.
    pub fn label(&self) -> &'static str {
        if self.name.is_empty() { self.key } else { self.name }
    }
}
