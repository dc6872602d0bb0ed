//! Which control-channel bit chain carries which format, and the settings that choose it.

use super::settings::Prb;
use super::{Config, Error, Format, Record, Setting, SettingError, Values};
use crate::d2d::ChannelCount;
use crate::layout::Notes;
use crate::lte::sci0::Sci0;
use crate::phy::{Chain, CyclicPrefix, Decoded};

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

/// The payload's setting `channels`, which has no default here: coded bits do not show the length
/// of a channel table.
const TABLE_CHANNELS: Setting = Setting {
    key: "channels",
    flag: "channels",
    help: "the D2D DATA channels, 1 to 64, which set the length of an LREQ or LRSP",
    values: Values::Number,
};

const D2D_SETTINGS: &[&Setting] = &[&CODED_BITS];

/// The coding of one format.
struct Channel {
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

/// The formats that are sent on a control channel.
impl Format {
    fn channel(&self) -> Option<&'static Channel> {
        CHANNELS.iter().find(|channel| channel.name == self.name)
    }

    /// Whether [`chain`](Self::chain) knows the format's channel coding.
    pub fn has_chain(&self) -> bool {
        self.channel().is_some()
    }

    /// The settings that only [`chain`](Self::chain) reads, such as `slss_id`.
    pub fn chain_settings(&self) -> &'static [&'static Setting] {
        self.channel().map_or(&[], |channel| channel.settings)
    }

    /// The chain that turns a PDU of this format into coded bits, and back.
    pub fn chain(&'static self, config: &Config) -> Result<Chain, Error> {
        let chain = (self.channel().ok_or(Error::NoChain(self))?.chain)(self, config)?;
        Ok(if config.switch(&LAST_SYMBOL) { chain.with_last_symbol() } else { chain })
    }

    /// Decodes the payload that a chain received. The record also has the chain's settings, the
    /// `crc` and, for an SCI, `n_id_x`.
    pub fn decode_block(
        &'static self,
        block: &Decoded<'_>,
        config: &Config,
    ) -> Result<Record, SettingError> {
        let mut record = self.decode(block.payload, config)?;
        for (setting, value) in config.0.iter().filter(|it| self.chain_settings().contains(&it.0)) {
            record.setting(setting, value.clone());
        }
        record.derived("crc", "CRC", block.crc.into());
        record.means(format_args!("{:#06x}", block.crc));
        if let Some(n_id_x) = block.n_id_x {
            record.derived("n_id_x", "N_ID^X", n_id_x.into());
        }
        Ok(record)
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
