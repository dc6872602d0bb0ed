//! Running the program.

use std::path::PathBuf;

use serde_json::Value;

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
        self.stdout.lines().map(|line| serde_json::from_str(line).expect(line)).collect()
    }
}

/// Runs `sidelink` in the project's root, with `stdin` as its standard input.
pub fn sidelink(args: &[&str], stdin: impl AsRef<[u8]>) -> Outcome {
    let output = assert_cmd::Command::new(env!("CARGO_BIN_EXE_sidelink"))
        .current_dir(project_path(""))
        .args(args)
        .write_stdin(stdin.as_ref())
        .output()
        .unwrap();
    Outcome {
        status: output.status.code().expect("no signal ends the program"),
        stdout: String::from_utf8(output.stdout).unwrap(),
        stderr: String::from_utf8(output.stderr).unwrap(),
    }
}

pub fn project_path(relative: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(relative)
}
