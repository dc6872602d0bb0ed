//! The transmitter's bits, and the receiver on the same bits.

use std::collections::HashSet;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use sidelink::phy::{DataChain, DataWorkspace};

use super::super::plain::{gold, pack, unpack};
use super::super::vectors::Row;
use super::{Transmission, encode, random_block, soft_bits};
use crate::cause;

fn fnv1a(bytes: &[u8]) -> u64 {
    let mix = |hash: u64, &octet: &u8| (hash ^ u64::from(octet)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, mix)
}

#[test]
fn the_bits_are_those_of_srsran() {
    let rows = Row::all(include_str!("../../../../vectors/phy/data.csv"));
    assert_eq!(rows.len(), 21);
    let mut workspace = DataWorkspace::new();
    for row in rows {
        let number = |key: &str| row.0[key].parse::<usize>().unwrap();
        let sent = Transmission {
            mcs: number("mcs") as u8,
            rate_matching: number("transmission_format") == 1,
            retransmission: number("retransmission") == 1,
            prbs: number("prbs") as u8,
            n_id_x: number("n_id_x") as u16,
            subframe: number("subframe") as u8,
        };
        let chain = sent.chain();
        assert_eq!(
            (chain.block_bits(), chain.sent_bits()),
            (number("block_bits"), number("sent_bits"))
        );
        let block = gold(u32::from(sent.n_id_x) + 1, chain.block_bits());
        let coded = encode(&chain, &pack(&block), &mut workspace);
        assert_eq!(coded[..16], row.bytes("start"), "{sent:?}");
        assert_eq!(format!("{:016x}", fnv1a(&coded)), row.0["fnv1a"], "{sent:?}");
        assert_eq!(pack(&sent.encode(&block)), coded, "{sent:?}");

        let decoded = chain.decode(&soft_bits(&coded, 30), &mut workspace);
        assert_eq!(decoded.ok(), (number("decodes") == 1).then_some(&pack(&block)[..]), "{sent:?}");
    }
}

/// Each size has its own interleaver, NULL bits and windows.
#[test]
fn every_size_of_code_block_matches_the_plain_chain_and_decodes() {
    let (mut rng, mut workspace) = (Pcg64::seed_from_u64(1), DataWorkspace::new());
    let mut sizes = HashSet::new();
    // Those that fit come first, since the others may not decode even from both transmissions.
    let (fitting, too_large): (Vec<_>, Vec<_>) =
        Transmission::all().partition(|sent| sent.chain().fits());
    for first in fitting.into_iter().chain(too_large) {
        let len = first.chain().block_bits() + 24;
        let size = if len <= 6144 { len } else { len / len.div_ceil(6120) + 24 };
        if !sizes.insert(size) {
            continue;
        }
        let block = random_block(&first.chain(), &mut rng);
        let [soft, other_soft] = [first, first.again()].map(|sent| {
            let coded = encode(&sent.chain(), &block, &mut workspace);
            assert_eq!(coded, pack(&sent.encode(&unpack(&block, 8 * block.len()))), "{sent:?}");
            soft_bits(&coded, 20)
        });
        let other = first.again().chain();
        let decoded = first.chain().decode_combined(&soft, &other, &other_soft, &mut workspace);
        if first.chain().fits() || decoded.is_ok() {
            assert_eq!(decoded, Ok(&block[..]), "{first:?}");
        }
    }
    assert_eq!(sizes.len(), 123);
}

#[test]
fn the_largest_block_matches_the_plain_chain_and_decodes() {
    let first = Transmission { rate_matching: true, ..Transmission::new(31, 100) };
    let (chain, other, mut workspace) =
        (first.chain(), first.again().chain(), DataWorkspace::new());
    assert_eq!(
        (chain.block_bits(), chain.sent_bits()),
        (DataChain::MAX_BLOCK_BITS, DataChain::MAX_SENT_BITS)
    );
    let block = random_block(&chain, &mut Pcg64::seed_from_u64(2));
    let coded = [chain, other].map(|chain| encode(&chain, &block, &mut workspace));
    assert_eq!(coded[0], pack(&first.encode(&unpack(&block, chain.block_bits()))));
    let [soft, other_soft] = coded.map(|coded| soft_bits(&coded, 127));
    assert_eq!(chain.decode_combined(&soft, &other, &other_soft, &mut workspace), Ok(&block[..]));
}

#[test]
fn a_wrong_block_or_a_short_buffer_is_refused_and_nothing_written() {
    let (chain, mut out, mut workspace) =
        (Transmission::new(4, 3).chain(), [0xa5; 82], DataWorkspace::new());
    let mut refusal =
        |block: &[u8], room| cause(chain.encode(block, &mut out[..room], &mut workspace));
    assert_eq!(
        refusal(&[0; 25], 81),
        "transport block at octet 25, bit 0: needs 26 octets, but the input has 25"
    );
    assert_eq!(
        refusal(&[0; 27], 81),
        "transport block at octet 26, bit 0: ends after 26 octets, but the input has 27"
    );
    assert_eq!(refusal(&[0; 26], 80), "coded bits: needs 81 octets, but the buffer has 80");
    assert_eq!(out, [0xa5; _]);
    assert_eq!((chain.encode(&[0; 26], &mut out, &mut workspace), out[81]), (Ok(81), 0xa5));
}
