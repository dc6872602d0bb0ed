//! The exit status.

use std::io::{self, Write};
use std::process::ExitCode;

/// How a command ended. Of several outcomes, the greatest stands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    AllWell = 0,
    /// Something was malformed or cut short.
    Malformed = 1,
    /// A wrong call or an unreadable file.
    Failed = 2,
}

/// Reports a command's error, unless it is only that the reader of our output has gone.
pub fn conclude(outcome: anyhow::Result<Status>) -> ExitCode {
    let status = outcome.unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return Status::AllWell;
        }
        // With standard error gone too, the status is all that is left to say.
        let _ = writeln!(io::stderr(), "sidelink: {error:#}");
        Status::Failed
    });
    ExitCode::from(status as u8)
}

pub fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
