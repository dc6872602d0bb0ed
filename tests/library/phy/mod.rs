//! The bit chain, against its vectors and a plain bit-by-bit version.

mod data;
mod plain;
mod receive;
mod sequences;
mod transmit;
mod vectors;

use rand::RngExt;
use rand_pcg::Pcg64;
use sidelink::phy::{Chain, CyclicPrefix, SlssId};

use plain::Plain;

/// A chain as the library builds it, beside the sizes that the specifications give.
struct Case {
    chain: Chain,
    payload_bits: usize,
    coded_bits: usize,
    symbols: usize,
    c_init: u32,
}

impl Case {
    fn new(
        kind: &str,
        payload_bits: usize,
        coded_bits: usize,
        symbols: usize,
        c_init: u32,
    ) -> Self {
        let id = SlssId::try_from(c_init);
        let chain = match (kind, symbols) {
            ("sci0", 12) => Chain::sci0(payload_bits, CyclicPrefix::Normal).unwrap(),
            ("sci0", _) => Chain::sci0(payload_bits, CyclicPrefix::Extended).unwrap(),
            ("sci1", _) => Chain::sci1(),
            ("mib_sl", 8) => Chain::mib_sl(id.unwrap(), CyclicPrefix::Normal),
            ("mib_sl", _) => Chain::mib_sl(id.unwrap(), CyclicPrefix::Extended),
            ("mib_sl_v2x", _) => Chain::mib_sl_v2x(id.unwrap()),
            ("d2d", _) => Chain::d2d(payload_bits, coded_bits).unwrap(),
            _ => panic!("no chain is called {kind}"),
        };
        Self { chain, payload_bits, coded_bits, symbols, c_init }
    }

    fn d2d(payload_bits: usize, coded_bits: usize) -> Self {
        Self::new("d2d", payload_bits, coded_bits, 12, 510)
    }

    /// Every size that 3GPP defines.
    fn standard() -> Vec<Self> {
        let mut cases = vec![
            Self::new("sci1", 32, 480, 10, 510),
            Self::new("mib_sl", 40, 1152, 8, 335),
            Self::new("mib_sl", 40, 864, 6, 1),
            Self::new("mib_sl_v2x", 48, 1008, 7, 168),
        ];
        for payload_bits in 37..=45 {
            cases.push(Self::new("sci0", payload_bits, 288, 12, 510));
            cases.push(Self::new("sci0", payload_bits, 240, 10, 510));
        }
        cases
    }

    /// Every D2D payload length, at its shortest coded length.
    fn shortest() -> impl Iterator<Item = Self> {
        (32..=240usize).map(|bits| Self::d2d(bits, (2 * (bits + 16)).next_multiple_of(96)))
    }

    fn plain(&self) -> Plain {
        Plain::new(self.payload_bits, self.coded_bits, self.symbols, self.c_init)
    }

    fn random_payload(&self, rng: &mut Pcg64) -> Vec<bool> {
        (0..self.payload_bits).map(|_| rng.random()).collect()
    }
}
