//! Finding the files of a SigMF recording, and the samples in them.

use std::collections::VecDeque;
use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Metadata, ReadError};

const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";
const ARCHIVE: &str = "sigmf";

/// What a file of SigMF holds, by its extension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SigmfFile {
    /// `.sigmf-meta`.
    Metadata,
    /// `.sigmf-data`.
    Data,
    /// `.sigmf`.
    Archive,
}

impl SigmfFile {
    /// The extension may be in either case.
    pub fn of(path: &Path) -> Option<Self> {
        let all = [Self::Metadata, Self::Data, Self::Archive];
        all.into_iter().find(|it| has_extension(path, it.extension()))
    }

    /// The file of this kind in the recording that has the file `path`, which may be that file.
    pub fn beside(self, path: &Path) -> PathBuf {
        if Self::of(path) == Some(self) {
            path.into()
        } else {
            path.with_extension(self.extension())
        }
    }

    const fn extension(self) -> &'static str {
        match self {
            Self::Metadata => META,
            Self::Data => DATA,
            Self::Archive => ARCHIVE,
        }
    }
}

/// A SigMF recording: a pair of files, or an archive that holds one pair.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Recording {
    /// What the recording says about its samples.
    pub metadata: Metadata,
    /// The file that holds the metadata.
    pub metadata_path: PathBuf,
    /// The file that holds the samples. For an archive it is the same file.
    pub data_path: PathBuf,
    /// Where the dataset lies in an archive.
    within: Option<Range<u64>>,
}

impl Recording {
    /// The recording that `path` names: by its `.sigmf-meta`, its `.sigmf-data`, the name that the
    /// two share, or its `.sigmf` archive. `None` for any other path, and for a `.sigmf-data` that
    /// has no metadata beside it.
    pub fn find(path: &Path) -> Result<Option<Self>, ReadError> {
        // Completing a name in a shell stops where those of the two files part.
        let text = path.to_str().and_then(|it| it.strip_suffix(".sigmf-"));
        let base = text.map_or(path, Path::new);
        let [meta, archive] = [META, ARCHIVE].map(|it| base.with_added_extension(it));
        let beside = path.with_extension(META);
        let found = match () {
            () if has_extension(path, META) => Self::of_pair(path),
            () if has_extension(path, DATA) && beside.exists() => Self::of_pair(path),
            () if has_extension(path, ARCHIVE) && path.is_file() => Self::of_archive(path),
            () if has_extension(path, ARCHIVE) && beside.exists() => Self::of_pair(&beside),
            () if path.exists() && !path.is_dir() => return Ok(None),
            () if meta.exists() => Self::of_pair(&meta),
            () if archive.is_file() => Self::of_archive(&archive),
            () => return Ok(None),
        };
        found.map(Some)
    }

    /// `path` is either file of the pair.
    fn of_pair(path: &Path) -> Result<Self, ReadError> {
        let metadata_path = SigmfFile::Metadata.beside(path);
        let metadata = Metadata::read(File::open(&metadata_path)?)?;
        let data_path = match &metadata.dataset {
            Some(name) => path.with_file_name(name),
            None => SigmfFile::Data.beside(path),
        };
        Ok(Self { metadata, metadata_path, data_path, within: None })
    }

    fn of_archive(path: &Path) -> Result<Self, ReadError> {
        let damaged = |error| ReadError::Sigmf(format!("it is not a whole tar archive: {error}"));
        let mut archive = tar::Archive::new(File::open(path)?);
        let (mut metadata, mut within) = (None, None);
        for entry in archive.entries_with_seek()? {
            let entry = entry.map_err(damaged)?;
            let name = entry.path().map_err(damaged)?.into_owned();
            // The tar of macOS adds a file of attributes for each file.
            if name.file_name().is_some_and(|it| it.as_encoded_bytes().starts_with(b"._")) {
                continue;
            }
            let start = entry.raw_file_position();
            let is_second = match () {
                () if has_extension(&name, META) => {
                    metadata.replace(Metadata::read(entry)?).is_some()
                }
                () if !has_extension(&name, DATA) => false,
                () if entry.header().entry_type().is_gnu_sparse() => {
                    return Err(ReadError::Sigmf("its samples are sparse; unpack it first".into()));
                }
                () => within.replace(start..start.saturating_add(entry.size())).is_some(),
            };
            if is_second {
                let advice = "it holds several recordings; unpack it with `tar -xf`, and name one";
                return Err(ReadError::Sigmf(advice.into()));
            }
        }
        let missing = |extension| ReadError::Sigmf(format!("it holds no .{extension} file"));
        Ok(Self {
            metadata: metadata.ok_or_else(|| missing(META))?,
            metadata_path: path.into(),
            data_path: path.into(),
            within: Some(within.ok_or_else(|| missing(DATA))?),
        })
    }

    /// The bytes of the samples, without the dataset's headers and trailer. If an archive ends
    /// before its dataset does, reading fails there with [`io::ErrorKind::UnexpectedEof`].
    pub fn open(&self) -> io::Result<impl Read + use<>> {
        let mut file = File::open(&self.data_path)?;
        let trailing_bytes = self.metadata.trailing_bytes;
        let len = match &self.within {
            Some(within) => Some(within.end - file.seek(SeekFrom::Start(within.start))?),
            // A dataset with no trailer may be a FIFO, which has no length.
            None => (trailing_bytes > 0).then_some(file.metadata()?.len()),
        };
        let sample_len = self.metadata.format.sample_len() as u64;
        let headers = self.metadata.headers.iter();
        Ok(Dataset {
            input: file.take(len.map_or(u64::MAX, |len| len.saturating_sub(trailing_bytes))),
            has_length: len.is_some(),
            given: 0,
            headers: headers.map(|&(start, len)| (start.saturating_mul(sample_len), len)).collect(),
        })
    }
}

fn has_extension(path: &Path, extension: &str) -> bool {
    path.extension().is_some_and(|it| it.eq_ignore_ascii_case(OsStr::new(extension)))
}

struct Dataset {
    input: io::Take<File>,
    has_length: bool,
    /// How many bytes of samples have been read.
    given: u64,
    /// For each header to come, the bytes of samples before it and its own length.
    headers: VecDeque<(u64, u64)>,
}

impl Read for Dataset {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some((_, len)) = self.headers.pop_front_if(|(place, _)| *place == self.given) {
            io::copy(&mut self.input.by_ref().take(len), &mut io::sink())?;
        }
        let until_header = self.headers.front().map_or(u64::MAX, |(place, _)| place - self.given);
        let count = self.input.by_ref().take(until_header).read(out)?;
        self.given += count as u64;
        match self.input.limit() {
            missing @ 1.. if count == 0 && self.has_length && !out.is_empty() => {
                let cause = format!("it is cut short: {missing} bytes of its samples are missing");
                Err(io::Error::new(io::ErrorKind::UnexpectedEof, cause))
            }
            _ => Ok(count),
        }
    }
}
