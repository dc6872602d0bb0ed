//! The settings of SCI 2-A and of the NR MIB.

use anyhow::Result;
use arbitrary::Unstructured;

use super::{FixedLen, Settings, number, switch};
use crate::layout::Notes;
use crate::nr::mib::Variant;
use crate::nr::sci2a::{self, Numerology};
use crate::record::{Config, JsonObject, Record, Role, Setting, SettingError};

const COT_SHARING: Setting = switch(
    "cot_sharing",
    "the SCI 1-A had its COT sharing flag set, so SCI 2-A has the COT fields",
);
const NUMEROLOGY: Setting =
    number("numerology", "with COT sharing: 0 to 3, for subcarriers of 15 to 120 kHz");

impl Settings for sci2a::Config {
    const ALL: &'static [&'static Setting] = &[&COT_SHARING, &NUMEROLOGY];

    fn read(given: &Config) -> Result<Self, SettingError> {
        let sharing = given.switch(&COT_SHARING);
        if !sharing && given.has(&NUMEROLOGY) {
            return Err(COT_SHARING.missing());
        }
        Ok(Self { cot_sharing: sharing.then(|| given.required(&NUMEROLOGY)).transpose()? })
    }

    fn pick(u: &mut Unstructured<'_>, given: &mut Config) -> Result<()> {
        given.set_default(&COT_SHARING, given.has(&NUMEROLOGY) || u.ratio(1, 3)?);
        if given.switch(&COT_SHARING) {
            given.set_default(&NUMEROLOGY, u.arbitrary::<Numerology>()?.get());
        }
        Ok(())
    }
}

/// A key of the record, and no flag: a MIB's length shows whether it is wrapped.
const WRAPPED: &str = "wrapped";

impl Settings for Variant {
    const ALL: &'static [&'static Setting] = &[];

    fn read(_: &Config) -> Result<Self, SettingError> {
        Ok(Self::Bare)
    }

    fn for_pdu(_: &Config, len: FixedLen<Self>, record: &mut Record) -> Result<Self, SettingError> {
        let wrapped = len(Self::Wrapped) == Some(record.pdu.len());
        if !wrapped && len(Self::Bare) != Some(record.pdu.len()) {
            // The length does not show where the fields begin, so the record keeps none.
            record.stop_at(0);
        }
        record.push(Role::Field, WRAPPED, "Wrapped in ASN.1", wrapped);
        Ok(if wrapped { Self::Wrapped } else { Self::Bare })
    }

    fn for_json(_: &Config, json: &JsonObject<'_>) -> Result<Self> {
        let wrapped = json.optional(WRAPPED, JsonObject::flag)? == Some(true);
        Ok(if wrapped { Self::Wrapped } else { Self::Bare })
    }

    fn draw(u: &mut Unstructured<'_>, _: &mut Config) -> Result<Self> {
        Ok(u.arbitrary()?)
    }
}
