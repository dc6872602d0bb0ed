//! The mission-critical messages, through `Message` as a receiver meets them.

use std::hint::black_box;

use criterion::Criterion;
use sidelink::mcx::Message;

pub fn all(c: &mut Criterion) {
    let talk = format!("45 010203 00012b c0ffee 0a 1234 20 {}", "5a".repeat(32));
    for (name, hex) in [
        ("mcx-floor/originate", "40 010203 00012b c0ffee 0a 1234"),
        ("mcx-floor/talk", &talk),
        ("mcx-call/request", "50 010203 0a0b0c 07 55f8 00012b 1e c00000400000 03414243 0003763d30"),
        ("mcx-video/request", "60 010203 0a0b0c 07 23 81 02 00012b"),
    ] {
        let pdu = const_hex::decode(hex.replace(' ', "")).unwrap();
        let (message, mut out) = (Message::decode(&pdu).unwrap(), [0; 64]);
        c.bench_function(&format!("{name}/decode"), |b| {
            b.iter(|| Message::decode(black_box(&pdu)))
        });
        c.bench_function(&format!("{name}/encode"), |b| {
            b.iter(|| black_box(&message).encode(black_box(&mut out)));
        });
    }
}
