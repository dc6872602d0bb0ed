//! An output file that appears whole or not at all.

use std::fs;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use same_file::Handle;
use sidelink::capture;

use super::staged;

/// The longest chain of symbolic links that Linux follows.
const MAX_LINKS: usize = 40;

/// Fails if `path` is one of the command's inputs, or a file that cannot be written. It is for the
/// start of a command, so that a long run does not end in that failure.
pub fn check(path: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    // Opening a FIFO would be noticed at its other end.
    if path == Path::new("-") || path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir()) {
        return Ok(());
    }
    let name = path.display();
    if let Some(output) = identity(path) {
        let is_input =
            inputs.into_iter().flat_map(|it| identity(it.as_ref())).any(|it| it == output);
        ensure!(!is_input, "{name} is the input itself; write to another file");
    }
    Ok(File::create(path).map(drop)?)
}

/// The same for every name and link of a regular file. `-` is standard input.
fn identity(path: &Path) -> Option<Handle> {
    if path == Path::new("-") {
        return Handle::stdin().ok();
    }
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Whether two outputs would be written to one place, although it may not exist yet.
pub fn is_same_place(first: &Path, second: &Path) -> bool {
    let place = |path: &Path| {
        let path = std::path::absolute(follow_links(path)).ok()?;
        Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?))
    };
    first == second || place(first).is_some_and(|first| Some(first) == place(second))
}

/// Fails if `path` holds something other than a capture. `--pcap a.cf32 b.cf32`, with the capture's
/// name forgotten, must not replace a recording that cannot be made again.
pub fn refuse_other_than_capture(path: &Path) -> Result<()> {
    let is_named_so = path.extension().is_some_and(|it| it == "pcap" || it == "pcapng");
    if is_named_so || path == "-" || !path.metadata().is_ok_and(|it| it.is_file() && it.len() > 0) {
        return Ok(());
    }
    let mut start = [0; 12];
    let is_read = fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok();
    ensure!(
        is_read && capture::begins_capture(&start),
        "{} exists and is not a capture, so --pcap does not replace it",
        path.display()
    );
    Ok(())
}

/// Starts a capture, which [`finish_capture`] puts in its place.
pub fn create_capture(path: impl AsRef<Path>) -> io::Result<capture::Writer<File>> {
    let mut capture = capture::Writer::new(File::create(path.as_ref())?)?;
    let file = capture.get_mut();
    file.flush_each_write = file.is_live();
    Ok(capture)
}

pub fn finish_capture(capture: capture::Writer<File>) -> io::Result<()> {
    capture.into_inner().commit()
}

/// Dropped without [`commit`](Self::commit), it leaves a regular file at its path as it was.
/// Its errors name the path.
pub struct File {
    path: PathBuf,
    writer: BufWriter<Box<dyn Write>>,
    /// Set for the frames of a live capture. Its header is sent with the first of them.
    flush_each_write: bool,
    /// The nameless file that will replace the one at the path. Standard output, a FIFO and a
    /// device have none, since someone may be reading them while we write.
    staged: Option<fs::File>,
}

impl File {
    /// `-` is standard output.
    pub fn create(path: &Path) -> io::Result<Self> {
        Self::open(path).map_err(naming(path))
    }

    fn open(path: &Path) -> io::Result<Self> {
        let with = |writer: Box<dyn Write>, staged| {
            let writer = BufWriter::new(writer);
            Ok(Self { path: path.into(), writer, flush_each_write: false, staged })
        };
        if path == Path::new("-") {
            return with(Box::new(io::stdout()), None);
        }
        // Opening it proves the right to write it, which a rename would not ask for.
        match fs::File::options().write(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() => return with(Box::new(file), None),
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            _ => {}
        }
        let staged = staged::create(&follow_links(path))?;
        with(Box::new(staged.try_clone()?), Some(staged))
    }

    pub fn is_live(&self) -> bool {
        self.staged.is_none()
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        let Some(staged) = self.staged else { return Ok(()) };
        staged::persist(staged, &follow_links(&self.path)).map_err(naming(&self.path))
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write_all(bytes).map_err(naming(&self.path))?;
        if self.flush_each_write {
            self.flush()?;
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush().map_err(naming(&self.path))
    }
}

/// Puts the path into an error's message. The kind stays, so a closed pipe is still recognised.
fn naming(path: &Path) -> impl Fn(io::Error) -> io::Error {
    |error| io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

/// Unlike `fs::canonicalize`, this follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> PathBuf {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path.pop();
        path.push(target);
    }
    path
}
