//! An output file that appears whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, ensure};
use same_file::Handle;
use tempfile::TempPath;

/// As many as Linux follows.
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
    File::create(path).map(drop).with_context(|| format!("cannot write {name}"))
}

/// The same for every name and link of a regular file. `-` is standard input.
fn identity(path: &Path) -> Option<Handle> {
    if path == Path::new("-") {
        return Handle::stdin().ok();
    }
    path.is_file().then(|| Handle::from_path(path).ok())?
}

/// Dropped without [`commit`](Self::commit), it leaves a regular file at its path as it was.
#[derive(Debug)]
pub enum File {
    Stdout(io::Stdout),
    /// A FIFO or a device, which cannot be replaced.
    Direct(fs::File),
    Staged {
        file: fs::File,
        temporary: TempPath,
        target: PathBuf,
    },
}

impl File {
    /// `-` is standard output.
    pub fn create(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout(io::stdout()));
        }
        // Opening it proves the right to write it, which a rename would not ask for.
        let permissions = match fs::File::options().write(true).open(path) {
            Ok(file) => match file.metadata()? {
                metadata if metadata.is_file() => Some(metadata.permissions()),
                _ => return Ok(Self::Direct(file)),
            },
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let target = follow_links(path);
        let folder = target.parent().unwrap_or(Path::new(""));
        // `create_new` gives a new file the usual permissions, where tempfile's are private.
        let (file, temporary) = tempfile::Builder::new()
            .prefix(".sidelink-")
            .make_in(folder, |path| fs::File::create_new(path))?
            .into_parts();
        if let Some(permissions) = permissions {
            file.set_permissions(permissions)?;
        }
        Ok(Self::Staged { file, temporary, target })
    }

    /// Whether someone may be reading while we write.
    pub fn is_live(&self) -> bool {
        !matches!(self, Self::Staged { .. })
    }

    pub fn commit(mut self) -> io::Result<()> {
        self.flush()?;
        if let Self::Staged { file, temporary, target } = self {
            file.sync_all()?;
            drop(file);
            temporary.persist(target)?;
        }
        Ok(())
    }

    fn sink(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
            Self::Direct(file) | Self::Staged { file, .. } => file,
        }
    }
}

impl Write for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.sink().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.sink().flush()
    }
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
