//! The bit chain. The host's tests use the same rows, so the two give identical results.

use sidelink::lte::SubchannelCount;
use sidelink::lte::sci1::{Sci1, TransmissionFormat};
use sidelink::phy::{
    Chain, CyclicPrefix, DataChain, DataWorkspace, Decoded, Gold, SlssId, Stage, Workspace,
};
use sidelink::{Error, ErrorKind};

use super::{MAX_LEN, Peaks, Tally, number, octets};
use crate::stack;

pub fn run(tally: &mut Tally) {
    tally.format(
        "phy/transmit",
        rows(include_str!("../../../../vectors/phy/transmit.csv")),
        transmit,
    );
    tally.format("phy/receive", rows(include_str!("../../../../vectors/phy/receive.csv")), receive);
    tally.format("phy/data", rows(include_str!("../../../../vectors/phy/data.csv")), data);
}

#[derive(Clone, Copy)]
struct Row {
    header: &'static str,
    cells: &'static str,
}

fn rows(csv: &'static str) -> impl Iterator<Item = Row> {
    let header = defmt::unwrap!(csv.lines().next());
    csv.lines().skip(1).map(move |cells| Row { header, cells })
}

impl Row {
    fn cell(self, column: &str) -> &'static str {
        let mut cells = self.header.split(',').zip(self.cells.split(','));
        defmt::unwrap!(cells.find(|(name, _)| *name == column)).1
    }

    fn number(self, column: &str, radix: u32) -> Option<u16> {
        Some(self.cell(column))
            .filter(|cell| !cell.is_empty())
            .map(|cell| number(cell, radix) as u16)
    }

    fn has(self, column: &str, actual: &[u8]) -> bool {
        octets(self.cell(column)).eq(actual.iter().copied())
    }

    fn chain(self) -> Result<Chain, Error> {
        let get = |column| defmt::unwrap!(self.number(column, 10));
        let prefix = match get("symbols") {
            6 | 10 => CyclicPrefix::Extended,
            _ => CyclicPrefix::Normal,
        };
        match self.cell("chain") {
            "sci0" => Chain::sci0(get("payload_bits").into(), prefix),
            "sci1" => Ok(Chain::sci1()),
            "mib_sl" => Ok(Chain::mib_sl(SlssId::new(get("c_init"))?, prefix)),
            "mib_sl_v2x" => Ok(Chain::mib_sl_v2x(SlssId::new(get("c_init"))?)),
            _ => Chain::d2d(get("payload_bits").into(), get("coded_bits").into()),
        }
    }

    fn data_chain(self) -> Result<DataChain, Error> {
        let get = |column| number(self.cell(column), 10);
        let sci = Sci1 {
            mcs: get("mcs").try_into()?,
            retransmission: get("retransmission") == 1,
            transmission_format: match get("transmission_format") {
                0 => TransmissionFormat::Puncturing,
                _ => TransmissionFormat::RateMatching,
            },
            ..Sci1::decode(&[0; 4], SubchannelCount::MIN)?
        };
        DataChain::new(&sci, get("prbs") as u8, get("n_id_x") as u16, get("subframe").try_into()?)
    }

    fn is_decoded(self, result: Result<Decoded<'_>, Error>) -> bool {
        match result {
            Ok(block) => {
                self.has("payload", block.payload)
                    && self.number("crc", 16) == Some(block.crc)
                    && self.number("n_id_x", 10) == block.n_id_x
            }
            Err(error) => self.cell("payload").is_empty() && error.kind() == ErrorKind::FailedCrc,
        }
    }
}

fn transmit(row: Row, peaks: &mut Peaks) -> bool {
    let chain = defmt::unwrap!(row.chain());
    let payload: heapless::Vec<u8, 32> = octets(row.cell("payload")).collect();
    let mut out = [0; Chain::MAX_CODED_BITS / 8];
    for (stage, column) in
        [(Stage::RateMatching, "rate_matched"), (Stage::Interleaving, "interleaved")]
    {
        if !chain
            .encode_stage(stage, &payload, &mut out)
            .is_ok_and(|len| row.has(column, &out[..len]))
        {
            return false;
        }
    }
    let len = stack::measure(&mut peaks.encode, || chain.encode(&payload, &mut out));
    let coded = &out[..defmt::unwrap!(len)];
    row.has("scrambled", coded)
        && decodes(row, peaks, |workspace| chain.decode_hard(coded, workspace))
}

fn receive(row: Row, peaks: &mut Peaks) -> bool {
    let chain = defmt::unwrap!(row.chain());
    let soft: heapless::Vec<i8, MAX_LEN> = octets(row.cell("soft")).map(u8::cast_signed).collect();
    decodes(row, peaks, |workspace| chain.decode(&soft, workspace))
}

#[inline(never)]
fn data(row: Row, peaks: &mut Peaks) -> bool {
    /// The most sent bits of any row. No block has more.
    const MAX_BITS: usize = 41_472;
    let chain = defmt::unwrap!(row.data_chain());
    let mut workspace = const { DataWorkspace::new() };
    let (mut block, mut coded, mut soft) = ([0; MAX_BITS / 8], [0; MAX_BITS / 8], [0; MAX_BITS]);
    let (block, soft) = (&mut block[..chain.block_bits() / 8], &mut soft[..chain.sent_bits()]);
    defmt::unwrap!(Gold::new(number(row.cell("n_id_x"), 10) + 1)).scramble(block);

    let len = stack::measure(&mut peaks.encode, || chain.encode(block, &mut coded, &mut workspace));
    let mix = |hash: u64, &octet: &u8| (hash ^ u64::from(octet)).wrapping_mul(0x100_0000_01b3);
    let hash = coded[..defmt::unwrap!(len)].iter().fold(0xcbf2_9ce4_8422_2325, mix);
    for (place, soft) in soft.iter_mut().enumerate() {
        *soft = if coded[place / 8] << (place % 8) < 0x80 { 30 } else { -30 };
    }
    let decoded = stack::measure(&mut peaks.decode, || chain.decode(soft, &mut workspace));
    row.has("fnv1a", &hash.to_be_bytes())
        && decoded.ok() == (row.cell("decodes") == "1").then_some(block)
}

fn decodes(
    row: Row,
    peaks: &mut Peaks,
    decode: impl Fn(&mut Workspace) -> Result<Decoded<'_>, Error>,
) -> bool {
    let mut workspace = const { Workspace::new() };
    row.is_decoded(stack::measure(&mut peaks.decode, || decode(&mut workspace)))
}
