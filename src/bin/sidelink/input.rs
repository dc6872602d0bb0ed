//! Input from files and from `-`, with errors that name the file and the flag that would help.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Error, Result, anyhow, bail, ensure};
use indicatif::{ProgressBar, ProgressStyle};
use sidelink::capture::text::Lines;
use sidelink::capture::{self, Diagnosis, Item, Options, ReadError, Reader, Skip};

use crate::console::Console;

pub const NEEDS_FORMAT: &str =
    "hex does not say what it is, so it needs --as FORMAT; `sidelink formats` lists them";

/// The smallest file that gets a progress bar. A smaller one is read too quickly to need it.
const PROGRESS_FROM_BYTES: u64 = 16 << 20;

/// The files that were named, or else standard input, unless that would silently wait for typing.
pub fn named_or_stdin(files: &[PathBuf]) -> Result<Vec<&Path>> {
    if files.is_empty() {
        ensure!(!io::stdin().is_terminal(), "name a file, or `-` to type or paste the input");
        return Ok(vec![Path::new("-")]);
    }
    Ok(files.iter().map(PathBuf::as_path).collect())
}

/// What messages call the input at `path`.
pub fn name(path: &Path) -> String {
    if path == "-" { "standard input".into() } else { path.display().to_string() }
}

/// A bar for a long file. It is hidden unless standard error is a terminal and any records go
/// elsewhere.
pub fn progress_bar(path: &Path, prints_records: bool) -> ProgressBar {
    let total =
        path.metadata().ok().filter(|it| it.is_file() && path != "-").map_or(0, |it| it.len());
    let records_shown = io::stdout().is_terminal() && prints_records;
    let wanted = total >= PROGRESS_FROM_BYTES && io::stderr().is_terminal() && !records_shown;
    match ProgressStyle::with_template("{wide_bar} {bytes} of {total_bytes}, {eta} left") {
        Ok(style) if wanted => ProgressBar::new(total).with_style(style),
        _ => ProgressBar::hidden(),
    }
}

/// The value of `--hex`.
pub fn hex_argument(hex: &str) -> Result<Vec<u8>> {
    capture::parse_hex(hex).context("--hex")
}

pub fn is_hex(text: &str) -> bool {
    capture::parse_hex(text).is_ok_and(|pdu| !pdu.is_empty())
}

/// An open file. Each read first flushes the console, so that what a live pipe brings is shown at
/// once.
pub struct Input<'a> {
    name: String,
    reader: Box<dyn Read>,
    console: &'a Console,
}

impl Read for Input<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.console.flush()?;
        self.reader.read(out)
    }
}

impl<'a> Input<'a> {
    pub fn open(path: &Path, console: &'a Console) -> Result<Self> {
        let name = name(path);
        let reader: Box<dyn Read> = match path == "-" {
            true => Box::new(io::stdin()),
            false => Box::new(File::open(path).with_context(|| format!("cannot read {name}"))?),
        };
        Ok(Self { name, reader, console })
    }

    pub fn of(name: &str, reader: impl Read + 'static, console: &'a Console) -> Self {
        Self { name: name.into(), reader: Box::new(reader), console }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn with_progress(self, bar: &ProgressBar) -> Self {
        Self { reader: Box::new(bar.wrap_read(self.reader)), ..self }
    }

    /// Reads it as a capture, a log or hex. Returns the reader's remark on the whole input, if any.
    pub fn for_each_item(
        self,
        options: Options,
        mut each: impl FnMut(&Item<'_>) -> Result<()>,
    ) -> Result<Option<String>> {
        let name = self.name.clone();
        let named = |error| with_flags(error).context(name.clone());
        let mut reader = Reader::new(self, options).map_err(|error| match error {
            ReadError::Io(error) => anyhow!("cannot read {name}: {error}"),
            error => named(error),
        })?;
        loop {
            // An item is large, so it is lent where it lies.
            match reader.next_item() {
                Ok(Some(ref item)) => each(item)?,
                Ok(None) => break,
                Err(error) => return Err(named(error)),
            }
        }
        Ok(reader.diagnosis().map(with_advice))
    }

    pub fn lines(self) -> Result<impl Iterator<Item = Result<String>>> {
        let name = self.name.clone();
        match Lines::new(self) {
            Ok(lines) => Ok(lines.map(move |line| line.with_context(|| name.clone()))),
            Err(ReadError::Io(error)) => bail!("cannot read {name}: {error}"),
            Err(_) => bail!("{name} is a capture, which `sidelink decode` reads"),
        }
    }

    /// The whole text, of at most `limit` bytes as UTF-8, with every line ended by LF.
    pub fn text(self, limit: usize) -> Result<String> {
        let (name, mut whole) = (self.name.clone(), String::new());
        for line in self.lines()? {
            whole += &line?;
            ensure!(whole.len() <= limit, "{name} is longer than the limit of {limit} bytes");
            whole.push('\n');
        }
        Ok(whole)
    }
}

/// Adds to the reader's remark the flag that would help.
fn with_advice(Diagnosis { text, main_skip, .. }: Diagnosis) -> String {
    let advice = match main_skip {
        Some(Skip::Downlink) => "only uplink and sidelink PDUs are decoded without --downlink",
        Some(Skip::OtherChannel) => "if the frames are mislabelled, name their format with --as",
        Some(Skip::OtherFormat) => "in a log, --as keeps only the blocks of that format",
        Some(Skip::Unlabelled) => "name the blocks' format with --as, such as --as lte-dl-sch",
        Some(Skip::FailedCrc) => "add --failed-crc to decode PDUs whose CRC failed",
        Some(Skip::Hhi) => {
            "it looks like the Fraunhofer HHI framing, which mislabels its PDUs, so it needs \
             --as lte-sl-sch"
        }
        Some(Skip::UnknownRadio) => {
            "nothing in the frames says LTE or NR, so it needs --as, such as --as lte-ul-sch or \
             --as nr-ul-sch"
        }
        Some(Skip::NoContext) => "if each frame is one bare PDU, it needs --as to name the format",
        _ => return text,
    };
    format!("{text}; {advice}")
}

/// Names `--as` in the errors that it would mend.
fn with_flags(error: ReadError) -> Error {
    match error {
        ReadError::Io(error) => error.into(),
        ReadError::NeedsFormat => anyhow!(NEEDS_FORMAT),
        ReadError::Unrecognised { place, cause } => anyhow!(
            "this is neither a pcap or pcapng capture nor hex, which needs --as FORMAT \
             ({place}: {cause})"
        ),
        error => error.into(),
    }
}
