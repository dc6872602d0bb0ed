//! Running the program.

use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// What one run printed, and how it ended.
#[derive(Debug)]
pub struct Outcome {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Standard output as one JSON record a line.
    pub fn records(&self) -> Vec<Value> {
        from_json_lines(&self.stdout)
    }

    /// Asserts the exit status, and that standard error has `words`.
    #[track_caller]
    pub fn assert_reports(&self, status: i32, words: &str) {
        assert!(self.status == status && self.stderr.contains(words), "{words:?}: {self:?}");
    }

    /// Asserts that the run gave `status` and `words`, and nothing on standard output.
    #[track_caller]
    pub fn assert_only_reports(&self, status: i32, words: &str) {
        self.assert_reports(status, words);
        assert_eq!(self.stdout, "", "{words}");
    }
}

/// `sidelink`, to be run in the project's root.
pub fn command(args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sidelink"));
    command.current_dir(project_path("")).args(args);
    command
}

/// Starts `sidelink` with a pipe on each of its three streams.
pub fn spawn(args: &[&str]) -> Child {
    let piped = Stdio::piped;
    command(args).stdin(piped()).stdout(piped()).stderr(piped()).spawn().unwrap()
}

/// Runs `sidelink` with `stdin` as its standard input.
pub fn sidelink(args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
    let mut command = assert_cmd::Command::from(command(args));
    let output = command.write_stdin(stdin.as_ref()).output().unwrap();
    Outcome {
        status: output.status.code().expect("no signal ends the program"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

/// As [`sidelink`], and asserts exit status 0.
#[track_caller]
pub fn succeed(args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
    let outcome = sidelink(args, stdin);
    assert_eq!(outcome.status, 0, "{args:?}: {}", outcome.stderr);
    outcome
}

/// The arguments in a command line that has no quotes.
pub fn words(line: &str) -> Vec<&str> {
    line.split_whitespace().collect()
}

pub fn from_json_lines(lines: &str) -> Vec<Value> {
    lines.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
}

pub fn to_json_lines(records: &[Value]) -> String {
    records.iter().map(|record| format!("{record}\n")).collect()
}

/// For each object, a list of its values under `keys`.
pub fn pick<'a>(objects: impl IntoIterator<Item = &'a Value>, keys: &[&str]) -> Value {
    let row = |object: &Value| keys.iter().map(|key| object[key].clone()).collect::<Value>();
    objects.into_iter().map(row).collect()
}

/// A new folder, which lasts until it is dropped, and the paths of `names` in it.
pub fn scratch<const N: usize>(names: [&str; N]) -> (TempDir, [String; N]) {
    let folder = tempfile::tempdir().unwrap();
    let paths = names.map(|name| folder.path().join(name).display().to_string());
    (folder, paths)
}

pub fn project_path(relative: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(relative)
}
