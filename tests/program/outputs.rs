//! Outputs that cannot be written, and outputs that must not be.

use std::fs::{self, File};
use std::path::Path;
use std::process::Command;

use crate::captures::assert_says;
use crate::run::{project_path, sidelink};

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_laid_on_standard_output() {
    for args in [
        "decode vectors/sample.pcap",
        "decode --json vectors/sample.pcap vectors/sample.pcap",
        "decode --summary vectors/sample.pcap",
        "encode vectors/sample.json",
        "generate --as ack",
        "formats",
        "completions bash",
    ] {
        let output = Command::new(env!("CARGO_BIN_EXE_sidelink"))
            .current_dir(project_path(""))
            .args(args.split(' '))
            .stdout(File::options().write(true).open("/dev/full").unwrap())
            .output()
            .unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(said.starts_with("sidelink: cannot write standard output: "), "{args}: {said}");
        assert_eq!((output.status.code(), said.lines().count()), (Some(2), 1), "{args}: {said}");
    }
}

#[test]
fn an_input_is_never_written_over_under_any_of_its_names() {
    for (command, flag, sample) in [("decode", "--plot", "pcap"), ("encode", "--pcap", "json")] {
        let folder = tempfile::tempdir().unwrap();
        let [input, link] = ["input", "link"].map(|name| folder.path().join(name));
        let content = fs::read(project_path(&format!("vectors/sample.{sample}"))).unwrap();
        fs::write(&input, &content).unwrap();
        fs::hard_link(&input, &link).unwrap();
        for out in [&input, &link] {
            let outcome = sidelink(&[command, flag, text(out), text(&input)], "");
            assert_says(&outcome, 2, "is the input itself");
        }
        let redirected = Command::new(env!("CARGO_BIN_EXE_sidelink"))
            .args([command, flag, text(&input)])
            .stdin(File::open(&input).unwrap())
            .output();
        assert_eq!(redirected.unwrap().status.code(), Some(2));
        assert_eq!(fs::read(&input).unwrap(), content);
    }
}

#[test]
fn a_plot_that_cannot_be_written_is_refused_before_the_reading() {
    let folder = tempfile::tempdir().unwrap();
    for (name, cause) in [("absent/plot.svg", "cannot write"), ("first.pcap", "end in .svg")] {
        let plot = folder.path().join(name);
        let outcome = sidelink(&["decode", "--plot", text(&plot), "vectors/sample.pcap"], "");
        assert_says(&outcome, 2, cause);
        assert_eq!(outcome.stdout, "");
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn no_records_do_not_wipe_a_capture() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("kept.pcap");
    fs::write(&path, "precious").unwrap();
    assert_says(&sidelink(&["encode", "--pcap", text(&path)], ""), 1, "is not written");
    assert_eq!(fs::read_to_string(&path).unwrap(), "precious");
}

#[test]
fn names_and_text_from_outside_cannot_steer_a_terminal() {
    let hostile = "\x1b]0;\x07\u{9b}\u{202e}";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(hostile);
    fs::write(&path, format!("1f\nzz{hostile}\n")).unwrap();
    let absent = format!("absent{hostile}");
    for style in ["--json", "--explain", "--strict"] {
        let outcome = sidelink(&["decode", style, "--as", "lte-ul-sch", text(&path), &absent], "");
        assert_says(&outcome, 2, "202e");
        let said = outcome.stdout + &outcome.stderr;
        assert!(!said.contains(['\x1b', '\x07', '\u{9b}', '\u{202e}']), "{said:?}");
    }
}
