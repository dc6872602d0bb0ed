//! The transmitter's bits, and the receiver on the same bits.

use sidelink::phy::DataWorkspace;

use super::super::plain::{gold, pack};
use super::super::vectors::Row;
use super::{Transmission, encode, soft_bits};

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
        assert!(decoded.is_err() || decoded == Ok(&pack(&block)));
    }
}
