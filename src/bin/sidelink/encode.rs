//! `sidelink encode`: records in, hex or a capture out.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use sidelink::record::{FoundRecord, JsonSplitter};

use crate::console::Console;
use crate::input::{self, Input};
use crate::output;
use crate::status::{self, Status};
use crate::tally::counted;

const EXAMPLES: &str = "\
Examples:
  echo '{\"format\":\"lte-sl-bsr\",\"entries\":[{\"destination_index\":1,\"lcg\":2,\"size_index\":20}]}' | sidelink encode
  sidelink decode --json in.pcap | jq 'select(.frame < 100)' | sidelink encode --pcap out.pcap";

/// Encode JSON records as hex, one line each, or as a capture
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Records, as `decode --json` writes them; `-` or none is standard input
    file: Option<PathBuf>,
    /// Write a capture in place of hex; an existing file stays as it is unless every record encodes
    #[arg(long, value_name = "OUT")]
    pcap: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<Status> {
    let file = input::named_or_stdin(args.file.as_slice())?[0];
    if let Some(pcap) = &args.pcap {
        output::check(pcap, [file])?;
    }
    let console = Console::plain();
    let lines = Input::open(file, &console)?.lines()?;
    let mut capture = args.pcap.as_ref().map(output::create_capture).transpose()?;
    // A malformed record is one whose octets were written although they do not decode.
    let (mut encoded, mut malformed, mut refused) = (0u64, 0, 0);
    let mut encode = |FoundRecord { line, record, .. }| {
        let report = |text, status| console.report(format_args!("line {line}: {text}"), status);
        let made = match record.and_then(|record| record.encode()) {
            Ok(made) => made,
            Err(error) => {
                refused += 1;
                return report(error.to_string(), Status::Malformed);
            }
        };
        made.notes.iter().try_for_each(|note| report(format!("note: {note}"), Status::Success))?;
        match made.record.errors().first() {
            Some(error) => {
                malformed += 1;
                report(format!("written, but malformed: {error}"), Status::Malformed)?;
            }
            None => encoded += 1,
        }
        match &mut capture {
            Some(capture) => Ok(capture.write_record(&made.record, made.context)?),
            None => console.line(const_hex::encode(made.record.pdu())),
        }
    };
    let mut splitter = JsonSplitter::default();
    for line in lines {
        splitter.feed(&line?).into_iter().try_for_each(&mut encode)?;
    }
    let status = console.finish(splitter.finish().map_or(Ok(()), encode))?;

    let read = encoded + malformed + refused;
    let records = counted(read, "record");
    writeln!(
        io::stderr(),
        "{records} read: {encoded} encoded, {malformed} malformed, {refused} refused"
    )?;
    if let Some((mut capture, path)) = capture.zip(args.pcap) {
        // A failure earlier in a pipeline gives no records, and must not empty a good capture.
        let would_empty = read == 0 && path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0);
        if (refused > 0 || would_empty) && !capture.get_mut().is_live() {
            status::say(format_args!("{} is not written", path.display()))?;
            return Ok(Status::Malformed);
        }
        output::finish_capture(capture)?;
    }
    Ok(status)
}
