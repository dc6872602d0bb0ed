//! The sidelink BSRs of LTE and NR, alone or as control elements.

use anyhow::Result;
use arbitrary::Unstructured;

use super::{RecordFormat, written};
use crate::layout::{Layout, Notes, Walker, generator};
use crate::record::from_json::{self, Storage};
use crate::record::{JsonObject, Record};
use crate::wire::{BitReader, Source};
use crate::{bsr, nr};

pub const ENTRIES: &str = "entries";

/// An entry of either BSR.
trait Entry: for<'a> Layout<'a> + Copy {
    /// The destination index and the LCG.
    fn group(self) -> (u8, u8);
}

impl Entry for bsr::Entry {
    fn group(self) -> (u8, u8) {
        (self.destination_index().get(), self.lcg().get())
    }
}

impl Entry for nr::sl_bsr::Entry {
    fn group(self) -> (u8, u8) {
        (self.destination_index().get(), self.lcg().get())
    }
}

impl<'a> RecordFormat<'a> for bsr::SidelinkBsr<'a> {
    type Config = bsr::Layout;

    fn describe(
        pdu: &'a [u8],
        layout: bsr::Layout,
        record: &mut Record,
    ) -> crate::error::Result<()> {
        let standard = layout == bsr::Layout::Standard;
        record.clause(if standard { "TS 36.321 §6.1.3.1a" } else { "this project's own" });
        describe_entries::<bsr::Entry>(pdu, layout.entries_in(pdu.len()), layout, record);
        Self::decode(pdu, layout).map(drop)
    }

    fn encode(json: &JsonObject<'_>, layout: bsr::Layout, storage: &'a Storage) -> Result<Vec<u8>> {
        // The widest layout reads any entry, and the encoder refuses one that `layout` cannot hold.
        let widest = bsr::Layout::ExtendedLcg;
        let entries = json.list(ENTRIES, |entry| from_json::read(entry, widest, storage))?;
        encode_lte(&entries, layout).map_err(|error| json.error(ENTRIES, error))
    }

    fn generate(u: &mut Unstructured<'a>, layout: bsr::Layout) -> Result<Vec<u8>> {
        let groups = [layout.max_destination_index().get(), layout.max_lcg().get()];
        let groups = groups.map(|max| usize::from(max) + 1).iter().product();
        encode_lte(&generate_entries(u, groups, layout)?, layout)
    }
}

impl<'a> RecordFormat<'a> for nr::sl_bsr::SidelinkBsr<'a> {
    type Config = ();

    fn describe(pdu: &'a [u8], (): (), record: &mut Record) -> crate::error::Result<()> {
        record.clause("TS 38.321 §6.1.3.33");
        let count = pdu.len() / nr::sl_bsr::Entry::LEN;
        describe_entries::<nr::sl_bsr::Entry>(pdu, count, (), record);
        Self::decode(pdu).map(drop)
    }

    fn encode(json: &JsonObject<'_>, (): (), storage: &'a Storage) -> Result<Vec<u8>> {
        let entries = json.list(ENTRIES, |entry| from_json::read(entry, (), storage))?;
        encode_nr(&entries).map_err(|error| json.error(ENTRIES, error))
    }

    fn generate(u: &mut Unstructured<'a>, (): ()) -> Result<Vec<u8>> {
        encode_nr(&generate_entries(u, 1 << u8::BITS, ())?)
    }
}

fn encode_lte(entries: &[bsr::Entry], layout: bsr::Layout) -> Result<Vec<u8>> {
    let len = bsr::SidelinkBsr::encoded_len(entries, layout);
    written(len, |out| bsr::SidelinkBsr::encode(entries, layout, out))
}

fn encode_nr(entries: &[nr::sl_bsr::Entry]) -> Result<Vec<u8>> {
    let len = nr::sl_bsr::SidelinkBsr::encoded_len(entries);
    written(len, |out| nr::sl_bsr::SidelinkBsr::encode(entries, out))
}

/// Lists the first `count` entries, up to any that is faulty, and warns of one that repeats.
fn describe_entries<'a, E: Entry>(
    report: &'a [u8],
    count: usize,
    config: <E as Layout<'a>>::Config,
    record: &mut Record,
) {
    let (first_bit, first_warning) = (record.position, record.warnings.len());
    let mut reported = [0u16; 32];
    _ = record.run_decoder(|record| {
        let mut source = Source::new(report);
        let mut reader = BitReader::new(&mut source, true, record);
        reader.list(ENTRIES, |reader| {
            for _ in 0..count {
                let start = first_bit + reader.position();
                reader.object("", "", |reader| {
                    let (index, lcg) = E::walk(reader, None, config).group();
                    let lcgs = &mut reported[usize::from(index)];
                    if *lcgs >> lcg & 1 == 1 {
                        warn_of_repeat(reader, start, index, lcg);
                    }
                    *lcgs |= 1 << lcg;
                });
            }
        });
        reader.reserved(reader.position().wrapping_neg() as u32 % 8);
        reader.finish(())
    });
    record.sort_warnings_from(first_warning);
}

/// The warning covers the entry's fields, and not its reserved bits.
fn warn_of_repeat<'a>(reader: &mut impl Walker<'a>, start: usize, index: u8, lcg: u8) {
    reader.note(|notes| {
        notes.revisit("size_index");
        let cause = format_args!("destination {index}, LCG {lcg} is reported again");
        notes.warn_at("Sidelink BSR entry", start..notes.bits().end, cause);
    });
}

/// Entries for different ones of the `groups` pairs of destination and LCG.
fn generate_entries<'a, E: Entry>(
    u: &mut Unstructured<'a>,
    groups: usize,
    config: <E as Layout<'a>>::Config,
) -> Result<Vec<E>> {
    // Most reports are short, but the longest must occur too, and in NR it needs a 16-bit L.
    let most = if u.ratio(1, 8)? { groups } else { 6 };
    let count = u.int_in_range(1..=most)?;
    let mut entries = Vec::<E>::new();
    while entries.is_empty() || (entries.len() < count && !u.is_empty()) {
        let entry = generator::generate(u, |w| E::walk(w, None, config))?;
        if entries.iter().all(|other| other.group() != entry.group()) {
            entries.push(entry);
        }
    }
    Ok(entries)
}
