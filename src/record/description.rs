//! How a format lists a PDU's fields in a [`Record`].

use std::fmt;
use std::ops::Range;

use crate::Error;

use super::{Detail, Format, Item, ItemValue, Problem, Record, Role, Setting};

/// The most sub-PDUs and entries in one PDU. A description takes about a kilobyte for each, so one
/// megabyte of nothing but subheaders would otherwise take a gigabyte.
const MAX_OBJECTS: usize = 8192;

/// A method that takes a width describes the next bits of the PDU and moves on; [`seek`] serves a
/// record whose order is not the wire's. Values come from the library's decoder. Tests then hold
/// each against the bits that it claims, and check that every bit is claimed once, so a description
/// cannot drift from the parser.
///
/// An empty `key` hides an item from JSON, and an empty `name` hides it from text.
///
/// [`seek`]: Self::seek
impl Record {
    /// Records the configuration in effect, defaults included, so that the record carries it.
    pub(super) fn setting(&mut self, setting: &'static Setting, value: impl Into<ItemValue>) {
        self.config.set_default(setting, value);
    }

    /// A field that is sent as the number it is.
    #[inline]
    pub(super) fn number(
        &mut self,
        key: &'static str,
        name: &'static str,
        width: u32,
        value: impl Into<u32>,
    ) -> &mut Self {
        let value = value.into();
        self.coded(key, name, width, value, value)
    }

    pub(super) fn flag(&mut self, key: &'static str, name: &'static str, value: bool) -> &mut Self {
        self.coded(key, name, 1, value, value)
    }

    /// A field whose `value` is sent as another number, `code`.
    #[inline]
    pub(super) fn coded(
        &mut self,
        key: &'static str,
        name: &'static str,
        width: u32,
        code: impl Into<u64>,
        value: impl Into<ItemValue>,
    ) -> &mut Self {
        self.push(Role::Field, key, name, width as usize, Some(code.into()), value.into())
    }

    /// A field of `len` whole octets, shown as hex.
    pub(super) fn octets(
        &mut self,
        key: &'static str,
        name: &'static str,
        len: usize,
    ) -> &mut Self {
        let start = self.position / 8;
        self.push(Role::Field, key, name, 8 * len, None, ItemValue::Octets(start..start + len))
    }

    /// A field of UTF-8 text.
    pub(super) fn text(&mut self, key: &'static str, name: &'static str, text: &str) -> &mut Self {
        self.push(Role::Field, key, name, 8 * text.len(), None, ItemValue::Text(text.into()))
    }

    /// A key that `encode` reads but that has no bits of its own, such as a `null`.
    pub(super) fn implied(
        &mut self,
        key: &'static str,
        name: &'static str,
        value: impl Into<ItemValue>,
    ) -> &mut Self {
        self.push(Role::Field, key, name, 0, None, value.into())
    }

    /// A value that follows from the fields, and that `encode` does not read.
    #[inline]
    pub(super) fn derived(
        &mut self,
        key: &'static str,
        name: &'static str,
        value: impl Into<ItemValue>,
    ) -> &mut Self {
        self.push(Role::Derived, key, name, 0, None, value.into())
    }

    /// Bits such as E and L, which only `--explain` shows.
    #[inline]
    pub(super) fn framing(
        &mut self,
        name: &'static str,
        width: u32,
        value: impl Into<u64>,
    ) -> &mut Self {
        let value = value.into();
        self.push(Role::Framing, "", name, width as usize, Some(value), value.into())
    }

    /// Reserved or filling bits, with a warning if any is set.
    #[inline(always)]
    pub(super) fn reserved(&mut self, width: u32) -> &mut Self {
        let bits = self.position..self.position + width as usize;
        let is_set =
            |bit: usize| self.pdu.get(bit / 8).is_some_and(|octet| octet << (bit % 8) >= 0x80);
        if bits.clone().any(is_set) {
            self.warn("R", bits, "reserved bits are set");
        }
        self.push(Role::Reserved, "", "R", width as usize, None, ItemValue::Null)
    }

    /// Says in words what the last item means.
    #[inline]
    pub(super) fn means(&mut self, meaning: impl fmt::Display) -> &mut Self {
        if let (Detail::Full, Some(item)) = (self.detail, self.items.last_mut()) {
            item.meaning = Some(meaning.to_string().into());
        }
        self
    }

    pub(super) fn list(&mut self, key: &'static str, describe: impl FnOnce(&mut Self)) {
        self.push(Role::OpenList, key, "", 0, None, ItemValue::Null);
        describe(self);
        self.push(Role::CloseList, "", "", 0, None, ItemValue::Null);
    }

    /// A nested object, which text shows on one line. In a list it has no key.
    pub(super) fn object(
        &mut self,
        key: &'static str,
        name: &'static str,
        describe: impl FnOnce(&mut Self),
    ) {
        self.objects += 1;
        if self.objects > MAX_OBJECTS {
            return self.refuse_for_size();
        }
        let clause = self.clause;
        self.push(Role::OpenObject, key, name, 0, None, ItemValue::Null);
        describe(self);
        self.push(Role::CloseObject, "", "", 0, None, ItemValue::Null);
        self.clause = clause;
    }

    /// The clause that defines the next items, up to the end of the open object.
    pub(super) fn clause(&mut self, clause: &'static str) {
        self.clause = clause;
    }

    /// The next bit to describe.
    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub(super) fn seek(&mut self, bit: usize) -> &mut Self {
        self.position = bit;
        self
    }

    /// Notes bits that parse but break the standard.
    #[cold]
    pub(super) fn warn(
        &mut self,
        field: &'static str,
        bits: Range<usize>,
        cause: impl fmt::Display,
    ) {
        if !self.refused {
            self.warnings.push(Problem { field, bits: Some(bits), cause: cause.to_string() });
        }
    }

    /// Marks the open sub-PDU as malformed. `error` counts from the next bit to describe.
    pub(super) fn fault(&mut self, error: Error) {
        self.push(Role::Fault, "", "", 0, None, self.errors.len().into());
        if !self.refused {
            self.errors.push(Problem::in_element(error, self.position));
        }
    }

    /// The format's walk goes on to its end, but nothing more is kept.
    #[cold]
    fn refuse_for_size(&mut self) {
        if !self.refused {
            let cause = format!("more sub-PDUs and entries than the limit of {MAX_OBJECTS}");
            self.refuse(Problem { field: "PDU", bits: None, cause });
        }
    }

    #[inline(always)]
    fn push(
        &mut self,
        role: Role,
        key: &'static str,
        name: &'static str,
        width: usize,
        sent_as: Option<u64>,
        value: ItemValue,
    ) -> &mut Self {
        let bits = self.position..self.position + width;
        self.position = bits.end;
        let wanted = self.detail == Detail::Full || !matches!(role, Role::Framing | Role::Reserved);
        if wanted && !self.refused {
            // Where `push` is known not to grow the list, the item is built in place, not copied.
            self.items.reserve(1);
            if self.items.len() < self.items.capacity() {
                let clause = self.clause;
                self.items.push(Item {
                    role,
                    key,
                    name,
                    value,
                    bits,
                    sent_as,
                    meaning: None,
                    clause,
                });
            }
        }
        self
    }

    /// Begins on another PDU, keeping the allocations.
    pub(super) fn restart(&mut self, format: &'static Format, pdu: &[u8]) {
        self.format = format;
        pdu.clone_into(&mut self.pdu);
        (self.position, self.objects, self.clause, self.refused) = (0, 0, format.clause, false);
        self.config.clear();
        self.items.clear();
        self.errors.clear();
        self.warnings.clear();
    }

    /// Replaces the fields with the reason that the PDU does not decode.
    pub(super) fn refuse(&mut self, problem: Problem) {
        self.items.clear();
        self.warnings.clear();
        self.errors = vec![problem];
        self.refused = true;
    }
}
