//! What one record says about a transmission.

use std::collections::VecDeque;
use std::time::Duration;

use anyhow::{Context as _, Result, bail};
use serde_json::Value as Json;

use super::{Event, Options};
use crate::lte::Bandwidth;
use crate::lte::mib::{Mib, Variant};
use crate::lte::sci1::Sci1;
use crate::phy::{PsschSubframe, SlssId};
use crate::radio::{CyclicShift, PoolHints};
use crate::record::{JsonObject, JsonRecord, Usage};

/// The keys of `radio` that tell of one reception, or that follow from the others.
const MEASURED: [&str; 7] =
    ["start_sample", "first_prb", "prbs", "snr_db", "offset_hz", "combined", "pool_inferred"];

/// Two records whose times are this far apart belong to different subframes.
const HALF_SUBFRAME: Duration = Duration::from_micros(500);

#[derive(Debug, Default)]
pub enum Payload {
    Sci(Sci1),
    Block(Vec<u8>),
    /// A block that a receiver could not decode.
    #[default]
    LostBlock,
    Mib(Mib, Variant),
}

#[derive(Debug, Default)]
pub struct Entry {
    pub line: u64,
    pub payload: Payload,
    /// What is malformed in its PDU.
    fault: Option<String>,
    pub time: Option<Duration>,
    /// Whether it has the key `radio`, so that its time is the start of a subframe.
    pub was_received: bool,
    pub pool: PoolHints,
    pub subchannel: Option<u8>,
    pub cyclic_shift: Option<CyclicShift>,
    pub subframe_number: Option<PsschSubframe>,
    pub slss_id: Option<SlssId>,
    pub extended_prefix: bool,
}

impl Entry {
    pub fn read(
        line: u64,
        mut record: JsonRecord,
        options: &Options,
        events: &mut VecDeque<Event>,
    ) -> Result<Self> {
        let mut entry = Self { line, ..Self::default() };
        let keys = record.keys_mut();
        // A vector, as `generate` writes it, has its record inside.
        if let (false, Some(Json::Object(inner))) =
            (keys.contains_key("format"), keys.get("record"))
        {
            *keys = inner.clone();
        }
        let format = keys.get("format").and_then(Json::as_str).unwrap_or_default().to_owned();
        if let (Some(count), "lte-sci1") = (options.pool.subchannels, &format[..]) {
            keys.entry("subchannels").or_insert(count.get().into());
        }
        let usage = Usage::default();
        let fields = JsonObject::new(keys, &usage);
        if let Some(radio) = fields.optional("radio", JsonObject::object)? {
            entry.read_radio(&radio)?;
            let unread = keys["radio"].as_object().into_iter().flatten().filter(|(key, value)| {
                !value.is_null() && !usage.includes(value) && !MEASURED.contains(&key.as_str())
            });
            let note = |key| entry.note(format!("radio.{key} means nothing here and is not read"));
            events.extend(unread.map(|(key, _)| note(key.escape_debug())));
        }
        entry.slss_id = fields.optional("slss_id", JsonObject::number)?;
        entry.extended_prefix = fields.optional("extended_cp", JsonObject::flag)? == Some(true);
        if format == "lte-sl-sch" && fields.has("error") && !fields.has("hex") {
            entry.time = record.context()?.time;
            return Ok(entry);
        }
        if format == "lte-sci1" {
            entry.pool.subchannels = Some(fields.number("subchannels")?);
        }

        let encoded = record.encode()?;
        let pdu = encoded.record.pdu();
        let mib = |variant| Mib::decode(pdu, variant).map(|mib| Payload::Mib(mib, variant));
        entry.time = encoded.context.time;
        entry.payload = match (encoded.record.format().name, entry.pool.subchannels) {
            ("lte-sci1", Some(count)) => Sci1::decode(pdu, count).map(Payload::Sci),
            ("lte-sl-sch", _) => Ok(Payload::Block(pdu.into())),
            ("lte-mib-sl", _) => mib(Variant::ProSe),
            ("lte-mib-sl-v2x", _) => mib(Variant::V2x),
            (other, _) => bail!(
                "{other} cannot be sent; these can: lte-sci1, lte-sl-sch, lte-mib-sl-v2x, lte-mib-sl"
            ),
        }
        .context("only a block can be sent malformed")?;
        events.extend(encoded.notes.iter().map(|note| entry.note(note)));
        entry.fault = encoded.record.errors().first().map(ToString::to_string);
        Ok(entry)
    }

    fn read_radio(&mut self, radio: &JsonObject<'_>) -> Result<()> {
        let carrier = radio.optional("carrier_prbs", |it, key| it.one_of(key, Bandwidth::PRBS))?;
        let shifts = CyclicShift::EACH.map(CyclicShift::get);
        let shift = radio.optional("cyclic_shift", |it, key| it.one_of(key, &shifts))?;
        let up_to = |key, max| radio.optional(key, |it, key| Ok(it.number_in(key, 0..=max)? as u8));
        self.was_received = true;
        self.pool = PoolHints {
            bandwidth: carrier
                .map(|index| Bandwidth::from_prb(Bandwidth::PRBS[index]))
                .transpose()?,
            subchannels: None,
            subchannel_size: radio.optional("subchannel_size", JsonObject::number)?,
            pool_start: up_to("pool_start", 99)?,
            pscch_start: up_to("pscch_start", 99)?,
        };
        self.subchannel = up_to("subchannel", 19)?;
        self.cyclic_shift = shift.map(|index| CyclicShift::EACH[index]);
        self.subframe_number = radio.optional("subframe_number", JsonObject::number)?;
        Ok(())
    }

    /// Whether `next` is the block of this SCI.
    pub fn announces(&self, next: &Self) -> bool {
        matches!(next.payload, Payload::Block(_) | Payload::LostBlock)
            && self.time.zip(next.time).is_none_or(|(a, b)| a.abs_diff(b) < HALF_SUBFRAME)
    }

    /// Takes the time of this SCI's block, if it has none of its own.
    pub fn timed_by(self, block: &Self) -> Self {
        match (self.time, block.time) {
            (None, time @ Some(_)) => Self { time, was_received: block.was_received, ..self },
            _ => self,
        }
    }

    /// The event for a malformed record, once it is certain to be sent.
    pub fn sent_malformed(&self) -> Option<Event> {
        let text = format!("sent, but malformed: {}", self.fault.as_ref()?);
        Some(Event::Malformed { line: self.line, text })
    }

    pub fn is_sci(&self) -> bool {
        matches!(self.payload, Payload::Sci(_))
    }

    pub fn note(&self, text: impl Into<String>) -> Event {
        Event::Note { line: self.line, text: text.into() }
    }
}
