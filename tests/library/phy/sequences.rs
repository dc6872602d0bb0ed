//! CRCs, the Gold sequence and the PSSS.

use std::f64::consts::PI;

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use sidelink::ErrorKind;
use sidelink::phy::{Crc, Gold, SlssId, psss};

use super::plain::{self, pack, unpack};
use crate::cause;

const CRC24C: &[usize] = &[24, 23, 21, 20, 17, 15, 13, 12, 8, 4, 2, 1, 0];

#[test]
fn crcs_give_their_check_values() {
    for (crc, check) in
        [(Crc::Crc8, 0xea), (Crc::Crc16, 0x31c3), (Crc::Crc24A, 0xcde703), (Crc::Crc24B, 0x23ef52)]
    {
        assert_eq!(crc.compute(b"123456789", 72), Ok(check), "{crc:?}");
    }
}

#[test]
fn crcs_match_long_division_at_every_length() {
    let bytes: [u8; 40] = Pcg64::seed_from_u64(1).random();
    for (crc, ones, exponents) in [
        (Crc::Crc8, 0, &[8, 7, 4, 3, 1, 0][..]),
        (Crc::Crc16, 0, plain::CRC16),
        (Crc::Crc24A, 0, &[24, 23, 18, 17, 14, 11, 10, 7, 6, 5, 4, 3, 1, 0]),
        (Crc::Crc24B, 0, &[24, 23, 6, 5, 1, 0]),
        (Crc::Crc24C, 0, CRC24C),
        (Crc::NrSci, 24, CRC24C),
    ] {
        assert_eq!(crc.parity_bits(), exponents[0]);
        for len in 0..=320 {
            let parity =
                plain::parity(&[vec![true; ones], unpack(&bytes, len)].concat(), exponents);
            let expected = parity.iter().fold(0, |value, &bit| value << 1 | u32::from(bit));
            assert_eq!(crc.compute(&bytes, len), Ok(expected), "{crc:?} of {len} bits");
        }
    }
}

#[test]
fn a_crc_refuses_too_few_bits() {
    let error = Crc::Crc8.compute(&[0; 2], 17).unwrap_err();
    assert_eq!((error.field(), error.bits()), ("CRC input", Some(0..17)));
    assert_eq!(error.kind(), ErrorKind::Truncated { needed: 3, available: 2 });
    assert!(Crc::Crc8.compute(&[], usize::MAX).is_err());
}

#[test]
fn gold_follows_the_recurrence() {
    let mut start = [0; 8];
    Gold::new(510).unwrap().scramble(&mut start);
    assert_eq!(u64::from_be_bytes(start), 0x7f81_fe21_1dac_cde6);

    for c_init in (0..31).map(|bit| 1 << bit).chain([0, 0x7fff_ffff]) {
        let expected = plain::gold(c_init, 200);
        let mut gold = Gold::new(c_init).unwrap();
        assert_eq!(gold.by_ref().take(5).collect::<Vec<_>>(), expected[..5]);
        let mut bytes = [0; 20];
        gold.scramble(&mut bytes);
        assert_eq!(bytes[..], pack(&expected[5..165]));
        assert_eq!(gold.take(35).collect::<Vec<_>>(), expected[165..]);
    }
}

#[test]
fn gold_refuses_a_wide_seed() {
    assert_eq!(cause(Gold::new(1 << 31)), "c_init: 2147483648 is outside 0 to 2147483647");
}

#[test]
fn psss_follows_the_formula() {
    for (id, root) in [(0, 26.0), (167, 26.0), (168, 37.0), (335, 37.0)] {
        for (n, value) in (0..).zip(psss(SlssId::new(id).unwrap())) {
            let product = if n <= 30 { n * (n + 1) } else { (n + 1) * (n + 2) };
            let (im, re) = (-PI * root * f64::from(product) / 63.0).sin_cos();
            let error = (f64::from(value.re) - re).hypot(f64::from(value.im) - im);
            assert!(error < 5e-8, "identity {id}, element {n}");
        }
    }
    assert_eq!(cause(SlssId::new(336)), "N_ID^SL: 336 is outside 0 to 335");
}
