//! When, where and by whom a PDU was sent, which JSON has under the key `context`.

use std::time::Duration;

use anyhow::{Context as _, Result};

use super::{JsonObject, json};

/// When, where and by whom a PDU was sent, as far as that is known.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Context {
    /// Since 1970, or since a simulation began. A capture stores whole microseconds, 0 if unknown.
    pub time: Option<Duration>,
    /// The RNTI that the transmission was scheduled with.
    pub rnti: Option<u16>,
    /// The UE's number in the log or the simulation that the PDU comes from.
    pub ue_id: Option<u16>,
    /// The system frame number or direct frame number.
    pub radio_frame: Option<u32>,
    /// The subframe within the radio frame.
    pub subframe: Option<u8>,
    /// The NR slot within the radio frame.
    pub slot: Option<u16>,
    /// The D2D channel that carried the PDU.
    pub channel: Option<u8>,
    /// The Layer-2 ID of the sender.
    pub sender: Option<u32>,
    /// The size of the transport block, where a log that leaves out the SDUs states it.
    pub block_octets: Option<u32>,
    /// Whether the receiver marked the PDU's CRC as failed. JSON has it beside `context`.
    pub failed_crc: bool,
}

const KEY: &str = "context";
pub const FAILED_CRC: &str = "failed_crc";
/// The key under which a receiver says where and how well it received a PDU.
pub const RADIO: &str = "radio";

pub fn write(json: &mut json::Writer<'_>, context: &Context) {
    if *context == (Context { failed_crc: context.failed_crc, ..Context::default() }) {
        return;
    }
    json.open(KEY, b'{');
    if let Some(time) = context.time {
        json.time("time", time);
    }
    // One by one, so that each key's length is a constant.
    macro_rules! numbers {
        ($($key:ident),+) => {$(
            if let Some(number) = context.$key {
                json.number(stringify!($key), number);
            }
        )+};
    }
    numbers!(rnti, ue_id, radio_frame, subframe, slot, channel, sender, block_octets);
    json.close(b'}');
}

pub fn read(record: &JsonObject<'_>) -> Result<Context> {
    let failed_crc = record.optional(FAILED_CRC, JsonObject::flag)? == Some(true);
    let Some(context) = record.optional(KEY, JsonObject::object)? else {
        return Ok(Context { failed_crc, ..Context::default() });
    };
    let time = context.optional("time", |context, key| {
        context.read(key, |seconds| {
            // The double nearest to a time of our era is off by a fraction of a microsecond.
            let seconds = seconds.as_f64().filter(|seconds| *seconds >= 0.0);
            let micros = (seconds.context("expected seconds, from 0")? * 1e6).round();
            Ok(Duration::from_micros(micros as u64))
        })
    })?;
    Ok(Context {
        time,
        rnti: context.optional("rnti", JsonObject::number)?,
        ue_id: context.optional("ue_id", JsonObject::number)?,
        radio_frame: context.optional("radio_frame", JsonObject::number)?,
        subframe: context.optional("subframe", JsonObject::number)?,
        slot: context.optional("slot", JsonObject::number)?,
        channel: context.optional("channel", JsonObject::number)?,
        sender: context.optional("sender", JsonObject::number)?,
        block_octets: context.optional("block_octets", JsonObject::number)?,
        failed_crc,
    })
}

/// The parts of a context that the heading of a text record shows.
pub fn in_words(context: &Context) -> impl Iterator<Item = String> {
    let within = context.subframe.map(u16::from).or(context.slot);
    let radio_frame = context.radio_frame.map(|frame| match within {
        Some(within) => format!("radio frame {frame}.{within}"),
        None => format!("radio frame {frame}"),
    });
    [
        context.rnti.map(|rnti| format!("RNTI {rnti:#06x}")),
        context.sender.map(|sender| format!("sender {sender:#08x}")),
        radio_frame,
        context.channel.map(|channel| format!("channel {channel}")),
        context.block_octets.map(|octets| format!("from a block of {octets} octets")),
    ]
    .into_iter()
    .flatten()
}
