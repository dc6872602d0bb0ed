//! The D2D payloads and channel tables.

use std::collections::BTreeSet;

use sidelink::d2d::*;
use sidelink::{Layer2Id, Priority};

use crate::{cause, hex, n};

fn table(channels: impl IntoIterator<Item = u8>) -> ChannelTable {
    channels.into_iter().map(|channel| Channel::new(channel).unwrap()).collect()
}

fn grant(granted: ChannelTable, contending: Option<ChannelTable>) -> Lrsp {
    Lrsp::Grant(Grant {
        priority: n(7),
        source: n(257),
        destination: n(513),
        table: granted,
        contention: contending.map(|table| Contention {
            table,
            rival_priority: n(12),
            rivals: n(1),
        }),
    })
}

#[test]
fn tables_behave_as_sets() {
    let sets = [vec![], vec![1], vec![64], vec![1, 2, 33, 64], vec![2, 32, 33], (1..=64).collect()];
    let sets = sets.map(BTreeSet::from_iter);
    for (a, b) in sets.iter().flat_map(|a| sets.iter().map(move |b| (a, b))) {
        let (x, y) = (table(a.clone()), table(b.clone()));
        assert_eq!([x & y, x | y, x - y], [a & b, a | b, a - b].map(table));
        assert_eq!(
            (x.is_subset(y), x.len(), x.is_empty()),
            (a.is_subset(b), a.len(), a.is_empty())
        );
        assert!(x.iter().map(Channel::get).eq(a.iter().copied()));
        assert!((1..=64).all(|channel| x.contains(n(channel.into())) == a.contains(&channel)));
    }
    let mut set = table([3]);
    set.insert(n(9));
    set.insert(n(9));
    assert_eq!(format!("{set} {set:?}"), "{3,9} {3,9}");
}

#[test]
fn every_channel_of_every_frame_size_has_its_own_bit() {
    for channels in 1..=64 {
        let count = ChannelCount::new(channels).unwrap();
        assert_eq!(ChannelTable::all(count), table(1..=channels));
        for channel in 1..=channels {
            let mut pdu = hex("0300010100020150");
            pdu.resize(8 + usize::from(channels.div_ceil(8)), 0);
            pdu[8 + usize::from(channel - 1) / 8] = 0x80 >> ((channel - 1) % 8);
            assert_eq!(Lreq::decode(&pdu, count).unwrap().table, table([channel]));
        }
    }
}

#[test]
fn payloads_decode_to_the_fields_of_their_layouts() {
    let (source, destination): (Layer2Id, Layer2Id) = (n(257), n(513));
    assert_eq!(
        Lreq::decode(&hex("61000101000201fc4010"), n(12)),
        Ok(Lreq {
            kind: LreqKind::Yield,
            priority: Priority::MIN,
            source,
            destination,
            size: n(63),
            table: table([2, 12])
        })
    );
    assert_eq!(
        Lrsp::decode(&hex("070001010002012cd090"), n(8)),
        Ok(grant(table([1, 2, 4]), Some(table([1, 4]))))
    );
    assert_eq!(Lrsp::decode(&[0xff; 10], n(3)), Ok(Lrsp::Reject));
    for (pdu, kind, release) in [
        ("0000000101", AckKind::Protect, false),
        ("62a5000101", AckKind::Ack(n(677)), true),
        ("8000000101", AckKind::Nack, false),
    ] {
        assert_eq!(Ack::decode(&hex(pdu)), Ok(Ack { kind, release, source }));
    }
    assert_eq!(
        Data::decode(&hex("be6fff00010100020100010200020302be")),
        Ok(Data {
            release: true,
            preemptible: false,
            priority: Priority::MAX,
            content: Content::Mcx,
            first: true,
            last: false,
            sequence: n(4095),
            source,
            destination,
            relay: Some(Relay { origin: n(258), target: n(515), hops_left: n(2) }),
            payload: &[0xbe],
        })
    );
    assert_eq!(
        Beacon::decode(&hex("9d000101000201000102a983a047")),
        Ok(Beacon {
            source,
            timing: Some(Timing {
                absolute: true,
                transmits: false,
                signal: n(5),
                reference: destination,
                frame: n(678),
                hops: n(3),
                slot: n(7),
            }),
            request: Some(BeaconRequest::TaResponse { peer: n(258), timing_advance: n(1282) }),
        })
    );
}

#[test]
fn every_first_octet_is_accepted_or_refused_as_the_layouts_say() {
    for first in 0..=255u8 {
        let pdu = |len: usize| [&[first][..], &vec![0; len - 1]].concat();
        let priority = (1..=30).contains(&(first & 31));
        assert_eq!(Lreq::decode(&pdu(9), n(8)).is_ok(), priority && first >> 5 <= 4);
        assert_eq!(Lrsp::decode(&pdu(10), n(8)).is_ok(), priority && first >> 5 == 0);
        assert_eq!(Ack::decode(&pdu(5)).is_ok(), first >> 6 != 3);
        assert_eq!(Data::decode(&pdu(15)).is_ok(), priority && first & 0x20 == 0);
        assert_eq!(Beacon::decode(&pdu(14)).is_ok(), first >> 6 != 3);
    }
}

#[test]
fn errors_name_the_field_its_position_and_the_cause() {
    let lrsp = |pdu: &str| Lrsp::decode(&hex(pdu), n(8)).unwrap_err();
    let beacon = |pdu: &str| Beacon::decode(&hex(pdu)).unwrap_err();
    let ack = |pdu: &[u8]| Ack::decode(pdu).unwrap_err();
    for (error, bits, text) in [
        (
            lrsp("070001010002012cd001"),
            79..80,
            "contending table at octet 9, bit 7: found 8, expected only granted channels",
        ),
        (lrsp("070001010002010cd090"), 56..59, "rivals at octet 7, bit 0: 0 is outside 1 to 7"),
        (
            lrsp("0700010100020120d090"),
            59..64,
            "rival_priority at octet 7, bit 3: 0 is outside 1 to 30",
        ),
        (
            lrsp("0700010100020120d000"),
            56..59,
            "rivals at octet 7, bit 0: found 1, expected 0, as no channel contends",
        ),
        (
            lrsp("0700010100020101d000"),
            59..64,
            "rival_priority at octet 7, bit 3: found 1, expected 0, as no channel contends",
        ),
        (
            lrsp("fffffffffffffffffffe"),
            0..3,
            "kind at octet 0, bit 0: found 7, expected 0, or the whole reject code",
        ),
        (
            beacon("c000000000000000000000000000"),
            0..2,
            "timing at octet 0, bit 0: 3 is outside 0 to 2",
        ),
        (
            beacon("1000000000000000000000000100"),
            96..107,
            "cyclic shift at octet 12, bit 0: 8 is outside 0 to 7",
        ),
        (
            beacon("180000000000000000000000a060"),
            96..107,
            "timing advance at octet 12, bit 0: 1283 is outside 0 to 1282",
        ),
        (beacon(""), 0..8, "timing at octet 0, bit 0: needs 1 octet, but the input has 0"),
        (ack(&[0; 4]), 16..40, "source at octet 2, bit 0: needs 5 octets, but the input has 4"),
        (ack(&[0; 7]), 40..56, "ACK at octet 5, bit 0: ends after 5 octets, but the input has 7"),
    ] {
        assert_eq!((error.bits(), error.to_string().as_str()), (Some(bits), text));
    }
    assert_eq!(
        format!("{:?}", ack(&[0xc0; 5])),
        r#"Error { field: "kind", bits: Some(0..2), kind: OutOfRange { value: 3, min: 0, max: 2 } }"#
    );
}

#[test]
fn a_grant_that_would_not_read_back_is_refused() {
    let mut out = [0xa5; 10];
    let mut refusal = |response: Lrsp| cause(response.encode(n(7), &mut out));
    assert_eq!(refusal(grant(table([1, 8]), None)), "grant table: 8 is outside 1 to 7");
    assert_eq!(
        refusal(grant(table([1]), Some(table([1, 2])))),
        "contending table: found 2, expected only granted channels"
    );
    assert_eq!(
        refusal(grant(table([1]), Some(table([])))),
        "contending table: rivals need a channel to contend for"
    );
    assert_eq!(out, [0xa5; 10]);
}

#[test]
fn an_error_names_the_first_fault_at_its_own_position() {
    let fault = |error: sidelink::Error| (error.field(), error.bits().unwrap().start);
    assert_eq!(fault(Ack::decode(&[0x40]).unwrap_err()), ("kind", 0));
    assert_eq!(fault(Data::decode(&[]).unwrap_err()), ("release", 0));
    assert_eq!(fault(Data::decode(&[0x01, 0x00]).unwrap_err()), ("content", 8));
    // Timing 3, and then a timing advance of 2047.
    let beacon = [0xd8, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xe0];
    assert_eq!(fault(Beacon::decode(&beacon).unwrap_err()), ("timing", 0));
}
