//! The D2D payloads.

use sidelink::d2d::*;

use super::{Outcome, Trial, members};

/// The value of `--channels`, or else as many as fit in each of the PDU's `tables` channel tables.
fn channels(trial: &Trial<'_>, tables: usize) -> ChannelCount {
    let held = trial.pdu.len().saturating_sub(8).div_ceil(tables).clamp(1, 8) * 8;
    trial.setting("channels").unwrap_or(defmt::unwrap!(ChannelCount::new(held as u8)))
}

pub fn lreq(trial: &mut Trial<'_>) -> Outcome {
    let channels = channels(trial, 1);
    let request = trial.decode(|pdu| Lreq::decode(pdu, channels))?;
    let record = trial.encode(|out| request.encode(channels, out))?;
    members!(record.number, request: priority, source, destination)
        .word("kind", request.kind)
        .number("channels", channels)
        .number("size_index", request.size)
        .numbers("table", request.table.iter());
    Ok(())
}

pub fn lrsp(trial: &mut Trial<'_>) -> Outcome {
    let channels = channels(trial, 2);
    let response = trial.decode(|pdu| Lrsp::decode(pdu, channels))?;
    let record = trial.encode(|out| response.encode(channels, out))?.number("channels", channels);
    let Lrsp::Grant(grant @ Grant { contention, .. }) = response else {
        record.text("kind", "reject");
        return Ok(());
    };
    members!(record.number, grant: priority, source, destination)
        .text("kind", "grant")
        .numbers("grant", grant.table.iter())
        .numbers("contending", contention.map_or(ChannelTable::EMPTY, |c| c.table).iter())
        .number("rivals", contention.map_or(0, |c| c.rivals.get()))
        .optional("rival_priority", contention.map(|c| c.rival_priority));
    Ok(())
}

pub fn ack(trial: &mut Trial<'_>) -> Outcome {
    let ack = trial.decode(Ack::decode)?;
    let (kind, sequence) = match ack.kind {
        AckKind::Protect => ("protect", None),
        AckKind::Ack(sequence) => ("ack", Some(sequence)),
        _ => ("nack", None),
    };
    (trial.encode(|out| ack.encode(out))?)
        .text("kind", kind)
        .flag("release", ack.release)
        .optional("sequence", sequence)
        .number("source", ack.source);
    Ok(())
}

pub fn data(trial: &mut Trial<'_>) -> Outcome {
    let data = trial.decode(Data::decode)?;
    let record = trial.encode(|out| data.encode(out))?;
    members!(record.flag, data: release, preemptible, first, last);
    members!(record.number, data: priority, sequence, source, destination);
    record.word("content", data.content).hex("payload", data.payload);
    record.object("relay", data.relay, |fields, relay| {
        members!(fields.number, relay: origin, target, hops_left);
    });
    Ok(())
}

pub fn beacon(trial: &mut Trial<'_>) -> Outcome {
    let beacon = trial.decode(Beacon::decode)?;
    (trial.encode(|out| beacon.encode(out))?)
        .number("source", beacon.source)
        .object("timing", beacon.timing, |fields, timing| {
            members!(fields.flag, timing: absolute, transmits);
            members!(fields.number, timing: reference, frame, hops, signal, slot);
        })
        .object("request", beacon.request, |fields, request| {
            match request {
                BeaconRequest::SendReference { peer } => {
                    fields.text("kind", "send-reference").number("peer", peer)
                }
                BeaconRequest::TaRequest { peer, cyclic_shift } => fields
                    .text("kind", "ta-request")
                    .number("peer", peer)
                    .number("cyclic_shift", cyclic_shift),
                BeaconRequest::TaResponse { peer, timing_advance } => fields
                    .text("kind", "ta-response")
                    .number("peer", peer)
                    .number("timing_advance", timing_advance),
            };
        });
    Ok(())
}
