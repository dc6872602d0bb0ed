//! An output file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Dropped without [`commit`](Self::commit), it leaves a regular file at its path as it was.
#[derive(Debug)]
pub enum Output {
    Stdout(io::Stdout),
    /// A FIFO or a device, which cannot be replaced.
    Direct(File),
    Staged {
        file: File,
        temporary: TempPath,
        target: PathBuf,
    },
}

impl Output {
    /// `-` is standard output.
    pub fn create(path: &Path) -> io::Result<Self> {
        if path == Path::new("-") {
            return Ok(Self::Stdout(io::stdout()));
        }
        // Opening it proves the right to write it, which a rename would not ask for.
        let permissions = match File::options().write(true).open(path) {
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
            .make_in(folder, |path| File::create_new(path))?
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

impl Write for Output {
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
