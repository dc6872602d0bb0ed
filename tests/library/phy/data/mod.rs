//! The data channel's bit chain, against srsRAN's bits and a plain bit-by-bit version.

mod plain;
mod receive;
mod sizes;
mod transmit;

use rand::RngExt;
use rand_pcg::Pcg64;
use sidelink::Error;
use sidelink::lte::SubchannelCount;
use sidelink::lte::sci1::{Sci1, TransmissionFormat};
use sidelink::phy::{DataChain, DataWorkspace};

use crate::n;
use plain::Transmission;

/// 2^a·3^b·5^c, up to 100.
const LEGAL_PRBS: [u8; 34] = [
    1, 2, 3, 4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 24, 25, 27, 30, 32, 36, 40, 45, 48, 50, 54, 60,
    64, 72, 75, 80, 81, 90, 96, 100,
];

impl Transmission {
    /// A first transmission in format 0.
    fn new(mcs: u8, prbs: u8) -> Self {
        Self { mcs, rate_matching: false, retransmission: false, prbs, n_id_x: 8186, subframe: 3 }
    }

    /// A first transmission of every MCS in both formats, from the fewest PRBs to the most.
    fn all() -> impl Iterator<Item = Self> {
        LEGAL_PRBS.into_iter().flat_map(|prbs| {
            let punctured = (0..=28).map(move |mcs| Self::new(mcs, prbs));
            punctured.chain(
                (0..=31).map(move |mcs| Self { rate_matching: true, ..Self::new(mcs, prbs) }),
            )
        })
    }

    /// The retransmission, which has another SCI and another subframe.
    fn again(self) -> Self {
        Self { retransmission: true, n_id_x: !self.n_id_x, subframe: 9 - self.subframe, ..self }
    }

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

fn random_block(chain: &DataChain, rng: &mut Pcg64) -> Vec<u8> {
    (0..chain.block_bits() / 8).map(|_| rng.random()).collect()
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
