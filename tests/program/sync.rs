//! The scenario kind `sync`.

use serde_json::{Value, json};

use crate::run::sidelink;

fn run(scenario: &str, seed: u64, stdin: &str) -> Vec<Value> {
    let outcome = sidelink(&["simulate", scenario, "--json", "--seed", &seed.to_string()], stdin);
    assert_eq!(outcome.status, 0, "{}", outcome.stderr);
    outcome.records()
}

fn own(keys: &str) -> Vec<Value> {
    run("-", 1, &format!("kind = \"sync\"\n{keys}"))
}

/// One column of the summary's table of nodes.
fn column(records: &[Value], key: &str) -> Value {
    let nodes = records.last().unwrap()["nodes"].as_array().unwrap();
    nodes.iter().map(|node| node[key].clone()).collect()
}

/// The reference that a node has just before a frame.
fn reference_before<'a>(records: &'a [Value], node: &str, frame: u64) -> &'a Value {
    let mut earlier =
        records.iter().filter(|it| it["node"] == node && it["time"].as_u64() < Some(frame));
    let last = earlier.rfind(|it| it["event"] == "follows" || it["event"] == "leads").unwrap();
    last.get("reference").unwrap_or(&last["node"])
}

#[test]
fn the_built_in_shows_its_outcome_for_every_seed() {
    for seed in 0..12 {
        let records = run("sync", seed, "");
        let references =
            |frame| ["A", "B", "C", "D"].map(|it| reference_before(&records, it, frame));
        assert_eq!(references(150), ["A", "A", "C", "C"], "seed {seed}");
        assert_eq!(references(300), ["A"; 4], "seed {seed}");
        assert_eq!(references(600), ["E"; 4], "seed {seed}");
        // 1250, 2500, 625 and 5000 m, at 78.07 m for a unit of round trip.
        assert_eq!(column(&records, "timing_advance"), json!([16, 32, 8, 64, null]), "seed {seed}");
        assert_eq!(column(&records, "error_us"), json!(vec![0.0; 5]), "seed {seed}");
    }
}

#[test]
fn beyond_the_range_of_the_sequence_a_ue_stays_late_by_its_delay() {
    let records = own(
        "duration = 150\nnode = [{ name = \"A\", gnss = true }, { name = \"B\", position = [0, 9000] }]",
    );
    assert_eq!(column(&records, "timing_advance"), json!([null, null]));
    let error = column(&records, "error_us")[1].as_f64().unwrap();
    assert!((error - 9000.0 / 299.792).abs() < 0.05, "{error}");
}

#[test]
fn drifting_clocks_stay_in_step_through_loss() {
    let records =
        own("duration = 600\nloss = 0.1\nrange = { nodes = \"all\", reach = 1 }\nnode = [\n\
         { name = \"A\", gnss = true },\n\
         { name = \"B\", drift = 10, position = [2000, 0] },\n\
         { name = \"C\", drift = -10, position = [5000, 0] }]");
    // Left alone, either clock would be 60 µs out by now.
    let errors = column(&records, "error_us");
    assert!(
        errors.as_array().unwrap().iter().all(|it| it.as_f64().unwrap().abs() < 1.5),
        "{errors}"
    );
}

#[test]
fn ues_that_do_not_volunteer_have_network_timing_only_once_one_is_asked() {
    let nodes = "duration = 100\nnode = { name = \"u\", count = 3, volunteer = false }\n";
    let records = own(nodes);
    assert_eq!(column(&records, "timing"), json!(vec!["link-level"; 3]));
    assert_eq!(column(&records, "neighbours"), json!([2, 2, 2]));

    let records = own(&format!("{nodes}reference_request = {{ from = \"u1\", to = \"u3\" }}"));
    assert_eq!(column(&records, "reference"), json!(vec!["u3"; 3]));
}

#[test]
fn a_reference_that_is_switched_off_is_replaced() {
    let records = own(
        "duration = 300\nnode = [{ name = \"A\", gnss = true, end = 50 }, { name = \"u\", count = 3 }]",
    );
    assert_eq!(column(&records, "reference"), json!(vec!["u1"; 3]));
    assert_eq!(records.iter().filter(|it| it["event"] == "neighbour-lost").count(), 3);
}

#[test]
fn a_full_neighbour_table_shows_in_the_summary() {
    let records = own("duration = 28\nnode = { name = \"u\", count = 80 }");
    assert_eq!(column(&records, "neighbours")[0], 64);
    assert!(records.last().unwrap()["full_tables"].as_u64() > Some(0));
}

#[test]
fn a_timeout_too_short_for_the_beacons_is_named_with_its_line() {
    for (key, expected) in [
        ("timeout = 5", "line 3: `timeout`: 5 is outside 20 to 65535"),
        ("beacon_interval = 0", "line 3: `beacon_interval`: 0 is outside 1 to 32767"),
        ("beacon_interval = 41", "line 3: `beacon_interval`: needs a `timeout` of at least twice"),
    ] {
        let scenario = format!("kind = 'sync'\nduration = 9\n{key}\nnode = {{ name = 'A' }}");
        let outcome = sidelink(&["simulate", "-"], scenario);
        assert!(outcome.stderr.contains(expected), "{outcome:?}");
    }
}
