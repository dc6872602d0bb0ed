//! LTE SCIs, DCIs and MIBs.

use arbitrary::Unstructured;
use sidelink::lte::dci5::{self, Dci5};
use sidelink::lte::dci5a::{self, Dci5a};
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci0::Sci0;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{Allocation, Bandwidth, SubchannelCount};
use sidelink::parsers;

use crate::codec::{self, Codec, Parsed, clear, format_codec};

/// ⌈log₂ `count`⌉.
fn width(count: usize) -> usize {
    count.next_power_of_two().ilog2() as usize
}

fn riv_width(total: u8) -> usize {
    width((1..=usize::from(total)).sum())
}

format_codec! {
    Format0(bandwidth: Bandwidth) for Sci0, parse: parsers::lte_sci0(bandwidth);

    fn clear_reserved(&self, pdu: &mut [u8]) {
        clear(pdu, 32 + riv_width(self.0.prb())..8 * pdu.len());
    }
}

format_codec! {
    Format1(subchannels: SubchannelCount) for Sci1,
    parse: parsers::lte_sci1(subchannels),
    decode: |bytes| Sci1::decode(bytes, subchannels),
    encoded_len: |sci| sci.encoded_len(),
    encode: |sci, out| sci.encode(subchannels, out);

    fn clear_reserved(&self, pdu: &mut [u8]) {
        clear(pdu, 18 + riv_width(self.0.get())..8 * pdu.len());
    }
}

format_codec! {
    Format5(config: dci5::Config) for Dci5, parse: parsers::lte_dci5(config);

    fn clear_reserved(&self, pdu: &mut [u8]) {
        clear(pdu, 15 + riv_width(self.0.bandwidth.prb())..8 * pdu.len());
    }
}

format_codec! {
    Format5a(config: dci5a::Config) for Dci5a, parse: parsers::lte_dci5a(config);

    fn clear_reserved(&self, pdu: &mut [u8]) {
        let total = self.0.subchannels.get();
        let optional = 2 * usize::from(self.0.tdd) + 4 * usize::from(self.0.sps);
        clear(pdu, 7 + width(total.into()) + riv_width(total) + optional..8 * pdu.len());
    }
}

format_codec! { Broadcast(variant: Variant) for Mib, parse: mib_parser(variant); }

fn mib_parser(variant: Variant) -> fn(&[u8]) -> Parsed<'_, Mib> {
    if variant == Variant::V2x { parsers::lte_mib_sl_v2x } else { parsers::lte_mib_sl }
}

pub fn check(data: &[u8]) {
    let _ = check_all(data, &mut Unstructured::new(data));
}

fn check_all(data: &[u8], u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
    let bandwidth = u.arbitrary()?;
    codec::bit_string(&Format0(bandwidth), Sci0::arbitrary_for(u, bandwidth)?, data, u);
    let subchannels = u.arbitrary()?;
    codec::bit_string(&Format1(subchannels), Sci1::arbitrary_for(u, subchannels)?, data, u);
    let config = u.arbitrary()?;
    codec::bit_string(&Format5(config), Dci5::arbitrary_for(u, config)?, data, u);
    let config = u.arbitrary()?;
    codec::bit_string(&Format5a(config), Dci5a::arbitrary_for(u, config)?, data, u);
    let variant = u.arbitrary()?;
    codec::bit_string(&Broadcast(variant), Mib::arbitrary_for(u, variant)?, data, u);

    codec::never_cuts(&Format0(u.arbitrary()?), u.arbitrary()?);
    codec::never_cuts(&Format1(u.arbitrary()?), u.arbitrary()?);
    codec::never_cuts(&Format5(u.arbitrary()?), u.arbitrary()?);
    codec::never_cuts(&Format5a(u.arbitrary()?), u.arbitrary()?);
    codec::never_cuts(&Broadcast(u.arbitrary()?), u.arbitrary()?);

    let (allocation, total): (Allocation, u8) = u.arbitrary()?;
    if let Ok(riv) = allocation.riv(total) {
        assert_eq!(Allocation::from_riv(riv, total), Ok(allocation));
    }
    Ok(())
}
