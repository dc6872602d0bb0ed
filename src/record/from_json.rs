//! Reading a value from a JSON record, by walking its layout.

use std::ops::Range;

use anyhow::{Result, anyhow};

use super::JsonObject;
use super::formats::encoded;
use super::json_object::to_whole;
use crate::Layer2Id;
use crate::layout::{Form, Keys, Layout, Observer, Pdu, Spec, Walker};

/// Holds the octets that the values of one record borrow.
pub type Storage = typed_arena::Arena<u8>;

pub fn read<'a, T: Layout<'a>>(
    json: &JsonObject<'_>,
    config: T::Config,
    storage: &'a Storage,
) -> Result<T> {
    let mut walker = FromJson::new(json, storage);
    let value = T::walk(&mut walker, None, config);
    walker.fault.map_or(Ok(value), Err)
}

/// `None` if `json` has none of the layout's keys, and either needs one or has `alternative`.
pub fn read_if_any<'a, T: Layout<'a>>(
    json: &JsonObject<'_>,
    config: T::Config,
    storage: &'a Storage,
    alternative: &str,
) -> Result<Option<T>> {
    let mut walker = FromJson::new(json, storage);
    let value = T::walk(&mut walker, None, config);
    if !walker.found_key && (walker.fault.is_some() || json.has(alternative)) {
        return Ok(None);
    }
    walker.fault.map_or(Ok(Some(value)), Err)
}

struct FromJson<'j, 'a> {
    /// The open object, or why there is none. That is a fault only if a key of it is needed.
    object: Result<JsonObject<'j>, String>,
    /// The objects of the open list, and how many the layout has asked for.
    list: (Vec<JsonObject<'j>>, usize),
    storage: &'a Storage,
    found_key: bool,
    fault: Option<anyhow::Error>,
}

impl<'j, 'a> FromJson<'j, 'a> {
    fn new(json: &JsonObject<'j>, storage: &'a Storage) -> Self {
        let object = Ok(json.clone());
        Self { object, list: (Vec::new(), 0), storage, found_key: false, fault: None }
    }

    /// What `read` makes of `key`. A failure is kept, if it is the first.
    fn get<T>(&mut self, key: &str, read: impl FnOnce(&JsonObject<'j>) -> Result<T>) -> Option<T> {
        self.found_key |= self.has(key);
        let value = self.object.as_ref().map_err(|missing| anyhow!("{missing}")).and_then(read);
        value.map_err(|error| _ = self.fault.get_or_insert(error)).ok()
    }
}

/// The code for the value under a field's key.
fn read_code(json: &JsonObject<'_>, spec: &Spec) -> Result<u32> {
    let shown = |code: u32| code.saturating_add_signed(spec.offset);
    // A first code that a record shows as `null` has no number.
    let first = spec.first + u32::from(spec.null == Some(spec.first));
    let value = match spec.form {
        Form::Flag => json.flag(spec.key)?.into(),
        Form::Names(names) => json.choice(spec.key, &names[..=shown(spec.last) as usize])? as u32,
        Form::Numbers(numbers) => json.one_of(spec.key, numbers)? as u32,
        Form::Bitmap => {
            let members = json.numbers_in(spec.key, 0..=spec.width - 1)?;
            if !members.is_sorted_by(|a, b| a < b) {
                return Err(json.error(spec.key, "they must ascend, as the sizes do"));
            }
            members.iter().map(|member| 1 << member).sum()
        }
        _ => json.number_in(spec.key, shown(first)..=shown(spec.last))?,
    };
    Ok(value.wrapping_add_signed(-spec.offset))
}

impl Observer for FromJson<'_, '_> {}

impl<'a> Walker<'a> for FromJson<'_, 'a> {
    fn code(&mut self, spec: &Spec, given: Option<u32>) -> u32 {
        let when_absent = spec.null.or(spec.optional_key.then_some(0));
        let code = match (given, spec.form, when_absent) {
            (Some(code), ..) => self.accept(spec.check(code)),
            (_, Form::Framing, _) => None,
            (_, Form::Presence, _) => Some(self.has(spec.key).into()),
            (.., Some(code)) if !self.has(spec.key) => Some(code),
            _ => self.get(spec.key, |json| read_code(json, spec)),
        };
        code.unwrap_or(spec.first)
    }

    fn wide_code(&mut self, spec: &Spec, given: Option<u64>) -> u64 {
        let read = |json: &JsonObject<'_>| match spec.form {
            Form::Channels => {
                let channels = json.numbers_in(spec.key, 1..=spec.width)?;
                Ok(channels.iter().fold(0, |bits, channel| bits | 1 << (spec.width - channel)))
            }
            _ => json.read(spec.key, |value| to_whole(value, (1 << spec.width) - 1)),
        };
        given.or_else(|| self.get(spec.key, read)).unwrap_or(0)
    }

    fn supply_octets(&mut self, spec: &Spec) -> Option<&'a [u8]> {
        let octets = self.get(spec.key, |json| match spec.form {
            _ if spec.optional_key && !json.has(spec.key) => Ok(Vec::new()),
            Form::Text => Ok(json.text(spec.key)?.into()),
            Form::Ids => {
                let ids = json.numbers_in(spec.key, 0..=Layer2Id::MAX.get())?;
                Ok(ids.iter().flat_map(|id| id.to_be_bytes().into_iter().skip(1)).collect())
            }
            _ => json.hex(spec.key),
        });
        Some(self.storage.alloc_extend(octets.unwrap_or_default()))
    }

    fn packed_list<T: Pdu<'a, Config = ()>>(&mut self, spec: &Spec) -> &'a [u8] {
        let storage = self.storage;
        let encode = |item: &JsonObject<'_>| encoded(&read::<T>(item, (), storage)?, ());
        let items =
            self.get(spec.key, |json| json.optional(spec.key, |json, key| json.list(key, encode)));
        storage.alloc_extend(items.flatten().unwrap_or_default().concat())
    }

    fn keys(&mut self) -> Option<&mut dyn Keys> {
        Some(self)
    }

    fn refuse_at(&mut self, error: crate::Error, _: Range<usize>) {
        self.get("", |json| Err::<(), _>(json.error(error.field(), error.kind())));
    }

    fn object<T>(
        &mut self,
        key: &'static str,
        _: &'static str,
        walk: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let inner = if key.is_empty() {
            self.list.1 += 1;
            self.list.0.get(self.list.1 - 1).cloned().ok_or_else(String::new)
        } else if self.has(key) {
            self.get(key, |json| json.object(key)).ok_or_else(String::new)
        } else {
            self.object.clone().and_then(|json| json.object(key).map_err(|error| error.to_string()))
        };
        let outer = std::mem::replace(&mut self.object, inner);
        let value = walk(self);
        self.object = outer;
        value
    }

    fn list<T>(&mut self, key: &'static str, walk: impl FnOnce(&mut Self) -> T) -> T {
        let items = self.get(key, |json| json.list(key, |item| Ok(item.clone())));
        let outer = std::mem::replace(&mut self.list, (items.unwrap_or_default(), 0));
        let was_sound = self.fault.is_none();
        let value = walk(self);
        let (items, wanted) = std::mem::replace(&mut self.list, outer);
        if was_sound && items.len() != wanted {
            let cause = format!("the list has {}, expected {wanted}", items.len());
            self.fault = self.object.as_ref().ok().map(|json| json.error(key, cause));
        }
        value
    }
}

impl Keys for FromJson<'_, '_> {
    fn has(&self, key: &str) -> bool {
        self.object.as_ref().is_ok_and(|json| json.has(key))
    }

    fn number(&mut self, key: &str, max: u32) -> u32 {
        self.get(key, |json| json.number_in(key, 0..=max)).unwrap_or(0)
    }

    fn u8_list<'r>(&mut self, key: &str, room: &'r mut [u8]) -> &'r [u8] {
        let numbers = self.get(key, |json| json.numbers_in(key, 0..=u8::MAX.into()));
        let filled = room.iter_mut().zip(numbers.unwrap_or_default());
        let len = filled.map(|(slot, number)| *slot = number as u8).count();
        &room[..len]
    }

    fn list_len(&mut self, key: &str) -> usize {
        self.get(key, |json| json.list(key, |_| Ok(()))).map_or(0, |items| items.len())
    }
}
