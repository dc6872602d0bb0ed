//! A record's fields, as callers see them.

use std::fmt;
use std::ops::Range;

use super::{Item, Problem, Record, Role};

/// One field of a [`Record`], or a list or an object of fields.
#[derive(Clone, Copy)]
pub struct Field<'a> {
    record: &'a Record,
    index: usize,
    kind: FieldKind,
    depth: usize,
}

/// What a [`Field`] stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum FieldKind {
    /// A value that the PDU carries and that encoding reads.
    Value,
    /// A value that follows from other fields, such as a buffer size in bytes.
    Derived,
    /// Bits such as a subheader's E and L, which the record's structure implies.
    Framing,
    /// Reserved or filling bits.
    Reserved,
    /// A list of objects, such as `subpdus`.
    List,
    /// A group of fields, such as one sub-PDU or one entry of a BSR.
    Object,
}

impl<'a> Field<'a> {
    pub(super) fn all_of(record: &'a Record) -> impl Iterator<Item = Self> {
        let mut open = 0;
        record.items.iter().enumerate().filter_map(move |(index, item)| {
            let kind = match item.role {
                Role::Field => FieldKind::Value,
                Role::Derived => FieldKind::Derived,
                Role::Framing => FieldKind::Framing,
                Role::Reserved => FieldKind::Reserved,
                Role::OpenList => FieldKind::List,
                Role::OpenObject => FieldKind::Object,
                Role::CloseList | Role::CloseObject => {
                    open -= 1;
                    return None;
                }
                Role::Fault => return None,
            };
            let depth = open;
            open += usize::from(matches!(kind, FieldKind::List | FieldKind::Object));
            Some(Self { record, index, kind, depth })
        })
    }

    #[inline]
    fn item(&self) -> &'a Item {
        &self.record.items[self.index]
    }

    /// What the field stands for.
    pub fn kind(&self) -> FieldKind {
        self.kind
    }

    /// The number of lists and objects around the field.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The JSON key. It is empty for a member of a list, and for a field that JSON does not show.
    #[inline]
    pub fn key(&self) -> &'static str {
        self.item().key
    }

    /// The name in the specification, or the key if the field has no other name.
    pub fn name(&self) -> &'static str {
        self.item().label()
    }

    /// The field's bits, counted from the most significant bit of the PDU's first octet. The range
    /// is empty for a list, an object, and a value with no bits of its own.
    pub fn bits(&self) -> Range<usize> {
        self.item().bits.clone()
    }

    /// The value, which is [`Value::Null`] for a list, an object and reserved bits.
    pub fn value(&self) -> Value<'a> {
        self.item().value.view(self.record.pdu())
    }

    /// The value in words, where it needs them. Only [`Detail::Full`](super::Detail) keeps these.
    pub fn meaning(&self) -> Option<&'a str> {
        self.item().meaning.as_deref()
    }

    /// The specification and clause that define the field.
    pub fn clause(&self) -> &'static str {
        self.item().clause
    }

    /// For the object of a sub-PDU whose control element is malformed, what is wrong with it.
    pub fn error(&self) -> Option<&'a Problem> {
        if self.kind != FieldKind::Object || self.record.errors.is_empty() {
            return None;
        }
        let mut open = 0;
        for item in &self.record.items[self.index..] {
            match item.role {
                Role::OpenObject => open += 1,
                Role::CloseObject if open == 1 => break,
                Role::CloseObject => open -= 1,
                Role::Fault if open == 1 => return self.record.fault_of(item),
                _ => {}
            }
        }
        None
    }
}

impl fmt::Debug for Field<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {:?} at {:?}: {:?}", self.kind, self.name(), self.bits(), self.value())
    }
}

/// The value of a field or a setting. It displays in a short form that is safe for a terminal.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value<'a> {
    /// No value, as for an optional field that is absent.
    Null,
    /// A flag.
    Bool(bool),
    /// A whole number.
    Number(u64),
    /// A number with a fraction, such as a latitude.
    Decimal(f64),
    /// The name of a code, such as `extended-lcg`.
    Name(&'static str),
    /// Free text, which may come from the PDU.
    Text(&'a str),
    /// A set of numbers, such as the channels of a bitmap.
    Numbers(&'a [u32]),
    /// Octets of the PDU, such as an SDU. They display as their count.
    Octets(&'a [u8]),
}

impl Value<'_> {
    /// The value, if it is a whole number.
    pub fn as_number(self) -> Option<u64> {
        if let Self::Number(number) = self { Some(number) } else { None }
    }
}

impl fmt::Display for Value<'_> {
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
            Self::Octets([_]) => f.write_str("1 octet"),
            Self::Octets(octets) => write!(f, "{} octets", octets.len()),
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::record::{Config, FieldKind, Format, Value};

    #[test]
    fn only_the_malformed_subpdu_has_an_error() {
        // A sidelink BSR of one octet, which is too short for an entry, and then an SDU.
        let format = Format::find("lte-ul-sch").unwrap();
        let record = format.decode(&[0x37, 0x01, 0x03, 0x19, 0xaa], &Config::new()).unwrap();
        assert_eq!((record.refusal(), record.errors().len()), (None, 1));

        let subpdus =
            record.fields().filter(|it| it.kind() == FieldKind::Object && it.depth() == 1);
        let errors: Vec<_> = subpdus.map(|subpdu| subpdu.error()).collect();
        assert_eq!(errors, [record.errors().first(), None]);

        let sdu = record.fields().last().unwrap();
        assert_eq!((sdu.name(), sdu.key(), sdu.depth(), sdu.bits()), ("SDU", "payload", 2, 32..40));
        assert_eq!(sdu.value(), Value::Octets(&[0xaa]));
    }
}
