//! The bit chain. The host's tests use the same rows, so the two give identical results.

use sidelink::phy::{Chain, CyclicPrefix, Decoded, SlssId, Stage, Workspace};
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

fn decodes(
    row: Row,
    peaks: &mut Peaks,
    decode: impl Fn(&mut Workspace) -> Result<Decoded<'_>, Error>,
) -> bool {
    let mut workspace = const { Workspace::new() };
    row.is_decoded(stack::measure(&mut peaks.decode, || decode(&mut workspace)))
}
