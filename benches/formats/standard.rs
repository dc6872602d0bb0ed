//! LTE control information, and the NR formats.

use std::hint::black_box;

use criterion::Criterion;
use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::dci5a::{self, Dci5a};
use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{self, Bandwidth};
use sidelink::nr;
use sidelink::nr::sci1a::{self, MaxResources, Sci1a};
use sidelink::nr::sci2a::{self, Sci2a};
use sidelink::nr::sci2b::Sci2b;
use sidelink::nr::sl_bsr::SidelinkBsr;
use sidelink::nr::sl_sch::{self, Header, SlSch};
use sidelink::nr::ul_sch::{Lcid, SubPdu, UlSch};

use crate::fixed::both_ways;
use crate::{n, time};

pub fn all(c: &mut Criterion) {
    lte_control(c);
    nr_control(c);
    nr_bsr(c);
    nr_mac(c);
}

fn lte_control(c: &mut Criterion) {
    use lte::mib::{Mib, Variant};

    let subchannels = n(5);
    let (dci5, mut dci5a) = (dci5::Config::new(Bandwidth::Prb50), dci5a::Config::new(subchannels));
    dci5a.sps = true;
    both_ways!(c, "lte_sci0", Sci0, "1cc48a001560", Bandwidth::Prb50);
    both_ways!(c, "lte_sci1", Sci1, "42c67000", subchannels);
    both_ways!(c, "lte_dci5", Dci5, "16398900", dci5);
    both_ways!(c, "lte_dci5a", Dci5a, "298ec0", dci5a);
    both_ways!(c, "lte_mib_sl", Mib, "62a5980000", Variant::ProSe);
    both_ways!(c, "lte_mib_sl_v2x", Mib, "62a598000000", Variant::V2x);
}

fn nr_control(c: &mut Criterion) {
    use nr::mib::{Mib, Variant};

    let mut pool = sci1a::Config::new(n(10), MaxResources::Three, n(2), n(3));
    (pool.periods, pool.additional_mcs_tables, pool.psfch_overhead) = (Some(n(4)), n(1), true);
    let without_cot = sci2a::Config::default();
    both_ways!(c, "nr_sci1a", Sci1a, "8e76b56c70", pool);
    both_ways!(c, "nr_sci2a", Sci2a, "5d562469a0", without_cot);
    both_ways!(c, "nr_sci2b", Sci2b, "5d562469abc7");
    both_ways!(c, "nr_mib_sl", Mib, "fffd4a4c", Variant::Bare);
}

/// A report of 8 entries, with every size read.
fn nr_bsr(c: &mut Criterion) {
    let body: [u8; 16] = std::array::from_fn(|place| 13 * place as u8);
    let entries: Vec<_> = SidelinkBsr::decode(&body).unwrap().entries().collect();
    let sizes = |bsr: SidelinkBsr<'_>| bsr.entries().map(|e| u32::from(e.size())).sum::<u32>();
    let mut out = [0; 16];
    time(c, "nr_sl_bsr/decode", || SidelinkBsr::decode(black_box(&body)).map(sizes));
    time(c, "nr_sl_bsr/encode", || SidelinkBsr::encode(black_box(&entries), black_box(&mut out)));
}

/// An SDU, control elements and padding in 256 octets, with every sub-PDU visited.
fn nr_mac(c: &mut Criterion) {
    let (sdu, mut block) = ([0x5a; 200], [0; 256]);

    let subpdus = [(n(4), &sdu[..]), (Lcid::C_RNTI, &[0x46, 1]), (Lcid::SIDELINK_BSR, &[10, 100])]
        .map(|(lcid, payload)| SubPdu::new(lcid, payload).unwrap());
    UlSch::fill(subpdus, &mut block).unwrap();
    time(c, "nr_ul_sch/decode", || {
        UlSch::decode(black_box(&block)).map(|pdu| pdu.subpdus().map(black_box).count())
    });
    time(c, "nr_ul_sch/fill", || UlSch::fill(black_box(&subpdus), black_box(&mut block)));

    let header = Header { source: 0x1122, destination: 0xaa };
    let subpdus = [(n(4), &sdu[..]), (sl_sch::Lcid::CSI_REPORT, &[0xc8])]
        .map(|(lcid, payload)| sl_sch::SubPdu::new(lcid, payload).unwrap());
    SlSch::fill(header, subpdus, &mut block).unwrap();
    time(c, "nr_sl_sch/decode", || {
        SlSch::decode(black_box(&block)).map(|pdu| pdu.subpdus().map(black_box).count())
    });
    time(c, "nr_sl_sch/fill", || {
        SlSch::fill(black_box(header), black_box(&subpdus), black_box(&mut block))
    });
}
