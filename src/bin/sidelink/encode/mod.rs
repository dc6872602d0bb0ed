//! `sidelink encode`: records in, hex or a capture out.

#[cfg(any(test, fuzzing))]
pub mod laws;
pub mod record;
pub mod split;

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::Result;

use self::record::Encoded;
use self::split::{Piece, Splitter};
use crate::capture::{self, Pdu};
use crate::input::text::Lines;
use crate::status::Status;

const EXAMPLES: &str = "\
Examples:
  echo '{\"format\":\"lte-sl-bsr\",\"entries\":[{\"destination_index\":1,\"lcg\":2,\"size_index\":20}]}' | sidelink encode
  sidelink decode --json in.pcap | jq 'select(.frame < 100)' | sidelink encode --pcap out.pcap";

/// Encode JSON records as hex, one line each, or as a capture
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Records, as `decode --json` writes them; `-` is standard input
    #[arg(default_value = "-")]
    file: PathBuf,
    /// Write a capture in place of hex; an existing file stays as it is unless every record encodes
    #[arg(long, value_name = "OUT")]
    pcap: Option<PathBuf>,
}

pub fn run(args: Args) -> Result<Status> {
    let mut lines = Lines::open(&args.file)?;
    let mut encoder = Encoder {
        hex: BufWriter::new(io::stdout().lock()),
        capture: args.pcap.as_ref().map(capture::Writer::create).transpose()?,
        encoded: 0,
        malformed: 0,
        refused: 0,
    };
    let mut splitter = Splitter::default();
    while let Some(line) = lines.next_line(|| encoder.hex.flush())? {
        splitter.feed(line).into_iter().try_for_each(|piece| encoder.take(piece))?;
    }
    splitter.finish().into_iter().try_for_each(|piece| encoder.take(piece))?;
    encoder.hex.flush()?;

    let Encoder { capture, encoded, malformed, refused, .. } = encoder;
    let read = encoded + malformed + refused;
    let plural = if read == 1 { "" } else { "s" };
    writeln!(
        io::stderr(),
        "{read} record{plural} read: {encoded} encoded, {malformed} malformed, {refused} refused"
    )?;
    match (capture, args.pcap) {
        (Some(capture), _) if refused == 0 => capture.finish()?,
        (_, Some(path)) => writeln!(io::stderr(), "sidelink: {} is not written", path.display())?,
        _ => {}
    }
    Ok(if read == encoded { Status::AllWell } else { Status::Malformed })
}

struct Encoder {
    hex: BufWriter<io::StdoutLock<'static>>,
    capture: Option<capture::Writer>,
    encoded: u64,
    /// Written as they were, though they do not decode.
    malformed: u64,
    refused: u64,
}

impl Encoder {
    fn take(&mut self, piece: Piece) -> Result<()> {
        let encoded = match piece.record.and_then(|record| record::encode(&record)) {
            Ok(encoded) => encoded,
            Err(error) => {
                self.refused += 1;
                return self.remark(piece.line, &format!("{error:#}"));
            }
        };
        for note in &encoded.notes {
            self.remark(piece.line, &format!("note: {note}"))?;
        }
        match encoded.description.errors().first() {
            Some(error) => {
                self.malformed += 1;
                self.remark(piece.line, &format!("written, but malformed: {error}"))?;
            }
            None => self.encoded += 1,
        }
        self.write(&encoded)
    }

    fn write(&mut self, encoded: &Encoded) -> Result<()> {
        let bytes = encoded.description.pdu();
        match &mut self.capture {
            Some(capture) => capture.write(&Pdu {
                format: encoded.format.name,
                settings: &encoded.description.config().to_words(),
                bytes,
                context: encoded.context,
            }),
            None => Ok(writeln!(self.hex, "{}", const_hex::encode(bytes))?),
        }
    }

    fn remark(&mut self, line: u64, remark: &str) -> Result<()> {
        self.hex.flush()?;
        Ok(writeln!(io::stderr(), "sidelink: line {line}: {remark}")?)
    }
}
