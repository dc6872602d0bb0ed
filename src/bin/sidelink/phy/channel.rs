//! The flags that choose a format's bit chain.

use anyhow::{Result, bail};
use clap::Arg;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use sidelink::phy::Chain;
use sidelink::record::{Config, Format, Setting};

use crate::flags::{Settings, in_flag_terms};

/// The keys of the chain's own settings, as against those of its payload.
pub const CHAIN_KEYS: [&str; 4] = ["slss_id", "extended_cp", "coded_bits", "last_symbol"];

fn coded_formats() -> impl Iterator<Item = &'static Format> {
    Format::all().filter(|format| format.has_chain())
}

/// Reads the name of a format that has a chain, and lets a shell complete it.
pub fn coded_format() -> impl TypedValueParser<Value = &'static Format> {
    PossibleValuesParser::new(coded_formats().map(Format::name)).try_map(|name| Format::find(&name))
}

/// The chain for a call that names one format, where a flag of another chain is a mistake.
pub fn only_chain(format: &'static Format, flags: &Config) -> Result<Chain> {
    for (given, _) in flags.iter() {
        if CHAIN_KEYS.contains(&given.key) && !format.chain_settings().contains(&given) {
            bail!("{format}: --{} does not apply to it", given.flag);
        }
    }
    format.chain(flags).map_err(|error| in_flag_terms(format, error))
}

#[derive(Debug, clap::Args)]
pub struct Flags {
    #[arg(long, value_name = "N", help = help("slss_id"), help_heading = "Channel")]
    slss_id: Option<u32>,
    #[arg(long, help = help("extended_cp"), help_heading = "Channel")]
    extended_cp: bool,
    #[arg(long, value_name = "N", help = help("coded_bits"), help_heading = "Channel")]
    coded_bits: Option<u32>,
    #[arg(long, help = help("last_symbol"), help_heading = "Channel")]
    last_symbol: bool,
    #[command(flatten)]
    payload: Settings,
}

fn help(key: &str) -> &'static str {
    Setting::find(key).expect("the library has the setting").help
}

impl Flags {
    pub fn config(&self) -> Result<Config> {
        let mut config = self.payload.0.clone();
        for (key, number) in [("slss_id", self.slss_id), ("coded_bits", self.coded_bits)] {
            number.map(|number| config.set(key, number)).transpose()?;
        }
        for (key, given) in [("extended_cp", self.extended_cp), ("last_symbol", self.last_symbol)] {
            given.then(|| config.set(key, true)).transpose()?;
        }
        Ok(config)
    }
}

/// Hides the flags of formats that have no chain, and drops the default from `--channels`, since
/// coded bits do not show the length of a channel table.
pub fn adapt_help(arg: Arg) -> Arg {
    if arg.get_id() == "channels" {
        return arg.help("the D2D DATA channels, 1 to 64, which set the length of an LREQ or LRSP");
    }
    let has_it = |format: &Format| format.settings().iter().any(|it| arg.get_id() == it.flag);
    let unused = Format::all().any(has_it) && !coded_formats().any(has_it);
    if unused { arg.hide(true) } else { arg }
}
