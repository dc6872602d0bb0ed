//! The scheduler, fed with UL-SCH PDUs that no UE of this crate wrote.

use sidelink::bsr::{Layout, Lcg, LcgMap};
use sidelink::lte::Bandwidth;
use sidelink::lte::dci5::{Config, Dci5};
use sidelink::procedure::scheduling::{Enb, EnbConfig, Grid};

use super::grid;
use crate::{of, refusal};

fn config(layout: Layout) -> EnbConfig {
    EnbConfig::new(LcgMap::even(layout))
}

/// An eNB whose UEs, from RNTI 0, have sent these PDUs.
fn cell(grid: Grid, config: EnbConfig, pdus: &[&str]) -> Enb {
    let mut enb = Enb::new(grid, config).unwrap();
    for (number, pdu) in (0..).zip(pdus) {
        enb.handle_connection(of(number)).unwrap();
        enb.handle_uplink(of(number), &const_hex::decode(pdu).unwrap()).unwrap();
    }
    enb
}

/// The grants for SC period `period`: RNTI, lane, first resource block and length.
fn grants(enb: &mut Enb, period: u64) -> Vec<(u16, u8, u8, u8)> {
    enb.handle_subframe(40 * period - 4).unwrap();
    let mut out = [0; 4];
    let next = || {
        let grant = enb.poll_dci(&mut out).unwrap()?;
        let dci = Dci5::decode(&out[..grant.len], Config::new(Bandwidth::Prb50)).unwrap();
        let blocks = dci.resource_blocks.allocation;
        Some((grant.rnti.get(), dci.time_resource_pattern.get(), blocks.start(), blocks.length()))
    };
    std::iter::from_fn(next).collect()
}

fn served(enb: &mut Enb, period: u64) -> Vec<u16> {
    grants(enb, period).into_iter().map(|(rnti, ..)| rnti).collect()
}

/// 8 resources.
fn small_grid() -> Grid {
    Grid::new(Bandwidth::Prb50, 50, 40).unwrap()
}

#[test]
fn a_report_earns_a_dci_4_subframes_before_the_period() {
    for (grid, dci) in [(grid(), "02384000"), (grid().with_dci_padding(33), "0238400000")] {
        let (mut enb, mut out) = (cell(grid, config(Layout::Standard), &["170940"]), [0; 8]);
        let mut sent = Vec::new();
        for now in 0..200 {
            enb.handle_subframe(now).unwrap();
            while let Some(grant) = enb.poll_dci(&mut out).unwrap() {
                sent.push((now, const_hex::encode(&out[..grant.len])));
            }
        }
        assert_eq!(sent, [(36, dci.into())]);
    }
}

#[test]
fn a_grant_is_as_wide_as_the_first_destination_needs() {
    // Sizes 20, 21 and 63 stand for up to 200 octets, up to 234, and over 150,000.
    let pdus = ["170940", "170950", "170bf0", "170940d4", "170941ff"];
    let mut enb = cell(grid(), config(Layout::Standard), &pdus);
    assert!(grants(&mut enb, 1).iter().map(|grant| grant.3).eq([10, 20, 50, 20, 10]));

    let mut narrow = config(Layout::Standard);
    narrow.max_subchannels = 3;
    assert_eq!(grants(&mut cell(grid(), narrow, &["170bf0"]), 1), [(0, 0, 0, 30)]);

    // 7 subchannels cannot be transform-precoded.
    narrow.max_subchannels = 7;
    let fine_grid = Grid::new(Bandwidth::Prb50, 5, 40).unwrap();
    assert_eq!(grants(&mut cell(fine_grid, narrow, &["170bf0"]), 1), [(0, 0, 0, 30)]);
}

#[test]
fn grants_spread_over_the_lanes_before_they_share_one() {
    let mut enb = cell(grid(), config(Layout::Standard), &["170940"; 10]);
    let grants = grants(&mut enb, 1);
    assert_eq!(grants[7..], [(7, 7, 0, 10), (8, 0, 10, 10), (9, 1, 10, 10)]);
}

#[test]
fn the_better_lcg_wins_and_equals_take_turns() {
    let mut pdus = ["170ff0"; 13];
    pdus[7..].fill("1703f0");
    let mut enb = cell(small_grid(), config(Layout::Standard), &pdus);
    for turn in [[0, 1], [2, 3], [4, 5], [0, 6]].into_iter().zip(1..) {
        let (pair, period) = turn;
        assert_eq!(served(&mut enb, period), [&pair[..], &[7, 8, 9, 10, 11, 12]].concat());
    }
}

#[test]
fn a_ues_lesser_data_does_not_widen_its_grant_ahead_of_others() {
    // UE 0 has 200 octets in LCG 0 and a backlog in LCG 3. 15 others have 200 octets in LCG 1.
    let mut pdus = ["170540"; 16];
    pdus[0] = "170140ff";
    let halves = Grid::new(Bandwidth::Prb50, 25, 40).unwrap();
    assert_eq!(served(&mut cell(halves, config(Layout::Standard), &pdus), 1).len(), 16);
}

#[test]
fn four_bits_of_lcg_tell_apart_what_two_merge() {
    // Eight UEs report priority 8, and the last one priority 1.
    for (layout, eighth, first, is_served) in [
        (Layout::Standard, "1703f0", "1703f0", false),
        (Layout::ExtendedLcg, "1703fc", "1700fc", true),
        (Layout::ReusedIndex, "170ff0", "1703f0", true),
    ] {
        let pdus = [&[eighth; 8][..], &[first]].concat();
        let mut enb = cell(small_grid(), config(layout), &pdus);
        assert_eq!(served(&mut enb, 1).contains(&8), is_served, "{layout:?}");
    }
}

#[test]
fn grants_to_a_silent_ue_end_when_they_have_covered_its_report() {
    // Size 33 is up to 1552 octets, and then 200 for another destination.
    let mut enb = cell(grid(), config(Layout::Standard), &["170211d4"]);
    let widths = (1..6).map(|period| grants(&mut enb, period).first().map(|grant| grant.3));
    assert_eq!(widths.collect::<Vec<_>>(), [Some(50), Some(30), Some(10), None, None]);
}

#[test]
fn a_report_after_the_block_is_not_reduced_by_it() {
    for (reported_in, expected) in [(47, vec![]), (48, vec![0])] {
        let mut enb = cell(grid(), config(Layout::Standard), &["170940"]);
        assert_eq!(served(&mut enb, 1), [0]);
        enb.handle_subframe(reported_in).unwrap();
        enb.handle_uplink(of(0), &[0x17, 0x09, 0x40]).unwrap();
        assert_eq!(served(&mut enb, 2), expected);
    }
}

#[test]
fn padding_that_would_hold_a_report_says_that_there_is_no_data() {
    for (pdu, expected) in [(&[0x1f, 0, 0][..], vec![0]), (&[0x1f, 0, 0, 0], vec![])] {
        let mut enb = cell(grid(), config(Layout::Standard), &["170bf0"]);
        enb.handle_uplink(of(0), pdu).unwrap();
        assert_eq!(served(&mut enb, 1), expected);
    }
}

#[test]
fn uplink_grants_answer_requests_and_poll_busy_ues() {
    let mut enb = cell(grid(), config(Layout::Standard), &["170940", "1f", "160940"]);
    enb.handle_scheduling_request(of(1)).unwrap();
    let mut sent = Vec::new();
    for now in 0..200 {
        enb.handle_subframe(now).unwrap();
        while enb.poll_dci(&mut [0; 4]).unwrap().is_some() {}
        while let Some(grant) = enb.poll_uplink_grant() {
            sent.push((now, grant.rnti.get(), grant.octets));
        }
    }
    // UE 2's report was truncated.
    assert_eq!(sent, [(0, 1, 8), (28, 0, 8), (28, 2, 16), (68, 0, 8), (68, 2, 16)]);
}

#[test]
fn a_bad_report_is_refused_and_changes_nothing() {
    let one_lcg = LcgMap::new(Layout::Standard, [Lcg::MIN; 30]).unwrap();
    let mut enb = cell(grid(), EnbConfig::new(one_lcg), &["170140"]);
    let mut field = |pdu: &[u8]| enb.handle_uplink(of(0), pdu).unwrap_err().field();
    assert_eq!(field(&[0x17, 0x01]), "Sidelink BSR entry");
    assert_eq!(field(&[0x17, 0x09, 0x40]), "LCG ID");
    assert!(enb.handle_uplink(of(0), &[0x37, 0x05, 0x1f]).is_err());
    assert_eq!(grants(&mut enb, 1), [(0, 0, 0, 10)]);
}

#[test]
fn the_table_of_ues_reports_what_it_cannot_do() {
    let mut enb = Enb::<1>::new(grid(), config(Layout::Standard)).unwrap();
    enb.handle_connection(of(1)).unwrap();
    assert_eq!(
        refusal(enb.handle_connection(of(1))),
        "RNTI: found 1, expected one that is not in use"
    );
    assert_eq!(refusal(enb.handle_connection(of(2))), "UEs: full, at its capacity of 1");
    enb.handle_release(of(1)).unwrap();
    assert_eq!(
        refusal(enb.handle_scheduling_request(of(1))),
        "RNTI: found 1, expected that of a connected UE"
    );
    assert_eq!(enb.handle_connection(of(2)), Ok(()));
}

#[test]
fn a_configuration_that_could_not_work_is_refused() {
    let [mut short, mut narrow] = [config(Layout::Standard); 2];
    (short.uplink_octets, narrow.max_subchannels) = (2, 0);
    assert_eq!(Enb::<1>::new(grid(), short).unwrap_err().field(), "uplink_octets");
    assert_eq!(Enb::<1>::new(grid(), narrow).unwrap_err().field(), "max_subchannels");
}
