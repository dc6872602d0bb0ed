//! Buffered bytes from a file or a pipe, unpacked if they are gzip.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Context as _, Result, ensure};
use flate2::bufread::MultiGzDecoder;

/// The least room that a read is given. Small enough to stay in the processor's cache.
const CHUNK: usize = 64 * 1024;

const GZIP_MAGIC: &[u8] = &[0x1f, 0x8b];

/// What a caller does before a read that may wait.
pub type BeforeWait<'a> = &'a mut dyn FnMut() -> io::Result<()>;

/// How far reading has come, in bytes of the file as it is stored.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    consumed: Rc<Cell<u64>>,
    total: Option<u64>,
}

impl Progress {
    pub fn consumed(&self) -> u64 {
        self.consumed.get()
    }

    /// `None` for a pipe.
    pub fn total(&self) -> Option<u64> {
        self.total
    }
}

/// The files that were named, or else standard input, unless that would silently wait for typing.
pub fn named_or_stdin(files: &[PathBuf]) -> Result<Vec<&Path>> {
    if files.is_empty() {
        ensure!(!io::stdin().is_terminal(), "name a file, or `-` to type or paste the input");
        return Ok(vec![Path::new("-")]);
    }
    Ok(files.iter().map(PathBuf::as_path).collect())
}

/// What to call a path in messages.
pub fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { path.display().to_string() }
}

/// A window on the input that grows only by bytes that have really arrived.
pub struct Stream {
    reader: Box<dyn Read>,
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// A terminal would wait again if asked after its end.
    ended: bool,
}

impl Stream {
    /// `-` is standard input.
    pub fn open(path: &Path) -> Result<(Self, Progress)> {
        let open = || {
            let mut progress = Progress::default();
            let reader: Box<dyn Read> = if path == Path::new("-") {
                Box::new(io::stdin())
            } else {
                let file = File::open(path)?;
                let metadata = file.metadata()?;
                progress.total = metadata.is_file().then_some(metadata.len());
                Box::new(file)
            };
            let counted = Counted { reader, count: Rc::clone(&progress.consumed) };
            io::Result::Ok((Self::new(counted).unpacked()?, progress))
        };
        open().with_context(|| format!("cannot read {}", name_of(path)))
    }

    pub fn new(reader: impl Read + 'static) -> Self {
        Self { reader: Box::new(reader), buffer: Vec::new(), start: 0, end: 0, ended: false }
    }

    pub fn unpacked(mut self) -> io::Result<Self> {
        let packed = self.starts_with(GZIP_MAGIC)?;
        Ok(if packed { Self::new(MultiGzDecoder::new(LastByteApart(self))) } else { self })
    }

    /// What has been read and not consumed.
    pub fn available(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Consumes `count` of the available bytes.
    pub fn take(&mut self, count: usize) -> &[u8] {
        let start = self.start;
        self.start += count;
        &self.buffer[start..self.end][..count]
    }

    /// Reads once. Returns false at the end of the input.
    pub fn read_more(&mut self, before_wait: BeforeWait<'_>) -> io::Result<bool> {
        if self.ended {
            return Ok(false);
        }
        before_wait()?;
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.buffer.len() < self.end + CHUNK {
            self.buffer.resize(self.end + CHUNK, 0);
        }
        let count = loop {
            match self.reader.read(&mut self.buffer[self.end..]) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                outcome => break outcome?,
            }
        };
        self.end += count;
        self.ended = count == 0;
        Ok(!self.ended)
    }

    /// Reads until `count` bytes are available. Returns false if the input ends first.
    #[inline]
    pub fn require(&mut self, count: usize, before_wait: BeforeWait<'_>) -> io::Result<bool> {
        while self.available().len() < count {
            if !self.read_more(before_wait)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Drops `count` bytes without holding them. Returns false if the input ends first.
    pub fn skip(&mut self, mut count: usize, before_wait: BeforeWait<'_>) -> io::Result<bool> {
        while count > 0 && self.require(1, before_wait)? {
            count -= self.take(count.min(self.available().len())).len();
        }
        Ok(count == 0)
    }

    /// Waits for no more bytes than it takes to tell.
    pub fn starts_with(&mut self, magic: &[u8]) -> io::Result<bool> {
        for (index, &byte) in magic.iter().enumerate() {
            if !self.require(index + 1, &mut || Ok(()))? || self.available()[index] != byte {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

struct Counted {
    reader: Box<dyn Read>,
    count: Rc<Cell<u64>>,
}

impl Read for Counted {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(out)?;
        self.count.set(self.count.get() + count as u64);
        Ok(count)
    }
}

/// The gzip decoder asks for input before it hands over output that it still holds. Keeping one
/// byte back lets it hand that over without waiting on a live pipe.
struct LastByteApart(Stream);

impl BufRead for LastByteApart {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.0.require(1, &mut || Ok(()))?;
        Ok(match self.0.available() {
            [most @ .., _] if !most.is_empty() => most,
            last => last,
        })
    }

    fn consume(&mut self, count: usize) {
        self.0.take(count);
    }
}

impl Read for LastByteApart {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(out)?;
        self.consume(count);
        Ok(count)
    }
}
