//! The `console` blocks of the README and the manual show what the commands really print.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::run::project_path;

fn pages(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let pages = paths.flat_map(|path| if path.is_dir() { pages(&path) } else { vec![path] });
    pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn all_pages() -> Vec<PathBuf> {
    [vec![project_path("README.md")], pages(&project_path("docs")), pages(&project_path("vectors"))]
        .concat()
}

/// A line of `...` stands for any number of lines.
fn matches(expected: &[&str], found: &[&str]) -> bool {
    match expected {
        [] => found.is_empty(),
        ["...", rest @ ..] => (0..=found.len()).any(|skip| matches(rest, &found[skip..])),
        [line, rest @ ..] => {
            found.first().is_some_and(|first| first.trim_end() == *line)
                && matches(rest, &found[1..])
        }
    }
}

#[test]
fn console_blocks_show_real_output() {
    let program_folder = Path::new(env!("CARGO_BIN_EXE_sidelink")).parent().unwrap();
    let path = format!("{}:{}", program_folder.display(), std::env::var("PATH").unwrap());
    let mut commands = 0;
    for page in all_pages() {
        let text = fs::read_to_string(&page).unwrap();
        let blocks =
            text.split("```console").skip(1).map(|block| block.split("```").next().unwrap());
        for session in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let session = session.replace("\\\n", "");
            let (command, expected) = session.split_once('\n').unwrap_or((&session, ""));
            let output = Command::new("sh")
                .args(["-c", command])
                .env("PATH", &path)
                .current_dir(project_path(""))
                .output()
                .unwrap();
            let [found, complaints] =
                [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
            let [expected, lines] =
                [expected, &found].map(|text| text.trim_end().lines().collect::<Vec<_>>());
            let as_shown = output.status.code() < Some(2) && matches(&expected, &lines);
            assert!(as_shown, "{}: `{command}` printed\n{found}{complaints}", page.display());
            commands += 1;
        }
    }
    assert!(commands >= 10, "the blocks were not found");
}

#[test]
fn links_between_pages_lead_somewhere() {
    for page in all_pages() {
        let text = fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).map(|rest| rest.split([')', '#']).next().unwrap());
        for target in targets.filter(|target| !target.contains("://")) {
            assert!(page.parent().unwrap().join(target).exists(), "{}: {target}", page.display());
        }
    }
}

#[test]
fn every_page_with_rust_in_it_is_a_doctest() {
    let library = fs::read_to_string(project_path("src/lib.rs")).unwrap();
    for page in all_pages() {
        let relative = page.strip_prefix(project_path("")).unwrap().display();
        let has_rust = fs::read_to_string(&page).unwrap().contains("```rust");
        assert_eq!(library.contains(&format!("\"../{relative}\"")), has_rust, "{relative}");
    }
}

#[test]
fn the_example_of_adding_a_format_is_the_real_source() {
    let read = |path| fs::read_to_string(project_path(path)).unwrap();
    let source =
        read("src/nr/sci2b.rs") + &read("src/registry.rs") + &read("vectors/nr-sci2b.jsonl");
    let page = read("docs/architecture.md");
    let section = page.split("\n## ").find(|part| part.starts_with("Adding a format")).unwrap();
    let blocks: Vec<_> = section.split("```").skip(1).step_by(2).collect();
    assert_eq!(blocks.len(), 3);
    for line in blocks.iter().flat_map(|block| block.lines().skip(1)) {
        assert!(source.contains(line.trim()), "{line}");
    }
}
