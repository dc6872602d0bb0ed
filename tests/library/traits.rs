//! The standard traits of the formats' values.

use std::collections::HashSet;

use sidelink::bsr::{Layout, SidelinkBsr};
use sidelink::d2d::{Ack, LreqKind};
use sidelink::lte::ul_sch::UlSch;
use sidelink::{ErrorKind, Layer2Id, Priority};

#[test]
fn an_identity_reads_from_decimal_or_hex_and_only_within_its_range() {
    for text in ["1009077", "0xf65b5", "0X0F65B5"] {
        let id: Layer2Id = text.parse().unwrap();
        assert_eq!(format!("{id} {id:#08x} {id:X}"), "1009077 0x0f65b5 F65B5");
    }
    let outside = ErrorKind::OutOfRange { value: 31, min: 1, max: 30 };
    assert_eq!("31".parse::<Priority>().unwrap_err().kind(), outside);
    for text in ["", "0x", "-1", "+1", "1 ", "1.0", "0x1000000", "4294967297"] {
        assert_eq!(text.parse::<Layer2Id>().unwrap_err().field(), "Layer-2 ID", "{text:?}");
    }
}

#[test]
fn a_named_code_converts_to_and_from_its_word_and_number() {
    assert_eq!(LreqKind::try_from(3), Ok(LreqKind::Yield));
    assert!(LreqKind::try_from(5).is_err() && LreqKind::Unicast < LreqKind::Yield);
    assert_eq!(Layout::ExtendedLcg.to_string().parse(), Ok(Layout::ExtendedLcg));
    assert_eq!(
        "wide".parse::<Layout>().unwrap_err().to_string(),
        "layout: expected one of standard, extended-lcg, reused-index"
    );
}

#[test]
fn views_iterate_and_hash_by_their_contents() {
    let [clean, with_reserved_bits, other] = [&[0x19, 0x40], &[0x19, 0x4f], &[0x19, 0x50]]
        .map(|bytes| SidelinkBsr::decode(bytes, Layout::Standard).unwrap());
    assert_eq!(HashSet::from([clean, with_reserved_bits, other]).len(), 2);
    let entry = clean.into_iter().next().unwrap();
    assert_eq!(entry.to_string(), "destination 1, LCG 2: 172 to 200 bytes");

    let pdu = UlSch::try_from(&[0x3b, 0x03, 0x46, 0x01, 0xaa][..]).unwrap();
    assert!((&pdu).into_iter().map(|subpdu| subpdu.lcid().get()).eq([27, 3]));
    assert_eq!(Ack::try_from(&[0x40, 0x07, 0, 0, 1][..]).unwrap().source.get(), 1);
}
