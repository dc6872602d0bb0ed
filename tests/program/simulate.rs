//! What `simulate` does for every kind of scenario.

use std::fs;
use std::io::Read;

use serde_json::{Value, json};

use crate::run::{project_path, scratch, sidelink, spawn, succeed};
use crate::timeline::{Run, assert_refused};

const TWO_NODES: &str =
    "kind = \"link\"\nduration = 50\nnode = [{ name = \"A\" }, { name = \"B\" }]\n";

fn built_ins() -> Vec<String> {
    let listing = succeed(&["simulate", "--list"], "").stdout;
    listing.lines().map(|line| line.split(' ').next().unwrap().to_owned()).collect()
}

fn refusal(scenario: &str) -> String {
    let outcome = sidelink(&["simulate", "-"], scenario);
    assert_eq!((outcome.status, &*outcome.stdout), (2, ""), "{scenario}");
    outcome.stderr.trim_end().replacen("sidelink: standard input: ", "", 1)
}

/// Which of three UEs finds which, and when, under these ranges.
fn meetings(ranges: &str) -> Vec<(String, String, u64)> {
    let scenario = format!(
        "kind = \"sync\"\nduration = 100\nbeacon_interval = 2\n{ranges}\n\
         [[node]]\nname = \"u\"\ncount = 3"
    );
    let run = Run::new(&["-"], &scenario);
    let text = |value: &Value| value.as_str().unwrap().to_owned();
    let mut found: Vec<_> = run
        .events("neighbour-found")
        .map(|it| (text(&it["node"]), text(&it["peer"]), it["time"].as_u64().unwrap()))
        .collect();
    found.sort();
    found
}

#[test]
fn a_built_in_and_its_template_give_the_same_bytes_and_decode_reads_the_capture() {
    let (_folder, [pcap, plot]) = &scratch(["out.pcap", "out.svg"]);
    for name in built_ins() {
        let run = |scenario: &str, stdin: &str| {
            let args = ["simulate", scenario, "--seed", "7", "--pcap", pcap, "--plot", plot];
            (succeed(&args, stdin).stdout, fs::read(pcap).unwrap(), fs::read(plot).unwrap())
        };
        let template = succeed(&["simulate", &name, "--template"], "").stdout;
        assert!(run(&name, "") == run("-", &template), "{name}");

        let decoded = succeed(&["decode", "--json", pcap], "");
        assert!(!decoded.stdout.is_empty(), "{name}");
        assert!(decoded.stderr.contains(" 0 malformed, 0 skipped"), "{name}: {}", decoded.stderr);
    }
}

#[test]
fn the_seed_changes_the_run() {
    let timeline = |seed| Run::new(&["sync", "--seed", seed], "").0;
    assert_ne!(timeline("1")[1..], timeline("2")[1..]);
}

#[test]
fn json_is_a_heading_the_events_of_the_text_and_a_summary() {
    let records = Run::new(&["sync"], "").0;
    let [heading, events @ .., summary] = &records[..] else { panic!("{records:?}") };
    let expected = json!({
        "type": "scenario", "kind": "sync", "title": heading["title"], "seed": 1, "unit": "frame"
    });
    assert_eq!((heading, &summary["type"]), (&expected, &json!("summary")));

    let text = succeed(&["simulate", "sync"], "").stdout;
    for (event, line) in events.iter().zip(text.lines().skip(3)) {
        let [node, sentence] = ["node", "text"].map(|key| event[key].as_str().unwrap());
        assert_eq!(line, format!("{:>6}  {node:8}  {sentence}", event["time"].to_string()));
    }
    let brief = Run::new(&["sync", "--summary"], "").0;
    assert_eq!(brief, [heading.clone(), summary.clone()]);
}

#[test]
fn ranges_decide_who_hears_whom_and_when() {
    let pairs = |ranges| meetings(ranges).into_iter().map(|(a, b, _)| a + &b).collect::<Vec<_>>();
    assert_eq!(pairs("").len(), 6);
    assert_eq!(pairs("loss = 1").len(), 0);
    assert_eq!(pairs("range = { nodes = \"u\", reach = 1 }"), ["u1u2", "u2u1", "u2u3", "u3u2"]);
    assert_eq!(pairs("range = { from = \"u1\", to = \"all\" }"), ["u2u1", "u3u1"]);
    let overlapping =
        "range = [{ nodes = \"u\" }, { from = \"u\", to = [\"u1\", \"u2\"], loss = 1 }]";
    assert_eq!(pairs(overlapping), ["u3u1", "u3u2"]);

    let late = meetings("range = { nodes = [\"u1\", \"u3\"], start = 60, end = 70 }");
    assert!(late.len() == 2 && late.iter().all(|it| (60..72).contains(&it.2)), "{late:?}");
}

#[test]
fn a_mistake_is_named_with_its_line() {
    let traffic = "[[traffic]]\nfrom = \"A\"\n";
    for (rest, expected) in [
        ("loss = 1.5", "line 4: `loss`: 1.5 is outside 0 to 1"),
        ("loss = nan", "line 4: `loss`: NaN is outside 0 to 1"),
        ("loss = \"1%\"", "line 4: `loss`: found \"1%\", expected a number"),
        ("version = 2", "line 4: `version`: 2 is newer than this program, which reads 1"),
        ("\nduration = 9", "line 5: not valid TOML: duplicate key"),
        ("los = 0.1", "line 4: `los`: unknown key; did you mean `loss`?"),
        (
            "[[range]]\nnodes = [\n\"A\",\n\"C\"]",
            "line 7: `nodes`: no node or group is named \"C\"",
        ),
        ("[[range]]\nfrom = \"A\"", "line 4: `nodes`: give either this key, or `from` and `to`"),
        ("[[range]]\nnodes = []", "line 5: `nodes`: names no node"),
        (
            "[[range]]\nnodes = \"all\"\ncolour = 1",
            "line 6: `colour`: unknown key; the keys here are nodes, reach, from, to, start, end, loss",
        ),
        ("[[group]]\nname = \"A\"\nmembers = \"B\"", "line 5: `name`: \"A\" is already in use"),
        (
            "group = { name = \"g\", members = \"B\", id = 2 }",
            "line 4: `id`: 2 is already that of \"B\"",
        ),
        (
            "range = { nodes = \"All\" }",
            "line 4: `nodes`: no node or group is named \"All\"; did you mean \"all\"?",
        ),
        (&format!("{traffic}to = \"B\"\nend = 9"), "line 7: `end`: needs `every` or `rate`"),
        (
            &format!("{traffic}to = \"B\"\nstart = 50"),
            "line 7: `start`: 50 is not within the `duration`, 50",
        ),
        (&"[[range]]\n".repeat(10_001), "line 10004: `range`: more than 10000 tables"),
        (traffic, "line 4: `to`: this key is missing"),
        (
            "[[traffic]]\nto = \"B\"\nfrmo = \"A\"",
            "line 6: `frmo`: unknown key; did you mean `from`?",
        ),
        (&format!("{traffic}to = \"A\""), "line 6: `to`: a node cannot send to itself"),
        (
            &format!("{traffic}to = \"B\"\npriority = -3"),
            "line 7: `priority`: -3 is outside 1 to 30",
        ),
        (
            &format!("{traffic}to = \"B\"\nstart = 5\nend = 5"),
            "line 8: `end`: 5 is not after the start, 5",
        ),
        (
            &format!("{traffic}to = \"B\"\nevery = 2\nrate = 1"),
            "line 8: `rate`: cannot go with `every`",
        ),
    ] {
        assert_eq!(refusal(&format!("{TWO_NODES}{rest}")), expected);
    }
    for (pasted, hint) in
        [("kind\u{a0}= 'sync'", "a no-break space"), ("kind = “sync”", "curly quotes")]
    {
        assert!(refusal(pasted).ends_with(&format!("; the line has {hint}")), "{pasted}");
    }
    assert_eq!(refusal(""), "line 1: `kind`: this key is missing");
    assert!(
        refusal("\nkind = \"lnk\"").starts_with("line 2: `kind`: found \"lnk\", expected one of")
    );
    let huge = "kind = \"sync\"\nduration = 100_000_000\nnode = { name = \"u\", count = 1000 }";
    assert!(refusal(huge).starts_with("line 2: the run is too large"));
}

#[test]
fn an_unknown_name_is_answered_with_the_built_ins() {
    for flags in [&[][..], &["--template"]] {
        let outcome = sidelink(&[&["simulate", "synch"], flags].concat(), "");
        outcome.assert_reports(2, &built_ins().join(", "));
    }
}

#[test]
fn text_from_the_file_cannot_steer_a_terminal_or_break_the_chart() {
    assert_eq!(
        refusal(&format!("{TWO_NODES}title = \"\\u001b[2J\"")),
        "line 4: `title`: found \"\\u{1b}[2J\", expected text without control characters"
    );
    let (_folder, [plot]) = &scratch(["out.svg"]);
    let scenario = "kind = \"sync\"\nduration = 40\nnode = { name = \"<b>&\" }";
    succeed(&["simulate", "-", "--plot", plot], scenario);
    let svg = fs::read_to_string(plot).unwrap();
    assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"));
}

#[test]
fn a_file_reads_the_same_as_windows_saves_it() {
    let scenario = format!("{TWO_NODES}title = \"Zürich\"\n");
    let windows = format!("\u{feff}{}", scenario.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let expected = succeed(&["simulate", "-"], scenario).stdout;
    assert!(expected.starts_with("Zürich"));
    assert_eq!(succeed(&["simulate", "-"], windows).stdout, expected);
    assert_eq!(succeed(&["simulate", "-"], wide).stdout, expected);
}

#[test]
fn an_output_never_replaces_the_scenario() {
    let (_folder, [path]) = &scratch(["two.toml"]);
    fs::write(path, TWO_NODES).unwrap();
    for flag in ["--plot", "--pcap"] {
        assert_eq!(sidelink(&["simulate", path, flag, path], "").status, 2);
        assert_eq!(fs::read_to_string(path).unwrap(), TWO_NODES);
    }
}

#[test]
fn an_output_that_cannot_work_is_refused_before_the_run() {
    let (folder, [here, out, same, nowhere]) = scratch(["", "out", "./out", "none/out"]);
    for (flags, expected) in [
        (&["--plot", &nowhere][..], "cannot write"),
        (&["--plot", &here], "cannot write"),
        (&["--plot", &out, "--pcap", &same], "both name"),
        (&["--plot", "-", "--pcap", "-"], "both name"),
    ] {
        sidelink(&[&["simulate", "sync"], flags].concat(), "").assert_only_reports(2, expected);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
}

#[test]
fn a_code_page_is_harmless_in_a_comment_and_refused_in_a_value() {
    succeed(&["simulate", "-"], [TWO_NODES.as_bytes(), b"# Z\xfcrich"].concat());
    let in_value = [TWO_NODES.as_bytes(), b"title = 'Z\xfcrich'"].concat();
    assert_refused(in_value, "line 4: `title`: has bytes that are not UTF-8");
}

#[test]
fn the_timeline_has_room_for_the_longest_name_from_its_first_line() {
    let scenario = "kind = 'sync'\nduration = 9\nnode = [{ name = 'A', start = 1 }, { name = 'Ambulance 12', start = 2 }]";
    let text = succeed(&["simulate", "-"], scenario).stdout;
    assert!(
        text.contains(" frame  node          event\n     1  A             is switched on\n"),
        "{text}"
    );
}

#[test]
fn the_manual_shows_the_charts_that_the_program_draws() {
    for name in ["mode1", "mode2", "sync"] {
        let drawn = succeed(&["simulate", name, "--summary", "--plot", "-"], "").stdout;
        let shown = fs::read_to_string(project_path(&format!("docs/img/{name}.svg"))).unwrap();
        assert!(drawn == shown, "run `sidelink simulate {name} --plot docs/img/{name}.svg`");
    }
}

#[test]
fn a_closed_pipe_ends_quietly_and_costs_no_capture() {
    let (_folder, [file, pcap]) = &scratch(["many.toml", "out.pcap"]);
    let scenario = "kind = \"sync\"\nduration = 12\nnode = { name = \"u\", count = 64 }";
    fs::write(file, scenario).unwrap();
    for flags in [&[][..], &["--pcap", pcap]] {
        let mut child = spawn(&[&["simulate", file, "--json"], flags].concat());
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &*output.stderr), (Some(0), &[][..]));
    }
    succeed(&["decode", pcap], "");
}
