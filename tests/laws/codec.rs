//! The laws that every format obeys.

#![cfg_attr(fuzzing, allow(dead_code, reason = "not every target has a list to walk"))]

use std::fmt::Debug;

use arbitrary::Unstructured;
use sidelink::nom::multi::{length_value, many1};
use sidelink::nom::number::complete::be_u32;
use sidelink::nom::{self, Parser};
use sidelink::{Error, ErrorKind};

/// What one of `sidelink::parsers` returns.
pub type Parsed<'a, T> = nom::IResult<&'a [u8], T, Error>;

/// One format in one configuration.
pub trait Codec {
    type Value<'a>: Debug + PartialEq;

    /// Whether a PDU that is cut short or extended may still be one.
    const OPEN_ENDED: bool = false;

    fn decode<'a>(&self, bytes: &'a [u8]) -> Result<Self::Value<'a>, Error>;
    fn parse<'a>(&self, input: &'a [u8]) -> Parsed<'a, Self::Value<'a>>;
    fn encoded_len(&self, value: &Self::Value<'_>) -> usize;
    fn encode(&self, value: &Self::Value<'_>, out: &mut [u8]) -> Result<usize, Error>;

    /// Clears the reserved bits of a valid PDU, going by the layout and not by the library.
    fn clear_reserved(&self, _pdu: &mut [u8]) {}

    /// Holds a list's lenient walk to [`walk_agrees`].
    fn check_walk(&self, _bytes: &[u8]) {}
}

/// What decodes encodes back to the same bytes, reserved bits aside. What does not is refused
/// with a position.
pub fn from_bytes<C: Codec>(codec: &C, bytes: &[u8]) {
    parser_agrees(codec, bytes);
    codec.check_walk(bytes);
    match codec.decode(bytes) {
        Ok(value) => {
            let mut expected = bytes.to_vec();
            codec.clear_reserved(&mut expected);
            assert_eq!(encode(codec, &value), expected, "{value:?}");
        }
        Err(error) => {
            let bits = error.bits().expect("a decoding error has a position");
            match error.kind() {
                ErrorKind::Truncated { needed, available } => {
                    assert!(available == bytes.len() && needed > available, "{error}");
                    assert!(bits.start <= 8 * bytes.len(), "{error}");
                }
                _ => assert!(bits.end <= 8 * bytes.len(), "{error}"),
            }
        }
    }
}

/// The parser gives what the decoder gives for the octets that it takes, and leaves the others.
fn parser_agrees<C: Codec>(codec: &C, input: &[u8]) {
    match codec.parse(input) {
        Ok((rest, value)) => {
            let (taken, left) = input.split_at(input.len() - rest.len());
            assert!(std::ptr::eq(rest, left), "the rest is not the end of the input");
            assert!(rest.is_empty() || (!C::OPEN_ENDED && codec.decode(input).is_err()));
            assert_eq!(codec.decode(taken), Ok(value));
        }
        Err(nom::Err::Error(error)) => {
            let refusal = |len: usize| codec.decode(&input[..len]).unwrap_err();
            let agrees = refusal(input.len()) == error
                || (!C::OPEN_ENDED && (0..input.len()).any(|len| refusal(len) == error));
            assert!(agrees, "{error}");
        }
        Err(other) => panic!("`alt` and `many1` cannot recover from {other:?}"),
    }
}

/// A PDU parses behind a length, and one that has a length of its own parses twice in a row.
fn parser_composes<C: Codec>(codec: &C, pdu: &[u8]) {
    let framed = [&(pdu.len() as u32).to_be_bytes(), pdu, &[0xee]].concat();
    let twice = pdu.repeat(2);
    let (parser, value) = (|input| codec.parse(input), || codec.decode(pdu).unwrap());
    assert_eq!(length_value(be_u32, parser).parse(&framed), Ok((&[0xee][..], value())));
    if !C::OPEN_ENDED {
        assert_eq!(many1(parser).parse(&twice), Ok((&[][..], vec![value(), value()])));
    }
}

/// A lenient walk ends as `decode` does, and without a fault it gives the same items.
pub fn walk_agrees<T: Debug + PartialEq>(
    (whole, verdict): (impl Iterator<Item = T>, Result<(), Error>),
    decoded: Result<Vec<T>, Error>,
) {
    let whole = whole.collect();
    assert_eq!(verdict.map(|()| whole), decoded);
}

/// The same for an SL-SCH PDU, whose walk gives the header first.
pub fn walk_after_header_agrees<H: Debug + PartialEq, T: Debug + PartialEq>(
    walk: Result<(H, impl Iterator<Item = T>, Result<(), Error>), Error>,
    decoded: Result<(H, Vec<T>), Error>,
) {
    let walked =
        walk.and_then(|(header, whole, verdict)| verdict.and(Ok((header, whole.collect()))));
    assert_eq!(walked, decoded);
}

/// A legal value reads back as itself, from buffers of every size. Its PDU is then cut at every
/// length, extended, and given flipped bits that `u` picks.
pub fn from_value<C: Codec>(codec: &C, value: &C::Value<'_>, u: &mut Unstructured<'_>) {
    let mut pdu = encode(codec, value);
    let decoded = codec.decode(&pdu).unwrap_or_else(|error| panic!("{error}: {value:?}"));
    // Through `Debug`, as the two values borrow for different lifetimes.
    assert_eq!(format!("{decoded:?}"), format!("{value:?}"));
    drop(decoded);
    parser_composes(codec, &pdu);

    for len in 0..pdu.len() {
        let mut short = vec![UNTOUCHED; len];
        let error = codec.encode(value, &mut short).expect_err("the buffer is short");
        assert_eq!(error.kind(), ErrorKind::BufferTooSmall { needed: pdu.len(), available: len });
        assert_eq!(short, vec![UNTOUCHED; len], "a refusal wrote to the buffer");

        assert!(C::OPEN_ENDED || codec.decode(&pdu[..len]).is_err(), "cut to {len}: {value:?}");
        from_bytes(codec, &pdu[..len]);
    }

    let extended = [&pdu[..], &[0]].concat();
    assert!(C::OPEN_ENDED || codec.decode(&extended).is_err(), "extended: {value:?}");
    from_bytes(codec, &extended);

    for _ in 0..4 {
        let bit = u.choose_index(8 * pdu.len()).unwrap_or(0);
        pdu[bit / 8] ^= 0x80 >> (bit % 8);
        from_bytes(codec, &pdu);
    }
}

const UNTOUCHED: u8 = 0xa5;

/// Encodes into an exact buffer and a roomy one, which must agree.
fn encode<C: Codec>(codec: &C, value: &C::Value<'_>) -> Vec<u8> {
    let len = codec.encoded_len(value);
    let mut exact = vec![!UNTOUCHED; len];
    let mut roomy = vec![UNTOUCHED; len + 3];
    assert_eq!(codec.encode(value, &mut exact), Ok(len), "{value:?}");
    assert_eq!(codec.encode(value, &mut roomy), Ok(len), "{value:?}");
    assert_eq!(roomy, [&exact[..], &[UNTOUCHED; 3]].concat(), "{value:?}");
    exact
}
