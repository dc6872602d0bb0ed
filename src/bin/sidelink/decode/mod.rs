//! `sidelink decode`: captures, logs and hex in, records out.

mod buffers;
mod filter;
mod plot;
mod rows;
mod summary;
mod ue;

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use anyhow::{Result, bail, ensure};
use indicatif::ProgressBar;
use sidelink::capture::{Item, Options, Pdu, Skip};
use sidelink::record::{Config, Detail, Format, Origin, Record};

use self::filter::Filter;
use self::plot::BufferPlot;
use self::summary::Summary;
use self::ue::Ue;
use crate::console::{self, Console};
use crate::flags::{self, Settings};
use crate::input::{self, Input};
use crate::interrupt;
use crate::output::{self, StdoutError, styled_stdout};
use crate::status::{self, Status};
use crate::tally::Tally;

const EXAMPLES: &str = "\
Examples:
  sidelink decode uplink.pcap
  sidelink decode --as lte-sl-bsr --hex '19 42 ff' --explain
  sidelink decode --as lte-sci1 --subchannels 5 pasted.txt
  sidelink decode --lcid 22,23 --json uplink.pcapng.gz     only PDUs with an LTE sidelink BSR
  sidelink decode --downlink --rnti 0x46 enb.log
  sidelink decode --summary --plot buffers.svg uplink.pcap
  tcpdump -i lo -U -w - udp port 9999 | sidelink decode -";

/// Decode captures, logs or hex
#[derive(Debug, clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Captures, srsRAN or QCAT logs, dumps of frames, or hex; `-` or none is standard input
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The format (`sidelink formats` lists them): needed for hex; overrides a capture's labels;
    /// picks a log's blocks
    #[arg(long = "as", value_name = "FORMAT")]
    #[arg(value_parser = flags::format_name(Format::all()), hide_possible_values = true)]
    format: Option<&'static Format>,
    /// One PDU, in place of files
    #[arg(long, num_args = 1.., action = clap::ArgAction::Set, conflicts_with = "files")]
    hex: Option<Vec<String>>,
    /// Each file, or each frame's payload, is one bare PDU in binary; with --hex, nothing is unwrapped
    #[arg(long, requires = "format")]
    raw: bool,
    /// Decode the downlink, too: DL-SCH PDUs and random access responses
    #[arg(long)]
    downlink: bool,
    /// Decode PDUs whose CRC failed, too
    #[arg(long)]
    failed_crc: bool,
    /// Exit with status 1 after a warning, too
    #[arg(long)]
    strict: bool,

    /// One JSON record a line, in place of text
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Every field with its bit offset, bits, value, meaning and clause
    #[arg(long, help_heading = "Output", conflicts_with_all = ["json", "summary"])]
    explain: bool,
    /// What the input holds, in place of its records
    #[arg(long, help_heading = "Output")]
    summary: bool,
    /// Also draw the reported buffer sizes over time, as SVG
    #[arg(long, help_heading = "Output", value_name = "OUT.svg")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    filter: Filter,
    #[command(flatten)]
    settings: Settings,
}

pub fn run(args: Args) -> Result<Status> {
    let files = if args.hex.is_some() { Vec::new() } else { input::named_or_stdin(&args.files)? };
    if let Some(plot) = &args.plot {
        // `--plot a.pcap b.pcap`, with the SVG's name forgotten, must not overwrite a.pcap.
        let is_svg = plot.extension().is_none_or(|extension| extension.eq_ignore_ascii_case("svg"));
        ensure!(is_svg, "--plot writes SVG, so {} should end in .svg", plot.display());
        output::check_plot(plot, &files)?;
    }
    if let Some(format) = args.format {
        args.settings.note_unused(&[format])?;
    }
    if files == [Path::new("-")] {
        interrupt::delay_while_reading_a_pipe()?;
    }

    let console = Console::for_records(args.json, args.explain);
    let mut decoder = Decoder {
        args: &args,
        console: &console,
        record: Record::new(if args.summary || args.json { Detail::Brief } else { Detail::Full }),
        label: None,
        file: None,
        tally: Tally::default(),
        summary: args.summary.then(Summary::default),
        plot: args.plot.is_some().then(BufferPlot::default),
    };
    let outcome = match &args.hex {
        Some(words) => decoder.read_hex(&words.join(" ")),
        None => decoder.read_all(&files),
    };
    let status = console.finish(outcome)?;
    Ok(status.max(decoder.finish()?))
}

struct Decoder<'a> {
    args: &'a Args,
    console: &'a Console,
    record: Record,
    label: Option<Label>,
    /// The name of the file being read, if there are several.
    file: Option<Rc<str>>,
    tally: Tally,
    summary: Option<Summary>,
    plot: Option<BufferPlot>,
}

/// The last frame's format and settings, so that a run of like frames looks them up only once.
struct Label {
    format: &'static Format,
    /// The frame's settings, as its `key=value` words.
    words: String,
    config: Config,
}

impl Decoder<'_> {
    fn read_hex(&mut self, hex: &str) -> Result<()> {
        let bytes = input::hex_argument(hex)?;
        // As a line of text, a whole frame is unwrapped as it would be in a file.
        if !self.args.raw && !bytes.is_empty() {
            let line = io::Cursor::new(const_hex::encode_prefixed(bytes));
            let input = Input::of("--hex", line, self.console);
            return self.read_items(input, &ProgressBar::hidden());
        }
        let Some(format) = self.args.format else { bail!(input::NEEDS_FORMAT) };
        self.decode(&Pdu::new(format.name, &bytes), Origin::default())
    }

    fn read_all(&mut self, files: &[&Path]) -> Result<()> {
        for path in files {
            // One unreadable file does not hide the others.
            match self.read(path) {
                Err(error) if files.len() > 1 && StdoutError::within(&error).is_none() => {
                    self.console.report(format_args!("{error:#}"), Status::Failed)?;
                }
                outcome => outcome?,
            }
        }
        Ok(())
    }

    fn read(&mut self, path: &Path) -> Result<()> {
        if !path.exists() && input::is_hex(&path.to_string_lossy()) {
            bail!("there is no file {}; to decode it as hex, put --hex before it", path.display());
        }
        let bar = input::progress_bar(path, !self.args.summary);
        self.file = (self.args.files.len() > 1).then(|| input::name(path).into());
        self.read_items(Input::open(path, self.console)?.with_progress(&bar), &bar)
    }

    fn read_items(&mut self, input: Input<'_>, bar: &ProgressBar) -> Result<()> {
        let args = self.args;
        let mut options = Options::default();
        options.format = args.format.map(Format::to_string);
        (options.failed_crc, options.downlink) = (args.failed_crc, args.downlink);
        (options.raw, options.cut_pdus) = (args.raw, true);
        let (name, file) = (input.name().to_owned(), self.file.clone());
        let origin = |place| console::origin(file.as_deref(), args.hex.is_none().then_some(place));

        let diagnosis = input.for_each_item(options, |item| {
            match *item {
                // Its number is a line's, even among frames.
                Item::Skipped { reason: reason @ Skip::Text, .. } => self.tally.skip(reason),
                Item::Pdu { place, .. }
                | Item::Skipped { place, .. }
                | Item::Malformed { place, .. }
                    if !args.filter.passes_place(place) =>
                {
                    self.tally.filtered += 1;
                }
                Item::Pdu { place, ref pdu, .. } => self.decode(pdu, origin(place))?,
                Item::Skipped { reason, .. } => self.tally.skip(reason),
                Item::Malformed { place, ref cause } => self.malformed(origin(place), cause)?,
                Item::CutShort { ref message } => {
                    bar.finish_and_clear();
                    self.console.report(format_args!("{name}: {message}"), Status::Malformed)?;
                }
                _ => {}
            }
            Ok(())
        })?;
        bar.finish_and_clear();
        let report = |text| self.console.report(format_args!("{name}: {text}"), Status::Success);
        diagnosis.map_or(Ok(()), report)
    }

    fn decode(&mut self, pdu: &Pdu<'_>, mut origin: Origin<'_>) -> Result<()> {
        if !self.args.filter.passes_format_and_rnti(pdu) {
            self.tally.filtered += 1;
            return Ok(());
        }
        let label = match Label::of(pdu, &self.args.settings.0, &mut self.label) {
            Ok(label) => label,
            Err(error) => return self.malformed(origin, &error.to_string()),
        };
        let format = label.format;
        if let Err(error) =
            format.decode_cut_into(pdu.bytes, pdu.cut, &label.config, &mut self.record)
        {
            // If flags chose the format or a setting, the call is wrong. Otherwise the frame is.
            if self.args.format.is_some() || self.args.settings.0.iter().next().is_some() {
                return Err(flags::in_flag_terms(format, error));
            }
            return self.malformed(origin, &format!("{format}: {error}"));
        }

        let record = &self.record;
        if !self.args.filter.passes_lcid(record) {
            self.tally.filtered += 1;
            return Ok(());
        }
        self.tally.count(record);
        let ue = || Ue::of(self.file.clone(), format, &pdu.context);
        if let Some(plot) = &mut self.plot {
            plot.add(self.tally.read(), &ue(), pdu.context.time, record);
        }
        origin.context = pdu.context;
        match &mut self.summary {
            Some(summary) => summary.add(&ue(), pdu.context.time, record),
            None => self.console.print(|printer| printer.record(record, &origin))?,
        }
        Ok(())
    }

    fn malformed(&mut self, origin: Origin<'_>, cause: &str) -> Result<()> {
        self.tally.malformed += 1;
        if self.summary.is_none() {
            self.console.print(|printer| printer.error(self.args.format, cause, &origin))?;
        }
        Ok(())
    }

    fn finish(self) -> Result<Status> {
        if let Some(summary) = &self.summary {
            let mut stdout = if self.args.json { output::stdout() } else { styled_stdout() };
            match self.args.json {
                true => summary.write_json(&self.tally, &mut stdout)?,
                false => write!(stdout, "{summary}")?,
            }
            stdout.flush()?;
        }
        writeln!(io::stderr(), "{}", self.tally)?;
        let is_over_limit = self.summary.as_ref().is_some_and(Summary::is_over_limit)
            || self.plot.as_ref().is_some_and(BufferPlot::is_over_limit);
        if is_over_limit {
            status::say(format_args!(
                "there are more UEs or buffers than the limit of {}, and the later ones are left out \
                 of the summary and the plot; choose some with --rnti or --frame",
                rows::MAX_ROWS
            ))?;
        }
        if let (Some(plot), Some(path)) = (self.plot, &self.args.plot) {
            plot.save(path)?;
        }
        let at_fault = is_over_limit
            || self.tally.malformed > 0
            || (self.args.strict && self.tally.warned > 0);
        Ok(if at_fault { Status::Malformed } else { Status::Success })
    }
}

impl Label {
    /// The format and configuration for `pdu`. Flags take precedence over the frame's settings.
    fn of<'a>(pdu: &Pdu<'_>, flags: &Config, last: &'a mut Option<Self>) -> Result<&'a Self> {
        // Byte by byte, since most frames have no settings and `memcmp` is slow on an empty `String`.
        last.take_if(|last| {
            last.format.name != pdu.format || last.words.bytes().ne(pdu.settings.bytes())
        });
        if let Some(label) = last {
            return Ok(label);
        }
        let format = Format::find(pdu.format)?;
        let mut config = flags.clone();
        config.fall_back_on(&Config::from_words(pdu.settings, format)?);
        Ok(last.insert(Self { format, words: pdu.settings.to_owned(), config }))
    }
}
