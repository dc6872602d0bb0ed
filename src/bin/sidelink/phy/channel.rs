//! Choosing a format's bit chain from the flags.

use anyhow::{Result, bail};
use clap::Arg;
use sidelink::phy::Chain;
use sidelink::record::{Config, Format, Values};

use crate::flags::{CHAIN_KEYS, in_flag_terms};

pub fn coded_formats() -> impl Iterator<Item = &'static Format> {
    Format::all().filter(|format| format.has_chain())
}

/// The chain for a call that names one format, where a flag of another chain is a mistake. Of
/// several such flags, one that takes a number is named first.
pub fn only_chain(format: &'static Format, flags: &Config) -> Result<Chain> {
    let of_chains = flags.iter().map(|(given, _)| given).filter(|it| CHAIN_KEYS.contains(&it.key));
    let foreign = of_chains.filter(|given| !format.chain_settings().contains(given));
    if let Some(given) = foreign.min_by_key(|given| given.values == Values::Switch) {
        bail!("{format}: --{} does not apply to it", given.flag());
    }
    format.chain(flags).map_err(|error| in_flag_terms(format, error))
}

/// Hides the flags of formats that have no chain, and drops the default from `--channels`, since
/// coded bits do not show the length of a channel table.
pub fn adapt_help(arg: Arg) -> Arg {
    if arg.get_id() == "channels" {
        return arg.help("the D2D DATA channels, 1 to 64, which set the length of an LREQ or LRSP");
    }
    let has_it = |format: &Format| format.settings.iter().any(|it| arg.get_id() == it.key);
    let unused = Format::all().any(has_it) && !coded_formats().any(has_it);
    if unused { arg.hide(true) } else { arg }
}
