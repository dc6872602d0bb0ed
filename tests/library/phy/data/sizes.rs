//! Sizes, against the tables of TS 36.213.

use sidelink::phy::DataChain;

use super::super::vectors::Row;
use super::{LEGAL_PRBS, Transmission};
use crate::cause;

/// I_TBS for each MCS (Tables 8.6.1-1 and 14.1.1-2).
const SIZE_INDICES: [u8; 32] = [
    0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 19, 20, 21, 22, 23,
    24, 25, 26, 30, 31, 33,
];

#[test]
fn every_chain_has_the_size_in_the_table() {
    let table = Row::all(include_str!("../../../../vectors/phy/tables/block_sizes.csv"));
    for sent in Transmission::all() {
        let index = SIZE_INDICES[usize::from(sent.mcs)].to_string();
        let row = table.iter().find(|row| row.0["i_tbs"] == index).unwrap();
        let prbs = usize::from(sent.prbs);
        let column = if sent.rate_matching { (prbs * 8 / 10).max(1) } else { prbs };
        let chain = sent.chain();
        assert_eq!(chain.block_bits().to_string(), row.0[&*column.to_string()], "{sent:?}");
        assert_eq!(chain.modulation().bits(), sent.modulation_bits(), "{sent:?}");
        assert_eq!(chain.sent_bits(), 9 * 12 * prbs * sent.modulation_bits(), "{sent:?}");
    }
}

#[test]
fn only_products_of_2_3_and_5_are_usable() {
    for prbs in 0..=u8::MAX {
        let usable = LEGAL_PRBS.into_iter().rfind(|&legal| legal <= prbs);
        assert_eq!(DataChain::usable_prbs(prbs), usable.unwrap_or(0));
        for rate_matching in [false, true] {
            let chain = Transmission { rate_matching, ..Transmission::new(5, prbs) }.try_chain();
            assert_eq!(chain.is_ok(), usable == Some(prbs), "{prbs}");
        }
    }
    let refusal = cause(Transmission::new(5, 38).try_chain());
    assert_eq!(refusal, "PRBs: found 38, expected a product of 2s, 3s and 5s, 1 to 100");
}

#[test]
fn format_0_has_no_mcs_above_28() {
    let refusal = cause(Transmission::new(29, 20).try_chain());
    assert_eq!(refusal, "MCS: found 29, expected 0 to 28 in transmission format 0");
}

/// 20 PRBs carry 8,640 bits. With their CRCs, the blocks of MCS 21 and 22 have 8,576 and 9,216.
#[test]
fn a_block_fits_if_it_has_no_more_bits_than_are_sent() {
    assert_eq!([21, 22].map(|mcs| Transmission::new(mcs, 20).chain().fits()), [true, false]);
}
