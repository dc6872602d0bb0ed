//! `sidelink encode`: records in, hex or a capture out.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use sidelink::capture::{self, Pdu};
use sidelink::record::{Encoded, FoundRecord, JsonSplitter};

use crate::status::{self, Status};
use crate::{input, output};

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
    let mut lines = input::open(file)?.lines()?;
    let mut encoder = Encoder {
        hex: output::stdout(),
        capture: args.pcap.as_ref().map(output::create_capture).transpose()?,
        encoded: 0,
        malformed: 0,
        refused: 0,
    };
    let mut splitter = JsonSplitter::default();
    while let Some(line) = lines.next_line(|| encoder.hex.flush())? {
        splitter.feed(line.text).into_iter().try_for_each(|found| encoder.take(found))?;
    }
    splitter.finish().into_iter().try_for_each(|found| encoder.take(found))?;
    encoder.hex.flush()?;

    let Encoder { capture, encoded, malformed, refused, .. } = encoder;
    let read = encoded + malformed + refused;
    let plural = if read == 1 { "" } else { "s" };
    writeln!(
        io::stderr(),
        "{read} record{plural} read: {encoded} encoded, {malformed} malformed, {refused} refused"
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
    Ok(if read == encoded { Status::Success } else { Status::Malformed })
}

struct Encoder {
    hex: Box<dyn Write>,
    capture: Option<capture::Writer<output::File>>,
    encoded: u64,
    /// Records whose octets were written although they do not decode.
    malformed: u64,
    refused: u64,
}

impl Encoder {
    fn take(&mut self, found: FoundRecord) -> Result<()> {
        let encoded = match found.record.and_then(|record| record.encode()) {
            Ok(encoded) => encoded,
            Err(error) => {
                self.refused += 1;
                return self.report(found.line, &error.to_string());
            }
        };
        for note in &encoded.notes {
            self.report(found.line, &format!("note: {note}"))?;
        }
        match encoded.record.errors().first() {
            Some(error) => {
                self.malformed += 1;
                self.report(found.line, &format!("written, but malformed: {error}"))?;
            }
            None => self.encoded += 1,
        }
        self.write(&encoded)
    }

    fn write(&mut self, encoded: &Encoded) -> Result<()> {
        let bytes = encoded.record.pdu();
        match &mut self.capture {
            Some(capture) => {
                let settings = encoded.record.config().to_string();
                let pdu = Pdu::new(encoded.record.format().name(), bytes).with_settings(&settings);
                Ok(capture.write(&pdu.with_context(encoded.context))?)
            }
            None => Ok(writeln!(self.hex, "{}", const_hex::encode(bytes))?),
        }
    }

    fn report(&mut self, line: u64, report: &str) -> Result<()> {
        self.hex.flush()?;
        Ok(status::say(format_args!("line {line}: {report}"))?)
    }
}
