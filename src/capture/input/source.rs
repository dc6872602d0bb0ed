//! One reader for captures and hex, told apart by content.

use std::io;
use std::path::Path;

use anyhow::{Context as _, Result, bail};

use super::frames::Frames;
use super::pasted::Pasted;
use super::stream::{Progress, Stream, name_of};
use super::text::Lines;
use super::{Item, pcap};

/// Containers that are recognised only to say what to do: magic number, name, command.
const UNREAD_PACKINGS: [(&[u8], &str, &str); 5] = [
    (b"\x28\xb5\x2f\xfd", "Zstandard", "zstd -dc"),
    (b"\xfd7zXZ\0", "xz", "xz -dc"),
    (b"BZh", "bzip2", "bzip2 -dc"),
    (b"\x04\x22\x4d\x18", "LZ4", "lz4 -dc"),
    (b"PK\x03\x04", "zip", "unzip -p"),
];

/// What the user asked for.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The format of hex. In a capture it replaces the label of every frame that has a MAC PDU,
    /// downlink included; the frame's settings stay.
    pub format: Option<String>,
    /// Give PDUs whose CRC failed, too.
    pub failed_crc: bool,
}

/// A capture or a hex file, read in constant memory.
pub struct Source {
    name: String,
    options: Options,
    progress: Progress,
    kind: Kind,
}

enum Kind {
    Capture(Frames),
    Hex(Pasted),
    /// gzip that fails before it shows what it holds.
    Damaged(Option<Item<'static>>),
}

impl Kind {
    fn of(mut stream: Stream, name: &str, options: &Options) -> Result<Self> {
        for (magic, packing, command) in UNREAD_PACKINGS {
            if stream.starts_with(magic)? {
                bail!("it is packed with {packing}; pipe it through `{command}`");
            }
        }
        Ok(match pcap::is_capture(&mut stream)? {
            true => Self::Capture(Frames::new(stream, options)),
            false => Self::Hex(Pasted::new(Lines::new(stream, name.into())?)),
        })
    }
}

impl Source {
    /// `-` is standard input. This waits for the first few bytes.
    pub fn open(path: impl AsRef<Path>, options: Options) -> Result<Self> {
        let (stream, progress) = Stream::open(path.as_ref())?;
        let name = name_of(path.as_ref());
        Self::new(stream, name.clone(), progress, options).context(name)
    }

    pub(super) fn new(
        stream: Stream,
        name: String,
        progress: Progress,
        options: Options,
    ) -> Result<Self> {
        let kind = match Kind::of(stream, &name, &options) {
            Ok(kind) => kind,
            Err(error) => Kind::Damaged(Some(Item::from_error(error.downcast()?, "its start")?)),
        };
        Ok(Self { name, options, progress, kind })
    }

    /// The path, or "standard input".
    pub fn name(&self) -> &str {
        &self.name
    }

    /// A handle that follows the reading, and that can be looked at while an item is borrowed.
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }

    /// Fails, naming the file, if it cannot be read, is of another kind, or is hex with no format.
    pub fn next_item(
        &mut self,
        mut before_wait: impl FnMut() -> io::Result<()>,
    ) -> Result<Option<Item<'_>>> {
        match &mut self.kind {
            Kind::Capture(frames) => {
                frames.next(&self.options, &mut before_wait).map_err(Into::into)
            }
            Kind::Hex(pasted) => pasted.next(&self.options, &mut before_wait),
            Kind::Damaged(item) => Ok(item.take()),
        }
        .with_context(|| self.name.clone())
    }

    /// After the last item: if none was a PDU or told of a fault, what the file holds and what
    /// to try; otherwise any doubt about how it was read.
    pub fn diagnosis(&self) -> Option<String> {
        match &self.kind {
            Kind::Capture(frames) => frames.diagnosis(),
            Kind::Hex(pasted) => pasted.diagnosis(),
            Kind::Damaged(_) => None,
        }
    }
}
