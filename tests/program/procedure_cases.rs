//! Scenarios with ordinary loss or a crowd, and what must come of each.

use serde_json::{Value, json};

use crate::timeline::Run;

/// A scenario of `cases/procedures`, in how many of 20 seeds it must hold, and what must hold.
type Case = (&'static str, usize, fn(&Run) -> bool);

const CASES: [Case; 21] = [
    ("call-stuck", 20, |run| is_in(run, "B", "new")),
    ("call-missed", 19, |run| run.table("calls").len() == 11),
    ("call-simultaneous", 20, |run| {
        let calls = run.column("calls", "call");
        calls.len() == 6 && calls.iter().all(|call| *call == calls[0])
    }),
    ("call-preempted", 20, |run| is_in(run, "Leader", "shunt")),
    ("video-renewal", 20, |run| all(run.table("videos"), flows)),
    ("video-controller", 20, |run| all(run.table("videos"), flows)),
    ("video-preemption", 20, |run| flows(run.table("videos").last().unwrap())),
    ("groupcast-jam", 20, |run| first(run, "delivered") >= 0.9 * 4.0 * first(run, "submitted")),
    ("groupcast-silent", 20, |run| {
        first(run, "delivered") + 10.0 * first(run, "failed") >= 10.0 * first(run, "submitted")
    }),
    ("yield-one-channel", 20, |run| first(run, "delivered") >= 0.95 * first(run, "submitted")),
    ("yield-receiver-side", 20, |run| arrives_within(run, 50.0)),
    ("sources-full", 20, |run| arrives_within(run, 50.0)),
    ("relay-preempt", 20, |run| arrives_within(run, 50.0)),
    ("equal-starves", 20, |run| arrives_within(run, 200.0)),
    ("false-unreachable", 18, |run| run.events("failed").all(|it| it["cause"] != "unreachable")),
    ("yield-absent-peer", 18, |run| {
        let mut failures = run.events_at("Medic", "failed");
        failures.any(|it| it["cause"] == "unreachable" && it["time"].as_u64().unwrap() <= 500)
    }),
    ("own-queue", 20, |run| arrives_within(run, 10.0)),
    ("floor-stolen", 20, |run| run.summary()["talkers"] == json!(["A"])),
    ("ta-drift", 20, |run| {
        let followers = run.table("nodes").iter().filter(|node| !node["parent"].is_null());
        all(followers, |node| !node["timing_advance"].is_null() && error_us(node) < 3.0)
    }),
    ("sync-one-way", 20, |run| all(run.table("nodes"), |node| error_us(node) < 1.0)),
    ("sync-unsettled", 16, |run| {
        run.summary()["timings"] == 1
            && run.summary()["last_timing_change"].as_u64().unwrap() < 3000
    }),
];

/// Whether there are rows, and every one holds.
fn all<'a>(rows: impl IntoIterator<Item = &'a Value>, holds: impl Fn(&Value) -> bool) -> bool {
    rows.into_iter().map(holds).reduce(|a, b| a && b) == Some(true)
}

fn is_in(run: &Run, node: &str, call: &str) -> bool {
    run.table("calls").iter().any(|row| row["node"] == node && row["call"] == call)
}

fn flows(video: &Value) -> bool {
    video["outcome"] == "granted" && video["delivered"].as_u64() > Some(0)
}

/// A figure of the first `[[traffic]]` table, which is the emergency.
fn first(run: &Run, key: &str) -> f64 {
    run.table("traffic")[0][key].as_f64().unwrap_or(f64::NAN)
}

fn arrives_within(run: &Run, frames: f64) -> bool {
    first(run, "delivered") == first(run, "submitted") && first(run, "max_delay") <= frames
}

fn error_us(node: &Value) -> f64 {
    node["error_us"].as_f64().unwrap_or(f64::NAN).abs()
}

/// The cases that fail more often in `seeds` than they may in all 20.
fn failing(seeds: std::ops::RangeInclusive<u64>) -> Vec<&'static str> {
    let fails = |&(name, least, holds): &Case| {
        let path = format!("tests/program/cases/procedures/{name}.toml");
        let runs = seeds.clone().map(|seed| Run::new(&[&path, "--seed", &seed.to_string()], ""));
        runs.filter(|run| !holds(run)).count() > (20 - least) * seeds.clone().count() / 20
    };
    CASES.into_iter().filter(fails).map(|case| case.0).collect()
}

#[test]
fn each_case_holds() {
    assert_eq!(failing(1..=1), [""; 0]);
}

#[test]
#[ignore = "takes a minute or two"]
fn each_case_holds_in_twenty_seeds() {
    assert_eq!(failing(1..=20), [""; 0]);
}
