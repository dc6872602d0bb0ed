//! The flags that `receive` and `transmit` share.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use sidelink::lte::{Bandwidth, SubchannelCount};
use sidelink::radio::samples::SampleFormat;
use sidelink::radio::{PoolHints, SampleRate, SubchannelSize};

/// How samples are stored.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct RateArgs {
    /// Complex samples a second, such as 15360000, 15.36e6 or 15.36M
    #[arg(long, value_name = "HZ", value_parser = rate, allow_negative_numbers = true)]
    pub rate: Option<SampleRate>,
    /// How I and Q are stored, little-endian unless the name ends in _be [default: cf32]
    #[arg(long, value_name = "FORMAT", value_parser = sample_format(), ignore_case = true)]
    pub sample_format: Option<SampleFormat>,
}

/// What is known of the resource pool.
#[derive(Clone, Copy, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct PoolArgs {
    /// The carrier's resource blocks: 6, 15, 25, 50, 75 or 100
    #[arg(long, value_name = "N", help_heading = "Pool")]
    #[arg(value_parser = |text: &str| small(text, Bandwidth::from_prb))]
    prb: Option<Bandwidth>,
    /// The pool's subchannels, numSubchannel
    #[arg(long, value_name = "N", help_heading = "Pool")]
    #[arg(value_parser = |text: &str| small(text, SubchannelCount::new))]
    subchannels: Option<SubchannelCount>,
    /// The PRBs of a subchannel, sizeSubchannel
    #[arg(long, value_name = "N", help_heading = "Pool")]
    #[arg(value_parser = |text: &str| small(text, SubchannelSize::new))]
    subchannel_size: Option<SubchannelSize>,
    /// The first PRB of subchannel 0, startRB-Subchannel
    #[arg(long, value_name = "PRB", help_heading = "Pool")]
    #[arg(value_parser = clap::value_parser!(u8).range(0..100))]
    pool_start: Option<u8>,
    /// The first PRB of the PSCCHs in a non-adjacent pool, startRB-PSCCH-Pool
    #[arg(long, value_name = "PRB", help_heading = "Pool")]
    #[arg(value_parser = clap::value_parser!(u8).range(0..100))]
    pscch_start: Option<u8>,
}

impl PoolArgs {
    pub fn hints(&self) -> PoolHints {
        let mut hints = PoolHints::default();
        (hints.bandwidth, hints.subchannels) = (self.prb, self.subchannels);
        hints.subchannel_size = self.subchannel_size;
        (hints.pool_start, hints.pscch_start) = (self.pool_start, self.pscch_start);
        hints
    }
}

/// A rate as `--rate` takes it, such as `15.36M`.
pub fn in_megahertz(hz: f64) -> String {
    format!("{}M", hz / 1e6)
}

/// Refuses a rate with a hint, if it looks like one in megahertz or kilohertz.
pub fn checked_rate(hz: f64) -> Result<SampleRate, String> {
    SampleRate::new(hz).map_err(|error| {
        let meant = [1e6, 1e3].into_iter().find_map(|unit| SampleRate::new(hz * unit).ok());
        match meant.map(|rate| in_megahertz(rate.hz().into())) {
            Some(meant) => {
                format!("{error}; the unit is hertz, so perhaps --rate {meant} is meant")
            }
            None => error.to_string(),
        }
    })
}

fn rate(text: &str) -> Result<SampleRate, String> {
    let text = text.to_ascii_lowercase().replace(['_', ' '], "");
    let units = ["hz", "sps", "s/s"];
    let text = units.into_iter().find_map(|unit| text.strip_suffix(unit)).unwrap_or(&text);
    let prefixes = [('k', 1e3), ('m', 1e6), ('g', 1e9)].into_iter();
    let mut scaled =
        prefixes.filter_map(|(prefix, scale)| Some((text.strip_suffix(prefix)?, scale)));
    let (number, scale) = scaled.next().unwrap_or((text, 1.0));
    let number: f64 =
        number.parse().or(Err("expected a rate such as 15360000, 15.36e6 or 15.36M"))?;
    checked_rate(number * scale)
}

fn sample_format() -> impl TypedValueParser<Value = SampleFormat> {
    let values =
        SampleFormat::ALL.iter().map(|it| PossibleValue::new(it.name()).alias(it.datatype()));
    PossibleValuesParser::new(values).try_map(|name| SampleFormat::find(&name).ok_or("unknown"))
}

/// A number that fits an octet, as the library's type for it.
fn small<T>(text: &str, new: impl Fn(u8) -> Result<T, sidelink::Error>) -> Result<T, String> {
    let number = text.parse().or(Err("expected a whole number up to 100"))?;
    new(number).map_err(|error| error.kind().to_string())
}
