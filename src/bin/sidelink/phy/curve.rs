//! `sidelink phy curve`: block errors in white noise.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use rand::RngExt;
use serde::Serialize;
use sidelink::phy::{Chain, Workspace};
use sidelink::record::Format;
use sidelink::sim::{Graph, Stroke};

use super::channel::{adapt_help, coded_formats, only_chain};
use super::noise::{Noise, decibels, quantise};
use crate::flags::{Settings, format_name};
use crate::output;
use crate::status::Status;

/// Measure the block errors of random payloads in white noise, from soft and from hard bits
#[derive(Debug, clap::Args)]
#[command(mut_args = adapt_help, allow_negative_numbers = true)]
pub struct Args {
    /// The format whose chain is measured
    #[arg(long = "as", value_name = "FORMAT", default_value = "lte-sci1")]
    #[arg(value_parser = format_name(coded_formats()))]
    format: &'static Format,
    /// The first Ec/N0: the energy of a coded bit over the noise density
    #[arg(long, value_name = "DB", value_parser = decibels, default_value_t = -11.0)]
    from: f64,
    /// The last Ec/N0
    #[arg(long, value_name = "DB", value_parser = decibels, default_value_t = -4.0)]
    to: f64,
    /// The distance between two points
    #[arg(long, value_name = "DB", value_parser = decibels, default_value_t = 1.0)]
    step: f64,
    /// The blocks at each point
    #[arg(long, value_name = "N", default_value_t = 10_000, value_parser = clap::value_parser!(u32).range(1..))]
    blocks: u32,
    /// The seed of the payloads and the noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    flags: Settings<true>,
}

/// How a curve is given.
#[derive(Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct OutputArgs {
    /// One JSON object a point, in place of a table
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Also draw the curve, as SVG; `-` writes it in place of the table
    #[arg(long, value_name = "OUT", help_heading = "Output")]
    plot: Option<PathBuf>,
}

impl OutputArgs {
    /// Where the points go. Fails now if the plot could not be saved afterwards.
    pub fn table(&self, heading: &str) -> Result<Box<dyn Write>> {
        let plot = self.plot.as_deref();
        plot.map(|plot| output::check_plot(plot, [""; 0])).transpose()?;
        let mut out =
            if plot == Some(Path::new("-")) { Box::new(io::sink()) } else { output::stdout() };
        if !self.json {
            writeln!(out, "{heading}")?;
        }
        Ok(out)
    }

    pub fn line(&self, point: &impl Serialize, row: String) -> Result<String> {
        Ok(if self.json { serde_json::to_string(point)? } else { row })
    }

    pub fn plot(&self, svg: impl FnOnce() -> String) -> Result<()> {
        self.plot.as_deref().map_or(Ok(()), |plot| output::save_plot(plot, &svg()))
    }
}

/// The decibels of each point.
pub fn levels(from: f64, to: f64, step: f64) -> Result<impl Iterator<Item = f64>> {
    ensure!(step >= 0.01, "--step is less than 0.01");
    ensure!(from <= to, "--from is {from}, which is above --to, {to}");
    // Without rounding, steps of 0.1 would print as 0.30000000000000004 and could miss `--to`.
    let levels = (0..).map(move |index| ((from + f64::from(index) * step) * 1e6).round() / 1e6);
    Ok(levels.take_while(move |&level| level <= to + 1e-6))
}

/// An error is a block that fails its CRC, or passes it with the wrong payload.
#[derive(Debug, Serialize)]
struct Point {
    ec_n0_db: f64,
    blocks: u32,
    soft_errors: u32,
    hard_errors: u32,
}

impl Point {
    /// The block error rates from soft bits and from hard bits.
    fn rates(&self) -> [f64; 2] {
        [self.soft_errors, self.hard_errors]
            .map(|errors| f64::from(errors) / f64::from(self.blocks))
    }

    fn row(&self) -> String {
        let Self { ec_n0_db, blocks, soft_errors: soft, hard_errors: hard } = self;
        let [soft_rate, hard_rate] = self.rates();
        format!("{ec_n0_db:9.2}{blocks:10}{soft:13}{soft_rate:10.6}{hard:13}{hard_rate:10.6}")
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let chain = only_chain(args.format, &args.flags.0)?;
    let levels = levels(args.from, args.to, args.step)?;
    let heading = "Ec/N0, dB    blocks  soft errors      rate  hard errors      rate";
    let (mut out, mut points) = (args.output.table(heading)?, Vec::new());
    for ec_n0_db in levels {
        let point = measure(&chain, ec_n0_db, args)?;
        writeln!(out, "{}", args.output.line(&point, point.row())?)?;
        out.flush()?;
        points.push(point);
    }
    args.output.plot(|| chart(args.format, &chain, &points))?;
    Ok(Status::Success)
}

fn chart(format: &Format, chain: &Chain, points: &[Point]) -> String {
    let (name, coded) = (format.name, chain.coded_bits());
    let erased = coded - chain.sent_bits();
    let title = format!("{name} in white noise: {coded} coded bits, {erased} erased");
    let mut graph = Graph::new(&title, "Ec/N0 (dB)", "Block error rate").logarithmic();
    for (index, name) in ["soft bits", "hard bits"].into_iter().enumerate() {
        let rates = points.iter().map(|point| (point.ec_n0_db, point.rates()[index]));
        graph.add(name, Stroke::Line, rates);
    }
    graph.svg()
}

/// Every point starts from the seed, so its result does not depend on the range.
fn measure(chain: &Chain, ec_n0_db: f64, args: &Args) -> Result<Point> {
    let mut point = Point { ec_n0_db, blocks: args.blocks, soft_errors: 0, hard_errors: 0 };
    let (mut noise, mut workspace) = (Noise::new(ec_n0_db, args.seed), Workspace::new());
    let mut payload = vec![0u8; chain.payload_bits().div_ceil(8)];
    let mut coded = vec![0; chain.encoded_len()];
    let (mut soft, mut hard) = (vec![0; chain.coded_bits()], vec![0; chain.coded_bits()]);
    let fill_bits = 8 * payload.len() - chain.payload_bits();
    for _ in 0..args.blocks {
        noise.rng.fill(&mut payload[..]);
        payload.last_mut().into_iter().for_each(|last| *last &= 0xff << fill_bits);
        chain.encode(&payload, &mut coded)?;
        for ((value, soft), hard) in noise.received(&coded).zip(&mut soft).zip(&mut hard) {
            (*soft, *hard) = (quantise(value), if value < 0.0 { -1 } else { 1 });
        }
        for (bits, errors) in [(&soft, &mut point.soft_errors), (&hard, &mut point.hard_errors)] {
            let decoded = chain.decode(bits, &mut workspace);
            *errors += u32::from(!decoded.is_ok_and(|decoded| decoded.payload == payload));
        }
    }
    Ok(point)
}
