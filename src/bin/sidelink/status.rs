//! Messages and the exit status.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use sidelink::record::escape_for_terminal;

use crate::output::StdoutError;

/// How a command ended. Of several outcomes, the worst is the exit status.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    #[default]
    Success = 0,
    /// Something was malformed or cut short.
    Malformed = 1,
    /// A wrong call or an unreadable file.
    Failed = 2,
}

/// Reports a command's error, unless it is only that the output pipe was closed.
pub fn exit_code(outcome: anyhow::Result<Status>) -> ExitCode {
    let status = outcome.unwrap_or_else(|error| {
        if is_closed_pipe(&error) {
            return Status::Success;
        }
        // If standard error is closed too, only the exit status can report the failure.
        let _ = match StdoutError::within(&error) {
            Some(error) => say(error),
            None => say(format_args!("{error:#}")),
        };
        Status::Failed
    });
    ExitCode::from(status as u8)
}

/// Writes a message to standard error. It may quote a file's name or content, so characters that a
/// terminal would act on are escaped.
pub fn say(message: impl Display) -> io::Result<()> {
    let message = message.to_string();
    let lines: Vec<_> = message.split('\n').map(escape_for_terminal).collect();
    writeln!(io::stderr(), "sidelink: {}", lines.join("\n"))
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
