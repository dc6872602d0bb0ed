//! The receiver against the plain one, at the edges of its arithmetic, and on wrong input.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use sidelink::ErrorKind;
use sidelink::phy::{Chain, Workspace};

use super::Case;
use super::plain::pack;

/// `bits` as ±`amplitude`, in white noise of that many `deviations`.
fn received(bits: &[bool], amplitude: f64, deviations: f64, rng: &mut Pcg64) -> Vec<i8> {
    let soft = |&bit: &bool| {
        let noise = deviations * rng.sample::<f64, _>(StandardNormal);
        (amplitude * (if bit { -1.0 } else { 1.0 } + noise)).round() as i8
    };
    bits.iter().map(soft).collect()
}

fn decode(chain: &Chain, soft: &[i8]) -> Option<Vec<u8>> {
    chain.decode(soft, &mut Workspace::new()).ok().map(|decoded| decoded.payload.to_vec())
}

/// Near the threshold a slip anywhere changes which blocks get through. An amplitude of 1 makes
/// ties, and one of 1000 makes the largest metrics.
#[test]
fn the_same_blocks_get_through_as_with_the_plain_receiver() {
    let mut rng = Pcg64::seed_from_u64(3);
    let d2d = [(32, 96), (32, 576), (33, 4608), (81, 384), (150, 2880), (240, 768)];
    let (mut passed, mut failed) = (0, 0);
    for case in Case::standard().into_iter().take(8).chain(d2d.map(|(a, e)| Case::d2d(a, e))) {
        let (plain, sent) = (case.plain(), case.chain.sent_bits());
        let deviations = 0.63 * (sent as f64 / (case.payload_bits + 16) as f64).sqrt();
        for amplitude in [1.0, 20.0, 1000.0].repeat(8) {
            let bits = plain.encode(&case.random_payload(&mut rng));
            let soft = received(&bits, amplitude, deviations, &mut rng);
            let expected = plain.decode(&soft[..sent]).map(|payload| pack(&payload));
            assert_eq!(decode(&case.chain, &soft), expected, "{:?}", case.chain);
            *(if expected.is_some() { &mut passed } else { &mut failed }) += 1;
        }
    }
    assert!(passed > 100 && failed > 50, "{passed} passed and {failed} failed");
}

#[test]
fn it_finds_what_an_exhaustive_search_finds() {
    let mut rng = Pcg64::seed_from_u64(4);
    let case = &Case::standard()[0];
    let plain = case.plain();
    for _ in 0..16 {
        let soft = received(&plain.encode(&case.random_payload(&mut rng)), 16.0, 2.0, &mut rng);
        let expected = plain.decode_exhaustively(&soft).map(|payload| pack(&payload));
        assert_eq!(decode(&case.chain.with_last_symbol(), &soft), expected);
    }
}

#[test]
fn clean_bits_decode_at_every_length_and_at_full_strength() {
    let mut rng = Pcg64::seed_from_u64(5);
    let repeated = [576, 672, 1152, 4608].map(|coded_bits| Case::d2d(32, coded_bits));
    let mut workspace = Workspace::new();
    for case in Case::standard().into_iter().chain(Case::shortest()).chain(repeated) {
        let payload = case.random_payload(&mut rng);
        let bits = case.plain().encode(&payload);
        let soft = received(&bits, 1000.0, 0.0, &mut rng);
        assert_eq!(decode(&case.chain.with_last_symbol(), &soft), Some(pack(&payload)));
        let hard = case.chain.decode_hard(&pack(&bits[..case.chain.sent_bits()]), &mut workspace);
        assert_eq!(hard.map(|decoded| decoded.payload), Ok(&pack(&payload)[..]));
    }
}

#[test]
fn silence_is_not_a_block_of_zeros() {
    for case in Case::standard() {
        assert_eq!(decode(&case.chain, &vec![0; case.coded_bits]), None);
        let zeros = vec![false; case.payload_bits];
        let soft = received(&case.plain().encode(&zeros), 1.0, 0.0, &mut Pcg64::seed_from_u64(0));
        assert_eq!(decode(&case.chain, &soft), Some(pack(&zeros)));
    }
}

#[test]
fn a_failed_crc_covers_the_sent_bits() {
    let (chain, mut workspace) = (Chain::sci1(), Workspace::new());
    let error = chain.decode(&[0; 480], &mut workspace).unwrap_err();
    assert_eq!((error.field(), error.bits()), ("CRC", Some(0..8 * 432)));
    let error = chain.decode_hard(&[0x55; 60], &mut workspace).unwrap_err();
    assert_eq!((error.field(), error.bits()), ("CRC", Some(0..432)));
    assert_eq!(error.kind(), ErrorKind::FailedCrc);
}

#[test]
fn a_wrong_length_is_refused() {
    let (chain, mut workspace) = (Chain::sci1(), Workspace::new());
    for (len, kind) in [
        (431, ErrorKind::Truncated { needed: 432, available: 431 }),
        (433, ErrorKind::Truncated { needed: 480, available: 433 }),
        (481, ErrorKind::TooLong { expected: 480, available: 481 }),
    ] {
        let error = chain.decode(&vec![1; len], &mut workspace).unwrap_err();
        assert_eq!((error.field(), error.kind()), ("soft bits", kind));
    }
    let error = chain.with_last_symbol().decode_hard(&[0; 54], &mut workspace).unwrap_err();
    let message = "coded bits at octet 54, bit 0: needs 60 octets, but the input has 54";
    assert_eq!(error.to_string(), message);
}

#[test]
fn the_workspace_has_its_stated_size() {
    assert_eq!(size_of::<Workspace>(), 4000);
    assert_eq!(format!("{:?}", Workspace::new()), "Workspace");
}
