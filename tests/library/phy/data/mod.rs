//! The data channel's bit chain, against srsRAN's bits and a plain bit-by-bit version.

mod plain;
mod transmit;

use sidelink::Error;
use sidelink::lte::SubchannelCount;
use sidelink::lte::sci1::{Sci1, TransmissionFormat};
use sidelink::phy::{DataChain, DataWorkspace};

use crate::n;
use plain::Transmission;

impl Transmission {
    fn try_chain(&self) -> Result<DataChain, Error> {
        let formats = [TransmissionFormat::Puncturing, TransmissionFormat::RateMatching];
        let sci = Sci1 {
            mcs: n(self.mcs.into()),
            retransmission: self.retransmission,
            transmission_format: formats[usize::from(self.rate_matching)],
            ..Sci1::decode(&[0; 4], SubchannelCount::MIN)?
        };
        DataChain::new(&sci, self.prbs, self.n_id_x, n(self.subframe.into()))
    }

    fn chain(&self) -> DataChain {
        self.try_chain().unwrap_or_else(|error| panic!("{error}: {self:?}"))
    }
}

fn encode(chain: &DataChain, block: &[u8], workspace: &mut DataWorkspace) -> Vec<u8> {
    let mut out = vec![0xff; chain.sent_bits() / 8];
    assert_eq!(chain.encode(block, &mut out, workspace), Ok(out.len()));
    out
}

/// Soft bits with no noise.
fn soft_bits(coded: &[u8], strength: i8) -> Vec<i8> {
    let bits = super::plain::unpack(coded, 8 * coded.len());
    bits.into_iter().map(|bit| if bit { -strength } else { strength }).collect()
}
