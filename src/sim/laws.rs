//! The properties that hold for any scenario file. `check` is also a fuzz target.

use super::{Outputs, Scenario};
use crate::record::escape_for_terminal;

/// Small enough for thousands of runs in a minute.
const MOST_STEPS: u64 = 300_000;

/// Either `data` is refused, with a printable error on one of its lines, or it runs to its end,
/// prints no control characters, and draws its chart.
pub fn check(data: &[u8]) {
    let source = String::from_utf8_lossy(data);
    let scenario = match Scenario::read(&source, MOST_STEPS) {
        Ok(scenario) => scenario,
        Err(error) => {
            let message = error.to_string();
            assert!((1..=source.split('\n').count()).contains(&error.line()), "{message}");
            assert_eq!(escape_for_terminal(&message), message);
            return;
        }
    };
    let (json, mut printed, mut svg) = (data.len().is_multiple_of(2), Vec::new(), String::new());
    let outputs = Outputs::new(&mut printed).json(json).chart(&mut svg);
    scenario.run(data.len() as u64, outputs).expect("a scenario that was read runs");
    assert!(svg.trim_end().ends_with("</svg>"));

    for line in String::from_utf8(printed).unwrap().lines() {
        assert_eq!(escape_for_terminal(line), line);
        assert!(!json || serde_json::from_str::<serde_json::Value>(line).is_ok(), "{line}");
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;
    use std::fs;

    use super::*;

    fn seeds() -> impl Iterator<Item = String> {
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/fuzz/seeds/scenario");
        fs::read_dir(folder).unwrap().map(|seed| fs::read_to_string(seed.unwrap().path()).unwrap())
    }

    #[test]
    fn the_seeds_run_and_cover_every_kind() {
        let mut covered = BTreeSet::new();
        for seed in seeds() {
            let scenario = Scenario::read(&seed, MOST_STEPS);
            covered.insert(scenario.unwrap_or_else(|it| panic!("{it}\n{seed}")).kind());
            check(seed.as_bytes());
        }
        assert_eq!(covered, crate::sim::KINDS.iter().map(|kind| kind.name).collect());
    }

    #[test]
    fn the_law_holds_with_any_line_dropped_or_given_an_extreme_value() {
        const VALUES: [&str; 8] = ["0", "1", "-1", "65535", "100000000", "nan", "[]", "\"all\""];
        for seed in seeds() {
            let lines: Vec<&str> = seed.lines().collect();
            for (place, line) in lines.iter().enumerate().filter(|(_, line)| !line.is_empty()) {
                let key = line.split_once(" = ").map(|(key, _)| key);
                let edits =
                    key.into_iter().flat_map(|key| VALUES.map(|it| format!("{key} = {it}")));
                for edit in edits.chain([String::new()]) {
                    let edited = [&lines[..place], &[&edit], &lines[place + 1..]].concat();
                    println!("{}: `{line}` becomes `{edit}`", lines[0]);
                    check(edited.join("\n").as_bytes());
                }
            }
        }
    }
}
