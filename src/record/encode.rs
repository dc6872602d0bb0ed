//! Encoding a JSON record, without silently losing an edit.
//!
//! The PDU is decoded again, and every key that the encoder did not read is compared with the
//! result. A field that differs is refused; a derived or unknown key gets a note.

use std::str::FromStr;

use anyhow::{Result, bail};
use serde_json::{Map, Value as Json};

use super::cut::MISSING_OCTETS;
use super::unique_keys::UniqueKeys;
use super::{Context, Cut, Detail, Error, Format, JsonObject, Record, Role, Usage, context, json};

/// Keys that say where a PDU came from or what is wrong with it, and not what it holds.
const REMARKS: [&str; 8] =
    ["file", "frame", "line", context::RADIO, "warnings", "error", "error_field", "error_bit"];

/// Encodes one JSON record, as [`Record::to_json`] writes it. See [`JsonRecord::encode`].
pub fn encode(json: &str) -> Result<Encoded, Error> {
    json.parse::<JsonRecord>()?.encode()
}

/// The outcome of encoding a JSON record.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Encoded {
    /// The PDU that was made, decoded again in [`Detail::Brief`].
    pub record: Record,
    /// What the keys `context` and `failed_crc` held.
    pub context: Context,
    /// One sentence for each key that was ignored because it is derived or unknown.
    pub notes: Vec<String>,
}

/// A JSON object in which no key is given twice, ready to encode.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct JsonRecord(Map<String, Json>);

impl FromStr for JsonRecord {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let invalid = |kind, error| Error::Invalid(format!("{kind}{error} of the record"));
        let object = serde_json::from_str(text).map_err(|error| invalid("not JSON: ", error))?;
        serde_json::from_str::<UniqueKeys>(text).map_err(|error| invalid("", error))?;
        Ok(Self(object))
    }
}

impl JsonRecord {
    /// Removes a key that is the caller's own, and returns its value as JSON unless that is `null`.
    pub fn remove(&mut self, key: &str) -> Option<String> {
        self.0.remove(key).filter(|value| !value.is_null()).map(|value| value.to_string())
    }

    #[cfg(feature = "radio")]
    pub(crate) fn keys_mut(&mut self) -> &mut Map<String, Json> {
        &mut self.0
    }

    #[cfg(feature = "radio")]
    pub(crate) fn context(&self) -> Result<Context> {
        context::read(&JsonObject::new(&self.0, &Usage::default()))
    }

    /// Makes the PDU, in the format and with the settings that the record names. A record of a
    /// malformed PDU, which has `error` and `hex`, gives those octets unchanged.
    pub fn encode(&self) -> Result<Encoded, Error> {
        self.encode_and_audit().map_err(Error::from_anyhow)
    }

    fn encode_and_audit(&self) -> Result<Encoded> {
        let usage = Usage::default();
        let fields = JsonObject::new(&self.0, &usage);
        if fields.has("error") && !fields.has("hex") {
            bail!("the record holds an error and no PDU");
        }
        let format = Format::find(fields.text("format")?)?;
        let config = format.config_of(&fields)?;
        let pdu = match fields.has("error") {
            true => fields.hex("hex")?,
            false => (format.encode)(&fields, &config, &Default::default())?,
        };
        let context = context::read(&fields)?;
        let missing = fields.optional(MISSING_OCTETS, JsonObject::number)?;
        let cut = missing.and_then(|octets| Cut::new(octets, ""));

        let mut record = Record::new(Detail::Brief);
        format.decode_cut_into(&pdu, cut, &config, &mut record)?;
        if let (Some(refusal), false) = (record.refusal(), fields.has("error")) {
            bail!("the PDU would not decode: {refusal}");
        }
        let mut audit = Audit { usage: &usage, record: &record, notes: Vec::new() };
        audit.object(&self.0, Some(&json::to_object(&record)), "")?;
        let notes = audit.notes;
        Ok(Encoded { record, context, notes })
    }
}

/// Compares the keys that the encoder did not read with those of the PDU that it made.
struct Audit<'a> {
    usage: &'a Usage,
    record: &'a Record,
    notes: Vec<String>,
}

impl Audit<'_> {
    fn object(
        &mut self,
        given: &Map<String, Json>,
        decoded: Option<&Map<String, Json>>,
        path: &str,
    ) -> Result<()> {
        let has_error = |object: &Map<_, _>| object.get("error").is_some_and(Json::is_string);
        let still_faulty = has_error(given) && decoded.is_some_and(has_error);
        for (key, value) in given {
            let decoded = decoded.and_then(|decoded| decoded.get(key));
            let path = || format!("{path}{}", key.escape_debug());
            if self.usage.includes(value) {
                self.within(value, decoded, &path())?;
            } else if !value.is_null() && !REMARKS.contains(&key.as_str()) {
                match decoded {
                    Some(decoded) if same(value, decoded) => {}
                    // Beside `error` only the octets are read. A list may have been cut at the fault.
                    Some(decoded) if has_error(given) && begins(decoded, value) => {}
                    Some(decoded) if still_faulty => self.notes.push(format!(
                        "{} is not read beside `error`; the octets make it {decoded}",
                        path()
                    )),
                    Some(decoded) if self.is_derived(key) && !has_error(given) => {
                        self.note_derived(&path(), decoded)
                    }
                    Some(decoded) => bail!("{}: the other keys make it {decoded}", path()),
                    None if self.record.format.is_setting_of_chain(&path()) => {}
                    None => match self.record.derived_by_chain(&path()).map(Json::from) {
                        Some(derived) if same(value, &derived) => {}
                        Some(derived) => self.note_derived(&path(), &derived),
                        None => self
                            .notes
                            .push(format!("{} means nothing here and is not read", path())),
                    },
                }
            }
        }
        Ok(())
    }

    fn note_derived(&mut self, path: &str, value: &Json) {
        self.notes
            .push(format!("{path} follows from other keys and is not read; it becomes {value}"));
    }

    fn within(&mut self, given: &Json, decoded: Option<&Json>, path: &str) -> Result<()> {
        match given {
            Json::Object(given) => {
                self.object(given, decoded.and_then(Json::as_object), &format!("{path}."))
            }
            Json::Array(given) => given.iter().enumerate().try_for_each(|(index, given)| {
                let decoded = decoded.and_then(|decoded| decoded.get(index));
                self.within(given, decoded, &format!("{path}[{index}]"))
            }),
            _ => Ok(()),
        }
    }

    /// A list or an object that the encoder never opens holds only derived values.
    fn is_derived(&self, key: &str) -> bool {
        let mut items = self.record.items.iter();
        items.any(|item| {
            item.key == key
                && matches!(item.role, Role::Derived | Role::OpenList | Role::OpenObject)
        })
    }
}

/// Whether both are lists, and `whole` begins with `start`.
fn begins(whole: &Json, start: &Json) -> bool {
    whole.as_array().zip(start.as_array()).is_some_and(|(whole, start)| whole.starts_with(start))
}

/// Whether two values are equal, taking 3 and 3.0 as the same number.
fn same(a: &Json, b: &Json) -> bool {
    a == b || (a.is_number() && a.as_f64() == b.as_f64())
}
