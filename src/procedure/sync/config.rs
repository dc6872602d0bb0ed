//! The intervals and timeouts of beacons and synchronisation.

use crate::error::Result;
use crate::procedure::check::within;

/// The settings of a [`Synchroniser`](super::Synchroniser). Times are in frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub struct Config {
    /// BEACON channels in a frame, 1 to 32, the same for all UEs. 8 by default.
    pub beacon_channels: u8,
    /// The mean time between BEACONs, at least 1. A change of status, or a timing advance request
    /// or response, is sent sooner. 10 by default.
    pub beacon_interval: u16,
    /// How long a neighbour, a source of timing or a request for the reference signal lasts
    /// unrenewed: at least two beacon intervals. 80 by default.
    pub timeout: u16,
    /// After the UE loses a timing, how long it refuses that timing from UEs that may have taken it
    /// from this UE, which would form a loop. 120 by default.
    pub hold_down: u16,
    /// How long to listen for a timing before starting one. With `None` the UE starts one only
    /// when it is asked to or has absolute time. 30 by default.
    pub listen: Option<u16>,
    /// The time between measurements of the timing advance, at least 1. 200 by default.
    pub advance_interval: u16,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            beacon_channels: 8,
            beacon_interval: 10,
            timeout: 80,
            hold_down: 120,
            listen: Some(30),
            advance_interval: 200,
        }
    }
}

impl Config {
    pub(super) fn check(&self) -> Result<()> {
        let (interval, longest) = (u32::from(self.beacon_interval), u16::MAX.into());
        within("beacon_channels", self.beacon_channels, 1, 32)?;
        within("beacon_interval", interval, 1, longest / 2)?;
        within("timeout", self.timeout, 2 * interval, longest)?;
        within("advance_interval", self.advance_interval, 1, longest)
    }
}
