//! Every way in which a context and its PDU travel.

use super::build::*;
use super::{assert_says, column, decode, pdus};

/// Asserts that both radios' frames come through `wrap`, which is given a UDP payload.
#[track_caller]
fn assert_carries(link_type: u32, wrap: impl Fn(&[u8]) -> Vec<u8>) {
    let frames = [started("mac-lte", &lte()), b"other".to_vec(), started("mac-nr", &nr())];
    let decoded = decode(&[], pcap(link_type, &frames.map(|payload| wrap(&payload))));
    assert_says(&decoded, 0, "1 other protocol");
    assert_eq!(column(&decoded, "format"), ["lte-ul-sch", "nr-ul-sch"]);
    assert_eq!(column(&decoded, "frame"), [1, 3]);
    assert_eq!(pdus(&decoded), [LTE_PDU, NR_PDU]);
}

#[test]
fn udp_header_under_any_private_link_type() {
    for link_type in [147, 149, 162] {
        assert_carries(link_type, |payload| udp(0xdead, payload));
    }
}

#[test]
fn ethernet_with_vlans_and_a_trailer() {
    for tags in ["", "8100 0005", "88a8 0001 8100 0005"] {
        assert_carries(1, |payload| {
            let frame = ethernet(&format!("{tags} 0800"), &ipv4(&udp(9999, payload)));
            [frame, vec![0xee; 4]].concat()
        });
    }
    assert_carries(1, |payload| ethernet("86dd", &ipv6(&udp(5847, payload))));
}

#[test]
fn linux_cooked_and_loopback() {
    for (link_type, header) in [
        (113, "0000 0304 0006 0000000000000000 0800"),
        (276, "0800 0000 00000001 0304 00 06 0000000000000000"),
        (0, "02000000"),
        (108, "00000002"),
    ] {
        assert_carries(link_type, |payload| [hex(header), ipv4(&udp(1, payload))].concat());
    }
    assert_carries(0, |payload| [hex("1e000000"), ipv6(&udp(53, payload))].concat());
}

#[test]
fn raw_ip() {
    for link_type in [101, 228] {
        assert_carries(link_type, |payload| ipv4(&udp(9999, payload)));
    }
    for link_type in [101, 229] {
        assert_carries(link_type, |payload| ipv6(&udp(4729, payload)));
    }
}

#[test]
fn exported_pdu() {
    assert_carries(252, |payload| exported(12, "udp", &udp(0xdead, payload)));
    assert_carries(252, |payload| exported(13, "mac_nr_udp", payload));
    assert_carries(252, |payload| exported(14, "udp.port", payload));
    let frames = [
        [item(20, &[127, 0, 0, 1]), exported(12, "mac-lte-framed", &lte())].concat(),
        exported(12, "mac-nr-framed", &nr()),
        exported(12, "nas-5gs", &hex("7e0041")),
    ];
    let decoded = decode(&[], pcap(252, &frames));
    assert_says(&decoded, 0, "1 NAS");
    assert_eq!(pdus(&decoded), [LTE_PDU, NR_PDU]);
}

#[test]
fn bare_contexts_take_their_radio_from_the_link_type_or_the_user() {
    assert_eq!(column(&decode(&[], pcap(147, &[lte()])), "format"), ["lte-ul-sch"]);
    assert_eq!(column(&decode(&[], pcap(157, &[nr()])), "format"), ["nr-ul-sch"]);
    // srsRAN's LTE context is no NR context, but its NR context is an LTE one too.
    assert_eq!(column(&decode(&[], pcap(160, &[lte()])), "format"), ["lte-ul-sch"]);
    assert_says(&decode(&[], pcap(160, &[nr()])), 0, "needs --as");
    assert_eq!(pdus(&decode(&["--as", "nr-ul-sch"], pcap(160, &[nr()]))), [NR_PDU]);
}

#[test]
fn gsmtap_has_no_sdus() {
    // LCID 3 with L = 9 and no SDU, then padding.
    let context = hex("010003 043c15 01 3d23091f05");
    let headers = [
        (4729, "02040e00 00000000 00000000 00000000"),
        (4729, "02050f00 00000000 00000000 00000000 00000000"),
        (4729, "0300 0005 0400 0000 0002 0004 00000000 fffe"),
        (4729, "0300 0005 0400 0000 0002 0004 00000000 fffe 0000"),
        (4730, "0300 0002 0400 0000"),
    ];
    let frames =
        headers.map(|(port, header)| ipv4(&udp(port, &[&hex(header), &context[..]].concat())));
    let decoded = decode(&[], pcap(228, &frames));
    assert_eq!(decoded.status, 0, "{}", decoded.stdout);
    assert_eq!(column(&decoded, "sdus_omitted"), [true; 5]);
    assert_eq!(pdus(&decoded), ["3d23091f05"; 5]);

    let nr_frame = ipv4(&udp(4729, &[hex("0300 0003 0500 0000 fffe"), nr()].concat()));
    assert_eq!(column(&decode(&[], pcap(228, &[nr_frame])), "format"), ["nr-ul-sch"]);
    for (header, words) in [
        ("02040d00 00000000 00000000 00000000", "looks like an RRC capture"),
        ("02041200 00000000 00000000 00000000", "looks like a NAS capture"),
        ("02040100 00000000 00000000 00000000", "1 other protocol"),
        ("0300 0002 0401 0000", "looks like an RLC capture"),
        ("0300 0002 0503 0000", "looks like an RRC capture"),
        ("0300 0002 0404 0000", "looks like a NAS capture"),
    ] {
        assert_says(&decode(&[], pcap(228, &[ipv4(&udp(4729, &hex(header)))])), 0, words);
    }
}

#[test]
fn part_of_a_datagram_is_never_taken_for_a_pdu() {
    let mut short = udp(9999, &started("mac-lte", &lte()));
    short.pop();
    assert_says(&decode(&[], pcap(228, &[ipv4(&short)])), 1, "the UDP length is 39, but only 38");
}

#[test]
fn ip_fragments_are_put_together_in_any_order() {
    let datagram = udp(9999, &started("mac-lte", &lte()));
    let (head, tail) = datagram.split_at(32);
    let v4 = |part, flags_and_offset| {
        let mut packet = ipv4(part);
        packet[6..8].copy_from_slice(&hex(flags_and_offset));
        packet
    };
    let v6 = |part, offset_and_flags| {
        let mut packet =
            ipv6(&[&hex(&format!("1100 {offset_and_flags} 00000007"))[..], part].concat());
        packet[6] = 44;
        packet
    };
    let frames = [v4(head, "2000"), v6(tail, "0020"), v4(tail, "0004"), v6(head, "0001")];
    let decoded = decode(&[], pcap(101, &frames));
    assert_says(&decoded, 0, "2 IP fragment");
    assert_eq!(column(&decoded, "frame"), [3, 4]);
    assert_eq!(pdus(&decoded), [LTE_PDU; 2]);
    assert_says(&decode(&[], pcap(101, &frames[..2])), 1, "1 of the PDUs lack IP fragments");
}

#[test]
fn fraunhofer_framing_needs_the_format_named() {
    // The measurements start with the low byte of a float, which may be the payload tag or any other.
    let frames = [(1, 0x01), (1, 0x9a), (0, 0x02), (1, 0x01)].map(|(direction, first)| {
        let measurements = format!(
            "{first:02x}99c941 0000a0c2 000090c2 0000c8c2 80d3125f00000000 0000003f 0000f041 0500"
        );
        hex(&format!(
            "01{direction:02x}03 020046 030001 041b22 0701 0f00 {measurements} 01 {SL_SCH_PDU}"
        ))
    });
    assert_says(&decode(&[], pcap(147, &frames)), 0, "needs --as lte-sl-sch");
    assert_eq!(pdus(&decode(&["--as", "lte-sl-sch"], pcap(147, &frames))), [SL_SCH_PDU; 4]);
}

#[test]
fn a_pdu_that_happens_to_fit_the_fraunhofer_framing_stays_whole() {
    let pdu = format!("03{}01aa", "55".repeat(32));
    let frame = hex(&format!("010003 0f00 01 {pdu}"));
    assert_eq!(pdus(&decode(&[], pcap(147, &[frame]))), [pdu]);
}

#[test]
fn a_capture_with_nothing_to_decode_says_what_it_holds() {
    for (link_type, frame, words) in [
        (148, hex("074171"), "looks like a NAS capture"),
        (147, hex("7e004179"), "looks like a NAS capture"),
        (152, hex("00150033"), "1 NGAP"),
        (149, udp(0xbeef, b"rlc-lte\x04\x01"), "looks like an RLC capture"),
        (147, hex("010103 01 1f"), "only uplink and sidelink PDUs"),
        (147, hex(LTE_PDU), "needs --as"),
        (105, hex("8000"), "link type 105"),
    ] {
        let decoded = decode(&[], pcap(link_type, &[frame]));
        assert_says(&decoded, 0, words);
        assert_eq!(decoded.stdout, "");
    }
    assert_says(&decode(&[], pcap(149, &[])), 0, "no frames");
    assert_eq!(pdus(&decode(&["--as", "lte-ul-sch"], pcap(147, &[hex(LTE_PDU)]))), [LTE_PDU]);
}
