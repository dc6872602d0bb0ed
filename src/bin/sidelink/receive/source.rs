//! Where the samples come from, and their rate and format, from the flags and from SigMF.

use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result, anyhow, bail};
use sidelink::radio::samples::{ReadError, Recording, SampleFormat, SampleReader};
use sidelink::radio::{SampleRate, Timebase};

use crate::console::Console;
use crate::input::{self, Input};
use crate::radio_flags::{RateArgs, checked_rate, in_megahertz};
use crate::status;

pub struct Source {
    /// The path that the user gave.
    named: PathBuf,
    sigmf: Option<Recording>,
    pub rate: SampleRate,
    pub format: SampleFormat,
}

impl Source {
    /// A flag takes precedence over SigMF's metadata, with a note if the two differ.
    pub fn find(path: &Path, flags: RateArgs) -> Result<Self> {
        let name = input::name(path);
        let found = if path == "-" { Ok(None) } else { Recording::find(path) };
        let sigmf = found.map_err(|error| match error {
            ReadError::Io(error) => anyhow!("cannot read {name}: {error}"),
            error => anyhow!("{name}: {error}"),
        })?;
        let Some(Recording { metadata, metadata_path, .. }) = &sigmf else {
            let format = flags.sample_format.unwrap_or_default();
            let Some(rate) = flags.rate else { bail!(why_rate_is_needed(path)?) };
            return Ok(Self { named: path.into(), sigmf, rate, format });
        };

        let name = metadata_path.display();
        let note = |text: &str| status::say(format_args!("note: {name}: {text}"));
        metadata.notes.iter().try_for_each(|text| note(text))?;
        let format = flags.sample_format.unwrap_or(metadata.format);
        if format != metadata.format {
            let datatype = metadata.format.datatype();
            note(&format!("--sample-format {format} overrides its core:datatype, {datatype}"))?;
        }
        let rate = match (flags.rate, metadata.rate_hz) {
            (Some(rate), Some(hz)) if hz.round() != f64::from(rate.hz()) => {
                let flag = in_megahertz(rate.hz().into());
                note(&format!("--rate {flag} overrides its core:sample_rate, {hz}"))?;
                rate
            }
            (Some(rate), _) => rate,
            (None, Some(hz)) => {
                checked_rate(hz).map_err(|error| anyhow!("{name}: core:sample_rate: {error}"))?
            }
            (None, None) => bail!("{name} has no core:sample_rate, so --rate is needed"),
        };
        let sigmf = sigmf.map(|mut recording| {
            recording.metadata.format = format;
            recording
        });
        Ok(Self { named: path.into(), sigmf, rate, format })
    }

    /// The file that holds the samples.
    pub fn path(&self) -> &Path {
        self.sigmf.as_ref().map_or(&self.named, |recording| &recording.data_path)
    }

    /// Every file that is read.
    pub fn paths(&self) -> Vec<&Path> {
        let metadata = self.sigmf.as_ref().map(|recording| &*recording.metadata_path);
        metadata.into_iter().chain([self.path()]).collect()
    }

    pub fn name(&self) -> String {
        input::name(self.path())
    }

    pub fn timebase(&self) -> Timebase {
        let times = self.sigmf.as_ref().map(|recording| &*recording.metadata.times);
        Timebase::new(self.rate).with_times(times.unwrap_or_default())
    }

    pub fn open<'a>(&self, console: &'a Console) -> Result<Input<'a>> {
        let Some(recording) = &self.sigmf else { return Input::open(self.path(), console) };
        let name = self.name();
        let dataset = recording.open().with_context(|| format!("cannot read {name}"))?;
        Ok(Input::of(&name, dataset, console))
    }
}

/// Fails instead if the file is missing or holds no samples, which no rate would mend.
fn why_rate_is_needed(path: &Path) -> Result<String> {
    let name = input::name(path);
    // Opening a FIFO or reading a pipe could wait for ever.
    if path != "-" && (path.is_file() || path.is_dir() || !path.exists()) {
        let console = Console::plain();
        let start = Input::open(path, &console)?.take(4096);
        match SampleReader::new(start, SampleFormat::Cu8).advance() {
            Err(ReadError::Io(error)) => bail!("cannot read {name}: {error}"),
            Err(error @ (ReadError::Foreign(_) | ReadError::Empty)) => bail!("{name}: {error}"),
            _ => {}
        }
    }
    let cause = match path.extension().is_some_and(|extension| extension == "sigmf-data") {
        true => format!("{name} has no .sigmf-meta beside it"),
        false => "raw samples do not say their rate".into(),
    };
    Ok(format!("{cause}, so --rate is needed, such as --rate 15.36M"))
}
