//! LTE MAC framing: real PDUs, the worst case, and typical ones.

use std::hint::black_box;
use std::path::Path;

use criterion::{BenchmarkId, Criterion, Throughput};
use sidelink::Layer2Id;
use sidelink::lte::sl_sch::{self, Destination, Header, SlSch};
use sidelink::lte::ul_sch::{Lcid, SubPdu, UlSch};

use crate::time;

/// Validates a PDU and visits each sub-PDU.
#[inline(never)]
fn parse_and_walk(bytes: &[u8]) -> usize {
    let Ok(pdu) = UlSch::decode(bytes) else { return 0 };
    pdu.subpdus().map(|subpdu| usize::from(subpdu.lcid().get()) + subpdu.payload().len()).sum()
}

/// The uplink PDUs of a third-party capture, which the project does not ship.
pub fn real_uplink(c: &mut Criterion) {
    let capture =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/captures/lte_ltesniffer_ul.pcap");
    if !capture.exists() {
        return eprintln!("skipping ul_sch/real: there is no {}", capture.display());
    }
    let pdus = uplink_pdus(&capture);
    assert!(pdus.len() == 402 && pdus.iter().all(|pdu| parse_and_walk(pdu) > 0));
    let mut group = c.benchmark_group("ul_sch");
    group.throughput(Throughput::Elements(pdus.len() as u64));
    group.bench_function("real", |b| {
        b.iter(|| black_box(&pdus).iter().map(|pdu| parse_and_walk(pdu)).sum::<usize>());
    });
}

/// Each frame is the LTE context, which this producer always makes 19 octets long, then the PDU.
fn uplink_pdus(capture: &Path) -> Vec<Vec<u8>> {
    const UPLINK_C_RNTI: [u8; 2] = [0, 3];
    let file = std::fs::read(capture).unwrap();
    let (mut rest, _) = pcap_parser::parse_pcap_header(&file).unwrap();
    let mut pdus = Vec::new();
    while let Ok((after, record)) = pcap_parser::parse_pcap_frame(rest) {
        let frame = record.data;
        rest = after;
        if frame[1..3] == UPLINK_C_RNTI {
            pdus.push(frame[19..].to_vec());
        }
    }
    pdus
}

/// The most sub-PDUs that a block can hold: SPS confirmations, one octet each.
pub fn subheaders_only(c: &mut Criterion) {
    let mut group = c.benchmark_group("ul_sch/subheaders_only");
    for len in [100, 1_000, 10_000] {
        let mut block = vec![0x35; len];
        block[len - 1] = 0x15;
        assert_eq!(parse_and_walk(&block), 21 * len);
        group.throughput(Throughput::Bytes(len as u64));
        group.bench_function(BenchmarkId::from_parameter(len), |b| {
            b.iter(|| parse_and_walk(black_box(&block)))
        });
    }
}

pub fn typical(c: &mut Criterion) {
    let sdu = [0x5a; 200];
    let mut block = [0; 256];

    let subpdus = [
        SubPdu::new(Lcid::C_RNTI, &[0x12, 0x34]).unwrap(),
        SubPdu::new(Lcid::SIDELINK_BSR, &[0x19, 0x42, 0xff]).unwrap(),
        SubPdu::new(Lcid::new(3).unwrap(), &sdu).unwrap(),
    ];
    UlSch::fill(&subpdus, &mut block).unwrap();
    time(c, "ul_sch/decode", || parse_and_walk(black_box(&block)));
    time(c, "ul_sch/fill", || UlSch::fill(black_box(&subpdus), black_box(&mut block)));

    let header = Header { source: Layer2Id::MAX, destination: Destination::Groupcast(7) };
    let subpdus = [sl_sch::SubPdu::new(sl_sch::Lcid::new(1).unwrap(), &sdu)];
    SlSch::fill(header, &subpdus, &mut block).unwrap();
    time(c, "sl_sch/decode", || SlSch::decode(black_box(&block)).map(|pdu| pdu.subpdus().count()));
    time(c, "sl_sch/fill", || {
        SlSch::fill(black_box(header), black_box(&subpdus), black_box(&mut block))
    });
}
