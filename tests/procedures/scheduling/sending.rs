//! The grid, the queue, and what a UE does with a grant.

use sidelink::d2d::Content;
use sidelink::lte::sci0::{Sci0, TimingAdvance};
use sidelink::lte::{Bandwidth, Mcs};
use sidelink::procedure::scheduling::{Channel, Enb, EnbConfig, Grid, Reception, Resources, Ue};
use sidelink::procedure::{Destination, Packet, PacketId};
use sidelink::{ErrorKind, Layer2Id};

use super::{Bench, Sent, dci, grid, group, level, standard};
use crate::refusal;

/// The destination of a PDU, and the first octet and the length of each of its packets.
fn contents(sci: &Sent, pdu: &Sent) -> (Destination, Vec<(u8, usize)>) {
    let heard = Reception::decode(&sci.bytes, &pdu.bytes, &grid()).unwrap();
    (heard.destination(), heard.packets().map(|(_, packet)| (packet[0], packet.len())).collect())
}

#[test]
fn a_grant_becomes_an_sci_and_a_pdu() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0xcc), 7, 2);
    bench.ue.handle_dci(&[0x02, 0x38, 0x40, 0x00]).unwrap();
    let [sci, pdu] = &bench.run_to(200)[..] else { panic!("one grant, one SCI, one PDU") };
    assert_eq!((sci.subframe, sci.transmission.channel), (40, Channel::Pscch));
    assert_eq!(const_hex::encode(&sci.bytes), "1c200a001980");
    assert_eq!(
        (pdu.subframe, pdu.transmission.channel, pdu.bytes.len()),
        (48, Channel::Pssch, 217)
    );
    assert_eq!(const_hex::encode(&pdu.bytes[..12]), "10112233aabb21021f070700");
    assert_eq!(pdu.transmission.resources, Resources(1));
}

#[test]
fn every_kind_of_destination_and_content_arrives_as_it_was_submitted() {
    let unicast = Destination::Unicast(Layer2Id::new(0x01_02ff).unwrap());
    for (destination, content, version, lcid) in [
        (unicast, Content::Mcx, 0x20, 2),
        (group(1), Content::User, 0x10, 1),
        (Destination::Broadcast, Content::Mcx, 0x10, 2),
    ] {
        let mut config = standard();
        config.timing_advance = TimingAdvance::new(77).unwrap();
        let mut bench = Bench::mode1(config);
        let mut packet = Packet::new(destination, level(5), &[9; 210]);
        packet.content = content;
        bench.ue.submit(packet).unwrap();
        bench.ue.poll_destinations().unwrap();
        bench.ue.handle_destinations_confirmed();
        bench.ue.handle_dci(&dci(10, 0)).unwrap();

        let sent = bench.run_to(80);
        assert_eq!((sent[1].bytes[0], sent[1].bytes[6]), (version, lcid));
        assert_eq!(
            Sci0::decode(&sent[0].bytes, Bandwidth::Prb50).unwrap().timing_advance.get(),
            77
        );
        let heard = Reception::decode(&sent[0].bytes, &sent[1].bytes, &grid()).unwrap();
        assert_eq!((heard.source().get(), heard.destination()), (0x11_2233, destination));
        assert!(heard.packets().eq([(content, packet.payload)]));
    }
}

#[test]
fn a_v2x_pdu_is_refused() {
    let pdu = [0x30, 0x11, 0x22, 0x33, 0xaa, 0xbb, 0xcc, 0x01, 0xde];
    let outcome = Reception::decode(&[0x1c, 0x20, 0x0a, 0x00, 0x19, 0x80], &pdu, &grid());
    assert_eq!(refusal(outcome), "V at octet 0, bit 0: 3 is outside 1 to 2");
}

#[test]
fn the_ue_serves_the_destination_of_its_most_urgent_packet_by_priority_and_age() {
    let mut bench = Bench::mode1(standard());
    for (to, priority, len) in
        [(0, 20, 50), (1, 9, 60), (0, 20, 51), (0, 3, 70), (0, 20, 52), (0, 30, 1)]
    {
        bench.submit(group(to), priority, len);
    }
    for (end, to, packets) in [
        (79, 0, vec![(3, 70), (20, 50), (20, 51)]),
        (159, 1, vec![(9, 60)]),
        (239, 0, vec![(20, 52), (30, 1)]),
    ] {
        bench.ue.handle_dci(&dci(10, 0)).unwrap();
        let sent = bench.run_to(end + 1);
        assert_eq!(contents(&sent[0], &sent[1]), (group(to), packets));
    }
}

#[test]
fn a_grant_is_for_the_first_period_that_starts_4_subframes_later() {
    for (received, start) in [(0, 40), (36, 40), (37, 80), (40, 80)] {
        let mut bench = Bench::mode1(standard());
        bench.submit(group(0), 1, 10);
        bench.run_to(received);
        bench.ue.handle_dci(&dci(10, 0)).unwrap();
        assert_eq!(bench.run_to(200)[0].subframe, start, "received in {received}");
    }
}

#[test]
fn a_grant_replaces_one_for_the_same_period_only() {
    let mut bench = Bench::mode1(standard());
    (0..3).for_each(|_| bench.submit(group(0), 1, 210));
    for (received, lane) in [(10, 1), (36, 2), (37, 3)] {
        bench.run_to(received);
        bench.ue.handle_dci(&dci(10, lane)).unwrap();
    }
    assert!(bench.run_to(400).iter().map(|sent| sent.subframe).eq([40, 50, 80, 91]));
}

#[test]
fn a_grant_whose_period_was_skipped_is_void() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 1, 10);
    bench.ue.handle_dci(&dci(10, 0)).unwrap();
    bench.now = 119;
    assert!(bench.run_to(300).is_empty());
}

#[test]
fn a_block_takes_four_subframes_of_the_time_resource_pattern() {
    // Rows of TS 36.213 Table 14.1.1.1.1-1, with b0 as the least significant bit.
    for (pattern, lanes, subframes) in [
        (7, 0b1000_0000, vec![55]),
        (8, 0b0000_0011, vec![48, 64]),
        (35, 0b1100_0000, vec![54, 70]),
        (36, 0b0000_1111, vec![48, 56, 64, 72]),
        (80, 0b1001_1100, vec![50, 58, 66, 74]),
        (106, 0b1111_1111, vec![48, 52, 56, 60, 64, 68, 72, 76]),
    ] {
        let mut bench = Bench::mode1(standard());
        (0..9).for_each(|_| bench.submit(group(0), 1, 210));
        bench.ue.handle_dci(&dci(11, pattern)).unwrap();
        let sent = bench.run_to(200);
        assert_eq!(sent[1..].iter().map(|sent| sent.subframe).collect::<Vec<_>>(), subframes);
        assert_eq!(sent[0].transmission.resources, Resources(lanes << 8 | lanes));
    }
}

#[test]
fn a_grant_that_cannot_be_followed_is_refused() {
    let mut bench = Bench::mode1(standard());
    let mut refused = |dci: &[u8]| refusal(bench.ue.handle_dci(dci));
    assert_eq!(refused(&dci(10, 107)), "Time resource pattern: 107 is outside 0 to 106");
    assert_eq!(refused(&[0x03, 0, 0, 0]), "Frequency hopping flag: the UE does not hop");
    let outcome = Bench::unconfigured(grid()).ue.handle_dci(&dci(10, 0));
    assert_eq!(refusal(outcome), "DCI 5: the UE is not in mode 1");
}

#[test]
fn a_short_buffer_loses_nothing() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 1, 10);
    bench.ue.handle_dci(&dci(10, 0)).unwrap();
    bench.ue.handle_subframe(48).unwrap();
    let mut out = [0; 217];
    for needed in [6, 217] {
        let error = bench.ue.poll_transmit(&mut bench.rng, &mut out[..needed - 1]).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::BufferTooSmall { needed, available: needed - 1 });
        assert_eq!(bench.ue.poll_transmit(&mut bench.rng, &mut out).unwrap().unwrap().len, needed);
    }
    assert_eq!(bench.ue.queued(), 0);
}

#[test]
fn a_packet_that_cannot_be_queued_is_reported() {
    let mut ue = Ue::<2, 300>::new(Layer2Id::MIN, grid()).unwrap();
    let mut submit = |priority, len| {
        let outcome = ue.submit(Packet::new(group(priority), level(priority), &vec![0; len]));
        outcome.map(PacketId::get).map_err(|error| error.to_string())
    };
    assert_eq!(submit(5, 0), Err("payload length: 0 is outside 1 to 210".into()));
    assert_eq!(submit(5, 211), Err("payload length: 211 is outside 1 to 210".into()));
    assert_eq!(submit(5, 210), Ok(0));
    assert_eq!(submit(4, 91), Err("payload queue: full, at its capacity of 300".into()));
    assert_eq!(submit(4, 90), Ok(1));
    assert_eq!(submit(1, 1), Err("packet queue: full, at its capacity of 2".into()));

    assert_eq!(ue.discard_below(level(5)), None);
    assert_eq!(ue.discard_below(level(1)).map(PacketId::get), Some(0));
    assert_eq!(ue.submit(Packet::new(group(1), level(1), &[0; 210])).map(PacketId::get), Ok(2));
}

#[test]
fn a_grid_has_the_transport_blocks_of_its_mcs() {
    // TS 36.213 Table 7.1.7.2.1-1: 1736 and 8760 bits at index 10; 56 and 152 at index 0.
    assert_eq!((grid().max_payload(), grid().max_block_len()), (217 - 7, 1095));
    assert_eq!(grid().resources(), Resources((1 << 40) - 1));
    assert_eq!(Grid::new(Bandwidth::Prb100, 5, 40).unwrap().resources(), Resources::ALL);

    let narrow = Grid::new(Bandwidth::Prb6, 4, 320).unwrap();
    let slow = narrow.with_mcs(Mcs::MIN, &[2, 4, 7, 11, 15, 19]).unwrap();
    assert_eq!((slow.max_payload(), slow.max_block_len()), (4, 19));
    for row in [&[2, 4, 7, 11, 15][..], &[2, 4, 7, 11, 19, 15], &[2, 4, 7, 7, 15, 19], &[40_000; 6]]
    {
        assert_eq!(narrow.with_mcs(Mcs::MIN, row).unwrap_err().field(), "transport block sizes");
    }
    assert_eq!(narrow.with_mcs(Mcs::MAX, &[20; 6]).unwrap_err().field(), "MCS");
}

#[test]
fn a_grid_that_lte_cannot_have_is_refused() {
    let refused = |width, period| refusal(Grid::new(Bandwidth::Prb25, width, period));
    assert_eq!(refused(5, 60), "SC period: found 60, expected 40, 80, 160 or 320");
    assert_eq!(refused(0, 40), "subchannel width: 0 is outside 1 to 25");
    assert_eq!(refused(27, 40), "subchannel width: 27 is outside 1 to 25");
    assert_eq!(refused(14, 40), "subchannel width: found 14, expected a product of 2s, 3s and 5s");
}

#[test]
fn an_id_that_would_reach_the_wrong_ues_is_refused() {
    assert_eq!(Ue::<2, 300>::new(Layer2Id::MAX, grid()).unwrap_err().field(), "id");
    let mut ue = Bench::mode1(standard()).ue;
    for id in [ue.id(), Layer2Id::MAX] {
        for to in [Destination::Unicast(id), Destination::Groupcast(id)] {
            let error = ue.submit(Packet::new(to, level(1), b"x")).unwrap_err();
            assert_eq!(error.field(), "destination");
        }
    }
    assert_eq!(ue.queued(), 0);
}

#[test]
fn a_subframe_count_that_wraps_is_refused() {
    let mut ue = Bench::mode1(standard()).ue;
    let mut enb: Enb = Enb::new(grid(), EnbConfig::new(standard().map)).unwrap();
    for (now, refused) in [(10_239, None), (10_239, None), (0, Some("subframe")), (10_240, None)] {
        for outcome in [ue.handle_subframe(now), enb.handle_subframe(now)] {
            assert_eq!(outcome.err().map(|error| error.field()), refused, "{now}");
        }
    }
}

#[test]
fn the_memory_of_a_cell_is_as_documented() {
    let sizes = [size_of::<Ue<8, 512>>(), size_of::<Ue>(), size_of::<Enb<8>>(), size_of::<Enb>()];
    assert!(
        sizes.iter().zip([1576, 3496, 1504, 11_360]).all(|(&size, most)| size <= most),
        "{sizes:?}"
    );
}
