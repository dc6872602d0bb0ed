//! What a UE hands to its physical layer.

use super::Resources;
use crate::field::enumeration;
use crate::lte::dci5::PscchResource;

/// An SCI or a PDU that [`Ue::poll_transmit`](super::Ue::poll_transmit) has written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Transmission {
    /// The physical channel, which tells whether the octets are an SCI or an SL-SCH PDU.
    pub channel: Channel,
    /// The number of octets written.
    pub len: usize,
    /// The PSCCH resource of the grant's SCI.
    pub pscch_resource: PscchResource,
    /// Where the grant's data goes. The SCI says the same in resource blocks and subframes.
    pub resources: Resources,
}

enumeration! {
    /// A physical sidelink channel.
    pub enum Channel: "physical channel" {
        /// An SCI 0, due at the start of the SC period.
        Pscch = 0 as "pscch",
        /// An SL-SCH PDU, due in the first of the four subframes that carry it.
        Pssch = 1 as "pssch",
    }
}
