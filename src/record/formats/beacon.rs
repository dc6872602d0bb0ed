//! The D2D beacon, whose record groups fields that lie apart on the wire.

use crate::d2d::{Beacon, BeaconRequest, Timing};
use anyhow::Result;

use super::{Format, OURS, describe_id, written};
use crate::record::{Config, Fault, Fields, ItemValue, Record};

pub const FORMAT: Format = Format {
    name: "beacon",
    title: "D2D beacon",
    clause: OURS,
    settings: &[],
    describe,
    encode: |record, _| encode(read(record)?),
    generate: |u, _| encode(u.arbitrary()?),
};

// Where each run of fields begins.
const TIMING: usize = 0;
const REQUEST: usize = 3;
const SIGNAL: usize = 5;
const SOURCE: usize = 8;
const REFERENCE: usize = 32;
const PEER: usize = 56;
const FRAME: usize = 80;
const ARGUMENT: usize = 96;
const SLOT: usize = 107;

fn describe(pdu: &[u8], _: &Config, d: &mut Record) -> Result<(), Fault> {
    let beacon = Beacon::decode(pdu)?;
    describe_id(d.seek(SOURCE), "source", "Source", beacon.source);
    if let Some(timing) = beacon.timing {
        d.object("timing", "Timing", |d| describe_timing(timing, d));
    } else {
        d.seek(TIMING).coded("timing", "Timing", 2, 0u8, ItemValue::Null).means("link level only");
        d.reserved(1).seek(SIGNAL).reserved(3).seek(REFERENCE).reserved(24);
        d.seek(FRAME).reserved(16).seek(SLOT).reserved(5);
    }
    if let Some(request) = beacon.request {
        d.object("request", "Request", |d| describe_request(request, d));
    } else {
        d.seek(REQUEST).coded("request", "Request", 2, 0u8, ItemValue::Null);
        d.seek(PEER).reserved(24).seek(ARGUMENT).reserved(11);
    }
    Ok(())
}

fn describe_timing(timing: Timing, d: &mut Record) {
    d.seek(TIMING).coded("absolute", "Absolute", 2, 1 + u8::from(timing.absolute), timing.absolute);
    d.flag("transmits", "Transmits", timing.transmits);
    d.seek(SIGNAL).number("signal", "Signal", 3, timing.signal);
    describe_id(d.seek(REFERENCE), "reference", "Reference", timing.reference);
    d.seek(FRAME).number("frame", "Frame", 10, timing.frame).number("hops", "Hops", 6, timing.hops);
    d.seek(SLOT).number("slot", "Slot", 5, timing.slot);
}

fn describe_request(request: BeaconRequest, d: &mut Record) {
    let (code, kind, peer) = match request {
        BeaconRequest::SendReference { peer } => (1u8, "send-reference", peer),
        BeaconRequest::TaRequest { peer, .. } => (2, "ta-request", peer),
        BeaconRequest::TaResponse { peer, .. } => (3, "ta-response", peer),
    };
    d.seek(REQUEST).coded("kind", "Kind", 2, code, kind);
    describe_id(d.seek(PEER), "peer", "Peer", peer);
    d.seek(ARGUMENT);
    match request {
        BeaconRequest::SendReference { .. } => d.reserved(11),
        BeaconRequest::TaRequest { cyclic_shift, .. } => {
            d.number("cyclic_shift", "Cyclic shift", 11, cyclic_shift)
        }
        BeaconRequest::TaResponse { timing_advance, .. } => d
            .number("timing_advance", "Timing advance", 11, timing_advance)
            .means(format_args!("{} Ts", 16 * timing_advance.get())),
    };
}

fn read(record: &Fields<'_>) -> Result<Beacon> {
    Ok(Beacon {
        source: record.number("source")?,
        timing: record.optional("timing", |record, key| read_timing(&record.object(key)?))?,
        request: record.optional("request", |record, key| read_request(&record.object(key)?))?,
    })
}

fn read_timing(timing: &Fields<'_>) -> Result<Timing> {
    Ok(Timing {
        absolute: timing.flag("absolute")?,
        transmits: timing.flag("transmits")?,
        signal: timing.number("signal")?,
        reference: timing.number("reference")?,
        frame: timing.number("frame")?,
        hops: timing.number("hops")?,
        slot: timing.number("slot")?,
    })
}

fn read_request(request: &Fields<'_>) -> Result<BeaconRequest> {
    let peer = request.number("peer")?;
    Ok(
        match request
            .choice("kind", &[("send-reference", 1), ("ta-request", 2), ("ta-response", 3)])?
        {
            1 => BeaconRequest::SendReference { peer },
            2 => BeaconRequest::TaRequest { peer, cyclic_shift: request.number("cyclic_shift")? },
            _ => BeaconRequest::TaResponse {
                peer,
                timing_advance: request.number("timing_advance")?,
            },
        },
    )
}

fn encode(beacon: Beacon) -> Result<Vec<u8>> {
    written(beacon.encoded_len(), |out| beacon.encode(out))
}
