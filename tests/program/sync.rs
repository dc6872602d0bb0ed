//! The scenario kind `sync`.

use serde_json::{Value, json};

use crate::timeline::{Run, assert_refused, each_seed};

/// Runs a file of this kind that has `keys`.
fn run_file(keys: &str) -> Run {
    Run::new(&["-", "--seed", "1"], &format!("kind = \"sync\"\n{keys}"))
}

/// One column of the summary's table of nodes.
fn column(run: &Run, key: &str) -> Value {
    run.column("nodes", key).into()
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
    for run in each_seed("sync", 0..12) {
        let references = |frame| ["A", "B", "C", "D"].map(|it| reference_before(&run.0, it, frame));
        assert_eq!(references(150), ["A", "A", "C", "C"]);
        assert_eq!(references(300), ["A"; 4]);
        assert_eq!(references(600), ["E"; 4]);
        // 1250, 2500, 625 and 5000 m, at 78.07 m for a unit of round trip.
        assert_eq!(column(&run, "timing_advance"), json!([16, 32, 8, 64, null]));
        assert_eq!(column(&run, "error_us"), json!(vec![0.0; 5]));
    }
}

#[test]
fn beyond_the_range_of_the_sequence_a_ue_stays_late_by_its_delay() {
    let run = run_file(
        "duration = 150\nnode = [{ name = \"A\", gnss = true }, { name = \"B\", position = [0, 9000] }]",
    );
    assert_eq!(column(&run, "timing_advance"), json!([null, null]));
    let error = column(&run, "error_us")[1].as_f64().unwrap();
    assert!((error - 9000.0 / 299.792).abs() < 0.05, "{error}");
}

#[test]
fn drifting_clocks_stay_in_step_through_loss() {
    let run = run_file(
        "duration = 600\nloss = 0.1\nrange = { nodes = \"all\", reach = 1 }\nnode = [\n\
         { name = \"A\", gnss = true },\n\
         { name = \"B\", drift = 10, position = [2000, 0] },\n\
         { name = \"C\", drift = -10, position = [5000, 0] }]",
    );
    // Left alone, either clock would be 60 µs out by now.
    let errors = column(&run, "error_us");
    assert!(
        errors.as_array().unwrap().iter().all(|it| it.as_f64().unwrap().abs() < 1.5),
        "{errors}"
    );
}

#[test]
fn a_ue_that_hears_a_worse_reference_one_way_brings_its_island_over() {
    let run = run_file(
        "duration = 600\nnode = { name = \"u\", count = 4 }\nrange = [\n\
         { nodes = [\"u1\", \"u2\", \"u3\"], reach = 1 }, { from = \"u4\", to = \"u3\" }]",
    );
    assert_eq!(column(&run, "reference"), json!(vec!["u4"; 4]));
    assert_eq!(column(&run, "timing_advance"), json!([0, 0, null, null]));
    assert_eq!(run.events("insists").next().unwrap()["node"], "u3");
}

#[test]
fn ues_that_do_not_volunteer_have_network_timing_only_once_one_is_asked() {
    let nodes = "duration = 100\nnode = { name = \"u\", count = 3, volunteer = false }\n";
    let run = run_file(nodes);
    assert_eq!(column(&run, "timing"), json!(vec!["link-level"; 3]));
    assert_eq!(column(&run, "neighbours"), json!([2, 2, 2]));

    let run = run_file(&format!("{nodes}reference_request = {{ from = \"u1\", to = \"u3\" }}"));
    assert_eq!(column(&run, "reference"), json!(vec!["u3"; 3]));
}

#[test]
fn a_reference_that_is_switched_off_is_replaced() {
    let run = run_file(
        "duration = 300\nnode = [{ name = \"A\", gnss = true, end = 50 }, { name = \"u\", count = 3 }]",
    );
    assert_eq!(column(&run, "reference"), json!(vec!["u1"; 3]));
    assert_eq!(run.events("neighbour-lost").count(), 3);
}

#[test]
fn a_full_neighbour_table_shows_in_the_summary() {
    let run = run_file("duration = 28\nnode = { name = \"u\", count = 80 }");
    assert_eq!(column(&run, "neighbours")[0], 64);
    assert!(run.summary()["full_tables"].as_u64() > Some(0));
}

#[test]
fn a_timeout_too_short_for_the_beacons_is_named_with_its_line() {
    for (key, expected) in [
        ("timeout = 5", "line 3: `timeout`: 5 is outside 20 to 65535"),
        ("beacon_interval = 0", "line 3: `beacon_interval`: 0 is outside 1 to 32767"),
        ("beacon_interval = 41", "line 3: `beacon_interval`: needs a `timeout` of at least twice"),
    ] {
        let scenario = format!("kind = 'sync'\nduration = 9\n{key}\nnode = {{ name = 'A' }}");
        assert_refused(scenario, expected);
    }
}
