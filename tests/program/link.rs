//! The scenarios of link control: each built-in one shows its outcome for every seed.

use serde_json::{Value, json};

use crate::run::{pick, scratch, succeed};
use crate::timeline::{Run, assert_refused, each_seed};

const SEEDS: u64 = 25;

impl Run {
    /// Some fields of a node's first event of a kind, as a list.
    fn first(&self, node: &str, event: &str, keys: &[&str]) -> Value {
        let line = self.events_at(node, event).next();
        pick([line.unwrap_or_else(|| panic!("no {event} at {node}"))], keys)[0].take()
    }

    fn time(&self, node: &str, event: &str) -> u64 {
        self.first(node, event, &["time"])[0].as_u64().unwrap()
    }
}

#[test]
fn two_links_that_request_at_once_split_the_contended_channels_by_their_strategy() {
    for run in each_seed("contention", 0..SEEDS) {
        for (name, taken) in [("avoid", json!([[2]])), ("priority", json!([[1, 2, 4]]))] {
            let run = Run(run.0.iter().filter(|line| line["run"] == name).cloned().collect());
            assert_eq!(run.first("Tx1", "request", &["table"]), json!([[1, 2, 4, 5]]));
            assert_eq!(run.first("Tx2", "request", &["table"]), json!([[1, 4, 6, 7]]));
            assert_eq!(
                run.first("Rx1", "grant", &["table", "contending"]),
                json!([[1, 2, 4], [1, 4]])
            );
            assert_eq!(run.first("Rx2", "grant", &["table", "contending"]), json!([[1, 7], [1]]));
            assert_eq!(run.first("Tx1", "reserved", &["channels"]), taken);
            assert_eq!(run.first("Tx2", "reserved", &["channels"]), json!([[7]]));
        }
        assert_eq!(run.column("traffic", "delivered"), [1; 4]);
    }
}

#[test]
fn hidden_nodes_wait_and_exposed_nodes_do_not() {
    for run in each_seed("hidden", 0..SEEDS) {
        for link in [1, 2, 3, 4, 6] {
            assert_eq!(run.first(&format!("Rx{link}"), "grant", &["contending"]), json!([[]]));
            assert_eq!(run.time(&format!("Tx{link}"), "reserved"), 1);
        }
        assert_eq!(run.first("Rx5", "grant", &["contending"]), json!([[1]]));
        assert!(run.time("Tx5", "reserved") > run.time("Tx6", "released"));
        assert_eq!(run.time("Tx8", "request"), run.time("Tx7", "released"));
        assert!(run.time("Tx10", "reserved") < run.time("Rx9", "delivered"));
        assert_eq!(run.column("traffic", "delivered"), [1; 10]);
        assert_eq!(run.column("air", "collisions"), [0]);
    }
}

#[test]
fn a_groupcast_is_rejected_and_then_accepted_and_guarded() {
    for run in each_seed("groupcast", 0..SEEDS) {
        assert_eq!(run.first("Leader", "denied", &["time", "cause"]), json!([4, "rejected"]));
        for member in ["Member1", "Member2"] {
            assert_eq!(run.time(member, "reject"), 3);
            assert_eq!(run.time(member, "protect"), run.time("Leader", "reserved"));
        }
        assert_eq!(run.time("Late", "request"), run.time("Leader", "released"));
        assert_eq!(run.column("traffic", "delivered"), [1, 2, 1]);
        assert_eq!(run.column("air", "collisions"), [0], "the members' protects add up");
    }
}

#[test]
fn an_emergency_frees_channels_both_ways_in_two_frames() {
    for run in each_seed("yield", 0..SEEDS) {
        assert_eq!(run.time("Medic", "yield"), 10);
        assert_eq!(
            [run.time("Near", "data-release"), run.time("DistantRx", "ack-release")],
            [11, 11]
        );
        assert_eq!(run.first("Near", "released", &["time", "cause"]), json!([12, "yielded"]));
        assert_eq!(run.first("Distant", "released", &["time", "cause"]), json!([12, "asked"]));
        assert_eq!(run.first("Command", "released", &["cause"]), json!(["idle"]));
        let asked = &run.first("Medic", "yield", &["table"])[0];
        assert_eq!(run.first("Medic", "reserved", &["time", "channels"]), json!([13, asked]));
        assert_eq!(run.column("traffic", "delivered"), [1; 4]);
    }
}

#[test]
fn relays_carry_packets_two_hops_and_into_the_network() {
    for run in each_seed("relay", 0..SEEDS) {
        assert_eq!(run.first("Relay", "forwarded", &["from", "to"]), json!(["Scout", "Leader"]));
        assert_eq!(run.first("Truck", "uplink", &["from", "to"]), json!(["Leader", "Dispatch"]));
        let senders = run.events_at("Leader", "delivered").map(|line| &line["from"]);
        assert!(senders.eq(["Scout", "Dispatch"]));
        assert_eq!(run.column("traffic", "delivered"), [1; 3]);
    }
}

#[test]
fn the_capture_holds_every_message_and_the_chart_every_link() {
    let (_folder, [pcap, plot]) = scratch(["run.pcap", "run.svg"]);
    let run = Run::new(&["yield", "--pcap", &pcap, "--plot", &plot], "");
    let decoded = succeed(&["decode", "--json", &pcap], "");
    assert_eq!(run.column("air", "messages"), [decoded.records().len()]);
    let svg = std::fs::read_to_string(&plot).unwrap();
    assert!(["DATA 3", "Medic to Base", "Distant to DistantRx"].iter().all(|it| svg.contains(it)));

    Run::new(&["hidden", "--plot", &plot], "");
    assert!(std::fs::read_to_string(&plot).unwrap().contains("DATA 1 at Tx10"));
}

const TRIO: &str = "kind = 'link'\nduration = 300\nnode = [{ name = 'ue', count = 3 }]\n";

#[test]
fn loss_is_counted_and_overload_is_refused() {
    let traffic = "loss = 0.2\ntraffic = [{ from = 'ue1', to = 'ue2', packets = 70 }]";
    let run = Run::new(&["-"], &format!("{TRIO}{traffic}"));
    let counts = pick(run.table("traffic"), &["submitted", "refused", "failed", "delivered"]);
    assert_eq!(counts, json!([[70, 6, 0, 64]]));
    assert_eq!(run.events_at("ue1", "full").count(), 6);
    let losses = ["ue1", "ue2"].map(|node| run.events_at(node, "loss").count() as u64);
    assert!(losses[0] > 0 && run.column("air", "losses") == [losses[0] + losses[1]]);
}

#[test]
fn requests_on_one_channel_collide() {
    let scenario = TRIO.replace("count = 3", "count = 3, request_channel = 2");
    let run =
        Run::new(&["-"], &format!("{scenario}traffic = [{{ from = ['ue1', 'ue2'], to = 'ue3' }}]"));
    assert_eq!(
        run.first("ue3", "collision", &["time", "format", "channel"]),
        json!([0, "lreq", 2])
    );
    assert_eq!(run.column("traffic", "delivered"), [2]);
}

#[test]
fn a_mistake_is_named_with_its_line() {
    for (line, problem) in [
        ("strategy = ['avoid', 'avoid']", "`strategy`: \"avoid\" comes twice"),
        ("strategy = []", "`strategy`: names no strategy"),
        ("data_len = 23", "`data_len`: 23 is outside 24 to 65535"),
        ("min_backoff = 33", "`min_backoff`: 33 is above `max_backoff`, 32"),
        ("max_backoff = 3", "`max_backoff`: 3 is below `min_backoff`, 4"),
        ("route = [{ path = ['ue1', 'ue2'] }]", "`path`: needs both ends and at least one relay"),
        ("route = [{ path = ['ue1', 'ue2', 'ue1'] }]", "`path`: \"ue1\" comes twice"),
        ("traffic = [{ from = 'ue1', to = 'ue2', size = 7 }]", "`size`: 7 is outside 8 to 16384"),
    ] {
        assert_refused(format!("{TRIO}{line}"), &format!("line 4: {problem}"));
    }
    for (keys, problem) in [
        ("busy_ack = [9]", "`busy_ack`: 9 is outside 1 to 8"),
        ("request_channel = 5", "`request_channel`: 5 is outside 1 to 4"),
        (
            "gateway = 'ue1', busy_data = 1",
            "`busy_data`: a node behind a gateway is not on the air",
        ),
        ("gateway = 'ue1'", "`gateway`: \"ue1\" lies in the network itself"),
    ] {
        let file = TRIO.replace("count = 3", &format!("count = 3, {keys}"));
        assert_refused(file, &format!("line 3: {problem}"));
    }
}

#[test]
fn traffic_and_routes_that_cannot_work_are_mistakes() {
    let nodes = TRIO.replace("3 }]", "3 }, { name = 'hq', gateway = 'ue3' }]");
    for (line, problem) in [
        ("traffic = [{ from = 'ue3', to = 'hq' }]", "`to`: this traffic stays in the network"),
        (
            "traffic = [{ from = 'ue1', to = 'hq' }]",
            "`to`: hq lies in the network, and no [[route]] leads there from ue1",
        ),
        (
            "route = [{ path = ['ue1', 'ue2', 'hq'] }]",
            "`path`: \"hq\" must be at an end, beside its gateway",
        ),
        (
            "route = [{ path = ['ue1', 'ue3', 'hq'] }, { path = ['ue1', 'ue2', 'ue3', 'hq'] }]",
            "`path`: ue1 already reaches hq through ue3",
        ),
    ] {
        assert_refused(format!("{nodes}{line}"), &format!("line 4: {problem}"));
    }
}

#[test]
fn a_crowd_that_waits_for_channels_loses_no_packet() {
    let scenario = "kind = 'link'\nduration = 700\ndata_channels = 2\n\
        node = [{ name = 'tx', count = 16 }, { name = 'rx' }]\n\
        traffic = [{ from = 'tx', to = 'rx', size = 4000 }]";
    let run = Run::new(&["-"], scenario);
    assert_eq!(pick(run.table("traffic"), &["failed", "delivered"])[0], json!([0, 16]));
}

#[test]
fn the_summary_counts_a_packet_that_a_later_hop_loses() {
    let lines = "range = [{ nodes = ['ue1', 'ue2'] }]\nroute = [{ path = ['ue1', 'ue2', 'ue3'] }]\n\
        traffic = [{ from = 'ue1', to = 'ue3' }]";
    let run = Run::new(&["-"], &format!("{TRIO}{lines}"));
    assert_eq!(run.first("ue1", "failed", &["cause"]), json!(["unreachable"]));
    assert_eq!(pick(run.table("traffic"), &["failed", "delivered"]), json!([[1, 0]]));
}
