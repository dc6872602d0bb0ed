//! A description as JSON.
//!
//! This writes bytes directly. Most of a capture's output is hex, and sending that through a
//! serialiser's string escaping takes three times as long as all the rest.

use std::fmt::Display;

use super::text::is_hazard;
use super::{Description, Problem, Role, Value};

/// Appends JSON to a buffer, placing the commas.
#[derive(Debug)]
pub struct Writer<'a>(pub &'a mut Vec<u8>);

impl Writer<'_> {
    /// Begins a value: under `key`, which needs no escaping, or in a list if that is empty.
    #[inline]
    fn key(&mut self, key: &str) {
        if !matches!(self.0.last(), None | Some(b'{' | b'[' | b'\n')) {
            self.0.push(b',');
        }
        if !key.is_empty() {
            self.0.push(b'"');
            self.0.extend_from_slice(key.as_bytes());
            self.0.extend_from_slice(b"\":");
        }
    }

    pub fn open(&mut self, key: &str, bracket: u8) {
        self.key(key);
        self.0.push(bracket);
    }

    pub fn close(&mut self, bracket: u8) {
        self.0.push(bracket);
    }

    #[inline]
    pub fn number(&mut self, key: &str, number: impl itoa::Integer) {
        self.literal(key, itoa::Buffer::new().format(number));
    }

    #[inline]
    pub fn literal(&mut self, key: &str, json: &str) {
        self.key(key);
        self.0.extend_from_slice(json.as_bytes());
    }

    /// One of our own words, which needs no escaping.
    pub fn name(&mut self, key: &str, name: &str) {
        self.open(key, b'"');
        self.0.extend_from_slice(name.as_bytes());
        self.close(b'"');
    }

    pub fn text(&mut self, key: &str, text: impl Display) {
        // JSON lets DEL and the C1 controls through, and a terminal would act on them.
        let json = serde_json::Value::String(text.to_string()).to_string();
        let escape = |c: char| if is_hazard(c) { format!("\\u{:04x}", c as u32) } else { c.into() };
        self.literal(key, &json.chars().map(escape).collect::<String>());
    }

    pub fn hex(&mut self, key: &str, octets: &[u8]) {
        self.open(key, b'"');
        let start = self.0.len();
        self.0.resize(start + 2 * octets.len(), 0);
        const_hex::encode_to_slice(octets, &mut self.0[start..]).expect("two digits an octet");
        self.close(b'"');
    }

    #[inline]
    fn value(&mut self, key: &str, value: &Value, pdu: &[u8]) {
        match value {
            Value::Null => self.literal(key, "null"),
            Value::Bool(value) => self.literal(key, if *value { "true" } else { "false" }),
            Value::Number(number) => self.number(key, *number),
            Value::Decimal(number) => self.literal(key, &number.to_string()),
            Value::Name(name) => self.name(key, name),
            Value::Text(text) => self.text(key, text),
            Value::Numbers(numbers) => {
                self.open(key, b'[');
                numbers.iter().for_each(|&number| self.number("", number));
                self.close(b']');
            }
            Value::Octets(range) => self.hex(key, &pdu[range.clone()]),
        }
    }

    fn error(&mut self, problem: &Problem) {
        self.text("error", problem);
        self.text("error_field", problem.field);
        if let Some(bits) = &problem.bits {
            self.number("error_bit", bits.start);
        }
    }

    /// The keys of a record, from `format` on, into an object that is open.
    pub fn record(&mut self, format: &str, description: &Description) {
        let pdu = description.pdu();
        self.name("format", format);
        for (setting, value) in description.config().iter() {
            self.value(setting.key, value, pdu);
        }
        if let Some(problem) = description.refusal() {
            self.error(problem);
            self.hex("hex", pdu);
        }
        for item in description.items() {
            match item.role {
                Role::Field | Role::Derived if !item.key.is_empty() => {
                    self.value(item.key, &item.value, pdu);
                }
                Role::OpenList => self.open(item.key, b'['),
                Role::CloseList => self.close(b']'),
                Role::OpenObject => self.open(item.key, b'{'),
                Role::CloseObject => self.close(b'}'),
                Role::Fault => description.fault_of(item).into_iter().for_each(|p| self.error(p)),
                Role::Field | Role::Derived | Role::Framing | Role::Reserved => {}
            }
        }
        if !description.warnings().is_empty() {
            self.open("warnings", b'[');
            description.warnings().iter().for_each(|warning| self.text("", warning));
            self.close(b']');
        }
    }
}

/// The record alone, as a JSON object.
pub fn to_object(
    format: &str,
    description: &Description,
) -> serde_json::Map<String, serde_json::Value> {
    let mut json = vec![b'{'];
    Writer(&mut json).record(format, description);
    json.push(b'}');
    serde_json::from_slice(&json).expect("a record is valid JSON")
}
