//! Which chain carries which format, and the settings that choose it.

use anyhow::{Result, anyhow, bail};
use clap::Arg;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use sidelink::d2d::ChannelCount;
use sidelink::lte::sci0::Sci0;
use sidelink::phy::{Chain, CyclicPrefix};

use crate::flags::Settings;
use crate::formats::lte_control::Prb;
use crate::formats::{self, Format};
use crate::record::{Config, Setting, SettingError, Values};

const SLSS_ID: Setting = Setting {
    key: "slss_id",
    flag: "slss-id",
    help: "N_ID^SL, 0 to 335, which scrambles a MIB",
    values: Values::Number,
};

const EXTENDED_CP: Setting = Setting {
    key: "extended_cp",
    flag: "extended-cp",
    help: "the extended cyclic prefix, for lte-sci0 and lte-mib-sl",
    values: Values::Switch,
};

const CODED_BITS: Setting = Setting {
    key: "coded_bits",
    flag: "coded-bits",
    help: "the coded length of a D2D payload, a multiple of 96",
    values: Values::Number,
};

const LAST_SYMBOL: Setting = Setting {
    key: "last_symbol",
    flag: "last-symbol",
    help: "the last symbol is sent too, so none of its bits are erased",
    values: Values::Switch,
};

/// The payload's own setting, but with no default: coded bits do not show a table's length.
const TABLE_CHANNELS: Setting = Setting {
    key: "channels",
    flag: "channels",
    help: "the D2D DATA channels, 1 to 64, which set the length of an LREQ or LRSP",
    values: Values::Number,
};

/// The settings of the chain itself, as against those of its payload.
pub const SETTINGS: [&Setting; 4] = [&SLSS_ID, &EXTENDED_CP, &CODED_BITS, &LAST_SYMBOL];

const D2D_SETTINGS: &[&Setting] = &[&CODED_BITS];

/// A format that has a chain.
#[derive(Debug)]
pub struct Channel {
    name: &'static str,
    settings: &'static [&'static Setting],
    chain: fn(&Format, &Config) -> Result<Chain, SettingError>,
}

const CHANNELS: &[Channel] = &[
    Channel {
        name: "lte-sci0",
        settings: &[&EXTENDED_CP, &LAST_SYMBOL],
        chain: |format, config| {
            let prb = setting_of(format, "prb");
            let bits = Sci0::bit_len(config.required::<Prb>(prb)?.0);
            Chain::sci0(bits, prefix(config)).map_err(|error| prb.refuse(error))
        },
    },
    Channel { name: "lte-sci1", settings: &[&LAST_SYMBOL], chain: |_, _| Ok(Chain::sci1()) },
    Channel {
        name: "lte-mib-sl",
        settings: &[&SLSS_ID, &EXTENDED_CP, &LAST_SYMBOL],
        chain: |_, config| Ok(Chain::mib_sl(config.required(&SLSS_ID)?, prefix(config))),
    },
    Channel {
        name: "lte-mib-sl-v2x",
        settings: &[&SLSS_ID, &LAST_SYMBOL],
        chain: |_, config| Ok(Chain::mib_sl_v2x(config.required(&SLSS_ID)?)),
    },
    Channel {
        name: "lreq",
        settings: D2D_SETTINGS,
        chain: |_, config| d2d(8 + table_len(config)?, config),
    },
    Channel {
        name: "lrsp",
        settings: D2D_SETTINGS,
        chain: |_, config| d2d(8 + 2 * table_len(config)?, config),
    },
    Channel { name: "ack", settings: D2D_SETTINGS, chain: |_, config| d2d(5, config) },
    Channel { name: "beacon", settings: D2D_SETTINGS, chain: |_, config| d2d(14, config) },
];

impl Channel {
    pub fn find(name: &str) -> Result<&'static Self> {
        CHANNELS.iter().find(|channel| channel.name == name).ok_or_else(|| {
            let names: Vec<_> = CHANNELS.iter().map(|channel| channel.name).collect();
            anyhow!("{name} has no bit chain; these have: {}", names.join(", "))
        })
    }

    pub fn parser() -> impl TypedValueParser<Value = &'static Self> {
        PossibleValuesParser::new(CHANNELS.iter().map(|channel| channel.name))
            .try_map(|name| Self::find(&name))
    }

    pub fn format(&self) -> &'static Format {
        formats::find(self.name).expect("a channel is named after its format")
    }

    pub fn takes(&self, setting: &Setting) -> bool {
        self.settings.contains(&setting)
    }

    pub fn chain(&self, config: &Config) -> Result<Chain> {
        let chain = (self.chain)(self.format(), config)
            .map_err(|error| anyhow!("{}: {}", self.name, error.as_flag()))?;
        Ok(if config.switch(&LAST_SYMBOL) { chain.with_last_symbol() } else { chain })
    }

    /// The chain of a call that is about this channel alone, where a flag for another is a mistake.
    pub fn only_chain(&self, flags: &Config) -> Result<Chain> {
        let mut given = flags.iter().map(|&(setting, _)| setting);
        if let Some(stray) = given.find(|given| SETTINGS.contains(given) && !self.takes(given)) {
            bail!("{}: --{} does not apply to it", self.name, stray.flag);
        }
        self.chain(flags)
    }
}

fn setting_of(format: &Format, key: &str) -> &'static Setting {
    format.settings.iter().find(|setting| setting.key == key).expect("the format has the setting")
}

fn prefix(config: &Config) -> CyclicPrefix {
    if config.switch(&EXTENDED_CP) { CyclicPrefix::Extended } else { CyclicPrefix::Normal }
}

fn table_len(config: &Config) -> Result<usize, SettingError> {
    Ok(config.required::<ChannelCount>(&TABLE_CHANNELS)?.table_len())
}

fn d2d(payload_len: usize, config: &Config) -> Result<Chain, SettingError> {
    Chain::d2d(8 * payload_len, config.required(&CODED_BITS)?)
        .map_err(|error| CODED_BITS.refuse(error.kind()))
}

#[derive(Debug, clap::Args)]
pub struct Flags {
    #[arg(long, value_name = "N", help = SLSS_ID.help, help_heading = "Channel")]
    slss_id: Option<u32>,
    #[arg(long, help = EXTENDED_CP.help, help_heading = "Channel")]
    extended_cp: bool,
    #[arg(long, value_name = "N", help = CODED_BITS.help, help_heading = "Channel")]
    coded_bits: Option<u32>,
    #[arg(long, help = LAST_SYMBOL.help, help_heading = "Channel")]
    last_symbol: bool,
    #[command(flatten)]
    payload: Settings,
}

impl Flags {
    pub fn config(&self) -> Config {
        let mut config = self.payload.0.clone();
        for (setting, number) in [(&SLSS_ID, self.slss_id), (&CODED_BITS, self.coded_bits)] {
            number.into_iter().for_each(|number| config.set_default(setting, number));
        }
        for (setting, given) in [(&EXTENDED_CP, self.extended_cp), (&LAST_SYMBOL, self.last_symbol)]
        {
            given.then(|| config.set_default(setting, true));
        }
        config
    }
}

/// Fits the help of the formats' settings to the chain, and hides those of formats that have none.
pub fn adapt_help(arg: Arg) -> Arg {
    if arg.get_id() == TABLE_CHANNELS.flag {
        return arg.help(TABLE_CHANNELS.help);
    }
    let has_it =
        |format: &Format| format.settings.iter().any(|setting| arg.get_id() == setting.flag);
    let unused = formats::all().any(has_it) && !CHANNELS.iter().map(Channel::format).any(has_it);
    if unused { arg.hide(true) } else { arg }
}
