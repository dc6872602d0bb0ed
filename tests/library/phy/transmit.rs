//! Sizes, refusals, and the transmitter against the plain one.

use rand::SeedableRng;
use rand_pcg::Pcg64;
use sidelink::ErrorKind;
use sidelink::phy::{Chain, CyclicPrefix, Stage};

use super::Case;
use super::plain::{self, pack};

#[test]
fn every_length_matches_the_plain_chain() {
    let mut rng = Pcg64::seed_from_u64(2);
    let repeated = (32..=240).map(|bits| Case::d2d(bits, 864));
    let cases = Case::standard().into_iter().chain(Case::shortest()).chain(repeated);
    for case in cases.chain([Case::d2d(32, 4608), Case::d2d(240, 4608)]) {
        let payload = case.random_payload(&mut rng);
        let block = plain::attach_crc(&payload);
        let streams = plain::convolve(&block);
        let selected = plain::rate_match(&streams, case.coded_bits);
        for (stage, expected) in [
            (Stage::Crc, block),
            (Stage::Convolution, streams),
            (Stage::Interleaving, plain::interleave(&selected, case.symbols)),
            (Stage::RateMatching, selected),
            (Stage::Scrambling, case.plain().encode(&payload)),
        ] {
            let mut out = [0xa5; 600];
            let len = case.chain.encode_stage(stage, &pack(&payload), &mut out).unwrap();
            assert_eq!(out[..len], pack(&expected), "{stage:?} of {:?}", case.chain);
            assert!(out[len..].iter().all(|&octet| octet == 0xa5));
        }
    }
}

#[test]
fn sizes_are_the_standard_s() {
    for Case { chain, payload_bits, coded_bits, symbols, .. } in Case::standard() {
        assert_eq!((chain.payload_bits(), chain.coded_bits()), (payload_bits, coded_bits));
        assert_eq!(chain.encoded_len(), coded_bits / 8);
        assert_eq!(chain.sent_bits(), coded_bits - coded_bits / symbols);
        assert_eq!(chain.with_last_symbol().sent_bits(), coded_bits);
    }
    assert_eq!(Case::d2d(176, 576).chain.sent_bits(), 576);
    assert_eq!((Chain::MAX_PAYLOAD_BITS, Chain::MAX_CODED_BITS), (240, 4608));
}

#[test]
fn impossible_sizes_are_refused() {
    for (chain, message) in [
        (Chain::sci0(36, CyclicPrefix::Normal), "payload bits: 36 is outside 37 to 45"),
        (Chain::sci0(46, CyclicPrefix::Extended), "payload bits: 46 is outside 37 to 45"),
        (Chain::d2d(31, 480), "payload bits: 31 is outside 32 to 240"),
        (Chain::d2d(241, 960), "payload bits: 241 is outside 32 to 240"),
        (Chain::d2d(33, 96), "coded bits: 96 is outside 192 to 4608"),
        (Chain::d2d(40, 4704), "coded bits: 4704 is outside 192 to 4608"),
        (Chain::d2d(40, 504), "coded bits: found 504, expected a multiple of 96"),
    ] {
        assert_eq!(chain.unwrap_err().to_string(), message);
    }
}

#[test]
fn a_wrong_payload_is_refused() {
    let chain = Chain::sci0(43, CyclicPrefix::Normal).unwrap();
    for (payload, field, bits, kind) in [
        (&[0; 4][..], "payload", 32..48, ErrorKind::Truncated { needed: 6, available: 4 }),
        (&[0; 7], "payload", 48..56, ErrorKind::TooLong { expected: 6, available: 7 }),
        (
            &[0, 0, 0, 0, 0, 0x30],
            "fill",
            43..48,
            ErrorKind::OutOfRange { value: 16, min: 0, max: 0 },
        ),
    ] {
        let mut out = [0xa5; 36];
        let error = chain.encode(payload, &mut out).unwrap_err();
        assert_eq!((error.field(), error.bits(), error.kind()), (field, Some(bits), kind));
        assert_eq!(chain.encode_stage(Stage::Crc, payload, &mut out), Err(error));
        assert_eq!(chain.n_id_x(payload), Err(error));
        assert_eq!(out, [0xa5; 36]);
    }
}

#[test]
fn a_short_buffer_is_left_alone() {
    let mut out = [0xa5; 59];
    let error = Chain::sci1().encode(&[0; 4], &mut out).unwrap_err();
    assert_eq!(error.to_string(), "coded bits: needs 60 octets, but the buffer has 59");
    assert_eq!(Chain::sci1().encode_stage(Stage::RateMatching, &[0; 4], &mut out), Err(error));
    assert_eq!(out, [0xa5; 59]);
}
