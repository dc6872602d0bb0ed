//! The scenario kind `handset`.

use std::collections::BTreeSet;

use serde_json::json;

use crate::run::{pick, scratch, succeed};
use crate::timeline::{Run, assert_refused, each_seed};

const PAIR: &str = "kind = \"handset\"\nduration = 300\n";

fn time_of(run: &Run, node: &str, event: &str) -> u64 {
    run.events_at(node, event).last().unwrap()["time"].as_u64().unwrap()
}

/// Every burst is played by every other member.
fn assert_all_speech_is_played(run: &Run) {
    let [sent, played] = ["bursts_sent", "bursts_played"].map(|key| run.column("speech", key));
    let total: u64 = sent.iter().map(|it| it.as_u64().unwrap()).sum();
    let others = sent.iter().map(|own| json!(total - own.as_u64().unwrap()));
    assert!(total > 90 && others.eq(played.clone()), "{sent:?} {played:?}");
}

#[test]
fn handsets_synchronise_talk_and_make_a_full_band_yield_to_an_emergency() {
    for run in each_seed("handset", 1..=5) {
        assert!(
            run.summary()["timings"] == 1
                && run.summary()["last_timing_change"].as_u64().unwrap() < 100
        );
        assert!(run.events_at("Bob", "yield").any(|it| it["priority"] == 1));
        for member in ["Chief", "Ann"] {
            assert!(
                time_of(&run, member, "alert") <= 310 && time_of(&run, member, "granted") <= 310
            );
        }
        assert_eq!(run.column("calls", "call"), ["man down"; 3]);
        assert_all_speech_is_played(&run);
    }
}

#[test]
fn the_capture_has_every_kind_of_message_and_both_contents() {
    let (_folder, [pcap]) = &scratch(["handset.pcap"]);
    succeed(&["simulate", "handset", "--pcap", pcap], "");
    let records = succeed(&["decode", "--json", pcap], "").records();
    let word = |it: &serde_json::Value, key| it[key].as_str().unwrap_or_default().to_owned();
    let kinds: BTreeSet<_> = records
        .iter()
        .map(|it| word(it, "format") + " " + &word(it, "kind") + &word(it, "content"))
        .collect();
    for kind in ["beacon ", "lreq groupcast", "lreq yield", "ack protect", "data mcx", "data user"]
    {
        assert!(kinds.contains(kind), "{kind} is not among {kinds:?}");
    }
}

#[test]
fn a_call_and_a_report_cross_the_edge_of_a_cell() {
    for run in each_seed("coverage", 1..=3) {
        assert_all_speech_is_played(&run);
        assert_eq!(
            pick(run.table("traffic"), &["submitted", "delivered", "failed"]),
            json!([[8, 8, 0]])
        );
        assert_eq!(run.summary()["timings"], 1);
    }
}

#[test]
fn a_packet_waits_until_two_islands_share_a_timing() {
    let scenario = format!(
        "{PAIR}node = [{{ name = 'A' }}, {{ name = 'B', drift = 90, position = [3000, 0] }}]\n\
         range = {{ nodes = 'all', start = 100 }}\n\
         traffic = {{ from = 'B', to = 'A', start = 99 }}"
    );
    let run = Run::new(&["-"], &scenario);
    assert!(time_of(&run, "A", "delivered") > time_of(&run, "B", "follows"));
}

#[test]
fn a_private_call_crosses_a_route_of_three_hops() {
    let scenario = format!(
        "{PAIR}node = {{ name = 'ue', count = 4 }}\nrange = {{ nodes = 'ue', reach = 1 }}\n\
         route = {{ path = ['ue1', 'ue2', 'ue3', 'ue4'] }}\n\
         call = {{ name = 'far', from = 'ue1', to = 'ue4', start = 100 }}\n\
         press = {{ node = 'ue4', call = 'far', start = 130, end = 250 }}"
    );
    let run = Run::new(&["-"], &scenario);
    assert_eq!(run.column("calls", "call"), ["far"; 2]);
    let speech = run.table("speech");
    assert!(speech[0]["bursts_played"].as_u64() > Some(20), "{speech:?}");
    assert_eq!(speech[0]["bursts_played"], speech[1]["bursts_sent"]);
}

#[test]
fn an_emergency_is_heard_in_a_saturated_cell() {
    for (mode, scope) in [(1, "direct"), (2, "direct"), (1, "routed"), (2, "combined")] {
        let scenario = format!(
            "{PAIR}work_scope = '{scope}'\ncoverage = {{ nodes = 'all', mode = {mode} }}\n\
             node = [{{ name = 'A' }}, {{ name = 'B' }}, {{ name = 'C' }}, {{ name = 'ue', count = 40 }}]\n\
             traffic = {{ from = 'ue', to = 'C', size = 1000, rate = 0.3 }}\n\
             call = {{ name = 'help', from = 'A', to = 'B', call_type = 'emergency', start = 100 }}\n\
             press = {{ node = 'A', call = 'help', start = 110, end = 270 }}"
        );
        let run = Run::new(&["-"], &scenario);
        let (speech, routine) = (run.table("speech"), &run.table("traffic")[0]);
        assert!(routine["refused"].as_u64() > Some(0), "{routine}");
        assert!(time_of(&run, "B", "granted") <= 115, "mode {mode}, {scope}");
        assert!(speech[1]["bursts_played"].as_u64() > Some(50), "mode {mode}, {scope}: {speech:?}");
    }
}

#[test]
fn a_long_packet_goes_on_after_each_lost_segment_in_mode_2() {
    let scenario = "kind = 'handset'\nduration = 1200\nloss = 0.1\n\
        node = [{ name = 'A' }, { name = 'B' }]\ncoverage = { nodes = 'all', mode = 2 }\n\
        traffic = { from = 'A', to = 'B', priority = 1, size = 4000, start = 50 }";
    for seed in 1..=10 {
        let run = Run::new(&["-", "--seed", &seed.to_string()], scenario);
        assert_eq!(run.column("traffic", "delivered"), [1], "seed {seed}");
    }
}

#[test]
fn a_video_flows_without_a_configured_controller() {
    let scenario = format!(
        "{PAIR}node = [{{ name = 'A' }}, {{ name = 'B' }}]\n\
         video = {{ from = 'A', to = 'B', call_type = 'emergency', start = 60, end = 280 }}"
    );
    let video = Run::new(&["-"], &scenario).table("videos")[0].clone();
    assert!(
        video["delivered"].as_u64() > Some(90) && video["delivered"] == video["sent"],
        "{video}"
    );
}

#[test]
fn a_crowd_that_presses_at_once_ends_with_one_talker() {
    for cell in ["", "coverage = { nodes = 'all' }"] {
        let scenario = format!(
            "{PAIR}{cell}\nnode = {{ name = 'ue', count = 20 }}\ngroup = {{ name = 'g', members = 'ue' }}\n\
             call = {{ name = 'e', from = 'ue1', to = 'g', start = 60 }}\n\
             press = {{ node = 'ue', call = 'e', start = 100 }}"
        );
        for seed in 1..=8 {
            let run = Run::new(&["-", "--seed", &seed.to_string()], &scenario);
            let talkers = run.table("calls").iter().filter(|it| it["holder"] == it["node"]);
            assert_eq!(talkers.count(), 1, "seed {seed} {cell}");
        }
    }
}

#[test]
fn a_button_that_is_let_go_after_a_merge_frees_the_floor() {
    for kind in ["handset", "call"] {
        let [join, press, merge, release, end] = [100, 120, 200, 300, 400]
            .map(|frames| if kind == "call" { 10 * frames } else { frames });
        let scenario = format!(
            "kind = '{kind}'\nduration = {end}\nnode = {{ name = 'ue', count = 3 }}\n\
             group = {{ name = 'g', members = 'ue' }}\n\
             call = [{{ name = 'x', from = 'ue2', to = 'g', start = {join}, end = {} }},\n\
             {{ name = 'y', from = 'ue1', to = 'g', start = {merge} }}]\n\
             press = {{ node = 'ue3', call = 'x', start = {press}, end = {release} }}",
            (merge + release) / 2
        );
        let run = Run::new(&["-"], &scenario);
        assert_eq!(time_of(&run, "ue3", "free"), release, "{kind}");
    }
}

#[test]
fn a_call_from_a_handset_that_is_off_fails() {
    let scenario = format!(
        "{PAIR}node = [{{ name = 'A', start = 100 }}, {{ name = 'B' }}]\n\
         call = {{ name = 'early', from = 'A', to = 'B', start = 50 }}"
    );
    assert_eq!(time_of(&Run::new(&["-"], &scenario), "A", "failed"), 50);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (rest, words) in [
        ("node = { name = 'A', relay = 'A' }", "line 3: `relay`: a node cannot be its own relay"),
        (
            "node = [{ name = 'A', relay = 'B' }, { name = 'B' }]\nwork_scope = 'direct'",
            "line 4: `work_scope`: a relay needs `routed` or `combined`",
        ),
        ("node = { name = 'A', mcptt_calls = 3 }", "line 3: `mcptt_calls`: 3 is outside 0 to 2"),
        (
            "node = { name = 'A' }\nsubchannel_prb = 1",
            "line 4: `subchannel_prb`: octets in a subchannel",
        ),
        (
            "node = { name = 'A' }\ncoverage = { nodes = 'A', mode = 3 }",
            "line 4: `mode`: 3 is outside 1 to 2",
        ),
        (
            "node = { name = 'A' }\nwork_scope = 2",
            "line 4: `work_scope`: found 2, expected one of \"direct\"",
        ),
    ] {
        assert_refused(format!("{PAIR}{rest}"), words);
    }
}
