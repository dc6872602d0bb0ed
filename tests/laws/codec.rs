//! The laws that every format obeys.

use std::fmt::Debug;

use arbitrary::Unstructured;
use sidelink::{Error, ErrorKind};

/// One format in one configuration.
pub trait Codec {
    type Value<'a>: Debug;

    /// Whether a PDU that is cut short or extended may still be one.
    const OPEN_ENDED: bool = false;

    fn decode<'a>(&self, bytes: &'a [u8]) -> Result<Self::Value<'a>, Error>;
    fn encoded_len(&self, value: &Self::Value<'_>) -> usize;
    fn encode(&self, value: &Self::Value<'_>, out: &mut [u8]) -> Result<usize, Error>;

    /// Clears the reserved bits of a valid PDU, going by the layout and not by the library.
    fn clear_reserved(&self, _pdu: &mut [u8]) {}
}

/// What decodes encodes back to the same bytes, reserved bits aside. What does not is refused
/// with a position.
pub fn from_bytes<C: Codec>(codec: &C, bytes: &[u8]) {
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

/// A legal value reads back as itself, from buffers of every size. Its PDU is then cut at every
/// length, extended, and given flipped bits that `u` picks.
pub fn from_value<C: Codec>(codec: &C, value: &C::Value<'_>, u: &mut Unstructured<'_>) {
    let mut pdu = encode(codec, value);
    let decoded = codec.decode(&pdu).unwrap_or_else(|error| panic!("{error}: {value:?}"));
    // Through `Debug`, as the two values borrow for different lifetimes.
    assert_eq!(format!("{decoded:?}"), format!("{value:?}"));
    drop(decoded);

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
