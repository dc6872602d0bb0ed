//! TS 36.321 §5.14.1.4, rule by rule.

use sidelink::bsr::{Layout, LcgMap};
use sidelink::lte::ul_sch::{Lcid, SubPdu};
use sidelink::procedure::Packet;
use sidelink::procedure::scheduling::Trigger::{Padding, Periodic, Regular};
use sidelink::procedure::scheduling::{Mode1Config, Mode2Config};

use super::{Bench, dci, grid, group, level, standard};

/// At subframe 1, after it reported 180 octets of priority 16 for group 0 in subframe 0.
fn reported(config: Mode1Config) -> Bench {
    let mut bench = Bench::mode1(config);
    bench.submit(group(0), 16, 180);
    assert_eq!(bench.uplink(3), (Some(Regular), "170940".into()));
    bench.run_to(1);
    bench
}

fn without_periodic_timer() -> Mode1Config {
    let mut config = standard();
    config.periodic_timer = None;
    config
}

#[test]
fn data_for_a_destination_that_had_none_triggers_a_regular_report() {
    let mut bench = reported(standard());
    bench.submit(group(1), 30, 10);
    assert_eq!(bench.uplink(4), (Some(Regular), "170941c1".into()));

    // The same for a destination that has kept its index since its queue ran empty.
    bench.ue.discard_below(level(16)).unwrap();
    bench.run_to(2);
    assert_eq!(bench.pending(), Some(Padding));
    bench.submit(group(1), 30, 10);
    assert_eq!(bench.pending(), Some(Regular));
}

#[test]
fn data_triggers_only_if_it_outranks_all_of_its_destination() {
    for (priority, trigger) in [(15, Regular), (16, Padding), (17, Padding)] {
        let mut bench = reported(standard());
        bench.submit(group(0), priority, 10);
        assert_eq!(bench.pending(), Some(trigger), "{priority}");
    }
}

#[test]
fn outranking_is_by_priority_within_one_destination() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 1, 10);
    bench.submit(group(1), 20, 10);
    bench.uplink(20);
    bench.run_to(1);
    // Priority 19 shares its LCG with 20, and another destination has more urgent data.
    bench.submit(group(1), 19, 10);
    assert_eq!(bench.pending(), Some(Regular));
}

#[test]
fn configuring_an_sl_rnti_triggers_a_regular_report_if_data_waits() {
    let mut bench = Bench::unconfigured(grid());
    bench.submit(group(0), 16, 180);
    assert!(!bench.ue.poll_scheduling_request());
    assert_eq!(bench.uplink(3), (None, "1f0000".into()));
    bench.ue.handle_mode1(standard()).unwrap();
    assert_eq!(bench.uplink(3), (Some(Regular), "170940".into()));

    // A change of settings is no new SL-RNTI, and with no data there is nothing to report.
    bench.run_to(1);
    bench.ue.handle_mode1(standard()).unwrap();
    assert_eq!(bench.pending(), Some(Padding));
    assert!(!Bench::mode1(standard()).ue.poll_scheduling_request());
}

#[test]
fn the_periodic_timer_triggers_a_report_but_no_scheduling_request() {
    let mut bench = reported(standard());
    bench.run_to(39);
    assert_eq!(bench.pending(), Some(Padding));
    bench.run_to(40);
    assert!(!bench.ue.poll_scheduling_request());
    assert_eq!(bench.uplink(3), (Some(Periodic), "170940".into()));
}

#[test]
fn the_retx_timer_triggers_a_regular_report() {
    let mut bench = reported(without_periodic_timer());
    bench.run_to(319);
    assert_eq!(bench.pending(), Some(Padding));
    bench.run_to(320);
    assert!(bench.ue.poll_scheduling_request());
    assert_eq!(bench.pending(), Some(Regular));
}

#[test]
fn timers_that_expire_without_data_trigger_nothing() {
    let mut bench = reported(standard());
    bench.ue.discard_below(level(1)).unwrap();
    bench.run_to(320);
    assert!(!bench.ue.poll_scheduling_request());
    assert_eq!(bench.ue.report_len(), 0);
}

#[test]
fn a_sidelink_grant_restarts_the_retx_timer() {
    let mut bench = reported(without_periodic_timer());
    bench.run_to(100);
    // One resource block is too small for the packet, which therefore stays.
    bench.ue.handle_dci(&dci(1, 0)).unwrap();
    assert!(bench.run_to(419).is_empty());
    assert_eq!(bench.pending(), Some(Padding));
    bench.run_to(420);
    assert_eq!(bench.pending(), Some(Regular));
}

#[test]
fn every_report_restarts_the_retx_timer_and_an_untruncated_one_the_periodic_timer() {
    for (octets, periodic_expiry) in [(3, 41), (4, 70)] {
        let mut bench = reported(standard());
        bench.submit(group(0), 30, 10);
        bench.uplink(4);
        bench.run_to(30);
        assert_eq!(bench.uplink(octets).0, Some(Padding));
        let timeline = [
            (periodic_expiry - 1, Padding),
            (periodic_expiry, Periodic),
            (349, Periodic),
            (350, Regular),
        ];
        for (subframe, trigger) in timeline {
            bench.run_to(subframe);
            assert_eq!(bench.pending(), Some(trigger), "{octets} octets, subframe {subframe}");
        }
    }
}

#[test]
fn padding_carries_a_report_when_it_holds_an_entry_and_its_subheader() {
    let padding_bsr = SubPdu::new(Lcid::SHORT_BSR, &[0x00]).unwrap();
    let sdu = SubPdu::new(Lcid::new(3).unwrap(), &[0xaa]).unwrap();
    for (octets, trigger, pdu) in [
        (7, None, "3d23011f00aa00"),
        (8, Some(Padding), "3d360203000940aa"),
        (9, Some(Padding), "3d370303000940c1aa"),
    ] {
        let mut bench = reported(standard());
        bench.submit(group(0), 30, 10);
        let mut block = vec![0xee; octets];
        assert_eq!(bench.ue.poll_uplink(&[padding_bsr, sdu], &mut block), Ok(trigger));
        assert_eq!(const_hex::encode(block), pdu);
    }
}

#[test]
fn a_truncated_report_has_the_best_lcgs_and_cancels_nothing() {
    let mut bench = reported(standard());
    bench.submit(group(1), 30, 10);
    bench.submit(group(2), 1, 12);
    assert_eq!(bench.ue.report_len(), 7);
    assert_eq!(bench.uplink(5), (Some(Regular), "3f16202094".into()));
    assert!(!bench.ue.poll_scheduling_request());
    bench.run_to(2);
    assert!(bench.ue.poll_scheduling_request());
    assert_eq!(bench.uplink(6), (Some(Regular), "172020941c10".into()));
    bench.run_to(3);
    assert_eq!((bench.pending(), bench.ue.report_len()), (Some(Padding), 0));
}

#[test]
fn each_layout_reports_in_its_own_bytes() {
    // Index 0, LCG 8 and size 20; index 1, LCG 15 and size 1.
    for (layout, pdu) in [(Layout::ExtendedLcg, "1708501f04"), (Layout::ReusedIndex, "3f172147c1")]
    {
        let mut bench = Bench::mode1(Mode1Config::new(LcgMap::even(layout)));
        bench.submit(group(0), 16, 180);
        bench.submit(group(1), 30, 10);
        assert_eq!(bench.uplink(5), (Some(Regular), pdu.into()));
    }
}

#[test]
fn a_report_of_128_octets_needs_a_longer_subheader() {
    let mut bench = Bench::mode1(Mode1Config::new(LcgMap::even(Layout::ExtendedLcg)));
    for entry in 0..64 {
        bench.submit(group(entry % 16), 1 + 2 * (entry / 16), 1);
    }
    assert_eq!(bench.ue.report_len(), 131);
    let sdu = [SubPdu::new(Lcid::new(3).unwrap(), &[0xaa]).unwrap()];
    let mut block = [0; 133];
    bench.ue.clone().poll_uplink(&sdu, &mut block[..132]).unwrap();
    assert_eq!(block[..5], [0x3f, 0x3f, 0x36, 126, 0x03]);
    bench.ue.poll_uplink(&sdu, &mut block).unwrap();
    assert_eq!(block[..4], [0x37, 0x80, 128, 0x03]);
}

#[test]
fn without_room_a_regular_report_asks_for_a_grant_until_it_is_sent() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 16, 180);
    assert_eq!(bench.uplink(2), (None, "1f00".into()));
    let requests = (0..100).filter(|&subframe| {
        bench.run_to(subframe);
        if subframe == 50 {
            bench.uplink(3);
        }
        bench.ue.poll_scheduling_request()
    });
    assert_eq!(requests.collect::<Vec<_>>(), [0, 20, 40]);
}

#[test]
fn a_configured_uplink_grant_stands_in_for_scheduling_requests() {
    let mut config = standard();
    config.configured_uplink_grant = true;
    let mut bench = Bench::mode1(config);
    bench.submit(group(0), 16, 180);
    assert!(!bench.ue.poll_scheduling_request());
    assert_eq!(bench.pending(), Some(Regular));
}

#[test]
fn a_regular_report_goes_before_a_periodic_one_and_cancels_both() {
    let mut bench = reported(standard());
    bench.run_to(40);
    bench.submit(group(0), 1, 12);
    assert_eq!(bench.uplink(4), (Some(Regular), "17002094".into()));
    bench.run_to(41);
    assert_eq!(bench.pending(), Some(Padding));
}

#[test]
fn a_grant_that_covers_all_data_cancels_regular_reports_only() {
    // The block has 217 octets: 9 of headers, and 28 + 180 of data.
    for (to, len, trigger) in [(0, 28, Periodic), (0, 29, Regular), (1, 1, Regular)] {
        let mut bench = reported(standard());
        bench.ue.handle_dci(&dci(10, 0)).unwrap();
        bench.run_to(41);
        bench.submit(group(to), 1, len);
        assert_eq!(bench.ue.poll_scheduling_request(), trigger == Regular);
        assert_eq!(bench.pending(), Some(trigger), "{len} octets for group {to}");
    }
}

#[test]
fn a_grant_cancels_a_regular_report_only_in_its_own_sc_period() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 16, 180);
    bench.ue.handle_dci(&dci(10, 0)).unwrap();
    bench.run_to(39);
    assert_eq!(bench.pending(), Some(Regular));
    bench.run_to(40);
    assert_eq!(bench.pending(), Some(Padding));
    bench.run_to(48);
    bench.submit(group(0), 16, 1);
    assert_eq!(bench.pending(), Some(Regular), "the grant's only block has gone");
}

#[test]
fn running_out_of_data_cancels_every_trigger() {
    let mut bench = reported(standard());
    bench.run_to(320);
    assert_eq!(bench.ue.report_len(), 4);
    bench.ue.discard_below(level(1)).unwrap();
    assert!(!bench.ue.poll_scheduling_request());
    assert_eq!((bench.ue.report_len(), bench.uplink(4)), (0, (None, "1f000000".into())));
}

#[test]
fn autonomous_selection_cancels_every_trigger_and_stops_both_timers() {
    let mut bench = reported(standard());
    bench.submit(group(0), 1, 10);
    let mut silent = Mode2Config::one_pool();
    silent.light.fill(0.try_into().unwrap());
    bench.ue.handle_mode2(silent).unwrap();
    for subframe in [1, 40, 320] {
        bench.run_to(subframe);
        assert!(!bench.ue.poll_scheduling_request());
        assert_eq!((bench.pending(), bench.ue.queued()), (None, 2));
    }
}

#[test]
fn one_subframe_has_one_regular_report_and_one_value_for_each_lcg() {
    let mut bench = reported(standard());
    bench.submit(group(1), 30, 10);
    assert_eq!(bench.uplink(3), (Some(Regular), "160940".into()));
    bench.submit(group(0), 16, 180);
    assert_eq!(bench.ue.report_len(), 0);
    assert_eq!(bench.uplink(4), (Some(Padding), "170941c1".into()));

    // The padding report was whole, yet it has not cancelled the regular one. 360 octets are 24.
    bench.run_to(2);
    assert_eq!(bench.uplink(4), (Some(Regular), "170981c1".into()));
}

#[test]
fn a_refused_uplink_pdu_leaves_the_report_pending() {
    let mut bench = Bench::mode1(standard());
    bench.submit(group(0), 16, 180);
    let sdu = SubPdu::new(Lcid::new(3).unwrap(), &[0xaa]).unwrap();
    let error = bench.ue.poll_uplink(&[sdu; 16], &mut [0; 100]).unwrap_err();
    assert_eq!(error.to_string(), "uplink sub-PDUs: full, at its capacity of 15");
    assert!(bench.ue.poll_uplink(&[sdu; 2], &mut [0; 4]).is_err());
    assert_eq!(bench.ue.poll_uplink(&[sdu; 15], &mut [0; 100]), Ok(Some(Regular)));
}

#[test]
fn the_most_urgent_destinations_hold_the_indexes() {
    let mut bench = Bench::mode1(Mode1Config::new(LcgMap::even(Layout::ReusedIndex)));
    for (number, priority) in [(0, 10), (1, 25), (2, 11), (3, 12)] {
        bench.submit(group(number), priority, 10);
    }
    bench.uplink(20);
    bench.run_to(1);
    bench.ue.submit(Packet::new(group(4), level(26), &[0])).unwrap();
    assert_eq!(bench.ue.poll_destinations(), None);

    bench.ue.submit(Packet::new(group(5), level(1), &[0])).unwrap();
    assert_eq!(bench.ue.poll_destinations(), Some(&[0, 5, 2, 3].map(group)[..]));
    assert_eq!((bench.ue.poll_destinations().is_none(), bench.pending()), (true, Some(Padding)));
    bench.ue.handle_destinations_confirmed();
    // Index 1, LCG 0 and size 1.
    assert_eq!(bench.uplink(3), (Some(Regular), "164010".into()));
}

#[test]
fn a_narrower_layout_shortens_the_list() {
    let mut bench = Bench::mode1(standard());
    for number in 0..5 {
        bench.submit(group(number), 30 - number, 10);
    }
    bench.ue.handle_mode1(Mode1Config::new(LcgMap::even(Layout::ReusedIndex))).unwrap();
    assert_eq!(bench.pending(), Some(Regular));
    assert_eq!(bench.ue.poll_destinations(), Some(&[4, 1, 2, 3].map(group)[..]));
}

#[test]
fn a_timer_of_no_time_is_refused() {
    let mut configs = [standard(); 3];
    (configs[0].periodic_timer, configs[1].retx_timer) = (Some(0), 0);
    configs[2].sr_prohibit_timer = 0;
    let mut ue = Bench::mode1(standard()).ue;
    let fields = configs.map(|config| ue.handle_mode1(config).unwrap_err().field());
    assert_eq!(fields, ["periodic_timer", "retx_timer", "sr_prohibit_timer"]);
}
