//! The scenarios `mode1` and `mode2`, and files of their kinds.

use std::collections::BTreeSet;

use crate::captures::column;
use crate::run::{scratch, sidelink, succeed};
use crate::timeline::{Run, assert_refused};

fn summary(scenario: &str, file: &str) -> Run {
    Run::new(&[scenario, "--summary"], file)
}

/// A figure from the first row of `run` in a table.
fn total(summary: &Run, table: &str, run: &str, column: &str) -> f64 {
    let row = summary.table(table).iter().find(|row| row["run"] == run);
    row.unwrap()[column].as_f64().unwrap()
}

/// A figure for the band that starts at priority `first`.
fn of_band(summary: &Run, run: &str, first: u8, column: &str) -> f64 {
    let mut rows = summary.table("priorities").iter();
    rows.find(|row| row["run"] == run && row["first"] == first).unwrap()[column].as_f64().unwrap()
}

/// A file in which `units` units send to one post.
fn scenario(kind: &str, units: u32, keys: &str, traffic: &str, runs: &str) -> String {
    format!(
        "kind = '{kind}'\nduration = 1000\n{keys}\n\
         node = [{{ name = 'unit', count = {units} }}, {{ name = 'post' }}]\n\
         traffic = [{{ from = 'unit', to = 'post', {traffic} }}]\n\
         run = [{runs}]\n"
    )
}

const THREE_LAYOUTS: &str = "{ name = 'a' }, { name = 'b', layout = 'extended-lcg' }, \
                             { name = 'c', layout = 'reused-index' }";

#[test]
fn mode1_shows_what_each_layout_gains_and_costs() {
    let summary = summary("mode1", "");
    let delay = |run, first| of_band(&summary, run, first, "mean_delay");
    for run in ["standard", "extended-lcg", "reused-index"] {
        assert!(delay(run, 1) < 60.0 && delay(run, 24) > 2000.0, "{run}");
        assert_eq!(of_band(&summary, run, 1, "delivered_percent"), 100.0);
        for fate in ["collided", "unheard", "lost", "waiting"] {
            assert_eq!(total(&summary, "packets", run, fate), 0.0);
        }
    }
    assert!(delay("extended-lcg", 16) < delay("standard", 16));
    assert!(delay("extended-lcg", 22) > delay("standard", 22));
    assert!(delay("reused-index", 1) > delay("extended-lcg", 1));
    let lists = |run| total(&summary, "signalling", run, "destination_lists");
    assert!(lists("reused-index") > 3.0 * lists("extended-lcg"));
}

#[test]
fn mode2_shows_that_one_pool_delivers_more_but_less_of_the_urgent() {
    let summary = summary("mode2", "");
    let delivered = |run| total(&summary, "packets", run, "delivered");
    assert!(delivered("one-pool") > delivered("one-pool-fixed"));
    assert!(delivered("one-pool-fixed") > 1.5 * delivered("three-pools"));
    assert!(delivered("one-pool") > delivered("three-pools-adaptive"));
    let urgent = |run| of_band(&summary, run, 1, "delivered_percent");
    assert!(urgent("three-pools") > urgent("one-pool") + 10.0);
    let delay = |first| of_band(&summary, "one-pool", first, "mean_delay");
    assert!(delay(1) < delay(21));
}

#[test]
fn within_four_destinations_the_two_wide_layouts_schedule_alike() {
    let traffic = "priority = 1, lowest_priority = 30, rate = 0.03";
    let summary =
        summary("-", &scenario("mode1", 12, "prb = 15\nbands = 1", traffic, THREE_LAYOUTS));
    let figures = |run| ["mean_delay", "delay_p95"].map(|column| of_band(&summary, run, 1, column));
    assert_eq!(figures("b"), figures("c"));
    assert_ne!(figures("a"), figures("b"));
}

#[test]
fn collisions_and_the_sensed_load_match_their_closed_forms() {
    let file = scenario(
        "mode2",
        12,
        "prb = 25\nsubchannel_prb = 8",
        "every = 40",
        "{ name = 'a', adaptive = false }",
    );
    let summary = summary("-", &file.replace("1000", "20000"));
    // All 12 send in every period on one of 24 resources. A unit senses the 11 others.
    let alone = f64::powi(23.0 / 24.0, 11);
    assert!((of_band(&summary, "a", 15, "delivered_percent") - 100.0 * alone).abs() < 3.0);
    let load = total(&summary, "pools", "a", "sensed_load_percent");
    assert!((load - 100.0 * (1.0 - alone)).abs() < 2.0, "{load}");
}

#[test]
fn range_decides_who_collides_and_what_is_sensed() {
    // Two units share one resource. Where the post hears only one, that one gets through.
    let run = "{ name = 'a', adaptive = false, pool_sizes = 1 }";
    for (heard, delivered, collided) in [("'unit'", 0.0, 50.0), ("'unit1'", 25.0, 0.0)] {
        let range = format!("range = [{{ from = {heard}, to = 'post' }}]");
        let summary = summary("-", &scenario("mode2", 2, &range, "start = 20, every = 40", run));
        let count = |fate| total(&summary, "packets", "a", fate);
        assert_eq!([count("delivered"), count("collided")], [delivered, collided]);
        assert_eq!(count("lost"), 50.0 - delivered - collided);
        // Only the post, one node in three, senses anything.
        assert!((20.0..33.4).contains(&total(&summary, "pools", "a", "sensed_load_percent")));
    }
}

#[test]
fn a_ue_does_not_hear_its_own_lane() {
    // 16 units fill 8 lanes twice over, so each broadcast misses one of its 16 addressees.
    let file = scenario("mode1", 16, "", "start = 0", "{ name = 'a' }")
        .replace("to = 'post'", "to = 'all'");
    let summary = summary("-", &file);
    assert_eq!(
        ["delivered", "unheard"].map(|fate| total(&summary, "packets", "a", fate)),
        [240.0, 16.0]
    );
}

#[test]
fn every_packet_is_accounted_for_under_loss_and_overload() {
    let traffic = "priority = 1, lowest_priority = 30, size = 200, rate = 0.1";
    let runs = "{ name = 'some', enb_loss = 0.3 }, { name = 'all', enb_loss = 1 }";
    let summary = summary("-", &scenario("mode1", 2, "prb = 15\nloss = 0.2", traffic, runs));
    let count = |run, fate| total(&summary, "packets", run, fate);
    assert!(["delivered", "dropped", "lost"].iter().all(|fate| count("some", fate) > 0.0));
    assert_eq!([count("some", "waiting"), count("all", "waiting")], [0.0, 64.0]);
    assert_eq!(count("all", "dropped"), count("some", "offered") - 64.0);
}

#[test]
fn the_capture_decodes_without_flags_and_follows_from_the_seed() {
    let (_folder, [pcap, plot]) = scratch(["run.pcap", "run.svg"]);
    let file = scenario("mode1", 2, "prb = 25\nrepeats = 2", "rate = 0.005", THREE_LAYOUTS);
    let run = |seed| {
        let args = ["simulate", "-", "--json", "--seed", seed, "--pcap", &pcap, "--plot", &plot];
        (sidelink(&args, &file).records(), std::fs::read(&pcap).unwrap())
    };
    let (other, first, (events, capture)) = (run("2"), run("1"), run("1"));
    assert!(first.0 == events && first.1 == capture && other.1 != capture);
    assert!(std::fs::read_to_string(&plot).unwrap().contains("Delay by priority"));

    let decoded = succeed(&["decode", "--json", &pcap], "");
    let formats = column(&decoded, "format");
    let names: BTreeSet<_> = formats.iter().map(|format| format.as_str().unwrap()).collect();
    assert!(names.into_iter().eq(["lte-dci5", "lte-sci0", "lte-sl-sch", "lte-ul-sch"]));
    let count = |name: &str| formats.iter().filter(|&format| format == name).count();
    assert_eq!(count("lte-dci5"), Run(events).events("grant").count());
    assert_eq!(count("lte-sci0"), count("lte-sl-sch"));
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (kind, keys, traffic, run, expected) in [
        ("mode1", "prb = 20", "", "", "line 3: `prb`: found 20, expected 6, 15"),
        ("mode1", "subchannel_prb = 7", "", "", "line 3: `subchannel_prb`: found 7"),
        ("mode2", "period = 50", "", "", "line 3: `period`: found 50, expected 40, 80"),
        ("mode2", "bands = [2, 5]", "", "", "line 3: `bands`: give the first priority"),
        ("mode2", "bands = [1, 5, 5]", "", "", "line 3: `bands`: give the first priority"),
        ("mode1", "", "size = 211,", "", "line 5: `size`: 211 is outside 4 to 210"),
        ("mode1", "", "lowest_priority = 3,", "", "line 5: `lowest_priority`: 3 outranks"),
        (
            "mode1",
            "",
            "rate = 100, packets = 999,",
            "",
            "line 2: `duration`: the repeats have over",
        ),
        (
            "mode1",
            "",
            "",
            "lcgs = [1, 2, 3, 4, 5],",
            "line 6: `lcgs`: the layout has 4 LCGs, not 5",
        ),
        ("mode1", "", "", "pools = 1,", "line 6: `pools`: unknown key"),
        ("mode1", "", "", "name = 'a' }, {", "line 6: `name`: \"a\" is already in use"),
        (
            "mode2",
            "",
            "",
            "pools = [1, 9], pool_sizes = [30, 11],",
            "line 6: `pool_sizes`: give one",
        ),
        ("mode2", "", "", "heavy = [0.1, 0.2],", "line 6: `heavy`: give 1 probability, or 30"),
        ("mode2", "", "", "adaptive = false, heavy = 1,", "line 6: `heavy`: cannot go with"),
        ("mode2", "", "", "heavy_load = 0,", "line 6: `heavy_load`: must not be under"),
        ("mode2", "", "", "name = '' }, {", "line 6: `name`: a name has 1 to 32 characters"),
        ("mode2", "", "", "light_load = 0.9,", "line 6: `light_load`: must not exceed"),
    ] {
        let (traffic, run) = (format!("{traffic} start = 0"), format!("{{ {run} name = 'a' }}"));
        assert_refused(scenario(kind, 1, keys, &traffic, &run), expected);
    }
}
