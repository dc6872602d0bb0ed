//! The LTE sidelink BSR, and building one from queues.

use std::collections::BTreeMap;

use arbitrary::Unstructured;
use sidelink::bsr::{BufferSize, Entry, Layout, LcgMap, Queue, Report, SidelinkBsr};
use sidelink::nom::Parser;
use sidelink::{ErrorKind, parsers};

use crate::codec::{self, Codec, format_codec};

format_codec! {
    Bsr(layout: Layout) for Vec<Entry>,
    parse: parsers::lte_sl_bsr(layout).map(|bsr| bsr.entries().collect()),
    decode: |bytes| SidelinkBsr::decode(bytes, layout).map(stepped_and_folded),
    encoded_len: |entries| SidelinkBsr::encoded_len(entries, layout),
    encode: |entries, out| SidelinkBsr::encode(entries, layout, out),
    walk: |bytes| codec::walked(SidelinkBsr::walk(bytes, layout));

    fn clear_reserved(&self, pdu: &mut [u8]) {
        if self.0 == Layout::ExtendedLcg {
            pdu.iter_mut().skip(1).step_by(2).for_each(|octet| *octet &= 0xfc);
        } else if pdu.len() % 3 == 2 {
            pdu[pdu.len() - 1] &= 0xf0;
        }
    }
}

/// The entries as `next` gives them. `fold` has a path of its own, which must agree from either
/// half of a pair.
fn stepped_and_folded(bsr: SidelinkBsr<'_>) -> Vec<Entry> {
    let (mut entries, mut stepped) = (bsr.entries(), Vec::new());
    let folds = [0, 1].map(|skip| {
        let mut rest = entries.clone();
        assert!(skip == 0 || rest.next().is_some(), "a report has at least one entry");
        rest.fold(Vec::new(), |mut folded, entry| {
            folded.push(entry);
            folded
        })
    });
    while entries.len() > 0 {
        stepped.push(entries.next().unwrap());
        assert_eq!(entries.len(), folds[0].len() - stepped.len());
    }
    assert_eq!(entries.next(), None);
    assert_eq!(folds, [&stepped[..], &stepped[1..]]);
    stepped
}

pub fn check(data: &[u8]) {
    for layout in [Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex] {
        codec::from_bytes(&Bsr(layout), data);
    }
    let mut u = Unstructured::new(&data[..data.len().min(48)]);
    if let Ok(bsr) = u.arbitrary::<SidelinkBsr<'_>>() {
        codec::from_value(&Bsr(bsr.layout()), &bsr.entries().collect(), &mut u);
    }
    let _ = report_matches_a_plain_model(&mut Unstructured::new(data));
}

fn report_matches_a_plain_model(u: &mut Unstructured<'_>) -> arbitrary::Result<()> {
    let (map, room): (LcgMap, u8) = u.arbitrary()?;
    let layout = map.layout();
    let mut queues = Vec::new();
    for _ in 0..u.int_in_range(0..=40)? {
        let queue: Queue = u.arbitrary()?;
        if queue.destination_index <= layout.max_destination_index() {
            queues
                .push(Queue { bytes: queue.bytes.unbounded_shr(u.int_in_range(0..=40)?), ..queue });
        }
    }

    let mut groups = BTreeMap::new();
    for (place, queue) in queues.iter().enumerate() {
        let key = (queue.destination_index, map.lcg(queue.priority));
        let (rank, bytes) = groups.entry(key).or_insert(((queue.priority, place), 0u32));
        *rank = (*rank).min((queue.priority, place));
        *bytes = bytes.saturating_add(queue.bytes);
    }
    let mut groups: Vec<_> = groups.into_iter().filter(|(_, (_, bytes))| *bytes > 0).collect();
    groups.sort_by_key(|(_, (rank, _))| *rank);
    let entries = groups
        .iter()
        .map(|&((index, lcg), (_, bytes))| Entry::new(index, lcg, BufferSize::from_bytes(bytes)));

    let mut room = vec![0xa5; usize::from(room % 64)];
    let fitting = room.len() * 8 / if layout == Layout::ExtendedLcg { 16 } else { 12 };
    match Report::build(&queues, &map, &mut room) {
        Ok(report) => {
            assert!(report.bsr.entries().eq(entries.take(fitting)), "{report:?}");
            assert_eq!(report.truncated, fitting < groups.len());
            let mut cleared = report.bsr.as_bytes().to_vec();
            Bsr(layout).clear_reserved(&mut cleared);
            assert_eq!(report.bsr.as_bytes(), cleared);
        }
        Err(error) => {
            let short = matches!(error.kind(), ErrorKind::BufferTooSmall { needed: 2, .. });
            assert!(groups.is_empty() || (short && fitting == 0), "{error}");
            assert!(room.iter().all(|&octet| octet == 0xa5));
        }
    }
    Ok(())
}
