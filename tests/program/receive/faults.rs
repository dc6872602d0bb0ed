//! Wrong calls, damaged input, and input in which nothing is found.

use std::fs;
use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;
use sidelink::radio::Sample;

use super::{POOL, WAVEFORM, assert_whole, column, receive};
use crate::run::{project_path, scratch, sidelink, words};

#[test]
fn a_wrong_call_is_refused_with_its_cause() {
    let calls = [
        ("", "so --rate is needed"),
        ("--rate 15.36", "perhaps --rate 15.36M is meant"),
        ("--rate 15360", "perhaps --rate 15.36M is meant"),
        ("--rate 0", "found 0 samples a second"),
        ("--rate -5", "found -5 samples a second"),
        ("--rate 1e12", "expected 1080000 to 250000000"),
        ("--rate nan", "found NaN"),
        ("--rate 15,36M", "expected a rate such as"),
        ("--rate 3.84M --sample-format ci12", "cf32, ci16, ci8, cu8"),
        ("--rate 3.84M --prb 14", "6, 15, 25, 50, 75 or 100"),
        ("--rate 3.84M --subchannels 300", "--subchannels"),
        ("--rate 3.84M --prb 15 --subchannels 5 --subchannel-size 10", "PRBs"),
        ("missing.cf32", "cannot read missing.cf32"),
        ("missing.cf32 --rate 3.84M", "cannot read missing.cf32"),
        ("src --rate 3.84M", "cannot read src"),
    ];
    for (call, cause) in calls {
        sidelink(&words(&format!("receive {call}")), [0; 64]).assert_only_reports(2, cause);
    }
}

#[test]
fn a_file_of_another_kind_is_named_with_or_without_a_rate() {
    let mut gzip = GzEncoder::new(Vec::new(), Compression::fast());
    gzip.write_all(&WAVEFORM.bytes("ci8")).unwrap();
    let utf16 = "\u{feff}0.5 0.25\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files = [
        (Vec::new(), "it is empty"),
        (fs::read(project_path("vectors/sample.pcap")).unwrap(), "`sidelink decode`"),
        (fs::read(project_path("vectors/nr-sci2b.jsonl")).unwrap(), "JSON records"),
        (fs::read(project_path("README.md")).unwrap(), "it is text"),
        (utf16, "it is text"),
        (gzip.finish().unwrap(), "`gzip -dc`"),
        ([&b"\x04\x22\x4d\x18"[..], &[0; 2048]].concat(), "`lz4 -dc`"),
        ([&b"BZh91AY&SY"[..], &[0; 2048]].concat(), "`bzip2 -dc`"),
        ([&b"RIFF\x24\x08\0\0WAVEfmt "[..], &[0; 2048]].concat(), "a WAV file"),
    ];
    let (_folder, [path, pcap]) = scratch(["input", "out.pcap"]);
    for (bytes, cause) in files {
        fs::write(&path, &bytes).unwrap();
        sidelink(&["receive", &path], "").assert_only_reports(2, cause);
        receive(&format!("--pcap {pcap}"), &bytes).assert_only_reports(2, cause);
        assert!(!fs::exists(&pcap).unwrap());
    }
}

#[test]
fn nan_and_infinity_are_placed_and_cost_nothing_else() {
    let mut signal = WAVEFORM.clone();
    signal.samples[4800].im = f32::NAN;
    signal.samples[13_000].re = f32::INFINITY;
    let outcome = receive("", signal.bytes("cf32"));
    assert_whole(&outcome);
    outcome.assert_reports(1, "sample 4800, at 0.001250 s, is NaN or infinite");
    outcome.assert_reports(1, "2 samples NaN or infinite");
}

#[test]
fn a_cut_sample_is_reported_and_what_came_before_is_kept() {
    let (_folder, [pcap]) = scratch(["out.pcap"]);
    let bytes = WAVEFORM.bytes("cf32");
    let outcome = receive(&format!("--pcap {pcap}"), &bytes[..bytes.len() - 3]);
    assert_whole(&outcome);
    outcome.assert_reports(1, "cut short: sample 15359 has 5 of the 8 bytes of cf32");
    assert_whole(&sidelink(&["decode", "--json", &pcap], ""));
}

#[test]
fn a_block_that_is_drowned_is_a_record_with_its_cause() {
    // In the last subframe, strong tones cover each subcarrier above the PSCCH.
    let tone = |n: usize, k: usize| {
        let turns =
            (k as f32 - 5.5) * (n % 512) as f32 / 256.0 + (k * k * (1 + n / 274)) as f32 / 7.3;
        Sample::cis(std::f32::consts::TAU * turns.fract()) * 0.15
    };
    let jammed = WAVEFORM.map(|n, it| match n >= 3 * 3840 {
        true => it + (8..96).map(|k| tone(n, k)).sum::<Sample>(),
        false => it,
    });
    let outcome = receive("", jammed.bytes("cf32"));
    outcome.assert_reports(1, "2 blocks (1 not decoded)");
    let records = outcome.records();
    assert_eq!(
        (column(&records, "/error").len(), &records[4]["format"]),
        (1, &"lte-sl-sch".into())
    );
    assert!(records[4]["error"].is_string() && records[4]["radio"]["first_prb"] == 7);

    let text = sidelink(&words(&format!("receive --rate 3.84M {POOL}")), jammed.bytes("cf32"));
    assert!(text.stdout.contains("LTE SL-SCH MAC PDU\n  error: "), "{text:?}");
}

#[test]
fn when_nothing_is_found_the_flag_that_would_help_is_named() {
    let (plain, swapped) = (WAVEFORM.bytes("cf32"), WAVEFORM.swapped().bytes("cf32"));
    receive("", &swapped).assert_only_reports(0, "something is with --swap-iq");
    assert_whole(&receive("--swap-iq", &swapped));
    receive("--swap-iq", &plain).assert_only_reports(0, "something is without --swap-iq");
    receive("--sample-format ci8", WAVEFORM.bytes("ci16"))
        .assert_only_reports(0, "something is with --sample-format ci16");
    receive("", [0; 8000]).assert_only_reports(0, "every sample is 0");
}

#[test]
fn the_advice_finds_a_lone_subframe_late_in_a_file() {
    // Most of it lies before the end of the second mebibyte.
    let mut signal = WAVEFORM.swapped();
    signal.samples = signal.samples[3840..2 * 3840].to_vec();
    let (_folder, [path]) = scratch(["late.cf32"]);
    fs::write(&path, [signal.delayed((1 << 18) - 2400).bytes("cf32"), vec![0; 1 << 20]].concat())
        .unwrap();
    receive(&path, "").assert_only_reports(0, "something is with --swap-iq");
}

#[test]
fn noise_gives_no_record_and_a_list_of_what_to_try() {
    let noise = WAVEFORM.map(|_, _| Sample::ZERO).delayed(16 * 3840).with_noise(0.01).bytes("cf32");
    let outcome = sidelink(&words("receive --json --rate 3.84M"), &noise);
    for words in ["20 ms read: 0 SCIs, 0 blocks, 0 MIBs", "--swap-iq", "--rate"] {
        outcome.assert_only_reports(0, words);
    }
    receive("", &noise[..8 * 400]).assert_only_reports(0, "less than a subframe");
}

#[test]
fn a_wrong_pool_that_loses_every_block_draws_a_note() {
    let call = "receive --rate 3.84M --prb 15 --subchannels 1 --subchannel-size 10 --pool-start 5";
    let outcome = sidelink(&words(call), WAVEFORM.bytes("cf32"));
    outcome.assert_reports(1, "no block was decoded; if the signal is strong, check the pool");
}
