//! Video control over the link layer, with loss, a full band and controllers that move.

use serde_json::json;

use crate::run::pick;
use crate::timeline::Run;

/// Runs of a `video` scenario, with and without loss.
fn runs(keys: &str) -> impl Iterator<Item = Run> {
    (1..=6).map(move |seed| {
        let loss = if seed % 2 == 0 { 0.1 } else { 0.0 };
        Run::new(
            &["-", "--seed", &seed.to_string()],
            &format!("kind = 'video'\nloss = {loss}\n{keys}"),
        )
    })
}

/// The share of the last video's pictures that arrived.
fn delivered(run: &Run) -> f64 {
    let video = run.table("videos").last().unwrap();
    video["delivered"].as_f64().unwrap() / video["sent"].as_f64().unwrap()
}

#[test]
fn an_emergency_without_the_right_to_preempt_keeps_its_controller_and_flows_in_a_full_band() {
    for run in runs(
        "duration = 600\ncontroller = 'Cmd'\ncapacity = 8
        node = [{ name = 'Cmd' }, { name = 'A' }, { name = 'L', count = 3 }, { name = 'R' }]
        group = [{ name = 'g', members = ['A', 'Cmd'] }]
        video = [{ from = 'A', to = 'g', call_type = 'emergency', start = 100 }]
        traffic = [{ from = 'L', to = 'R', priority = 30, size = 1000, every = 2 }]",
    ) {
        assert_eq!(run.events("video-elected").count(), 0);
        assert_eq!(run.table("videos")[0]["outcome"], "granted");
        assert!(delivered(&run) > 0.7, "{}", run.summary());
    }
}

#[test]
fn the_preemption_hierarchy_decides_who_gets_channels() {
    for run in runs(
        "duration = 400\ncontroller = 'Desk'\ncapacity = 40
        node = [{ name = 'A', role = 'dispatcher', count = 2 }, { name = 'B' }, { name = 'Desk' }]
        group = [
            { name = 'g', members = ['A', 'Desk'], group_type = 'incident' },
            { name = 'e', members = ['B', 'Desk'], may_preempt = true, preemption_priority = 1 },
        ]
        video = [
            { from = 'A1', to = 'g', size = 1500 },
            { from = 'A2', to = 'g', size = 1500, start = 30 },
            { from = 'B', to = 'e', start = 100 },
        ]",
    ) {
        assert_eq!(pick(run.table("videos"), &["prose_priority"]), json!([[22], [22], [21]]));
        assert!(delivered(&run) > 0.6, "{}", run.summary());
    }
}

#[test]
fn two_scenes_elect_a_controller_each_and_share_one_capacity_when_they_meet() {
    for run in runs(
        "duration = 1200\ncapacity = 1
        node = [{ name = 'A', count = 2 }, { name = 'B', count = 2 }]
        range = [{ nodes = 'A' }, { nodes = 'B' }, { nodes = 'all', start = 300 }]
        group = [{ name = 'g', members = 'B', preemption_priority = 1 }]
        video = [
            { from = 'A1', to = 'A2', call_type = 'emergency' },
            { from = 'B1', to = 'g', call_type = 'emergency', end = 1000 },
        ]",
    ) {
        assert_eq!(pick(run.events("video-elected"), &["node"]), json!([["A1"], ["B1"]]));
        assert_eq!(pick(run.events("video-resigned"), &["node"]), json!([["B1"]]));
        assert_eq!(pick(run.events("video-revoke"), &["from", "by"]), json!([["A1", "B1"]]));
        assert_eq!(
            pick(run.events("video-waits"), &["node", "cause"]),
            json!([["A1", "preempted"]])
        );
        let resumed = run.events_at("A1", "video-granted").last().unwrap();
        assert!((1000..1100).contains(&resumed["time"].as_u64().unwrap()), "{resumed}");
        assert_eq!(run.table("controllers"), ["A1"]);
    }
}

#[test]
fn a_band_full_of_more_urgent_traffic_starts_no_second_controller() {
    let run = Run::new(
        &["-"],
        "kind = 'video'\nduration = 600\ncontroller = 'Cmd'\ncapacity = 1\ndata_channels = 1
        node = [{ name = 'Cmd' }, { name = 'A' }, { name = 'B' }]
        video = [
            { from = 'A', to = 'Cmd', call_type = 'emergency', size = 500 },
            { from = 'B', to = 'Cmd', start = 50 },
        ]",
    );
    assert_eq!(run.events_at("B", "video-elected").count(), 0);
    assert_eq!(run.table("videos")[1]["sent"], 0);
}
