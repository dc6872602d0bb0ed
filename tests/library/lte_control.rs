//! LTE SCIs, DCIs and MIBs (TS 36.212 §5.3.3.1.9, §5.4.3.1; TS 36.331 §6.5.2).

use std::collections::BTreeSet;

use sidelink::Priority;
use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::dci5a::{self, Dci5a, Sps};
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::{Reservation, Sci1, TransmissionFormat};
use sidelink::lte::*;

use crate::{bits, cause, n, written};

const BANDWIDTHS: [Bandwidth; 6] = {
    use Bandwidth::*;
    [Prb6, Prb15, Prb25, Prb50, Prb75, Prb100]
};

fn allocation(start: u8, length: u8) -> Allocation {
    Allocation::new(start, length).unwrap()
}

fn blocks(hopping: Option<u32>, start: u8, length: u8) -> ResourceBlocks {
    ResourceBlocks { hopping: hopping.map(n), allocation: allocation(start, length) }
}

#[test]
fn every_allocation_has_the_riv_of_the_formula_and_no_other_riv_decodes() {
    for total in 1..=110u8 {
        let all = u16::from(total);
        let mut rivs = BTreeSet::new();
        for (start, length) in (1..=all).flat_map(|l| (0..=all - l).map(move |s| (s, l))) {
            let riv = match length - 1 <= all / 2 {
                true => all * (length - 1) + start,
                false => all * (all - length + 1) + (all - 1 - start),
            };
            let decoded = Allocation::from_riv(riv, total).unwrap();
            assert_eq!((decoded.start().into(), decoded.length().into()), (start, length));
            assert_eq!(decoded.riv(total), Ok(riv));
            rivs.insert(riv);
        }
        let count = rivs.len() as u16;
        assert_eq!(rivs.last(), Some(&(count - 1)));
        assert!(
            (count..8192).chain([u16::MAX]).all(|riv| Allocation::from_riv(riv, total).is_err())
        );
    }
}

#[test]
fn an_impossible_allocation_is_refused_with_its_cause() {
    assert_eq!(cause(Allocation::from_riv(15, 5)), "RIV: 15 is outside 0 to 14");
    assert_eq!(cause(Allocation::from_riv(0, 0)), "total: 0 is outside 1 to 110");
    assert_eq!(cause(allocation(0, 1).riv(111)), "total: 111 is outside 1 to 110");
    assert_eq!(cause(Allocation::new(0, 0)), "allocation length: 0 is outside 1 to 110");
    assert_eq!(cause(Allocation::new(101, 10)), "allocation start: 101 is outside 0 to 100");
    assert_eq!(cause(allocation(0, 6).riv(5)), "allocation length: 6 is outside 1 to 5");
    assert_eq!(cause(allocation(4, 2).riv(5)), "allocation start: 4 is outside 0 to 3");
}

#[test]
fn there_are_six_bandwidths() {
    let known = (0..=u8::MAX).filter_map(|prb| Some((prb, Bandwidth::from_prb(prb).ok()?)));
    assert!(known.eq([6, 15, 25, 50, 75, 100].into_iter().zip(BANDWIDTHS)));
    assert_eq!(BANDWIDTHS.map(Bandwidth::prb), [6, 15, 25, 50, 75, 100]);
    assert_eq!(
        cause(Bandwidth::from_prb(7)),
        "sl-Bandwidth: found 7, expected 6, 15, 25, 50, 75 or 100"
    );
    assert_eq!(BANDWIDTHS.map(Sci0::bit_len), [37, 39, 41, 43, 44, 45]);
    assert_eq!(BANDWIDTHS.map(dci5::Config::new).map(Dci5::bit_len), [20, 22, 24, 26, 27, 28]);
}

#[test]
fn hopping_takes_the_top_bits_of_every_assignment() {
    for (bandwidth, (width, riv_width)) in
        BANDWIDTHS.into_iter().zip([(5, 4), (7, 6), (9, 8), (11, 9), (12, 10), (13, 11)])
    {
        for assignment in 0..1u16 << width {
            let blocks = ResourceBlocks::from_assignment(true, assignment, bandwidth).unwrap();
            assert_eq!(blocks.hopping, Some(n((assignment >> riv_width).into())));
            assert_eq!(blocks.allocation.riv(bandwidth.prb()), Ok(assignment % (1 << riv_width)));
            assert_eq!(blocks.assignment(bandwidth), Ok(assignment));
        }
        assert_eq!(
            cause(ResourceBlocks::from_assignment(true, 1 << width, bandwidth)),
            format!(
                "Resource block assignment: {} is outside 0 to {}",
                1 << width,
                (1 << width) - 1
            )
        );
    }
    let refusal = |blocks: ResourceBlocks| cause(blocks.assignment(Bandwidth::Prb25));
    assert_eq!(refusal(blocks(Some(2), 0, 1)), "Hopping bits: 2 is outside 0 to 1");
    assert_eq!(refusal(blocks(Some(0), 6, 11)), "RIV with hopping: 256 is outside 0 to 255");
    assert_eq!(refusal(blocks(None, 25, 1)), "allocation start: 25 is outside 0 to 24");
}

#[test]
fn sci0_has_its_fields_in_order() {
    for (bandwidth, resource_blocks, head) in [
        (Bandwidth::Prb6, blocks(None, 1, 2), "0 00111"),
        (Bandwidth::Prb25, blocks(Some(1), 3, 5), "1 1 01100111"),
        (Bandwidth::Prb50, blocks(Some(2), 10, 10), "1 10 111001100"),
        (Bandwidth::Prb100, blocks(None, 49, 51), "0 1001110111001"),
    ] {
        let sci = Sci0 {
            resource_blocks,
            time_resource_pattern: n(36),
            mcs: n(10),
            timing_advance: n(1025),
            destination: 171,
        };
        let pdu = bits(&format!("{head} 0100100 01010 10000000001 10101011"));
        assert_eq!(Sci0::decode(&pdu, bandwidth), Ok(sci));
        assert_eq!(written(|out| sci.encode(bandwidth, out)), Ok(pdu));
    }
}

#[test]
fn a_decoding_error_has_its_field_and_its_bits() {
    let error = Sci0::decode(&bits("0 10101 0000000 00000 00000000000 00000000"), Bandwidth::Prb6)
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "Resource block assignment at octet 0, bit 1: 21 is outside 0 to 20"
    );
    assert_eq!(error.bits(), Some(1..6));

    let error = Sci0::decode(&[0; 5], Bandwidth::Prb50).unwrap_err();
    assert_eq!(
        error.to_string(),
        "Group destination ID at octet 4, bit 3: needs 6 octets, but the input has 5"
    );
    assert_eq!(error.bits(), Some(35..43));

    let error = Sci0::decode(&[0; 7], Bandwidth::Prb6).unwrap_err();
    assert_eq!(
        error.to_string(),
        "SCI 0 at octet 5, bit 0: ends after 5 octets, but the input has 7"
    );
    assert_eq!(error.bits(), Some(40..56));
    assert_eq!(Sci1::decode(&[0; 3], n(5)).unwrap_err().bits(), Some(22..32));
}

#[test]
fn sci1_has_its_fields_in_order_in_every_pool() {
    for (subchannels, riv) in [
        (1, ""),
        (3, "010"),
        (5, "0100"),
        (8, "000111"),
        (10, "001001"),
        (15, "0001110"),
        (20, "00010011"),
    ] {
        let sci = Sci1 {
            pppp: n(7),
            reservation: n(11),
            allocation: allocation(subchannels as u8 - 1, 1),
            time_gap: n(9),
            mcs: n(29),
            retransmission: false,
            transmission_format: TransmissionFormat::RateMatching,
        };
        let pdu = bits(&format!("110 1011 {riv} 1001 11101 0 1 {}", "0".repeat(14 - riv.len())));
        assert_eq!(Sci1::decode(&pdu, n(subchannels)), Ok(sci));
        assert_eq!(written(|out| sci.encode(n(subchannels), out)), Ok(pdu));
    }
    assert_eq!(Sci1::bit_len(), 32);
    assert_eq!(
        cause(Sci1::decode(&[0x1a, 0, 0, 0], n(5))),
        "Resource reservation at octet 0, bit 3: 13 is outside 0 to 12"
    );
    assert_eq!(
        cause(Sci1::decode(&[0x01, 0xe0, 0, 0], n(5))),
        "Frequency resource location at octet 0, bit 7: 15 is outside 0 to 14"
    );
}

#[test]
fn reservation_codes_are_the_intervals_of_the_table() {
    let intervals = [100, 200, 300, 400, 500, 600, 700, 800, 900, 1000, 50, 20];
    assert_eq!((Reservation::NONE.get(), Reservation::NONE.interval_ms()), (0, None));
    for interval in 0..=2000 {
        let code =
            intervals.iter().position(|&known| known == interval).map(|place| n(place as u32 + 1));
        assert_eq!(Reservation::from_interval_ms(interval).ok(), code);
        assert_eq!(code.and_then(Reservation::interval_ms), code.and(Some(interval)));
    }
    assert_eq!(
        cause(Reservation::from_interval_ms(150)),
        "Resource reservation: found 150, expected 20, 50, or 100 to 1000 ms in steps of 100"
    );
}

#[test]
fn priorities_map_to_pppps() {
    let even = PpppMap::even();
    let pppps: String = Priority::all().map(|priority| even.pppp(priority).to_string()).collect();
    assert_eq!(pppps, "111122223333444555566667777888");
    assert_eq!(even.best_priority(n(5)), Some(n(16)));

    let mut pppps = [n(8); Priority::LEVELS];
    pppps[2] = n(1);
    let custom = PpppMap::new(pppps);
    assert_eq!([2, 3].map(|priority| custom.pppp(n(priority)).get()), [8, 1]);
    assert_eq!([1, 2].map(|pppp| custom.best_priority(n(pppp))), [Some(n(3)), None]);
}

#[test]
fn dci5_is_padded_with_zeros_that_a_receiver_ignores() {
    let dci = Dci5 {
        pscch_resource: n(42),
        tpc: true,
        resource_blocks: blocks(None, 3, 5),
        time_resource_pattern: n(85),
    };
    let mut config = dci5::Config::new(Bandwidth::Prb25);
    for (padded_bits, padding) in [(0, 0), (23, 0), (24, 0), (25, 1), (40, 16)] {
        config.padded_bits = padded_bits;
        let pdu =
            |digit: &str| bits(&format!("101010 1 0 001100111 1010101 {}", digit.repeat(padding)));
        assert_eq!(Dci5::bit_len(config), 24 + padding);
        assert_eq!(written(|out| dci.encode(config, out)), Ok(pdu("0")));
        assert_eq!(Dci5::decode(&pdu("1"), config), Ok(dci));
    }
}

fn dci5a_config(subchannels: u32, tdd: bool, sps: bool) -> dci5a::Config {
    let mut config = dci5a::Config::new(n(subchannels));
    (config.tdd, config.sps) = (tdd, sps);
    config
}

fn dci5a(config: dci5a::Config) -> Dci5a {
    Dci5a {
        carrier: n(6),
        lowest_subchannel: n(4),
        allocation: allocation(2, 1),
        time_gap: n(9),
        sl_index: config.tdd.then_some(n(2)),
        sps: config.sps.then_some(Sps { index: n(3), activate: false }),
    }
}

#[test]
fn dci5a_has_the_fields_of_its_configuration() {
    for (tdd, sps, tail) in
        [(false, false, ""), (true, false, "10"), (false, true, "0110"), (true, true, "100110")]
    {
        let mut config = dci5a_config(5, tdd, sps);
        let pdu = bits(&format!("110 100 0010 1001 {tail}"));
        assert_eq!(Dci5a::bit_len(config), 14 + tail.len());
        assert_eq!(Dci5a::decode(&pdu, config), Ok(dci5a(config)));
        assert_eq!(written(|out| dci5a(config).encode(config, out)), Ok(pdu));
        config.padded_bits = 27;
        assert_eq!(Dci5a::bit_len(config), 27);
    }
    let sizes = [1, 3, 5, 8, 10, 15, 20].map(|count| Dci5a::bit_len(dci5a::Config::new(n(count))));
    assert_eq!(sizes, [7, 12, 14, 16, 17, 18, 20]);
}

#[test]
fn dci5a_refuses_what_its_configuration_cannot_send() {
    let plain = dci5a_config(5, false, false);
    let refusal = |dci: Dci5a, config| cause(written(|out| dci.encode(config, out)));
    assert_eq!(
        refusal(dci5a(plain), dci5a_config(5, true, false)),
        "SL index: the configuration needs this field"
    );
    assert_eq!(
        refusal(dci5a(dci5a_config(5, false, true)), plain),
        "SL SPS configuration index: the configuration has no such field"
    );
    assert_eq!(
        refusal(dci5a(plain), dci5a_config(4, false, false)),
        "Lowest index of the subchannel allocation: 4 is outside 0 to 3"
    );
    assert_eq!(Dci5a::decode(&bits("000 101 0000 0000"), plain).unwrap_err().bits(), Some(3..6));
}

#[test]
fn a_mib_keeps_its_reserved_bits() {
    for (variant, tdd_config, tdd, reserved, tail) in [
        (Variant::ProSe, None, "000", 0x4_0183, "100 00000001 10000011"),
        (Variant::V2x, Some(n(0)), "001", 0x500_0281, "101 00000000 00000010 10000001"),
        (Variant::V2x, Some(n(6)), "111", 0, "000 00000000 00000000 00000000"),
    ] {
        let mib = Mib {
            bandwidth: Bandwidth::Prb50,
            tdd_config,
            direct_frame: n(677),
            direct_subframe: n(9),
            in_coverage: true,
            reserved: n(reserved),
        };
        let pdu = bits(&format!("011 {tdd} 1010100101 1001 1 {tail}"));
        assert_eq!(Mib::bit_len(variant), 8 * pdu.len());
        assert_eq!(Mib::decode(&pdu, variant), Ok(mib));
        assert_eq!(written(|out| mib.encode(variant, out)), Ok(pdu));
    }
    let bandwidth =
        |code: u8| Mib::decode(&[code << 5, 0, 0, 0, 0], Variant::ProSe).unwrap().bandwidth;
    assert_eq!([0, 1, 2, 3, 4, 5].map(bandwidth), BANDWIDTHS);
}

#[test]
fn a_mib_refuses_undefined_values() {
    let refusal = |pdu: &[u8]| cause(Mib::decode(pdu, Variant::ProSe));
    assert_eq!(refusal(&[0xc0, 0, 0, 0, 0]), "sl-Bandwidth at octet 0, bit 0: 6 is outside 0 to 5");
    assert_eq!(
        refusal(&[0, 0, 0xa0, 0, 0]),
        "directSubframeNumber at octet 2, bit 0: 10 is outside 0 to 9"
    );
    assert_eq!(Mib::decode(&[0; 6], Variant::ProSe).unwrap_err().field(), "MIB-SL");
    assert_eq!(Mib::decode(&[0; 7], Variant::V2x).unwrap_err().field(), "MIB-SL-V2X");

    let mut mib = Mib::decode(&[0, 0, 0x07, 0xff, 0xff], Variant::ProSe).unwrap();
    assert_eq!(written(|out| mib.encode(Variant::ProSe, out)), Ok(vec![0, 0, 0x07, 0xff, 0xff]));
    mib.reserved = n(1 << 19);
    assert_eq!(
        cause(written(|out| mib.encode(Variant::ProSe, out))),
        "reserved: 524288 is outside 0 to 524287"
    );
}
