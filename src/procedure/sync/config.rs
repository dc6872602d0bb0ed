//! The intervals and timeouts of beacons and synchronisation.

use crate::error::Result;
use crate::procedure::check::within;
use crate::procedure::settings::settings;

settings! {
    /// The settings of a [`Synchroniser`](super::Synchroniser). Times are in frames.
    ///
    /// A crowd that would fill over a third of the BEACON channels lengthens the two intervals
    /// and the timeout in proportion.
    #[non_exhaustive]
    pub struct Config {
        /// BEACON channels in a frame, 1 to 32, the same for all UEs. 8 by default.
        pub beacon_channels: u8 = 8,
        /// The mean time between BEACONs, at least 1. A change of status, or a timing advance
        /// request or response, is sent sooner. 10 by default.
        pub beacon_interval: u16 = 10,
        /// How long a neighbour, a source of timing or a request for the reference signal lasts
        /// unrenewed: at least two beacon intervals. A parent that is heard badly is given longer.
        /// 80 by default.
        pub timeout: u16 = 80,
        /// After the UE loses a timing, how long it refuses that timing from UEs that may have
        /// taken it from this UE, which would form a loop. Heavy loss or a crowd doubles it. 120 by
        /// default.
        pub hold_down: u16 = 120,
        /// How long to listen for a timing before starting one. With `None` the UE starts one only
        /// when it is asked to or has absolute time. 30 by default.
        pub listen: Option<u16> = Some(30),
        /// The time between measurements of the timing advance, at least 1. 200 by default.
        pub advance_interval: u16 = 200,
    }
}

impl Config {
    pub(in crate::procedure) fn check(&self) -> Result<()> {
        let (interval, longest) = (u32::from(self.beacon_interval), u16::MAX.into());
        within("beacon_channels", self.beacon_channels, 1, 32)?;
        within("beacon_interval", interval, 1, longest / 2)?;
        within("timeout", self.timeout, 2 * interval, longest)?;
        within("advance_interval", self.advance_interval, 1, longest)
    }
}
