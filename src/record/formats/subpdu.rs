//! What the sub-PDUs of LTE and NR have in common in a record.

use anyhow::{Result, ensure};

use super::buffer_report::ENTRIES;
use super::encoded;
use crate::layout::{self, Notes, Pdu};
use crate::record::from_json::{self, Storage};
use crate::record::{JsonObject, Record};

pub const SUBPDUS: &str = "subpdus";
pub const LCID: &str = "lcid";
pub const ELCID: &str = "elcid";
pub const PAYLOAD: &str = "payload";
pub const LENGTH_BITS: &str = "length_bits";

/// Warns of the LCID that was just listed.
#[cold]
pub fn warn_of_lcid(record: &mut Record, cause: impl std::fmt::Display) {
    record.revisit(LCID);
    record.warn("LCID", format_args!("{cause}"));
}

/// Watches one PDU for a second sidelink BSR.
#[derive(Default)]
pub struct OneSidelinkBsr(bool);

impl OneSidelinkBsr {
    /// Call it after the subheader of each sidelink BSR.
    pub fn check(&mut self, record: &mut Record) {
        if std::mem::replace(&mut self.0, true) {
            warn_of_lcid(record, "a PDU may hold only one sidelink BSR");
        }
    }
}

/// Lists a control element: its octets as `payload`, and then its fields.
#[inline]
pub fn describe_element<'a, T: Pdu<'a>>(
    body: &'a [u8],
    kind: T::Config,
    clause: &'static str,
    record: &mut Record,
) {
    record.element(body, clause, |record| {
        record.implied_octets(PAYLOAD, "", body.len());
        record.run_decoder(|record| layout::decode::<T>(body, kind, record)).map(drop)
    });
}

/// Whether a sidelink BSR is to be encoded from its entries.
pub fn has_entries(subpdu: &JsonObject<'_>) -> bool {
    subpdu.has(ENTRIES) && may_have_fields(subpdu)
}

/// Whether the body is to be encoded from fields. Those of a faulty body are only its start.
fn may_have_fields(subpdu: &JsonObject<'_>) -> bool {
    !(subpdu.has("error") && subpdu.has(PAYLOAD))
}

/// The body of a control element: from its fields if it has any, and otherwise its `payload`.
pub fn encode_element<'a, T: Pdu<'a>>(
    subpdu: &JsonObject<'_>,
    kind: Option<T::Config>,
    storage: &'a Storage,
) -> Result<Vec<u8>> {
    let Some(kind) = kind.filter(|_| may_have_fields(subpdu)) else { return subpdu.hex(PAYLOAD) };
    let Some(element) = from_json::read_if_any::<T>(subpdu, kind, storage, PAYLOAD)? else {
        return subpdu.hex(PAYLOAD);
    };
    agreed_body(subpdu, encoded(&element, kind)?, |payload| {
        encoded(&layout::decode::<T>(storage.alloc_extend(payload), kind, ()).ok()?, kind).ok()
    })
}

/// `from_fields`, unless the sub-PDU also has a `payload` that differs in more than its reserved
/// bits, which `canonical` clears. So no edit of either is lost.
pub fn agreed_body(
    subpdu: &JsonObject<'_>,
    from_fields: Vec<u8>,
    canonical: impl FnOnce(Vec<u8>) -> Option<Vec<u8>>,
) -> Result<Vec<u8>> {
    if let Some(payload) = subpdu.optional(PAYLOAD, JsonObject::hex)? {
        let agrees = payload.len() == from_fields.len()
            && canonical(payload).is_some_and(|payload| payload == from_fields);
        let given = const_hex::encode(&from_fields);
        let cause = format_args!(
            "it disagrees with the fields beside it, which give {given}; remove one of the two"
        );
        ensure!(agrees, subpdu.error(PAYLOAD, cause));
    }
    Ok(from_fields)
}

/// Gives `subpdu` the one of `forms` whose width the record's `length_bits` is, if it has that key.
pub fn with_length_bits<T, F: Copy>(
    json: &JsonObject<'_>,
    subpdu: T,
    forms: &[(u8, F)],
    with_length_form: impl FnOnce(T, F) -> crate::error::Result<T>,
) -> Result<T> {
    if !json.has(LENGTH_BITS) {
        return Ok(subpdu);
    }
    let widths: Vec<u8> = forms.iter().map(|&(width, _)| width).collect();
    let (_, form) = forms[json.one_of(LENGTH_BITS, &widths)?];
    with_length_form(subpdu, form).map_err(|error| json.error(LENGTH_BITS, error))
}
