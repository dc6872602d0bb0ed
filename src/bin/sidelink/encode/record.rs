//! One record to its PDU, with no edit lost on the way.
//!
//! The PDU is decoded again, and every key that the encoder did not read is held against the
//! result. A field that differs is refused; a derived or unknown key gets a note.

use anyhow::{Result, bail};
use serde_json::{Map, Value as Json};

use crate::capture::Context;
use crate::formats::{self, Format};
use crate::record::{Description, Detail, Fields, Role, Usage, context, json};

/// What `decode` says about a record, as against what the PDU holds.
const REMARKS: [&str; 8] =
    ["file", "frame", "line", "failed_crc", "warnings", "error", "error_field", "error_bit"];

#[derive(Debug)]
pub struct Encoded {
    pub format: &'static Format,
    pub context: Context,
    /// Of the PDU that was made, which it holds.
    pub description: Description,
    pub notes: Vec<String>,
}

pub fn encode(record: &Map<String, Json>) -> Result<Encoded> {
    let usage = Usage::default();
    let fields = Fields::new(record, &usage);
    if fields.has("error") && !fields.has("hex") {
        bail!("the record holds an error and no PDU");
    }
    let format = formats::find(fields.text("format")?)?;
    let config = format.config_of(&fields)?;
    let pdu = match fields.has("error") {
        true => fields.hex("hex")?,
        false => (format.encode)(&fields, &config)?,
    };
    let context = context::read(&fields)?;

    let mut description = Description::new(Detail::Record);
    format.describe(&pdu, &config, &mut description)?;
    if let (Some(refusal), false) = (description.refusal(), fields.has("error")) {
        bail!("the PDU would not decode: {refusal}");
    }
    let mut audit = Audit { usage: &usage, description: &description, notes: Vec::new() };
    audit.object(record, Some(&json::to_object(format.name, &description)), "")?;
    let notes = audit.notes;
    Ok(Encoded { format, context, description, notes })
}

struct Audit<'a> {
    usage: &'a Usage,
    description: &'a Description,
    notes: Vec<String>,
}

impl Audit<'_> {
    fn object(
        &mut self,
        given: &Map<String, Json>,
        decoded: Option<&Map<String, Json>>,
        path: &str,
    ) -> Result<()> {
        for (key, value) in given {
            let decoded = decoded.and_then(|decoded| decoded.get(key));
            let path = || format!("{path}{}", key.escape_debug());
            if self.usage.includes(value) {
                self.within(value, decoded, &path())?;
            } else if !value.is_null() && !REMARKS.contains(&key.as_str()) {
                match decoded {
                    Some(decoded) if same(value, decoded) => {}
                    Some(decoded) if self.is_derived(key) => self.notes.push(format!(
                        "{} follows from other keys and is not read; it becomes {decoded}",
                        path()
                    )),
                    Some(decoded) => bail!("{}: the other keys make it {decoded}", path()),
                    None => {
                        self.notes.push(format!("{} means nothing here and is not read", path()))
                    }
                }
            }
        }
        Ok(())
    }

    fn within(&mut self, given: &Json, decoded: Option<&Json>, path: &str) -> Result<()> {
        match given {
            Json::Object(given) => {
                self.object(given, decoded.and_then(Json::as_object), &format!("{path}."))
            }
            Json::Array(given) => given.iter().enumerate().try_for_each(|(index, given)| {
                self.within(
                    given,
                    decoded.and_then(|decoded| decoded.get(index)),
                    &format!("{path}[{index}]"),
                )
            }),
            _ => Ok(()),
        }
    }

    /// A list or an object that the encoder never opens holds only derived values.
    fn is_derived(&self, key: &str) -> bool {
        let mut items = self.description.items().iter();
        items.any(|item| {
            item.key == key
                && matches!(item.role, Role::Derived | Role::OpenList | Role::OpenObject)
        })
    }
}

/// Equal, but for the spelling of a number.
fn same(a: &Json, b: &Json) -> bool {
    a == b || (a.is_number() && a.as_f64() == b.as_f64())
}
