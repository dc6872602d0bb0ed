//! LTE SCIs, DCIs and MIBs.

use arbitrary::Unstructured;
use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::dci5a::{self, Dci5a};
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{Allocation, Bandwidth, SubchannelCount};
use sidelink::{Error, parsers};

use crate::codec::{self, Codec, Parsed};

/// ⌈log₂ `count`⌉.
fn width(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

fn riv_width(total: u8) -> usize {
    width((1..=usize::from(total)).sum())
}

/// Declares the codec of a bit string whose fields take `$fields` bits, and whose other bits are
/// reserved.
macro_rules! bit_string {
    ($codec:ident($config:ty) for $type:ty, $parser:expr, |$c:ident, $v:ident| $len:expr, $fields:expr) => {
        struct $codec($config);

        impl Codec for $codec {
            type Value<'a> = $type;

            fn decode(&self, bytes: &[u8]) -> Result<$type, Error> {
                <$type>::decode(bytes, self.0)
            }

            fn parse<'a>(&self, input: &'a [u8]) -> Parsed<'a, $type> {
                $parser(self.0)(input)
            }

            #[allow(unused_variables, reason = "SCI 1 has one size")]
            fn encoded_len(&self, $v: &$type) -> usize {
                let $c = self.0;
                $len
            }

            fn encode(&self, value: &$type, out: &mut [u8]) -> Result<usize, Error> {
                value.encode(self.0, out)
            }

            fn clear_reserved(&self, pdu: &mut [u8]) {
                let $c = self.0;
                ($fields..8 * pdu.len()).for_each(|bit| pdu[bit / 8] &= !(0x80 >> (bit % 8)));
            }
        }

        impl $codec {
            fn check(self, data: &[u8], u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
                let value = <$type>::arbitrary_for(u, self.0)?;
                codec::from_bytes(&self, data);
                // Few inputs have just the format's length.
                codec::from_bytes(&self, &data[..self.encoded_len(&value).min(data.len())]);
                codec::from_value(&self, &value, u);
                Ok(())
            }
        }
    };
}

bit_string!(Format0(Bandwidth) for Sci0, parsers::lte_sci0, |c, v| v.encoded_len(c), 32 + riv_width(c.prb()));
bit_string!(Format1(SubchannelCount) for Sci1, parsers::lte_sci1, |c, v| v.encoded_len(), 18 + riv_width(c.get()));
bit_string!(Format5(dci5::Config) for Dci5, parsers::lte_dci5, |c, v| v.encoded_len(c), 15 + riv_width(c.bandwidth.prb()));
bit_string!(Format5a(dci5a::Config) for Dci5a, parsers::lte_dci5a, |c, v| v.encoded_len(c), dci5a_fields(c));
bit_string!(Broadcast(Variant) for Mib, mib_parser, |c, v| v.encoded_len(c), if c == Variant::V2x { 48 } else { 40 });

fn mib_parser(variant: Variant) -> fn(&[u8]) -> Parsed<'_, Mib> {
    if variant == Variant::V2x { parsers::lte_mib_sl_v2x } else { parsers::lte_mib_sl }
}

fn dci5a_fields(config: dci5a::Config) -> usize {
    let total = config.subchannels.get();
    let optional = 2 * usize::from(config.tdd) + 4 * usize::from(config.sps);
    7 + width(total.into()) + riv_width(total) + optional
}

pub fn check(data: &[u8]) {
    let _ = check_all(data, &mut Unstructured::new(data));
}

fn check_all(data: &[u8], u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
    Format0(u.arbitrary()?).check(data, u)?;
    Format1(u.arbitrary()?).check(data, u)?;
    Format5(u.arbitrary()?).check(data, u)?;
    Format5a(u.arbitrary()?).check(data, u)?;
    Broadcast(u.arbitrary()?).check(data, u)?;

    in_another_configuration(&Format0(u.arbitrary()?), u.arbitrary()?);
    in_another_configuration(&Format1(u.arbitrary()?), u.arbitrary()?);
    in_another_configuration(&Format5(u.arbitrary()?), u.arbitrary()?);
    in_another_configuration(&Format5a(u.arbitrary()?), u.arbitrary()?);
    in_another_configuration(&Broadcast(u.arbitrary()?), u.arbitrary()?);

    let (allocation, total): (Allocation, u8) = u.arbitrary()?;
    if let Ok(riv) = allocation.riv(total) {
        assert_eq!(Allocation::from_riv(riv, total), Ok(allocation));
    }
    Ok(())
}

/// A value that may not suit the configuration is sent whole or refused, and never cut to fit.
fn in_another_configuration<T, C>(codec: &C, value: T)
where
    T: PartialEq + std::fmt::Debug,
    C: for<'a> Codec<Value<'a> = T>,
{
    let mut out = [0xa5; 32];
    match codec.encode(&value, &mut out) {
        Ok(len) => assert_eq!(codec.decode(&out[..len]), Ok(value)),
        Err(_) => assert_eq!(out, [0xa5; 32], "a refusal wrote to the buffer"),
    }
}
