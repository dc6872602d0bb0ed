//! The formats that decode to one value.

use std::hint::black_box;

use criterion::Criterion;
use sidelink::d2d::{Ack, Beacon, ChannelCount, Data, Lreq, Lrsp};
use sidelink::mcx::Message;

use crate::time;

/// Times `decode` on the PDU and `encode` on the result, both with the configuration if any.
macro_rules! both_ways {
    ($c:ident, $name:expr, $type:ty, $hex:expr $(, $config:expr)?) => {{
        let pdu = const_hex::decode($hex.replace(' ', "")).unwrap();
        let value = <$type>::decode(&pdu $(, $config)?).unwrap();
        let mut out = [0; 64];
        let [decode, encode] = ["decode", "encode"].map(|verb| format!("{}/{verb}", $name));
        time($c, &decode, || <$type>::decode(black_box(&pdu) $(, black_box($config))?));
        time($c, &encode, || black_box(&value).encode($(black_box($config),)? black_box(&mut out)));
    }};
}
pub(crate) use both_ways;

pub fn d2d(c: &mut Criterion) {
    let channels = ChannelCount::new(8).unwrap();
    both_ways!(c, "lreq", Lreq, "0300010100020150d8", channels);
    both_ways!(c, "lrsp", Lrsp, "070001010002012cd090", channels);
    both_ways!(c, "ack", Ack, "62a5000101");
    both_ways!(c, "data", Data<'_>, "3e2fff00010200020200010100020302be");
    both_ways!(c, "beacon", Beacon, "bd000101000101000102a980a040");
}

/// The mission-critical messages, through `Message` as a receiver meets them.
pub fn mcx(c: &mut Criterion) {
    let talk = format!("45 010203 00012b c0ffee 0a 1234 20 {}", "5a".repeat(32));
    for (name, hex) in [
        ("mcx-floor/originate", "40 010203 00012b c0ffee 0a 1234"),
        ("mcx-floor/talk", &talk),
        ("mcx-call/request", "50 010203 0a0b0c 07 55f8 00012b 1e c00000400000 03414243 0003763d30"),
        ("mcx-video/request", "60 010203 0a0b0c 07 23 81 02 00012b"),
    ] {
        both_ways!(c, name, Message<'_>, hex);
    }
}
