//! LTE UL-SCH and SL-SCH framing (TS 36.321 §6.1.2, §6.1.6, §6.2.1, §6.2.4).

use sidelink::bsr::{Layout, Report, SidelinkBsr};
use sidelink::lte::LengthForm;
use sidelink::lte::sl_sch::{self, Destination, Header, SlSch};
use sidelink::lte::ul_sch::*;
use sidelink::{Error, Layer2Id};

use crate::{cause, hex, n};

fn subpdu(lcid: u8, payload: &[u8]) -> SubPdu<'_> {
    SubPdu::new(Lcid::new(lcid).unwrap(), payload).unwrap()
}

fn sidelink_subpdu(lcid: u8, payload: &[u8]) -> sl_sch::SubPdu<'_> {
    sl_sch::SubPdu::new(sl_sch::Lcid::new(lcid).unwrap(), payload)
}

fn encode(subpdus: &[SubPdu<'_>]) -> Result<Vec<u8>, Error> {
    let mut out = vec![0xff; UlSch::encoded_len(subpdus)];
    UlSch::encode(subpdus, &mut out).map(|_| out)
}

fn fill(subpdus: &[SubPdu<'_>], len: usize) -> Result<Vec<u8>, Error> {
    let mut block = vec![0xff; len];
    UlSch::fill(subpdus, &mut block).map(|()| block)
}

fn split(pdu: &[u8], options: Options) -> Vec<SubPdu<'_>> {
    UlSch::decode_with(pdu, options).unwrap().subpdus().collect()
}

fn options(nb_iot: bool, sdus_omitted: bool) -> Options {
    let mut options = Options::default();
    (options.nb_iot, options.sdus_omitted) = (nb_iot, sdus_omitted);
    options
}

const HEADER: Header = Header { source: Layer2Id::MAX, destination: Destination::Unicast(0xaabb) };

/// Table 6.2.1-2 by LCID: a digit is a control element of that size, `c` a CCCH SDU, `d` the same
/// behind a DPR, `s` another SDU, `v` a control element with L, `e` an eLCID and `p` padding.
const FRAMING: &[u8; 32] = b"cssssssssssccd12e14120vvvv12113p";

#[test]
fn every_first_octet_of_a_subheader_frames_as_the_table_says() {
    for (r_f2, lcid) in (0..4).flat_map(|r_f2| (0..32).map(move |lcid| (r_f2, lcid))) {
        let kind = FRAMING[usize::from(lcid)];
        let length: &[u8] = if r_f2 & 1 == 1 { &[0, 5] } else { &[5] };
        let (rest, len) = match kind {
            b'c' => (vec![5], 5),
            b'd' => (vec![5], 6),
            b's' | b'v' => (length.to_vec(), 5),
            b'e' => ([&[0xc6], length].concat(), 5),
            b'p' => (vec![], 0),
            digit => (vec![], usize::from(digit - b'0')),
        };
        let pdu = [&[r_f2 << 6 | 0x20 | lcid], &rest[..], &[0x01], &[0x77; 9]].concat();
        let [first, last] = split(&pdu, Options::default())[..] else { panic!("LCID {lcid}") };
        assert_eq!(
            (first.lcid().get(), first.payload().len(), last.payload().len()),
            (lcid, len, 9 - len)
        );
        assert_eq!(first.is_control_element(), kind == b'v' || kind.is_ascii_digit());
        assert_eq!(first.length_form().is_some(), !rest.is_empty());
        assert_eq!(first.has_dpr(), kind == b'd');
        assert_eq!(first.extended_lcid().map(ExtendedLcid::get), (kind == b'e').then_some(6));
        assert_eq!(
            first.short_dcqr().map(ShortDcqr::get),
            Some(r_f2).filter(|&dcqr| dcqr > 0 && b"cd".contains(&kind))
        );
    }
}

#[test]
fn the_size_of_a_body_selects_the_form_of_l() {
    for (len, header) in [
        (0, "2300"),
        (127, "237f"),
        (128, "238080"),
        (32_767, "23ffff"),
        (32_768, "638000"),
        (65_535, "63ffff"),
    ] {
        let body = vec![0x55; len];
        let subpdus = [subpdu(3, &body), subpdu(31, &[])];
        let pdu = [hex(header), vec![0x1f], body.clone()].concat();
        assert_eq!(encode(&subpdus).unwrap(), pdu);
        assert_eq!(split(&pdu, Options::default()), subpdus);
    }
    let huge = vec![0; 65_536];
    assert_eq!(
        split(&encode(&[subpdu(3, &huge)]).unwrap(), Options::default()),
        [subpdu(3, &huge)]
    );
    assert_eq!(cause(fill(&[subpdu(3, &huge)], 70_000)), "L: 65536 is outside 0 to 65535");
    assert_eq!(
        cause(fill(&[subpdu(0, &huge[..32_768])], 70_000)),
        "L: 32768 is outside 0 to 32767"
    );
    let sdu = [sidelink_subpdu(1, &huge[..32_768])];
    assert_eq!(
        cause(SlSch::fill(HEADER, &sdu, &mut vec![0; 70_000])),
        "L: 32768 is outside 0 to 32767"
    );
}

#[test]
fn a_longer_l_than_needed_is_kept_where_it_can_be_sent() {
    let long = |subpdu: SubPdu<'static>, form| subpdu.with_length_form(form);
    let padding = subpdu(31, &[]);
    assert_eq!(
        encode(&[long(subpdu(3, &[9]), LengthForm::Bits15).unwrap(), padding]),
        Ok(hex("23 8001 1f 09"))
    );
    assert_eq!(
        encode(&[long(subpdu(3, &[9]), LengthForm::Bits16).unwrap(), padding]),
        Ok(hex("63 0001 1f 09"))
    );
    assert_eq!(
        cause(encode(&[long(subpdu(3, &[9]), LengthForm::Bits15).unwrap()])),
        "L: the last subheader has no L field"
    );
    assert_eq!(
        cause(long(subpdu(0, &[9]), LengthForm::Bits16)),
        "L: this LCID has no 16-bit L field"
    );
    assert_eq!(cause(long(subpdu(26, &[9]), LengthForm::Bits7)), "L: this LCID has no L field");
    assert_eq!(cause(long(subpdu(3, &[0; 128]), LengthForm::Bits7)), "L: 128 is outside 0 to 127");

    let sdu = sidelink_subpdu(1, &[9]);
    assert_eq!(
        sdu.with_length_form(LengthForm::Bits15).unwrap().length_form(),
        Some(LengthForm::Bits15)
    );
    assert_eq!(
        cause(sdu.with_length_form(LengthForm::Bits16)),
        "L: this LCID has no 16-bit L field"
    );
}

#[test]
fn a_block_is_padded_in_front_for_one_or_two_octets_and_otherwise_behind() {
    let bsr = [subpdu(23, &[0x19, 0x40])];
    for pdu in
        ["17 1940", "3f 17 1940", "3f3f 17 1940", "37 02 1f 1940 00", "37 02 1f 1940 0000"].map(hex)
    {
        assert_eq!(fill(&bsr, pdu.len()), Ok(pdu));
    }
    assert_eq!(fill(&[subpdu(26, &[0x21])], 5), Ok(hex("3a 1f 21 0000")));
    assert_eq!(fill(&[subpdu(3, &[7; 128])], 132), Ok([hex("23 8080 1f"), vec![7; 128]].concat()));
    assert_eq!([1, 2].map(|len| fill(&[], len)), [Ok(hex("1f")), Ok(hex("1f 00"))]);
    assert_eq!(cause(fill(&[], 0)), "UL-SCH PDU: needs 1 octet, but the buffer has 0");

    for pdu in
        ["20ffffffaabb 01 de", "20ffffffaabb 3f3f 01 de", "20ffffffaabb 21 01 1f de 00"].map(hex)
    {
        let mut block = vec![0xff; pdu.len()];
        SlSch::fill(HEADER, &[sidelink_subpdu(1, &[0xde])], &mut block).unwrap();
        assert_eq!(block, pdu);
    }
}

#[test]
fn what_would_not_read_back_or_breaks_the_order_is_refused() {
    let (sdu, phr, padding) = (subpdu(3, &[1]), subpdu(26, &[1]), subpdu(31, &[0]));
    let cut = sdu.with_omitted(4).unwrap();
    let not_whole = "sub-PDU: filling takes only whole SDUs and control elements";
    assert_eq!(cause(fill(&[sdu, phr], 20)), "sub-PDU: control elements go before any SDU");
    assert_eq!([padding, cut].map(|subpdu| cause(fill(&[subpdu], 20))), [not_whole; 2]);
    assert_eq!(cause(encode(&[])), "UL-SCH PDU: a PDU needs at least one subheader");
    assert_eq!(
        cause(encode(&[padding, sdu])),
        "padding: only the last padding subheader has a body"
    );
    assert_eq!(
        cause(encode(&[cut, sdu])),
        "sub-PDU: no body can follow an SDU with omitted octets"
    );
    assert_eq!(cause(encode(&[cut])), "L: the last subheader has no L field");
    assert_eq!(cause(phr.with_omitted(1)), "sub-PDU: only an SDU can have omitted octets");
    assert_eq!(
        cause(sdu.with_short_dcqr(ShortDcqr::MIN)),
        "short DCQR: only a CCCH subheader carries one"
    );
    assert_eq!(
        cause(SubPdu::new(Lcid::C_RNTI, &[1])),
        "control element length: found 1, expected 2"
    );
    assert_eq!(cause(SubPdu::new(Lcid::EXTENDED, &[])), "LCID: LCID 16 needs an eLCID");
    assert_eq!(cause(SubPdu::nb_iot_ccch(&[])), "DPR: the payload must begin with the DPR octet");
    assert_eq!(
        cause(SlSch::fill(HEADER, &[], &mut [0; 20])),
        "SL-SCH PDU: a PDU needs at least one SDU"
    );
}

#[test]
fn elcid_dcqr_and_dpr_go_where_the_standard_puts_them() {
    let ccch = SubPdu::nb_iot_ccch(&[0x0a, 0xcc]).unwrap().with_short_dcqr(n(2)).unwrap();
    let subpdus = [ccch, SubPdu::extended(n(5), &[0xee])];
    let pdu = hex("a0 01 10 05 0acc ee");
    assert_eq!(encode(&subpdus).as_ref(), Ok(&pdu));
    assert_eq!(split(&pdu, options(true, false)), subpdus);
    assert_eq!(split(&pdu, options(false, false))[0].payload(), [0x0a]);
    // 128 octets with the DPR, but L is 127.
    assert_eq!(encode(&[subpdu(13, &[0; 128]), subpdu(31, &[])]).unwrap()[..3], hex("2d 7f 1f"));
}

#[test]
fn a_log_without_sdus_keeps_their_lengths() {
    let pdu = hex("3a 23 8100 21 02 1f 21");
    let omitted = |lcid, octets| subpdu(lcid, &[]).with_omitted(octets).unwrap();
    let subpdus = [subpdu(26, &[0x21]), omitted(3, 256), omitted(1, 2), subpdu(31, &[])];
    assert_eq!(split(&pdu, options(false, true)), subpdus);
    assert_eq!(subpdus.map(|subpdu| subpdu.omitted()), [0, 256, 2, 0]);
    assert_eq!(encode(&subpdus), Ok(pdu));
    for lost_element in ["37 02 1f 19", "23 05 1a", "2d 05 1f"] {
        assert!(UlSch::decode_with(&hex(lost_element), options(false, true)).is_err());
    }
}

#[test]
fn control_elements_decode_to_fields_and_a_bad_one_hides_nothing() {
    let pdu = hex("3b 3e 3d 3c 3a 37 01 36 02 03 1234 0420c4 94 7f e1 19 1940 aabb");
    let report = Report {
        bsr: SidelinkBsr::decode(&[0x19, 0x40], Layout::Standard).unwrap(),
        truncated: true,
    };
    let subpdus = split(&pdu, Options::default());
    let elements: Vec<_> =
        subpdus.iter().map(|subpdu| subpdu.control_element(Layout::Standard).ok()).collect();
    assert_eq!(
        elements,
        [
            Some(Some(ControlElement::CRnti(n(0x1234)))),
            Some(Some(ControlElement::LongBsr([1, 2, 3, 4].map(n)))),
            Some(Some(ControlElement::ShortBsr { lcg: n(2), size: n(20), truncated: false })),
            Some(Some(ControlElement::ShortBsr { lcg: n(1), size: n(63), truncated: true })),
            Some(Some(ControlElement::Phr(n(33)))),
            None,
            Some(Some(ControlElement::SidelinkBsr(report))),
            Some(None),
        ]
    );
    assert_eq!(SubPdu::from(report), subpdus[6]);
    assert_eq!(SubPdu::from(Report { truncated: false, ..report }).lcid().get(), 23);
}

#[test]
fn framing_errors_name_the_field_and_its_bits() {
    let uplink = |pdu| UlSch::decode(&hex(pdu)).unwrap_err();
    let sidelink = |pdu| SlSch::decode(&hex(pdu)).unwrap_err();
    for (error, bits, text) in [
        (uplink("3f"), 8..16, "subheader at octet 1, bit 0: needs 2 octets, but the input has 1"),
        (uplink("10"), 8..16, "eLCID at octet 1, bit 0: needs 2 octets, but the input has 1"),
        (uplink("23 80"), 8..24, "L at octet 1, bit 0: needs 3 octets, but the input has 2"),
        (
            uplink("37 09 1f 1942"),
            9..16,
            "L at octet 1, bit 1: needs 12 octets, but the input has 5",
        ),
        (
            uplink("21 01 22 8002 1f aabb"),
            25..40,
            "L at octet 3, bit 1: needs 9 octets, but the input has 8",
        ),
        (uplink("61 0001 1f"), 8..24, "L at octet 1, bit 0: needs 5 octets, but the input has 4"),
        (
            uplink("1b 12"),
            8..24,
            "control element at octet 1, bit 0: needs 3 octets, but the input has 2",
        ),
        (uplink("0d"), 8..16, "DPR at octet 1, bit 0: needs 2 octets, but the input has 1"),
        (
            uplink("1a 21 00"),
            16..24,
            "UL-SCH PDU at octet 2, bit 0: ends after 2 octets, but the input has 3",
        ),
        (sidelink("40 112233 aabb 01"), 0..4, "V at octet 0, bit 0: 4 is outside 1 to 3"),
        (
            sidelink("30 112233 aabb"),
            32..56,
            "DST at octet 4, bit 0: needs 7 octets, but the input has 6",
        ),
        (
            sidelink("10 112233 aabb 21 02 1f de"),
            57..64,
            "L at octet 7, bit 1: needs 11 octets, but the input has 10",
        ),
    ] {
        assert_eq!((error.bits(), error.to_string().as_str()), (Some(bits), text));
    }
}

#[test]
fn the_version_selects_the_form_of_the_destination() {
    for first in 0..=255u8 {
        let pdu = [first, 0x11, 0x22, 0x33, 0xaa, 0xbb, 0x01, 0x02];
        let destination = match first >> 4 {
            1 => Some(Destination::Groupcast(0xaabb)),
            2 => Some(Destination::Unicast(0xaabb)),
            3 => Some(Destination::V2x(n(0xaa_bb01))),
            _ => None,
        };
        let header = destination.map(|destination| Header { source: n(0x11_2233), destination });
        assert_eq!(SlSch::decode(&pdu).ok().map(|pdu| pdu.header()), header);
    }
}

#[test]
fn pdus_compare_by_content_and_not_by_reserved_bits() {
    let uplink = [[0x03, 1], [0xc3, 1], [0x03, 2]];
    let [plain, reserved, other] = uplink.each_ref().map(|pdu| UlSch::decode(pdu).unwrap());
    assert!(plain == reserved && plain != other);
    assert!(format!("{plain:?}").contains("payload: [1]"));

    let sidelink = [
        "10 000000 0000 01 01",
        "1f 000000 0000 c1 01",
        "10 000000 0000 01 02",
        "20 000000 0000 01 01",
    ]
    .map(hex);
    let [plain, reserved, other, unicast] =
        sidelink.each_ref().map(|pdu| SlSch::decode(pdu).unwrap());
    assert!(plain == reserved && plain != other && plain != unicast);
    assert!(format!("{plain:?}").contains("payload: [1]"));
}

#[test]
fn a_sidelink_sdu_never_has_the_16_bit_form() {
    let sdu = sidelink_subpdu(1, &[0; 32_768]);
    assert_eq!(sdu.length_form(), Some(LengthForm::Bits15));
}

#[test]
fn a_missing_dpr_or_control_element_is_placed_where_it_would_be() {
    let fault = |pdu: &[u8]| {
        let error = UlSch::decode(pdu).unwrap_err();
        (error.field(), error.bits().unwrap())
    };
    // A PHR, and then LCID 13 with no room for its DPR octet.
    assert_eq!(fault(&[0x3a, 0x0d, 0x12]), ("DPR", 24..32));
    // A PHR, and then one octet of a Long BSR's three.
    assert_eq!(fault(&[0x3a, 0x1e, 0x12, 0xaa]), ("control element", 24..48));
}
