//! The simulator through the program: the speed of 200 UEs and of 200 whole handsets, the throughput
//! of a full band, and the random strategy against its closed form. Also the size of a UE.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::time::Instant;

use serde_json::Value;
use sidelink::procedure::link::Ue;

const UES: usize = 200;
/// The first three handsets also hold a call, in which one of them talks for a minute.
const CALL: &str = "group = { name = 'crew', members = ['ue1', 'ue2', 'ue3'] }\n\
    call = { name = 'talk', from = 'ue1', to = 'crew', implicit_floor = true, start = 500 }\n";

fn main() {
    speed("link", "");
    speed("handset", CALL);
    saturated();
    random_strategy();
    println!("\noctets in one UE");
    println!("{:>8}  Ue<8, 4, 4, 512>", size_of::<Ue<8, 4, 4, 512>>());
    println!("{:>8}  Ue<16, 8, 16, 4096>, the default", size_of::<Ue>());
    println!("{:>8}  Ue<64, 32, 64, 32768>, the simulator's", size_of::<Ue<64, 32, 64, 32_768>>());
}

fn simulate(scenario: String, flags: &[&str]) -> Vec<Value> {
    let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_sidelink"));
    let run = command.args(["simulate", "-", "--json"]).args(flags).write_stdin(scenario).unwrap();
    serde_json::Deserializer::from_slice(&run.stdout).into_iter().map(Result::unwrap).collect()
}

/// UEs in a row, each of which sends 300 octets to the next about every 50 frames.
fn row(kind: &str, more: &str, frames: u32, reach: usize) -> String {
    let mut text = format!(
        "kind = '{kind}'\n{more}duration = {frames}\ndata_channels = 16\nloss = 0.02\n\
         node = [{{ name = 'ue', count = {UES} }}]\nrange = [{{ nodes = 'ue', reach = {reach} }}]\n"
    );
    for from in 1..=UES {
        let (to, priority) = (if from == UES { from - 1 } else { from + 1 }, 1 + from % 30);
        let flow = format!("from = 'ue{from}'\nto = 'ue{to}'\npriority = {priority}");
        writeln!(text, "[[traffic]]\n{flow}\nsize = 300\nrate = 0.02").unwrap();
    }
    text
}

fn speed(kind: &str, more: &str) {
    println!(
        "\n{UES} UEs of the kind {kind}\nreach  frames  seconds  us/frame  submitted  delivered"
    );
    for (reach, frames) in [(5, 2500), (5, 5000), (5, 10_000), (5, 20_000), (UES, 10_000)] {
        let start = Instant::now();
        let lines = simulate(row(kind, more, frames, reach), &["--summary"]);
        let seconds = start.elapsed().as_secs_f64();
        let flows = lines.last().unwrap()["traffic"].as_array().unwrap();
        let [submitted, delivered] = ["submitted", "delivered"]
            .map(|key| flows.iter().map(|flow| flow[key].as_u64().unwrap()).sum::<u64>());
        let each = 1e6 * seconds / f64::from(frames);
        println!("{reach:5}  {frames:6}  {seconds:7.2}  {each:8.0}  {submitted:9}  {delivered:9}");
    }
}

/// Links of one priority that all hear each other, each with more to send than the band holds.
fn saturated() {
    println!("\nsaturated, 2000 frames\nlinks  delivered  fewest for one link");
    for links in [2, 4, 16] {
        let mut text = format!(
            "kind = 'link'\nduration = 2000\n\
             node = [{{ name = 'tx', count = {links} }}, {{ name = 'rx', count = {links} }}]\n"
        );
        for n in 1..=links {
            writeln!(text, "[[traffic]]\nfrom = 'tx{n}'\nto = 'rx{n}'\nsize = 1000\nevery = 2")
                .unwrap();
        }
        let lines = simulate(text, &["--summary"]);
        let flows = lines.last().unwrap()["traffic"].as_array().unwrap();
        let delivered = flows.iter().map(|flow| flow["delivered"].as_u64().unwrap());
        let (all, fewest) = (delivered.clone().sum::<u64>(), delivered.min().unwrap());
        println!("{links:5}  {all:9}  {fewest:19}");
    }
}

/// In each round, n links of equal priority ask for the one channel in the same frame.
fn random_strategy() {
    const ROUNDS: u64 = 10_000;
    const PERIOD: u64 = 16;
    println!("\nrandom strategy, {ROUNDS} rounds\n n  collided  closed form");
    for n in [2, 3, 4, 6, 8] {
        let mut text = format!(
            "kind = 'link'\nduration = {}\nstrategy = 'random'\ndata_channels = 1\n\
             request_channels = {n}\npacket_lifetime = 1\nretry_timeout = 1\n",
            ROUNDS * PERIOD
        );
        for link in 1..=n {
            let ends =
                format!("name = 'tx{link}'\nrequest_channel = {link}\n[[node]]\nname = 'rx{link}'");
            let flow = format!("from = 'tx{link}'\nto = 'rx{link}'\nevery = {PERIOD}");
            writeln!(text, "[[node]]\n{ends}\n[[traffic]]\n{flow}").unwrap();
        }
        let mut winners = BTreeMap::<u64, u32>::new();
        for line in simulate(text, &[]).iter().filter(|line| line["event"] == "reserved") {
            *winners.entry(line["time"].as_u64().unwrap()).or_default() += 1;
        }
        let collided = winners.iter().filter(|&(time, &count)| time % PERIOD == 1 && count > 1);
        let measured = collided.count() as f64 / ROUNDS as f64;
        let abstains = 1.0 - 1.0 / f64::from(n);
        println!("{n:2}  {measured:8.3}  {:11.3}", 1.0 - abstains.powi(n) - abstains.powi(n - 1));
    }
}
