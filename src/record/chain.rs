//! Which control-channel bit chain carries which format, and the settings that choose it.

use super::settings::{PRB, Settings, number, switch};
use super::{Config, Error, Format, Record, Setting, SettingError};
use crate::d2d::{Ack, Beacon, Lreq, Lrsp};
use crate::layout::{Notes, Pdu};
use crate::lte::Bandwidth;
use crate::lte::sci0::Sci0;
use crate::phy::{Chain, Crc, CyclicPrefix, Decoded};

const SLSS_ID: Setting = number("slss_id", "N_ID^SL, 0 to 335, which scrambles a MIB");
const EXTENDED_CP: Setting =
    switch("extended_cp", "the extended cyclic prefix, for lte-sci0 and lte-mib-sl");
const CODED_BITS: Setting =
    number("coded_bits", "the coded length of a D2D payload, a multiple of 96");
const LAST_SYMBOL: Setting =
    switch("last_symbol", "the last symbol is sent too, so none of its bits are erased");

/// The payload's setting `channels`, which has no default here: coded bits do not show the length
/// of a channel table.
const TABLE_CHANNELS: Setting =
    number("channels", "the D2D DATA channels, 1 to 64, which set the length of an LREQ or LRSP");

/// The formats that are sent on a control channel.
impl Format {
    /// Whether [`chain`](Self::chain) knows the format's channel coding.
    pub fn has_chain(&self) -> bool {
        !self.chain_settings().is_empty()
    }

    /// The settings that only [`chain`](Self::chain) reads, such as `slss_id`.
    pub fn chain_settings(&self) -> &'static [&'static Setting] {
        match self.name {
            "lte-sci0" => &[&EXTENDED_CP, &LAST_SYMBOL],
            "lte-sci1" => &[&LAST_SYMBOL],
            "lte-mib-sl" => &[&SLSS_ID, &EXTENDED_CP, &LAST_SYMBOL],
            "lte-mib-sl-v2x" => &[&SLSS_ID, &LAST_SYMBOL],
            "lreq" | "lrsp" | "ack" | "beacon" => &[&CODED_BITS],
            _ => &[],
        }
    }

    /// Whether this key is a setting that describes the coded block and not the PDU.
    pub(super) fn is_setting_of_chain(&self, key: &str) -> bool {
        self.chain_settings().iter().any(|setting| setting.key == key)
    }

    /// The chain that turns a PDU of this format into coded bits, and back.
    pub fn chain(&'static self, config: &Config) -> Result<Chain, Error> {
        let extended = config.switch(&EXTENDED_CP);
        let prefix = if extended { CyclicPrefix::Extended } else { CyclicPrefix::Normal };
        let channels = || config.required(&TABLE_CHANNELS);
        let d2d = |payload_len: Option<usize>| {
            Chain::d2d(8 * payload_len.unwrap_or(0), config.required(&CODED_BITS)?)
                .map_err(|error| CODED_BITS.refuse(error.kind()))
        };
        let chain = match self.name {
            "lte-sci0" => Chain::sci0(Sci0::bit_len(Bandwidth::read(config)?), prefix)
                .map_err(|error| PRB.refuse(error))?,
            "lte-sci1" => Chain::sci1(),
            "lte-mib-sl" => Chain::mib_sl(config.required(&SLSS_ID)?, prefix),
            "lte-mib-sl-v2x" => Chain::mib_sl_v2x(config.required(&SLSS_ID)?),
            "lreq" => d2d(Lreq::fixed_len(channels()?))?,
            "lrsp" => d2d(Lrsp::fixed_len(channels()?))?,
            "ack" => d2d(Ack::fixed_len(()))?,
            "beacon" => d2d(Beacon::fixed_len(()))?,
            _ => return Err(Error::NoChain(self)),
        };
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

impl Record {
    /// The `crc` or the `n_id_x` that [`Format::decode_block`] would give this PDU.
    pub(super) fn derived_by_chain(&self, key: &str) -> Option<u16> {
        // Only the chains of the SCIs need no further setting. The other payloads are whole octets.
        let (chain, pdu) = (self.format.chain(self.config()).ok(), self.pdu());
        match key {
            "crc" if self.format.has_chain() => {
                let bits = chain.map_or(8 * pdu.len(), |chain| chain.payload_bits());
                Crc::Crc16.compute(pdu, bits).ok().map(|crc| crc as u16)
            }
            "n_id_x" => chain?.n_id_x(pdu).ok()?,
            _ => None,
        }
    }
}
