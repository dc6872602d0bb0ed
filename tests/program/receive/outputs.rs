//! Text, captures, charts and pipes.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use super::{POOL, SDUS, WAVEFORM, assert_whole, column, receive};
use crate::run::{command, scratch, sidelink, spawn, succeed, to_json_lines, words};
use crate::tshark::tshark;

/// Reached only when the program holds its output back.
const PATIENCE: Duration = Duration::from_secs(120);

fn live(flags: &str) -> std::process::Child {
    spawn(&words(&format!("receive - --json --rate 3.84M {POOL} {flags}")))
}

/// The waveform, and then enough silence for the receiver to be done with it.
fn burst() -> Vec<u8> {
    [WAVEFORM.bytes("cf32"), vec![0; 8 * 3840 * 8]].concat()
}

#[test]
fn text_and_the_table_of_bits_end_with_how_the_channel_was_received() {
    for (flag, words_of_style) in [("", "  N_ID^X: "), ("--explain", "  Bit  Bits ")] {
        let args = format!("receive --rate 3.84M {POOL} {flag}");
        let text = succeed(&words(&args), WAVEFORM.delayed(384).bytes("cf32")).stdout;
        let blocks: Vec<_> = text.split("\n\n").collect();
        assert!(blocks.len() == 5 && blocks[1].contains(words_of_style), "{text}");
        let line = blocks[1].lines().last().unwrap();
        assert!(line.starts_with("  Received: at 0.001100 s, sample 422"), "{line}");
        assert!(
            line.contains("PRBs 5 to 6 of 15, SNR ") && line.contains("subchannel 1"),
            "{line}"
        );
    }
}

#[test]
fn records_encode_to_their_bytes_with_no_notes() {
    let (_folder, [direct, encoded]) = scratch(["direct.pcap", "encoded.pcap"]);
    let received = receive(&format!("--pcap {direct}"), WAVEFORM.bytes("cf32"));
    let outcome = succeed(&["encode", "--pcap", &encoded], &received.stdout);
    assert_eq!(outcome.stderr, "5 records read: 5 encoded, 0 malformed, 0 refused\n");
    assert_eq!(fs::read(&direct).unwrap(), fs::read(encoded).unwrap());

    let decoded = succeed(&["decode", "--json", &direct], "");
    assert_whole(&decoded);
    assert_eq!(column(&decoded.records(), "/context"), column(&received.records(), "/context"));

    let coded = succeed(&["phy", "encode"], to_json_lines(&received.records()[..2]));
    assert_eq!((coded.stdout.lines().count(), &*coded.stderr), (2, ""));
}

#[test]
#[ignore = "needs tshark"]
fn the_capture_opens_in_wireshark_with_no_set_up() {
    let (_folder, [pcap]) = scratch(["out.pcap"]);
    assert_whole(&receive(&format!("--pcap {pcap}"), WAVEFORM.bytes("cf32")));
    let fields = ["mac-lte.slsch.sdu", "lte-rrc.directFrameNumber_r12", "_ws.malformed"];
    let rows = tshark(&fs::read(pcap).unwrap(), &[], &fields);
    let sdus: Vec<_> = rows.iter().map(|row| &*row[0]).collect();
    assert_eq!(sdus, ["", "", SDUS[0], "", SDUS[1]]);
    // Frame 272, as ten bits from the left.
    assert!(rows[0][1] == "4400" && rows.iter().all(|row| row[2].is_empty()), "{rows:?}");
}

#[test]
fn a_capture_on_standard_output_takes_the_place_of_the_records() {
    let (_folder, [path]) = scratch(["in.cf32"]);
    fs::write(&path, WAVEFORM.bytes("cf32")).unwrap();
    let args = format!("receive {path} --rate 3.84M {POOL} --pcap -");
    let capture = command(&words(&args)).output().unwrap().stdout;
    assert_whole(&sidelink(&["decode", "--json"], capture));
}

#[test]
fn no_output_replaces_a_recording() {
    let (_folder, [path, out]) = scratch(["in.cf32", "out"]);
    fs::write(&path, [1; 64]).unwrap();
    let calls = [
        (format!("{path} --pcap {path}"), "is the input itself"),
        (format!("--pcap {path}"), "is not a capture"),
        (format!("--plot {path}"), "is not SVG"),
        (format!("--plot {out} --pcap {out}"), "both name"),
    ];
    for (flags, cause) in calls {
        receive(&flags, [0; 64]).assert_only_reports(2, cause);
    }
    assert_eq!(fs::read(path).unwrap(), [1; 64]);
}

#[test]
fn the_chart_has_a_box_for_each_channel() {
    let (_folder, [path]) = scratch(["grid.svg"]);
    assert_whole(&receive(&format!("--plot {path}"), WAVEFORM.bytes("cf32")));
    let svg = fs::read_to_string(path).unwrap();
    // The legend has one more of each colour.
    let boxes = ["#0072B2", "#E69F00", "#009E73", "#D55E00"].map(|it| svg.matches(it).count() - 1);
    assert_eq!(boxes, [2, 2, 1, 0]);
}

#[test]
fn records_show_while_the_pipe_is_open_and_ctrl_c_leaves_time_for_the_capture() {
    let (_folder, [pcap]) = scratch(["out.pcap"]);
    let mut child = live(&format!("--pcap {pcap}"));
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, lines) = mpsc::channel();
    thread::spawn(move || BufReader::new(stdout).lines().try_for_each(|line| sender.send(line)));
    for _ in 0..2 {
        stdin.write_all(&burst()).unwrap();
        (0..5).for_each(|_| drop(lines.recv_timeout(PATIENCE).expect("output is held back")));
    }
    #[cfg(unix)]
    {
        let kill = format!("kill -INT {}", child.id());
        assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
    assert_eq!(succeed(&["decode", "--json", &pcap], "").records().len(), 10);
}

#[test]
fn a_closed_output_pipe_ends_the_program_quietly_unless_it_writes_a_file() {
    let (_folder, [pcap]) = scratch(["out.pcap"]);
    let burst = burst();
    let mut child = live("");
    drop(child.stdout.take());
    let mut stdin = child.stdin.take().unwrap();
    assert!((0..50).any(|_| stdin.write_all(&burst).is_err()), "it goes on reading");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));

    let mut child = live(&format!("--pcap {pcap}"));
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(&burst).unwrap();
    assert!(child.wait().unwrap().success());
    assert_whole(&succeed(&["decode", "--json", &pcap], ""));
}
