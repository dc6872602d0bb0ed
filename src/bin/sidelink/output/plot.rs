//! The file of a plot. It replaces nothing but SVG, since `--plot a.toml b.toml` is an easy slip.

use std::fs;
use std::io::{Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::file::{self, File};

/// How much of a file may come before its root element.
const MAX_PROLOGUE_BYTES: u64 = 64 << 10;

/// Like [`check`](file::check), and fails too if `path` holds something other than SVG.
pub fn check_plot(path: &Path, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
    file::check(path, inputs)?;
    refuse_other_content(path)
}

/// Checks the two outputs of a command, which must also differ from each other.
pub fn check_capture_and_plot(
    pcap: Option<&Path>,
    plot: Option<&Path>,
    inputs: &[&Path],
) -> Result<()> {
    pcap.iter().try_for_each(|pcap| file::check(pcap, inputs))?;
    plot.iter().try_for_each(|plot| check_plot(plot, inputs))?;
    if let Some((pcap, plot)) = pcap.zip(plot) {
        ensure!(!file::is_same_place(pcap, plot), "--pcap and --plot both name {}", plot.display());
    }
    Ok(())
}

fn refuse_other_content(path: &Path) -> Result<()> {
    if path == "-" || !path.is_file() {
        return Ok(());
    }
    let (name, mut start) = (path.display(), Vec::new());
    let read =
        fs::File::open(path).and_then(|it| it.take(MAX_PROLOGUE_BYTES).read_to_end(&mut start));
    read.with_context(|| format!("cannot tell whether {name} holds SVG"))?;
    let may_replace = start.is_empty() || is_svg(&String::from_utf8_lossy(&start));
    ensure!(may_replace, "{name} exists and is not SVG, so the plot does not replace it");
    Ok(())
}

pub fn save_plot(path: &Path, svg: &str) -> Result<()> {
    let mut file = File::create(path)?;
    // Another file may have appeared during a long run.
    refuse_other_content(path)?;
    file.write_all(svg.as_bytes())?;
    Ok(file.commit()?)
}

/// Whether the root element is `svg`, after any declarations and comments.
fn is_svg(text: &str) -> bool {
    let mut rest = text.trim_start_matches('\u{feff}').trim_start();
    loop {
        let end = match rest.as_bytes() {
            [b'<', b'!', b'-', b'-', ..] => "-->",
            [b'<', b'!' | b'?', ..] => ">",
            _ => break,
        };
        // A DOCTYPE that declares entities ends with `]>`.
        rest = rest
            .split_once(end)
            .unwrap_or_default()
            .1
            .trim_start_matches([']', '>', ' ', '\t', '\r', '\n']);
    }
    rest.strip_prefix("<svg").is_some_and(|rest| !rest.starts_with(char::is_alphanumeric))
}
