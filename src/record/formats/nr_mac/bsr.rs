//! The NR sidelink BSR, alone or as a control element.

use crate::nr::sl_bsr::{DestinationIndex, Entry, SidelinkBsr};
use crate::nr::{BufferSize, Lcg};
use anyhow::Result;
use arbitrary::Unstructured;

use crate::record::formats::mac_rules::{Repeats, describe_size};
use crate::record::formats::{Format, written};
use crate::record::{Fields, Record};

const CLAUSE: &str = "TS 38.321 §6.1.3.33";

pub const FORMAT: Format = Format {
    name: "nr-sl-bsr",
    title: "NR Sidelink BSR",
    clause: CLAUSE,
    settings: &[],
    describe: |pdu, _, d| {
        describe_entries(SidelinkBsr::decode(pdu)?, d);
        Ok(())
    },
    encode: |record, _| encode_entries(record),
    generate: |u, _| generate_entries(u),
};

pub fn describe_entries(bsr: SidelinkBsr<'_>, d: &mut Record) {
    d.clause(CLAUSE);
    let mut repeats = Repeats::default();
    d.list("entries", |d| {
        for entry in bsr.entries() {
            let (index, lcg) = (entry.destination_index().get(), entry.lcg().get());
            d.object("", "", |d| {
                let start = d.position();
                d.number("destination_index", "Destination Index", 5, index)
                    .number("lcg", "LCG ID", 3, lcg);
                describe_buffer_size(entry.size(), d);
                repeats.check(d, start, index, lcg);
            });
        }
    });
}

pub fn describe_buffer_size(size: BufferSize, d: &mut Record) {
    describe_size(d, size.get(), 8, size.min_bytes(), size.max_bytes());
}

pub fn encode_entries(record: &Fields<'_>) -> Result<Vec<u8>> {
    let entries = record.list("entries", |entry| {
        let index = entry.number("destination_index")?;
        Ok(Entry::new(index, entry.number("lcg")?, entry.number("size_index")?))
    })?;
    encode(&entries).map_err(|error| record.error("entries", error))
}

pub fn generate_entries(u: &mut Unstructured<'_>) -> Result<Vec<u8>> {
    let mut groups: Vec<_> = (0..=u8::MAX).collect();
    // Most reports are short, but those that need a 16-bit L must occur too.
    let most = if u.ratio(1, 8)? { groups.len() } else { 6 };
    let entries = (0..u.int_in_range(1..=most)?).map(|_| {
        let group = groups.swap_remove(u.choose_index(groups.len())?);
        Ok(Entry::new(DestinationIndex::new(group / 8)?, Lcg::new(group % 8)?, u.arbitrary()?))
    });
    encode(&entries.collect::<Result<Vec<_>>>()?)
}

fn encode(entries: &[Entry]) -> Result<Vec<u8>> {
    written(SidelinkBsr::encoded_len(entries), |out| SidelinkBsr::encode(entries, out))
}
