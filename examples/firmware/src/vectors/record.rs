//! Compares decoded values with a vector's record.

use core::str::FromStr;

use super::octets;

/// JSON, as constants.
#[derive(Clone, Copy, PartialEq)]
pub enum Value {
    Null,
    Flag(bool),
    Number(i64),
    /// A number with a fraction.
    Thousandths(u32),
    Text(&'static str),
    List(&'static [Value]),
    Object(&'static [(&'static str, Value)]),
}

/// An object of a record. It matches when each of its keys has been checked and found right; a key
/// that it lacks is not checked.
pub struct Fields {
    expected: Value,
    /// A bit for each key that is right.
    right: u64,
}

impl Fields {
    pub fn new(expected: Value) -> Self {
        Self { expected, right: 0 }
    }

    pub fn all_match(&self) -> bool {
        let Value::Object(fields) = self.expected else { return false };
        let wrong = fields.iter().enumerate().filter(|(place, _)| self.right >> place & 1 == 0);
        wrong.inspect(|(_, (key, _))| defmt::error!("{} is wrong or not checked", key)).count() == 0
    }

    #[inline(never)]
    fn check(&mut self, key: &str, is_right: &mut dyn FnMut(Value) -> bool) -> &mut Self {
        if let Value::Object(fields) = self.expected
            && let Some(place) = fields.iter().position(|(name, _)| *name == key)
        {
            self.right |= u64::from(is_right(fields[place].1)) << place;
        }
        self
    }

    /// `None` stands for null, here and below.
    pub fn value(&mut self, key: &str, actual: Option<Value>) -> &mut Self {
        self.check(key, &mut |expected| expected == actual.unwrap_or(Value::Null))
    }

    pub fn number(&mut self, key: &str, actual: impl Into<u32>) -> &mut Self {
        self.optional(key, Some(actual))
    }

    pub fn optional(&mut self, key: &str, actual: Option<impl Into<u32>>) -> &mut Self {
        self.value(key, actual.map(|number| Value::Number(number.into().into())))
    }

    pub fn flag(&mut self, key: &str, actual: impl Into<Option<bool>>) -> &mut Self {
        self.value(key, actual.into().map(Value::Flag))
    }

    pub fn text<'a>(&mut self, key: &str, actual: impl Into<Option<&'a str>>) -> &mut Self {
        let actual = actual.into();
        self.check(key, &mut |expected| match expected {
            Value::Text(text) => actual == Some(text),
            _ => actual.is_none() && expected == Value::Null,
        })
    }

    /// An enum, which the record gives as its word.
    pub fn word<T: FromStr + PartialEq>(&mut self, key: &str, actual: T) -> &mut Self {
        self.check(key, &mut |expected| {
            matches!(expected, Value::Text(word) if word.parse().is_ok_and(|it: T| it == actual))
        })
    }

    pub fn thousandths(&mut self, key: &str, actual: u32) -> &mut Self {
        match actual % 1000 {
            0 => self.number(key, actual / 1000),
            _ => self.value(key, Some(Value::Thousandths(actual))),
        }
    }

    pub fn bit_len(&mut self, actual: usize) -> &mut Self {
        self.number("bit_len", actual as u32)
    }

    /// A buffer size, with the bytes that it stands for.
    pub fn size(&mut self, index: impl Into<u32>, min: u32, max: Option<u32>) -> &mut Self {
        self.number("size_index", index).number("min_bytes", min).optional("max_bytes", max)
    }

    pub fn hex(&mut self, key: &str, actual: &[u8]) -> &mut Self {
        self.check(key, &mut |expected| {
            matches!(expected, Value::Text(hex) if octets(hex).eq(actual.iter().copied()))
        })
    }

    pub fn numbers(&mut self, key: &str, actual: impl IntoIterator<Item: Into<u32>>) -> &mut Self {
        let mut actual = actual.into_iter().map(|number| Value::Number(number.into().into()));
        self.check(key, &mut |expected| {
            matches!(expected, Value::List(items) if items.iter().copied().eq(&mut actual))
        })
    }

    pub fn object<T>(
        &mut self,
        key: &str,
        mut actual: Option<T>,
        check: impl Fn(&mut Self, T),
    ) -> &mut Self {
        self.check(key, &mut |expected| match actual.take() {
            Some(actual) => matches(expected, actual, &check),
            None => expected == Value::Null,
        })
    }

    pub fn list<T>(
        &mut self,
        key: &str,
        actual: impl IntoIterator<Item = T>,
        check: impl Fn(&mut Self, T),
    ) -> &mut Self {
        let mut actual = actual.into_iter();
        self.check(key, &mut |expected| {
            let Value::List(items) = expected else { return false };
            items.iter().all(|&item| actual.next().is_some_and(|next| matches(item, next, &check)))
                && actual.next().is_none()
        })
    }
}

/// Checks members whose keys are their own names, with one method of [`Fields`]. For example,
/// `members!(record.number, sci: mcs)` is `record.number("mcs", sci.mcs)`.
macro_rules! members {
    ($fields:ident.$check:ident, $value:ident: $($member:ident),+) => {
        $fields$(.$check(stringify!($member), $value.$member))+
    };
}
pub(super) use members;

/// Checks what the MAC sub-PDUs of every channel have: LCID, width of L, and payload.
macro_rules! subpdu {
    ($fields:ident, $subpdu:ident) => {
        $fields
            .number("lcid", $subpdu.lcid())
            .optional("length_bits", $subpdu.length_form().map(LengthForm::bits))
            .hex("payload", $subpdu.payload())
    };
}
pub(super) use subpdu;

fn matches<T>(expected: Value, actual: T, check: impl Fn(&mut Fields, T)) -> bool {
    let mut fields = Fields::new(expected);
    check(&mut fields, actual);
    fields.all_match()
}
