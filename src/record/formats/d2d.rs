//! The D2D payloads of a link.

use crate::d2d::{
    Ack, AckKind, ChannelCount, ChannelTable, Content, Contention, Data, Grant, Lreq, LreqKind,
    Lrsp, Relay,
};
use anyhow::Result;
use arbitrary::Unstructured;

use super::bsr::describe_buffer_size;
use super::{Format, OURS, beacon, describe_id, name_of, written};
use crate::record::{Config, Fault, Fields, ItemValue, Record, Setting, Values};

pub const FORMATS: &[Format] = &[
    Format {
        name: "lreq",
        title: "D2D link request",
        clause: OURS,
        settings: &[&CHANNELS],
        describe: describe_lreq,
        encode: |record, config| encode_lreq(read_lreq(record)?, config.required(&CHANNELS)?),
        generate: generate_lreq,
    },
    Format {
        name: "lrsp",
        title: "D2D link response",
        clause: OURS,
        settings: &[&CHANNELS],
        describe: describe_lrsp,
        encode: |record, config| encode_lrsp(read_lrsp(record)?, config.required(&CHANNELS)?),
        generate: generate_lrsp,
    },
    Format {
        name: "ack",
        title: "D2D acknowledgement",
        clause: OURS,
        settings: &[],
        describe: describe_ack,
        encode: |record, _| encode_ack(read_ack(record)?),
        generate: |u, _| encode_ack(u.arbitrary()?),
    },
    Format {
        name: "data",
        title: "D2D data segment",
        clause: OURS,
        settings: &[],
        describe: describe_data,
        encode: |record, _| encode_data(read_data(record, &record.hex("payload")?)?),
        generate: generate_data,
    },
    beacon::FORMAT,
];

const CHANNELS: Setting = Setting {
    key: "channels",
    flag: "channels",
    help: "the D2D DATA channels, 1 to 64; by default all that the table's octets hold",
    values: Values::Number,
};

/// K as given, or as much as the PDU's `tables` tables hold behind its 8 fixed octets.
fn describe_channels(
    pdu: &[u8],
    tables: usize,
    config: &Config,
    d: &mut Record,
) -> Result<ChannelCount, Fault> {
    let held = 8 * pdu.len().saturating_sub(8).div_ceil(tables).clamp(1, 8) as u8;
    let channels = config.optional(&CHANNELS)?.unwrap_or(ChannelCount::new(held)?);
    d.setting(&CHANNELS, channels.get());
    Ok(channels)
}

fn generate_channels(u: &mut Unstructured<'_>, config: &mut Config) -> Result<ChannelCount> {
    config.set_default(&CHANNELS, u.arbitrary::<ChannelCount>()?.get());
    Ok(config.required(&CHANNELS)?)
}

fn describe_table(
    d: &mut Record,
    key: &'static str,
    name: &'static str,
    table: ChannelTable,
    channels: ChannelCount,
) {
    let width = u32::from(channels);
    let members: Vec<u32> = table.iter().map(u32::from).collect();
    let bits: u64 = members.iter().map(|channel| 1 << (width - channel)).sum();
    d.coded(key, name, width, bits, members).reserved(width.wrapping_neg() % 8);
}

fn read_table(record: &Fields<'_>, key: &str) -> Result<ChannelTable> {
    Ok(record.numbers(key)?.into_iter().collect())
}

const LREQ_KINDS: [(&str, LreqKind); 4] = [
    ("unicast", LreqKind::Unicast),
    ("groupcast", LreqKind::Groupcast),
    ("broadcast", LreqKind::Broadcast),
    ("yield", LreqKind::Yield),
];

fn describe_lreq(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let channels = describe_channels(pdu, 1, config, d)?;
    let request = Lreq::decode(pdu, channels)?;
    d.coded("kind", "Kind", 3, request.kind as u8, name_of(&LREQ_KINDS, request.kind));
    d.number("priority", "Priority", 5, request.priority);
    describe_id(d, "source", "Source", request.source);
    describe_id(d, "destination", "Destination", request.destination);
    describe_buffer_size(request.size, d);
    d.reserved(2);
    describe_table(d, "table", "Table", request.table, channels);
    Ok(())
}

fn read_lreq(record: &Fields<'_>) -> Result<Lreq> {
    Ok(Lreq {
        kind: record.choice("kind", &LREQ_KINDS)?,
        priority: record.number("priority")?,
        source: record.number("source")?,
        destination: record.number("destination")?,
        size: record.number("size_index")?,
        table: read_table(record, "table")?,
    })
}

fn encode_lreq(request: Lreq, channels: ChannelCount) -> Result<Vec<u8>> {
    written(request.encoded_len(channels), |out| request.encode(channels, out))
}

fn generate_lreq(u: &mut Unstructured<'_>, config: &mut Config) -> Result<Vec<u8>> {
    let channels = generate_channels(u, config)?;
    let mut request: Lreq = u.arbitrary()?;
    request.table &= ChannelTable::all(channels);
    encode_lreq(request, channels)
}

fn describe_lrsp(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let channels = describe_channels(pdu, 2, config, d)?;
    let Lrsp::Grant(grant) = Lrsp::decode(pdu, channels)? else {
        d.implied("kind", "Kind", "reject").octets("", "Reject code", pdu.len());
        return Ok(());
    };
    d.coded("kind", "Kind", 3, 0u8, "grant");
    d.number("priority", "Priority", 5, grant.priority);
    describe_id(d, "source", "Source", grant.source);
    describe_id(d, "destination", "Destination", grant.destination);
    let contention = grant.contention;
    let rival_priority = contention.map(|contention| contention.rival_priority.get());
    d.number("rivals", "Rivals", 3, contention.map_or(0, |contention| contention.rivals.get()));
    d.coded("rival_priority", "Rival priority", 5, rival_priority.unwrap_or(0), rival_priority);
    describe_table(d, "grant", "Grant table", grant.table, channels);
    let contending = contention.map(|contention| contention.table).unwrap_or_default();
    describe_table(d, "contending", "Contending table", contending, channels);
    Ok(())
}

fn read_lrsp(record: &Fields<'_>) -> Result<Lrsp> {
    if record.choice("kind", &[("grant", false), ("reject", true)])? {
        return Ok(Lrsp::Reject);
    }
    let contention = match read_table(record, "contending")? {
        ChannelTable::EMPTY => None,
        table => Some(Contention {
            table,
            rival_priority: record.number("rival_priority")?,
            rivals: record.number("rivals")?,
        }),
    };
    Ok(Lrsp::Grant(Grant {
        priority: record.number("priority")?,
        source: record.number("source")?,
        destination: record.number("destination")?,
        table: read_table(record, "grant")?,
        contention,
    }))
}

fn encode_lrsp(response: Lrsp, channels: ChannelCount) -> Result<Vec<u8>> {
    written(response.encoded_len(channels), |out| response.encode(channels, out))
}

fn generate_lrsp(u: &mut Unstructured<'_>, config: &mut Config) -> Result<Vec<u8>> {
    let channels = generate_channels(u, config)?;
    if u.ratio(1, 8)? {
        return encode_lrsp(Lrsp::Reject, channels);
    }
    let mut grant: Grant = u.arbitrary()?;
    grant.table &= ChannelTable::all(channels);
    grant.contention = grant
        .contention
        .map(|contention| Contention { table: contention.table & grant.table, ..contention })
        .filter(|contention| !contention.table.is_empty());
    encode_lrsp(Lrsp::Grant(grant), channels)
}

fn describe_ack(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let ack = Ack::decode(pdu)?;
    let (code, name) = match ack.kind {
        AckKind::Protect => (0u8, "protect"),
        AckKind::Ack(_) => (1, "ack"),
        _ => (2, "nack"),
    };
    d.coded("kind", "Kind", 2, code, name).flag("release", "Release", ack.release).reserved(1);
    match ack.kind {
        AckKind::Ack(sequence) => d.number("sequence", "Sequence", 12, sequence),
        _ => d.implied("sequence", "", ItemValue::Null).reserved(12),
    };
    describe_id(d, "source", "Source", ack.source);
    Ok(())
}

fn read_ack(record: &Fields<'_>) -> Result<Ack> {
    let kinds = [("protect", Some(AckKind::Protect)), ("ack", None), ("nack", Some(AckKind::Nack))];
    let kind = match record.choice("kind", &kinds)? {
        Some(kind) => kind,
        None => AckKind::Ack(record.number("sequence")?),
    };
    Ok(Ack { kind, release: record.flag("release")?, source: record.number("source")? })
}

fn encode_ack(ack: Ack) -> Result<Vec<u8>> {
    written(ack.encoded_len(), |out| ack.encode(out))
}

const CONTENTS: [(&str, Content); 2] = [("user", Content::User), ("mcx", Content::Mcx)];

fn describe_data(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let data = Data::decode(pdu)?;
    d.flag("release", "Release", data.release);
    d.flag("preemptible", "Pre-emptible", data.preemptible);
    d.framing("Relayed", 1, data.relay.is_some());
    d.number("priority", "Priority", 5, data.priority);
    d.coded("content", "Content", 2, data.content as u8, name_of(&CONTENTS, data.content));
    d.flag("first", "First", data.first).flag("last", "Last", data.last);
    d.number("sequence", "Sequence", 12, data.sequence);
    describe_id(d, "source", "Source", data.source);
    describe_id(d, "destination", "Destination", data.destination);
    if let Some(relay) = data.relay {
        d.object("relay", "Relay", |d| {
            describe_id(d, "origin", "Origin", relay.origin);
            describe_id(d, "target", "Target", relay.target);
            d.number("hops_left", "Hops left", 8, relay.hops_left);
        });
    } else {
        d.implied("relay", "", ItemValue::Null);
    }
    d.octets("payload", "Payload", data.payload.len());
    Ok(())
}

fn read_data<'a>(record: &Fields<'_>, payload: &'a [u8]) -> Result<Data<'a>> {
    let relay = record.optional("relay", |record, key| {
        let relay = record.object(key)?;
        Ok(Relay {
            origin: relay.number("origin")?,
            target: relay.number("target")?,
            hops_left: relay.number("hops_left")?,
        })
    })?;
    Ok(Data {
        release: record.flag("release")?,
        preemptible: record.flag("preemptible")?,
        priority: record.number("priority")?,
        content: record.choice("content", &CONTENTS)?,
        first: record.flag("first")?,
        last: record.flag("last")?,
        sequence: record.number("sequence")?,
        source: record.number("source")?,
        destination: record.number("destination")?,
        relay,
        payload,
    })
}

fn encode_data(data: Data<'_>) -> Result<Vec<u8>> {
    written(data.encoded_len(), |out| data.encode(out))
}

fn generate_data(u: &mut Unstructured<'_>, _: &mut Config) -> Result<Vec<u8>> {
    let data: Data<'_> = u.arbitrary()?;
    encode_data(Data { payload: &data.payload[..data.payload.len() % 64], ..data })
}
