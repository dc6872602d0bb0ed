//! The formats that decode to one value.

use std::hint::black_box;

use criterion::Criterion;
use sidelink::d2d::{Ack, Beacon, ChannelCount, Data, Lreq, Lrsp};

/// Times `decode` on the PDU and `encode` on the result, both with the configuration if any.
macro_rules! both_ways {
    ($c:ident, $name:literal, $type:ty, $hex:literal $(, $config:expr)?) => {{
        let pdu = const_hex::decode($hex).unwrap();
        let value = <$type>::decode(&pdu $(, $config)?).unwrap();
        let mut out = [0; 64];
        $c.bench_function(concat!($name, "/decode"), |b| {
            b.iter(|| <$type>::decode(black_box(&pdu) $(, black_box($config))?));
        });
        $c.bench_function(concat!($name, "/encode"), |b| {
            b.iter(|| black_box(&value).encode($(black_box($config),)? black_box(&mut out)));
        });
    }};
}
pub(crate) use both_ways;

pub fn all(c: &mut Criterion) {
    let channels = ChannelCount::new(8).unwrap();
    both_ways!(c, "lreq", Lreq, "0300010100020150d8", channels);
    both_ways!(c, "lrsp", Lrsp, "070001010002012cd090", channels);
    both_ways!(c, "ack", Ack, "62a5000101");
    both_ways!(c, "data", Data<'_>, "3e2fff00010200020200010100020302be");
    both_ways!(c, "beacon", Beacon, "bd000101000101000102a980a040");
}
