//! `sidelink decode --json` against tshark on one capture repeated: time and peak memory.
//!
//! `cargo bench --bench capture [-- CAPTURE]` needs tshark, GNU time, and 750 MB of temporary
//! space. CAPTURE is a pcap file of link type 147.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

const DEFAULT_CAPTURE: &str = "../shared/captures/lte_ltesniffer_ul.pcap";
const PCAP_HEADER_BYTES: usize = 24;
const REPEATS: usize = 240;
const RUNS: usize = 5;

const SIDELINK: &[&str] = &[env!("CARGO_BIN_EXE_sidelink"), "decode", "--json"];
#[rustfmt::skip]
const TSHARK: &[&str] = &[
    "tshark", "-n",
    "-o", r#"uat:user_dlts:"User 0 (DLT=147)","mac-lte-framed","0","","0","""#,
    "-o", "mac-lte.attempt_rrc_decode:FALSE",
    "-o", "mac-lte.attempt_to_dissect_srb_sdus:FALSE",
    "-T", "fields", "-e", "mac-lte.ulsch.lcid",
    "-r",
];

/// The best time and the worst memory of several runs.
struct Cost {
    time: Duration,
    peak_kib: u64,
}

fn main() {
    let args: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !args.iter().any(|arg| arg == "--bench") {
        return;
    }
    let default = Path::new(env!("CARGO_MANIFEST_DIR")).join(DEFAULT_CAPTURE);
    let path = args.iter().find(|arg| !arg.starts_with('-')).map_or(default, PathBuf::from);
    let capture = fs::read(&path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
    let folder = tempfile::tempdir().unwrap();
    let repeated = folder.path().join("repeated.pcap");

    println!("{:<10}{:>10}{:>10}{:>12}", "program", "file (MB)", "time (s)", "peak (MiB)");
    repeat(&capture, REPEATS, &repeated);
    let ours = measure("sidelink", SIDELINK, &repeated, RUNS);
    let theirs = measure("tshark", TSHARK, &repeated, RUNS);
    repeat(&capture, 10 * REPEATS, &repeated);
    let ours_tenfold = measure("sidelink", SIDELINK, &repeated, RUNS);
    measure("tshark", TSHARK, &repeated, 1);

    println!("\nsidelink has {:.1} times tshark's speed", theirs.time.div_duration_f64(ours.time));
    println!(
        "ten times the file takes it {:.1} times as long, in {:.2} times the memory",
        ours_tenfold.time.div_duration_f64(ours.time),
        ours_tenfold.peak_kib as f64 / ours.peak_kib as f64
    );
}

fn repeat(capture: &[u8], times: usize, path: &Path) {
    let (header, records) = capture.split_at(PCAP_HEADER_BYTES);
    let mut file = BufWriter::new(File::create(path).unwrap());
    file.write_all(header).unwrap();
    for _ in 0..times {
        file.write_all(records).unwrap();
    }
    // Otherwise the kernel would be writing it out during the runs.
    file.into_inner().unwrap().sync_all().unwrap();
}

fn measure(name: &str, command: &[&str], capture: &Path, runs: usize) -> Cost {
    let mut cost = Cost { time: Duration::MAX, peak_kib: 0 };
    for _ in 0..runs {
        let mut timed = Command::new("time");
        timed.args(["-f", "%M"]).args(command).arg(capture).stdout(Stdio::null());
        let start = Instant::now();
        let output = timed.output().expect("GNU time is installed");
        cost.time = cost.time.min(start.elapsed());
        let messages = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.success(), "{name} failed: {messages}");
        let peak_kib = messages.lines().last().and_then(|line| line.parse().ok());
        cost.peak_kib = cost.peak_kib.max(peak_kib.expect("time prints the peak memory last"));
    }
    let megabytes = capture.metadata().unwrap().len() as f64 / 1e6;
    let (seconds, mebibytes) = (cost.time.as_secs_f64(), cost.peak_kib as f64 / 1024.0);
    println!("{name:<10}{megabytes:>10.0}{seconds:>10.3}{mebibytes:>12.1}");
    cost
}
