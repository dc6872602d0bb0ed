//! The mission-critical scenarios: each built-in one shows its outcome for every seed.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::run::{pick, scratch, sidelink};
use crate::timeline::{Run, assert_refused, each_seed};

const SEEDS: u64 = 20;

fn tokens<'a>(lines: impl IntoIterator<Item = &'a Value>) -> BTreeSet<u64> {
    lines.into_iter().map(|line| line["token"].as_u64().unwrap()).collect()
}

#[test]
fn floor_hands_one_token_on_and_the_high_priority_wins_the_race() {
    let mut drawn = BTreeSet::new();
    for run in each_seed("floor", 1..=SEEDS) {
        let turns = [("Ann", 360), ("Bob", 1120), ("Chief", 1520), ("Ann", 2220), ("Chief", 2723)];
        assert_eq!(pick(run.events("talking"), &["node", "time"]), json!(turns));
        assert_eq!(pick(run.events("denied"), &["node"]), json!([["Bob"]]));
        assert_eq!(pick(run.events("capture"), &["time"]), json!([[1400], [2603]]));
        assert!(run.events("originate").any(|it| it["node"] == "Bob" && it["time"] == 2606));
        assert_eq!(run.table("talkers"), ["Chief"]);
        let used = tokens(run.events("talking"));
        assert_eq!(used.len(), 1);
        drawn.extend(used);
    }
    assert_eq!(drawn.len() as u64, SEEDS);
}

#[test]
fn subsets_of_one_originator_merge_under_the_lower_token() {
    let mut winners = BTreeSet::new();
    for run in each_seed("subsets", 1..=SEEDS) {
        let started = tokens(run.events_at("Rover", "originate"));
        assert_eq!(started.len(), 2);
        assert!(tokens(run.table("nodes")).first().into_iter().eq(started.first()));
        assert_eq!(run.summary()["subsets"], 1);

        let report = run.events("collide").next().unwrap();
        assert_eq!(report["node"], "Middle");
        assert_eq!(run.table("talkers"), [report["winner"].clone()]);
        assert!(run.table("nodes").iter().all(|node| node["holder"] == report["winner"]));
        // It may hear the loser first, but it never goes back to it.
        let played = run.events_at("Middle", "play");
        assert_eq!(played.skip_while(|it| it["talker"] == report["loser"]).count(), 1);
        winners.insert(report["winner"].to_string());
    }
    assert_eq!(winners.len(), 2, "the tokens decide, not the places");
}

#[test]
fn railway_decides_between_two_emergencies_by_application_priority() {
    let leader = |run: &Run| {
        let calls = run.table("calls").iter().filter(|call| call["node"] == "Leader");
        pick(calls, &["call", "prose_priority"])
    };
    for run in each_seed("railway", 1..=SEEDS) {
        assert_eq!(leader(&run), json!([["transit emergency", 1], ["wagon list", 30]]));
        let left = run.events("preempted").filter(|it| it["call"] == "shunting emergency");
        assert_eq!(pick(left, &["node", "by"]), json!([["Leader", "transit emergency"]]));
        let told = run.events_at("Shunter", "changed");
        assert_eq!(
            pick(told, &["call_type", "prose_priority"]),
            json!([["imminent-peril", 15], ["normal", 25]])
        );
    }

    let template = sidelink(&["simulate", "railway", "--template"], "").stdout;
    let swapped = Run::new(&["-"], &template.replace("priority = 1,", "priority = 3,"));
    assert_eq!(leader(&swapped), json!([["shunting emergency", 2], ["wagon list", 30]]));
    assert_eq!(pick(swapped.events("refused"), &["node"]), json!([["Leader"]]));
}

const CREW: &str = "kind = 'call'
duration = 3000
group = { name = 'g', members = 'all' }";

#[test]
fn an_alert_reaches_a_member_that_is_in_a_system_call() {
    let rest = "node = [{ name = 'A' }, { name = 'B', system_caller = true }, { name = 'C' }]
        [[call]]
        name = 'order'
        from = 'B'
        to = 'C'
        call_type = 'system'
        [[call]]
        name = 'help'
        from = 'A'
        to = 'g'
        call_type = 'emergency'
        alert = true
        location = { latitude = -45, longitude = -90 }
        start = 100";
    let run = Run::new(&["-"], &format!("{CREW}\n{rest}"));
    let alerts = pick(run.events("alert"), &["node", "caller", "latitude", "longitude"]);
    assert_eq!(alerts, json!([["B", "A", -45.0, -90.0], ["C", "A", -45.0, -90.0]]));
    assert_eq!(pick(run.table("calls"), &["call"]), json!([["help"], ["order"], ["order"]]));

    let rest = rest.replace("system_caller", "authorised");
    let run = Run::new(&["-"], &format!("{CREW}\n{rest}"));
    assert_eq!(pick(run.events("failed"), &["node", "call"]), json!([["B", "order"]]));
}

#[test]
fn only_the_caller_of_a_broadcast_talks_and_it_need_not_press() {
    let rest = "node = [{ name = 'A' }, { name = 'B' }]
        call = { name = 'c', from = 'A', to = 'g', implicit_floor = true, broadcast = true }
        press = [{ call = 'c', node = 'A', end = 900 }, { call = 'c', node = 'B', start = 1000 }]";
    let talkers = |rest: &str| {
        let run = Run::new(&["-"], &format!("{CREW}\n{rest}"));
        (pick(run.events("talking"), &["node", "time"]), run.events("denied").count())
    };
    assert_eq!(talkers(rest), (json!([["A", 120]]), 1));
    assert_eq!(talkers(&rest.replace("true", "false")), (json!([["A", 360], ["B", 1120]]), 0));
    assert_eq!(talkers(rest.split("press").next().unwrap()), (json!([["A", 120]]), 0));
}

#[test]
fn an_implicit_request_takes_the_floor_of_a_lower_call_but_not_of_an_equal_one() {
    for (keys, talker) in [("call_type = 'emergency'", "A"), ("broadcast = true", "A"), ("", "B")] {
        let rest = format!(
            "node = [{{ name = 'A' }}, {{ name = 'B' }}, {{ name = 'C' }}]
            press = {{ call = 'old', node = 'B', start = 50 }}
            [[call]]\nname = 'old'\nfrom = 'C'\nto = 'g'
            [[call]]\nname = 'new'\nfrom = 'A'\nto = 'g'\nstart = 1000\nimplicit_floor = true\n{keys}"
        );
        let run = Run::new(&["-"], &format!("{CREW}\n{rest}"));
        let expected = json!([["new", talker], ["new", talker], ["new", talker]]);
        assert_eq!(pick(run.table("calls"), &["call", "holder"]), expected, "{keys}");
    }
}

/// The holder of each user's floor at the end, by node and call.
fn holders(scenario: &str) -> Value {
    pick(Run::new(&["-"], scenario).table("calls"), &["holder"])
}

const TRIO: &str = "node = [{ name = 'A' }, { name = 'B' }, { name = 'C' }]";

#[test]
fn a_talker_gives_the_floor_up_to_a_call_that_displaces_its_own() {
    for (kind, step) in [("call", 10), ("handset", 1)] {
        let [talks, calls, presses, end] = [150, 300, 350, 450].map(|time| time * step);
        // The caller of the emergency keeps a floor that it has.
        for (talker, press) in [("C", presses), ("B", end - 1)] {
            let scenario = format!(
                "kind = '{kind}'\nduration = {end}\n{TRIO}
                group = {{ name = 'g', members = 'all' }}
                call = [
                    {{ name = 'chat', from = 'A', to = 'g', start = 100 }},
                    {{ name = 'help', from = 'B', to = 'g', call_type = 'emergency', start = {calls} }},
                ]
                press = [
                    {{ call = 'chat', node = '{talker}', start = {talks} }},
                    {{ call = 'help', node = 'B', start = {press} }},
                ]"
            );
            assert_eq!(holders(&scenario), json!([["B"], ["B"], ["B"]]), "{kind} {talker}");
        }
    }
}

#[test]
fn an_emergency_gets_its_implicit_floor_however_late_the_talker_hears_of_it() {
    for gap in [10, 500, 3_000, 6_000] {
        let scenario = format!(
            "kind = 'call'\nduration = 10000\n{TRIO}
            group = {{ name = 'g', members = 'all' }}
            range = [{{ nodes = 'all', end = 1000 }}, {{ nodes = 'all', start = {} }}]
            press = {{ call = 'chat', node = 'C', start = 100 }}
            call = [
                {{ name = 'chat', from = 'A', to = 'g' }},
                {{ name = 'help', from = 'B', to = 'g', call_type = 'emergency', implicit_floor = true, start = 1000 }},
            ]",
            1000 + gap
        );
        assert_eq!(holders(&scenario), json!([["B"], ["B"], ["B"]]), "{gap}");
    }
}

#[test]
fn each_private_call_and_each_temporary_group_has_a_floor_of_its_own() {
    let nodes = TRIO.replace(" }", ", mcptt_calls = 2 }");
    let with = |[first, second, caller]: [&str; 3]| {
        holders(&format!(
            "kind = 'call'\nduration = 2000\n{nodes}
            call = [
                {{ name = 'x', from = 'A', to = '{first}' }},
                {{ name = 'y', from = '{caller}', to = '{second}', start = 50 }},
            ]
            press = [{{ call = 'x', node = 'B', start = 100 }}, {{ call = 'y', node = 'A', start = 1000 }}]"
        ))
    };
    assert_eq!(with(["B", "C", "A"]), json!([["B"], ["A"], ["B"], ["A"]]));
    for caller in ["A", "B"] {
        assert_eq!(with(["all", "all", caller]), json!([["B"], ["A"], ["B"], ["A"], ["B"], ["A"]]));
    }
}

#[test]
fn a_preempted_talker_releases_its_floor() {
    let scenario = format!(
        "kind = 'call'\nduration = 1100\n{TRIO}
        group = {{ name = 'g', members = ['A', 'B'] }}
        press = {{ call = 'chat', node = 'B', start = 100 }}
        call = [
            {{ name = 'chat', from = 'A', to = 'g' }},
            {{ name = 'help', from = 'C', to = 'B', call_type = 'emergency', start = 1000 }},
        ]"
    );
    let run = Run::new(&["-"], &scenario);
    assert_eq!(pick(run.events_at("A", "free"), &["time"]), json!([[1010]]));
}

#[test]
fn attributes_give_a_call_its_priority_only_where_a_file_states_one() {
    for (attribute, expected) in [("", 1), (", role = 'supervisor'", 4), (", on_duty = false", 9)] {
        let call = "call = { name = 'c', from = 'A', to = 'g', priority = 1 }";
        let run = Run::new(&["-"], &format!("{CREW}\nnode = {{ name = 'A'{attribute} }}\n{call}"));
        assert_eq!(run.table("calls")[0]["priority"], expected, "{attribute}");
    }
}

#[test]
fn video_of_an_emergency_is_granted_gets_channels_and_flows() {
    for run in each_seed("video", 1..=SEEDS) {
        let seed = &run.0[0]["seed"];
        let videos = run.table("videos");
        let expected = json!([
            ["Patrol", 26, "granted"],
            ["Trainee", 28, "preempted"],
            ["Officer", 3, "granted"]
        ]);
        assert_eq!(pick(videos, &["from", "prose_priority", "outcome"]), expected, "{seed}");

        let flows = run.events("video-flows").find(|it| it["from"] == "Officer").unwrap();
        assert_eq!(flows["prose_priority"], 3);
        let before = run.0.iter().take_while(|line| *line != flows);
        let texts = before.filter_map(|line| line["text"].as_str());
        assert!(texts.filter(|text| text.ends_with("yielded")).count() > 0, "{seed}");
        let [sent, delivered] = ["sent", "delivered"].map(|key| videos[2][key].as_u64().unwrap());
        assert!(sent >= 50 && delivered >= 40, "{seed}: {}", videos[2]);
    }
}

#[test]
fn video_without_the_right_to_preempt_is_refused() {
    let template = sidelink(&["simulate", "video", "--template"], "").stdout;
    let run = Run::new(&["-"], &template.replace("may_preempt = true", "may_preempt = false"));
    let videos = run.table("videos");
    assert_eq!(pick(&videos[..2], &["outcome"]), json!([["granted"], ["granted"]]));
    assert!(videos[2]["outcome"] != "granted" && videos[2]["sent"] == 0, "{}", videos[2]);
}

#[test]
fn the_capture_has_every_message_in_its_format_and_the_chart_every_lane() {
    let (_folder, [pcap, plot]) = &scratch(["out.pcap", "out.svg"]);
    for (scenario, format, kinds, lane) in [
        ("floor", "mcx-floor", "capture originate release talk", "Chief"),
        ("subsets", "mcx-floor", "collide originate release talk", "Middle"),
        ("railway", "mcx-call", "accept announce change release request", "Leader"),
        ("video", "mcx-video", "grant request revoke", "DATA 4"),
    ] {
        let run = Run::new(&[scenario, "--pcap", pcap, "--plot", plot], "");
        let mut records = sidelink(&["decode", "--json", pcap], "").records();
        records.retain(|record| record["format"] == format);
        let found: BTreeSet<_> = records.iter().filter_map(|it| it["kind"].as_str()).collect();
        assert!(kinds.split(' ').all(|kind| found.contains(kind)), "{scenario}: {found:?}");
        if scenario != "video" {
            assert_eq!(run.summary()["messages"], records.len(), "{scenario}");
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
        ("call", "lifetime = 2000".into(), "line 4: `lifetime`: must be more than twice refresh"),
        (
            "call",
            "call = { name = 'c', from = 'A', to = 'B', alert = true }".into(),
            "line 4: `alert`: only an emergency call has an alert indicator",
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
        ("video", "controller = 'A'".into(), "line 1: `capacity`: this key is missing"),
        (
            "video",
            format!("{video}\nvideo = {{ from = 'A', to = 'B', call_type = 'system' }}"),
            "line 6: `call_type`: only a call can be a System Call",
        ),
        (
            "call",
            "group = { name = 'g', members = 'B', condition = 'system' }".into(),
            "line 4: `condition`: only a call can be a System Call",
        ),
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
        assert_refused(format!("kind = '{kind}'\nduration = 9\n{nodes}\n{rest}"), expected);
    }
}
