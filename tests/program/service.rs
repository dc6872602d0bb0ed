//! The mission-critical scenarios: each built-in one shows its outcome for every seed.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::run::sidelink;

const SEEDS: u64 = 20;

/// The JSON lines of one run.
fn run(args: &[&str], stdin: &str) -> Vec<Value> {
    let outcome = sidelink(&[&["simulate", "--json"], args].concat(), stdin);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    outcome.records()
}

fn every_seed(scenario: &str) -> impl Iterator<Item = Vec<Value>> {
    (1..=SEEDS).map(move |seed| run(&[scenario, "--seed", &seed.to_string()], ""))
}

/// A list with these keys of each object.
fn pick<'a>(objects: impl IntoIterator<Item = &'a Value>, keys: &[&str]) -> Value {
    let row = |object: &Value| keys.iter().map(|key| object[key].clone()).collect::<Value>();
    objects.into_iter().map(row).collect()
}

fn events<'a>(run: &'a [Value], event: &'a str) -> impl Iterator<Item = &'a Value> {
    run.iter().filter(move |line| line["event"] == event)
}

fn table<'a>(run: &'a [Value], name: &str) -> &'a [Value] {
    run.last().unwrap()[name].as_array().unwrap()
}

fn tokens<'a>(lines: impl IntoIterator<Item = &'a Value>) -> BTreeSet<u64> {
    lines.into_iter().map(|line| line["token"].as_u64().unwrap()).collect()
}

#[test]
fn floor_hands_one_token_on_and_the_high_priority_wins_the_race() {
    let mut drawn = BTreeSet::new();
    for run in every_seed("floor") {
        let turns = [("Ann", 360), ("Bob", 1120), ("Chief", 1520), ("Ann", 2220), ("Chief", 2723)];
        assert_eq!(pick(events(&run, "talking"), &["node", "time"]), json!(turns));
        assert_eq!(pick(events(&run, "denied"), &["node"]), json!([["Bob"]]));
        assert_eq!(pick(events(&run, "capture"), &["time"]), json!([[1400], [2603]]));
        assert!(events(&run, "originate").any(|it| it["node"] == "Bob" && it["time"] == 2606));
        assert_eq!(table(&run, "talkers"), ["Chief"]);
        let used = tokens(events(&run, "talking"));
        assert_eq!(used.len(), 1);
        drawn.extend(used);
    }
    assert_eq!(drawn.len() as u64, SEEDS);
}

#[test]
fn subsets_of_one_originator_merge_under_the_lower_token() {
    let mut winners = BTreeSet::new();
    for run in every_seed("subsets") {
        let started = tokens(events(&run, "originate").filter(|it| it["node"] == "Rover"));
        assert_eq!(started.len(), 2);
        assert!(tokens(table(&run, "nodes")).first().into_iter().eq(started.first()));
        assert_eq!(run.last().unwrap()["subsets"], 1);

        let report = events(&run, "collide").next().unwrap();
        assert_eq!(report["node"], "Middle");
        assert_eq!(table(&run, "talkers"), [report["winner"].clone()]);
        assert!(table(&run, "nodes").iter().all(|node| node["holder"] == report["winner"]));
        // It may hear the loser first, but it never goes back to it.
        let played = events(&run, "play").filter(|it| it["node"] == "Middle");
        assert_eq!(played.skip_while(|it| it["talker"] == report["loser"]).count(), 1);
        winners.insert(report["winner"].to_string());
    }
    assert_eq!(winners.len(), 2, "the tokens decide, not the places");
}

#[test]
fn railway_decides_between_two_emergencies_by_application_priority() {
    let leader = |run: &[Value]| {
        let calls = table(run, "calls").iter().filter(|call| call["node"] == "Leader");
        pick(calls, &["call", "prose_priority"])
    };
    for run in every_seed("railway") {
        assert_eq!(leader(&run), json!([["transit emergency", 1], ["wagon list", 30]]));
        let left = events(&run, "preempted").filter(|it| it["call"] == "shunting emergency");
        assert_eq!(pick(left, &["node", "by"]), json!([["Leader", "transit emergency"]]));
        let told = events(&run, "changed").filter(|it| it["node"] == "Shunter");
        assert_eq!(
            pick(told, &["call_type", "prose_priority"]),
            json!([["imminent-peril", 15], ["normal", 25]])
        );
    }

    let template = sidelink(&["simulate", "railway", "--template"], "").stdout;
    let swapped = run(&["-"], &template.replace("priority = 1,", "priority = 3,"));
    assert_eq!(leader(&swapped), json!([["shunting emergency", 2], ["wagon list", 30]]));
    assert_eq!(pick(events(&swapped, "refused"), &["node"]), json!([["Leader"]]));
}

#[test]
fn video_of_an_emergency_is_granted_gets_channels_and_flows() {
    for run in every_seed("video") {
        let seed = &run[0]["seed"];
        let videos = table(&run, "videos");
        let expected = json!([
            ["Patrol", 26, "granted"],
            ["Trainee", 28, "preempted"],
            ["Officer", 3, "granted"]
        ]);
        assert_eq!(pick(videos, &["from", "prose_priority", "outcome"]), expected, "{seed}");

        let flows = events(&run, "video-flows").find(|it| it["from"] == "Officer").unwrap();
        assert_eq!(flows["prose_priority"], 3);
        let before = run.iter().take_while(|line| *line != flows);
        let texts = before.filter_map(|line| line["text"].as_str());
        assert!(texts.filter(|text| text.ends_with("yielded")).count() > 0, "{seed}");
        let [sent, delivered] = ["sent", "delivered"].map(|key| videos[2][key].as_u64().unwrap());
        assert!(sent >= 50 && delivered >= 40, "{seed}: {}", videos[2]);
    }
}

#[test]
fn video_without_the_right_to_preempt_is_refused() {
    let template = sidelink(&["simulate", "video", "--template"], "").stdout;
    let run = run(&["-"], &template.replace("may_preempt = true", "may_preempt = false"));
    let videos = table(&run, "videos");
    assert_eq!(pick(&videos[..2], &["outcome"]), json!([["granted"], ["granted"]]));
    assert!(videos[2]["outcome"] != "granted" && videos[2]["sent"] == 0, "{}", videos[2]);
}

#[test]
fn the_capture_has_every_message_in_its_format_and_the_chart_every_lane() {
    let folder = tempfile::tempdir().unwrap();
    let [pcap, plot] = ["out.pcap", "out.svg"].map(|name| folder.path().join(name));
    let (pcap, plot) = (pcap.to_str().unwrap(), plot.to_str().unwrap());
    for (scenario, format, kinds, lane) in [
        ("floor", "mcx-floor", "capture originate release talk", "Chief"),
        ("subsets", "mcx-floor", "collide originate release talk", "Middle"),
        ("railway", "mcx-call", "accept change release request", "Leader"),
        ("video", "mcx-video", "grant request revoke", "DATA 4"),
    ] {
        let run = run(&[scenario, "--pcap", pcap, "--plot", plot], "");
        let mut records = sidelink(&["decode", "--json", pcap], "").records();
        records.retain(|record| record["format"] == format);
        let found: BTreeSet<_> = records.iter().filter_map(|it| it["kind"].as_str()).collect();
        assert!(kinds.split(' ').all(|kind| found.contains(kind)), "{scenario}: {found:?}");
        if scenario != "video" {
            assert_eq!(run.last().unwrap()["messages"], records.len(), "{scenario}");
        }
        assert!(fs::read_to_string(plot).unwrap().contains(lane), "{scenario}");
    }
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let crew = "group = { name = 'g', members = 'B' }";
    let video = "controller = 'A'\ncapacity = 1";
    let levels = |first: u32| format!("{:?}", [first; 8]);
    for (kind, rest, expected) in [
        ("floor", "silence = 100".to_owned(), "line 4: `silence`: must be longer than keep_alive"),
        ("floor", "press = { node = 'C' }".into(), "line 4: `node`: "),
        (
            "call",
            "call = { name = 'c', from = 'A', to = 'A' }".into(),
            "line 4: `to`: a node cannot call itself",
        ),
        (
            "call",
            format!("{crew}\ncall = {{ name = 'c', from = 'A', to = 'g' }}"),
            "line 5: `to`: the caller is not a member",
        ),
        ("call", "change = { call = 'c' }".into(), "line 4: `call`: no call is named \"c\""),
        (
            "call",
            format!(
                "[map]\nemergency = {}\nimminent_peril = {}\nnormal = {}",
                levels(1),
                levels(9),
                levels(8)
            ),
            "line 7: `normal`: found 8, expected no higher a ProSe priority",
        ),
        ("video", "capacity = 1".into(), "line 1: `controller`: this key is missing"),
        ("video", format!("{video}\nlease = 10"), "line 6: `lease`: half of it must cover"),
        (
            "video",
            format!("{video}\nvideo = {{ from = 'A', to = 'all' }}"),
            "line 6: `to`: a video goes to a group",
        ),
        (
            "video",
            format!("{video}\n[[group]]\nname = 'g'\nmembers = 'B'\nparent = 'g'"),
            "line 9: `parent`: the hierarchy above it has a cycle",
        ),
    ] {
        let nodes = "node = [{ name = 'A' }, { name = 'B' }]";
        let outcome =
            sidelink(&["simulate", "-"], format!("kind = '{kind}'\nduration = 9\n{nodes}\n{rest}"));
        assert!(outcome.status == 2 && outcome.stderr.contains(expected), "{rest}\n{outcome:?}");
    }
}
