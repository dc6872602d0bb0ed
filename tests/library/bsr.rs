//! The LTE sidelink BSR, its size tables, the LCG map and the report builder.

use sidelink::bsr::{
    BufferSize, Entry, ExtendedBufferSize, Layout, Lcg, LcgMap, Queue, Report, SidelinkBsr,
};
use sidelink::{ErrorKind, Priority};

use crate::{bits, cause, check_sizes, n};

/// Each layout with the widths of its index, LCG and trailing reserved bits.
const LAYOUTS: [(Layout, usize, usize, usize); 3] =
    [(Layout::Standard, 4, 2, 0), (Layout::ExtendedLcg, 4, 4, 2), (Layout::ReusedIndex, 2, 4, 0)];

fn entry(index: u32, lcg: u32, size: u32) -> Entry {
    Entry::new(n(index), n(lcg), n(size))
}

fn queue(index: u32, priority: u32, bytes: u32) -> Queue {
    Queue { destination_index: n(index), priority: n(priority), bytes }
}

#[test]
fn every_entry_has_the_bits_of_its_layout_in_either_half_of_a_pair() {
    for (layout, index_bits, lcg_bits, reserved) in LAYOUTS {
        for (index, lcg, size) in (0..1u8 << index_bits)
            .flat_map(|index| (0..1u8 << lcg_bits).map(move |lcg| (index, lcg)))
            .flat_map(|(index, lcg)| (0..64u8).map(move |size| (index, lcg, size)))
        {
            let digits =
                format!("{index:0index_bits$b}{lcg:0lcg_bits$b}{size:06b}{}", "0".repeat(reserved));
            let value = entry(index.into(), lcg.into(), size.into());
            assert_eq!(
                (value.destination_index().get(), value.lcg().get(), value.size().get()),
                (index, lcg, size)
            );
            for count in [1, 2] {
                let (expected, mut out) = (bits(&digits.repeat(count)), [0xff; 4]);
                let len = SidelinkBsr::encode(&[value; 2][..count], layout, &mut out).unwrap();
                assert_eq!(out[..len], expected);
                assert!(
                    SidelinkBsr::decode(&expected, layout)
                        .unwrap()
                        .entries()
                        .eq([value; 2].into_iter().take(count))
                );
            }
        }
    }
}

#[test]
fn only_lengths_that_fit_a_number_of_entries_decode() {
    for (layout, index_bits, lcg_bits, reserved) in LAYOUTS {
        let octets_for =
            |entries: usize| (entries * (index_bits + lcg_bits + 6 + reserved)).div_ceil(8);
        for len in 0..=520 {
            let entries = (1..=len).find(|&entries| octets_for(entries) == len);
            match SidelinkBsr::decode(&[0; 520][..len], layout) {
                Ok(bsr) => assert_eq!(Some(bsr.entries().len()), entries),
                Err(error) => {
                    assert_eq!(entries, None);
                    let whole = len.saturating_sub(1);
                    assert_eq!(
                        error.kind(),
                        ErrorKind::Truncated { needed: whole + 2, available: len }
                    );
                    assert_eq!(error.bits(), Some(8 * whole..8 * whole + 16));
                }
            }
            assert_eq!(layout.octets_for(len), octets_for(len));
        }
    }
}

#[test]
fn an_entry_that_the_layout_would_cut_is_refused() {
    let mut out = [0xa5; 4];
    let mut refusal =
        |entries: &[Entry], layout| cause(SidelinkBsr::encode(entries, layout, &mut out));
    assert_eq!(
        refusal(&[entry(15, 3, 0), entry(0, 4, 0)], Layout::Standard),
        "LCG ID: 4 is outside 0 to 3"
    );
    assert_eq!(
        refusal(&[entry(0, 8, 0), entry(0, 8, 0)], Layout::Standard),
        "LCG ID: 8 is outside 0 to 3"
    );
    assert_eq!(
        refusal(&[entry(3, 15, 0), entry(4, 0, 0)], Layout::ReusedIndex),
        "Destination Index: 4 is outside 0 to 3"
    );
    assert_eq!(refusal(&[], Layout::Standard), "Sidelink BSR: a report needs at least one entry");
    assert_eq!(out, [0xa5; 4]);
}

#[test]
fn reports_compare_by_layout_and_entries_and_not_by_reserved_bits() {
    let decode = |bytes, layout| SidelinkBsr::decode(bytes, layout).unwrap();
    assert_eq!(decode(&[0x19, 0x40], Layout::Standard), decode(&[0x19, 0x4f], Layout::Standard));
    assert_ne!(decode(&[0x19, 0x40], Layout::Standard), decode(&[0x19, 0x50], Layout::Standard));
    assert_ne!(decode(&[0, 0], Layout::Standard), decode(&[0, 0], Layout::ReusedIndex));
    assert_eq!(
        format!("{:?}", decode(&[0x19, 0x40], Layout::Standard)),
        "SidelinkBsr(Standard) [Entry { destination_index: 1, lcg: 2, size: 20 }]"
    );
}

/// The upper bounds of TS 36.321 Tables 6.1.3.1-1 and 6.1.3.1-2.
const SIZES: &str = "0 10 12 14 17 19 22 26 31 36 42 49 57 67 78 91 107 125 146 171 200 234 274 \
    321 376 440 515 603 706 826 967 1132 1326 1552 1817 2127 2490 2915 3413 3995 \
    4677 5476 6411 7505 8787 10287 12043 14099 16507 19325 22624 26487 31009 \
    36304 42502 49759 58255 68201 79846 93479 109439 128125 150000";
const EXTENDED_SIZES: &str = "0 10 13 16 19 23 29 35 43 53 65 80 98 120 147 181 223 274 337 414 509 625 \
    769 945 1162 1429 1757 2161 2657 3267 4017 4940 6074 7469 9185 11294 13888 \
    17077 20999 25822 31752 39045 48012 59039 72598 89272 109774 134986 165989 \
    204111 250990 308634 379519 466683 573866 705666 867737 1067031 1312097 \
    1613447 1984009 2439678 3000000";

#[test]
fn every_bound_of_both_size_tables_is_the_standards() {
    check_sizes!(BufferSize, SIZES);
    check_sizes!(ExtendedBufferSize, EXTENDED_SIZES);
    assert_eq!(ExtendedBufferSize::from(BufferSize::new(45).unwrap()).get(), 45);
}

#[test]
fn priorities_run_from_1_to_30_and_1_is_highest() {
    assert!(Priority::all().map(Priority::get).eq(1..=30));
    assert_eq!(cause(Priority::new(0)), "priority: 0 is outside 1 to 30");
    assert_eq!(cause(Priority::try_from(257)), "priority: 257 is outside 1 to 30");
    assert!(Priority::MIN.outranks(Priority::MAX));
    assert!(!Priority::MAX.outranks(Priority::MIN) && !Priority::MIN.outranks(Priority::MIN));
}

#[test]
fn the_even_map_uses_every_lcg_in_order() {
    let lcgs = |layout| -> String {
        Priority::all()
            .map(|priority| format!("{:x}", LcgMap::even(layout).lcg(priority).get()))
            .collect()
    };
    assert_eq!(lcgs(Layout::Standard), "000000001111111222222223333333");
    assert_eq!(lcgs(Layout::ExtendedLcg), "0011223344556678899aabbccddeef");
    assert_eq!(lcgs(Layout::ReusedIndex), lcgs(Layout::ExtendedLcg));
}

#[test]
fn a_map_is_checked_against_its_layout() {
    let mut lcgs = [Lcg::new(3).unwrap(); 30];
    let map = LcgMap::new(Layout::Standard, lcgs).unwrap();
    assert_eq!(
        (map.best_priority(lcgs[0]), map.best_priority(Lcg::MIN)),
        (Some(Priority::MIN), None)
    );

    lcgs[29] = Lcg::new(4).unwrap();
    assert_eq!(cause(LcgMap::new(Layout::Standard, lcgs)), "LCG ID: 4 is outside 0 to 3");
    let map = LcgMap::new(Layout::ReusedIndex, lcgs).unwrap();
    assert_eq!(
        (map.layout(), map.best_priority(lcgs[29])),
        (Layout::ReusedIndex, Some(Priority::MAX))
    );
}

#[test]
fn a_report_sums_each_lcg_and_drops_the_lowest_priorities_first() {
    let queues =
        [queue(15, 30, 5), queue(2, 9, 100), queue(1, 8, 11), queue(2, 15, 100), queue(3, 1, 0)];
    let all = [entry(1, 0, 2), entry(2, 1, 20), entry(15, 3, 1)];
    for (room, count) in [(2, 1), (3, 2), (4, 2), (5, 3), (99, 3)] {
        let mut room = vec![0xff; room];
        let report = Report::build(&queues, &LcgMap::even(Layout::Standard), &mut room).unwrap();
        assert_eq!(report.bsr.entries().collect::<Vec<_>>(), all[..count]);
        assert_eq!(report.truncated, count < 3);
    }
}

#[test]
fn an_lcg_ranks_by_its_best_logical_channel_even_when_that_is_empty() {
    let mut room = [0; 3];
    let queues = [queue(0, 2, 1), queue(1, 5, 1), queue(1, 1, 0)];
    let report = Report::build(&queues, &LcgMap::even(Layout::Standard), &mut room).unwrap();
    assert!(report.bsr.entries().eq([entry(1, 0, 1), entry(0, 0, 1)]));
}

#[test]
fn a_report_that_cannot_be_built_says_why() {
    let map = LcgMap::even(Layout::ReusedIndex);
    let refusal = |queues: &[Queue], room: &mut [u8]| cause(Report::build(queues, &map, room));
    assert_eq!(
        refusal(&[queue(0, 1, 0)], &mut [0; 2]),
        "Sidelink BSR: no queue has data to report"
    );
    assert_eq!(
        refusal(&[queue(0, 1, 1)], &mut [0; 1]),
        "Sidelink BSR: needs 2 octets, but the buffer has 1"
    );
    assert_eq!(refusal(&[queue(4, 1, 1)], &mut [0; 2]), "Destination Index: 4 is outside 0 to 3");
}
