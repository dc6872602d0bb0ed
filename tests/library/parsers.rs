//! The nom parsers, inside the combinators that users reach for. The laws hold each to its decoder.

use sidelink::nom::branch::alt;
use sidelink::nom::combinator::{all_consuming, recognize};
use sidelink::nom::multi::{length_value, many1};
use sidelink::nom::number::complete::u8 as octet;
use sidelink::nom::{Err, Parser};
use sidelink::{ErrorKind, parsers};

use crate::{hex, n};

#[test]
fn many1_takes_each_whole_pdu_and_leaves_the_rest() {
    let log = hex("0300010100020150d8 0c0001020002022496 0c00");
    let lreq = parsers::lreq(n(8));
    let (rest, requests) = many1(lreq).parse(&log).unwrap();
    assert!(requests.iter().map(|request| request.source.get()).eq([257, 258]));
    assert_eq!(rest, [0x0c, 0x00]);

    let Err(Err::Error(error)) = many1(lreq).parse(rest) else { panic!("a cut LREQ parses") };
    let cut = ErrorKind::Truncated { needed: 4, available: 2 };
    assert_eq!((error.field(), error.kind()), ("source", cut));
}

#[test]
fn a_list_takes_all_that_its_length_gives_and_borrows_it() {
    let log = [3, 0x01, 0xaa, 0xbb, 0xee];
    let (rest, pdu) =
        length_value(octet, parsers::lte_ul_sch(Default::default())).parse(&log).unwrap();
    assert_eq!(rest, [0xee]);
    assert!(std::ptr::eq(pdu.subpdus().next().unwrap().payload(), &log[2..4]));
    assert_eq!(recognize(parsers::nr_sl_bsr).parse(&log[..4]), Ok((&[][..], &log[..4])));
}

#[test]
fn a_failure_is_this_crates_error() {
    let cause = |failure| match failure {
        Err::Error(error) => sidelink::Error::to_string(&error),
        other => panic!("{other:?}"),
    };
    // Of two alternatives, the one that read further names the fault.
    let beacon = hex("580f69b5000000000002 0000a060");
    let failure = alt((parsers::beacon.map(drop), parsers::mcx_floor.map(drop))).parse(&beacon);
    assert!(cause(failure.unwrap_err()).starts_with("timing advance at octet 12"));

    let failure = all_consuming(parsers::ack).parse(&[0x40, 0x07, 0, 0, 1, 0xee]);
    assert_eq!(cause(failure.unwrap_err()), "input: it does not end where a combinator expects");
}
