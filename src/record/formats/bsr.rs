//! The LTE sidelink BSR, alone or as a control element.

use crate::bsr::{BufferSize, DestinationIndex, Entry, Layout, Lcg, SidelinkBsr};
use anyhow::Result;
use arbitrary::Unstructured;

use super::mac_rules::{Repeats, describe_size};
use super::{Format, OURS, name_of, written};
use crate::record::{Config, Fault, Fields, Record, Setting, Values};

const CLAUSE: &str = "TS 36.321 §6.1.3.1a";

pub const FORMATS: &[Format] = &[Format {
    name: "lte-sl-bsr",
    title: "LTE Sidelink BSR",
    clause: CLAUSE,
    settings: &[&LAYOUT],
    describe,
    encode: |record, config| encode_entries(record, layout(config)),
    generate: |u, config| generate_entries(u, layout(config)),
}];

const LAYOUTS: [(&str, Layout); 3] = [
    ("standard", Layout::Standard),
    ("extended-lcg", Layout::ExtendedLcg),
    ("reused-index", Layout::ReusedIndex),
];

pub const LAYOUT: Setting = Setting {
    key: "layout",
    flag: "bsr-layout",
    help: "the LTE sidelink BSR's layout; only standard, the default, is 3GPP's",
    values: Values::Choice(&[LAYOUTS[0].0, LAYOUTS[1].0, LAYOUTS[2].0]),
};

pub fn layout(config: &Config) -> Layout {
    let chosen = LAYOUTS.iter().find(|(name, _)| config.choice(&LAYOUT) == Some(name));
    chosen.map(|&(_, layout)| layout).unwrap_or_default()
}

/// The layout in effect, which the record is to carry.
pub fn describe_layout(config: &Config, d: &mut Record) -> Layout {
    let layout = layout(config);
    d.setting(&LAYOUT, name_of(&LAYOUTS, layout));
    layout
}

fn describe(pdu: &[u8], config: &Config, d: &mut Record) -> Result<(), Fault> {
    let layout = describe_layout(config, d);
    describe_entries(SidelinkBsr::decode(pdu, layout)?, d);
    Ok(())
}

pub fn describe_entries(bsr: SidelinkBsr<'_>, d: &mut Record) {
    let layout = bsr.layout();
    let index_width = layout.max_destination_index().get().count_ones();
    let lcg_width = layout.max_lcg().get().count_ones();
    d.clause(if layout == Layout::Standard { CLAUSE } else { OURS });
    let mut repeats = Repeats::default();
    d.list("entries", |d| {
        for entry in bsr.entries() {
            d.object("", "", |d| {
                let start = d.position();
                d.number(
                    "destination_index",
                    "Destination Index",
                    index_width,
                    entry.destination_index(),
                );
                d.number("lcg", "LCG ID", lcg_width, entry.lcg());
                describe_buffer_size(entry.size(), d);
                repeats.check(d, start, entry.destination_index().get(), entry.lcg().get());
                if layout == Layout::ExtendedLcg {
                    d.reserved(2);
                }
            });
        }
    });
    d.reserved(d.position() as u32 % 8);
}

pub fn describe_buffer_size(size: BufferSize, d: &mut Record) {
    describe_size(d, size.get(), 6, size.min_bytes(), size.max_bytes());
}

pub fn encode_entries(record: &Fields<'_>, layout: Layout) -> Result<Vec<u8>> {
    let entries = record.list("entries", |entry| {
        Ok(Entry::new(
            entry.number("destination_index")?,
            entry.number("lcg")?,
            entry.number("size_index")?,
        ))
    })?;
    encode(&entries, layout).map_err(|error| record.error("entries", error))
}

/// The reserved bits of each octet of a report of `len` octets.
pub fn reserved_bits(len: usize, layout: Layout) -> Vec<u8> {
    let reserved = |octet: usize| match layout {
        Layout::ExtendedLcg if octet % 2 == 1 => 0x03,
        Layout::Standard | Layout::ReusedIndex if octet % 3 == 1 && octet + 1 == len => 0x0f,
        _ => 0,
    };
    (0..len).map(reserved).collect()
}

pub fn generate_entries(u: &mut Unstructured<'_>, layout: Layout) -> Result<Vec<u8>> {
    let mut groups: Vec<_> = (0..=layout.max_destination_index().get())
        .flat_map(|index| (0..=layout.max_lcg().get()).map(move |lcg| (index, lcg)))
        .collect();
    // Most reports are short, but the longest must occur too.
    let most = if u.ratio(1, 8)? { groups.len() } else { 6 };
    let mut entries = Vec::new();
    for _ in 0..u.int_in_range(1..=most)? {
        let (index, lcg) = groups.swap_remove(u.choose_index(groups.len())?);
        entries.push(Entry::new(DestinationIndex::new(index)?, Lcg::new(lcg)?, u.arbitrary()?));
    }
    encode(&entries, layout)
}

fn encode(entries: &[Entry], layout: Layout) -> Result<Vec<u8>> {
    written(SidelinkBsr::encoded_len(entries, layout), |out| {
        SidelinkBsr::encode(entries, layout, out)
    })
}
