//! Pipes that stay open, and pipes that close early.

use std::io::{BufRead, BufReader, Write};
use std::process::Command;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use flate2::Compression;
use flate2::write::GzEncoder;

use super::build::Order::Little;
use super::build::*;
use crate::run::spawn;

/// Reached only when the program holds its output back.
const PATIENCE: Duration = Duration::from_secs(60);

/// Sends each piece only after the one before has brought `lines` lines of output.
fn assert_answers_each(args: &[&str], pieces: &[Vec<u8>], lines: usize) {
    let mut child = spawn(args);
    let (mut stdin, stdout) = (child.stdin.take().unwrap(), child.stdout.take().unwrap());
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || BufReader::new(stdout).lines().try_for_each(|line| sender.send(line)));
    for piece in pieces {
        stdin.write_all(piece).unwrap();
        for _ in 0..lines {
            let line = receiver.recv_timeout(PATIENCE).expect("output is held back").unwrap();
            assert!(!line.contains("error"), "{line}");
        }
    }
    drop(stdin);
    child.wait().unwrap();
}

const DECODE: &[&str] = &["decode", "--json", "-"];

#[test]
fn each_frame_shows_as_it_comes() {
    assert_answers_each(DECODE, &[pcap(147, &[lte()]), Little.record(&lte(), 24)], 1);
    let packet = Little.packet(0, 0, &lte());
    let start = [Little.section(), Little.interface(147, &[]), packet.clone()].concat();
    assert_answers_each(DECODE, &[start, packet], 1);
}

#[test]
fn each_frame_shows_through_gzip() {
    // The larger bursts unpack to a little more than one read takes.
    for frames in [1, 1700, 2000] {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::default());
        encoder.write_all(&pcap(147, &[])).unwrap();
        let pieces = [(); 2].map(|()| {
            encoder.write_all(&Little.record(&lte(), 24).repeat(frames)).unwrap();
            encoder.flush().unwrap();
            std::mem::take(encoder.get_mut())
        });
        assert_answers_each(DECODE, &pieces, frames);
    }
}

#[test]
fn each_line_shows_as_it_comes() {
    let args = ["decode", "--json", "--as", "lte-ul-sch", "-"];
    assert_answers_each(&args, &[b"1f\n".into(), b"1f 00\r".into(), b"{0x1f}\r\n".into()], 1);
    assert_answers_each(&args, &[b"\xff\xfe1\0f\0\n\0".into(), b"1\0f\0\n\0".into()], 1);
    let record = br#"{"format": "ack", "kind": "nack", "release": false, "source": 1}"#;
    assert_answers_each(&["encode"], &[[&record[..], b"\n"].concat()], 1);
}

#[cfg(unix)]
#[test]
fn ctrl_c_ends_the_program_and_leaves_time_for_the_summary() {
    for producer_ends in [true, false] {
        let mut child = spawn(DECODE);
        let mut stdin = child.stdin.take();
        stdin.as_mut().unwrap().write_all(&pcap(147, &[lte()])).unwrap();
        BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
        let kill = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
        assert!(kill.unwrap().success());
        stdin.take_if(|_| producer_ends);
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.success(), producer_ends);
        assert_eq!(output.stderr.starts_with(b"1 frame read"), producer_ends);
    }
}

#[test]
fn a_closed_output_pipe_ends_the_program_quietly() {
    let mut child = spawn(DECODE);
    drop(child.stdout.take());
    let mut stdin = child.stdin.take().unwrap();
    stdin.write_all(&pcap(147, &[])).unwrap();
    // Writing fails once the program has gone.
    let burst = Little.record(&lte(), 24).repeat(100);
    assert!((0..1000).any(|_| stdin.write_all(&burst).is_err()), "it goes on reading");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), ""));
}
