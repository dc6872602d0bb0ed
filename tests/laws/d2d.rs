//! The five D2D payloads.

use arbitrary::Unstructured;
use sidelink::d2d::{Ack, Beacon, ChannelCount, ChannelTable, Contention, Data, Lreq, Lrsp};
use sidelink::parsers;

use crate::codec::{self, Codec, format_codec};

format_codec! {
    Lreqs(channels: ChannelCount) for Lreq, parse: parsers::lreq(channels);

    fn clear_reserved(&self, pdu: &mut [u8]) {
        pdu[7] &= 0xfc;
        clear_table_ends(&mut pdu[8..], self.0);
    }
}

format_codec! {
    Lrsps(channels: ChannelCount) for Lrsp, parse: parsers::lrsp(channels);

    fn clear_reserved(&self, pdu: &mut [u8]) {
        if pdu[0] != 0xff {
            clear_table_ends(&mut pdu[8..], self.0);
        }
    }
}

format_codec! {
    Acks for Ack, parse: parsers::ack;

    fn clear_reserved(&self, pdu: &mut [u8]) {
        let mask = if pdu[0] >> 6 == 1 { [0xef, 0xff] } else { [0xe0, 0x00] };
        pdu[0] &= mask[0];
        pdu[1] &= mask[1];
    }
}

format_codec! {
    Segments for Data<'a>, parse: parsers::data;

    const OPEN_ENDED: bool = true;
}

format_codec! {
    Beacons for Beacon, parse: parsers::beacon;

    fn clear_reserved(&self, pdu: &mut [u8]) {
        if pdu[0] >> 6 == 0 {
            pdu[0] &= 0x18;
            pdu[4..7].fill(0);
            pdu[10..12].fill(0);
            pdu[13] &= 0xe0;
        }
        let request = pdu[0] >> 3 & 3;
        if request == 0 {
            pdu[7..10].fill(0);
        }
        if request <= 1 {
            pdu[12] = 0;
            pdu[13] &= 0x1f;
        }
    }
}

fn clear_table_ends(tables: &mut [u8], channels: ChannelCount) {
    let channels = usize::from(channels.get());
    for table in tables.chunks_mut(channels.div_ceil(8)) {
        table[table.len() - 1] &= 0xff << (8 * table.len() - channels);
    }
}

pub fn check(data: &[u8]) {
    for channels in (1..=64).map(|count| ChannelCount::new(count).unwrap()) {
        codec::from_bytes(&Lreqs(channels), data);
        codec::from_bytes(&Lrsps(channels), data);
    }
    codec::from_bytes(&Acks, data);
    codec::from_bytes(&Segments, data);
    codec::from_bytes(&Beacons, data);
    let _ = from_values(&mut Unstructured::new(data));
}

fn from_values(u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
    let channels = u.arbitrary()?;
    let frame = ChannelTable::all(channels);

    let request: Lreq = u.arbitrary()?;
    assert_eq!(request.encode(channels, &mut [0; 16]).is_ok(), request.table.is_subset(frame));
    codec::from_value(&Lreqs(channels), &Lreq { table: request.table & frame, ..request }, u);

    let mut response: Lrsp = u.arbitrary()?;
    codec::from_value(&Lrsps(ChannelCount::MAX), &response, u);
    if let Lrsp::Grant(grant) = &mut response {
        grant.table &= frame;
        grant.contention = grant
            .contention
            .map(|contention| Contention { table: contention.table & frame, ..contention })
            .filter(|contention| !contention.table.is_empty());
    }
    codec::from_value(&Lrsps(channels), &response, u);

    codec::from_value(&Acks, &u.arbitrary()?, u);
    codec::from_value(&Beacons, &u.arbitrary()?, u);
    let segment: Data<'_> = u.arbitrary()?;
    let payload = &segment.payload[..segment.payload.len() % 16];
    codec::from_value(&Segments, &Data { payload, ..segment }, u);
    Ok(())
}
