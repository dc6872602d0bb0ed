//! What passes between a handset and its radio.

use crate::d2d::{Channel, FrameNumber, Signal};
use crate::procedure::link::Phase;
use crate::procedure::scheduling::{self, Resources};
use crate::procedure::sync::{self, LocalTime, zadoff_chu};

/// Something for the radio to send. A `len` counts the octets at the start of the buffer that
/// [`poll_transmit`](super::Handset::poll_transmit) was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Transmission {
    /// A reference signal, a BEACON or a Zadoff-Chu sequence.
    Sync(sync::Transmission),
    /// A message of link control.
    Link {
        /// When the transmission starts.
        at: LocalTime,
        /// Whether it is a DATA, an ACK, an LREQ or an LRSP.
        phase: Phase,
        /// The channel of that phase.
        channel: Channel,
        /// The length of the message.
        len: usize,
    },
    /// An SCI 0 or an SL-SCH PDU of mode 1 or mode 2.
    Sidelink {
        /// The start of its subframe.
        at: LocalTime,
        /// Its channel, resources and length.
        scheduled: scheduling::Transmission,
    },
    /// A scheduling request to the eNB.
    SchedulingRequest {
        /// The start of its subframe.
        at: LocalTime,
    },
    /// A UL-SCH PDU, four subframes after its grant.
    Uplink {
        /// The start of its subframe.
        at: LocalTime,
        /// The length of the PDU, which is the size of the grant.
        len: usize,
    },
    /// A new destination list for RRC to send in `SidelinkUEInformation`, as Layer-2 IDs of three
    /// octets each. [`Reception::DestinationsConfirmed`] answers it.
    Destinations {
        /// The length of the list.
        len: usize,
    },
}

/// Something that the radio received or measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Reception<'a> {
    /// A synchronisation reference signal.
    Reference(Signal),
    /// A BEACON. Ask [`poll_window`](super::Handset::poll_window) after it.
    Beacon(&'a [u8]),
    /// The samples of the window that `poll_window` named.
    Sequence(&'a [zadoff_chu::Sample; zadoff_chu::LENGTH]),
    /// The start of this frame by GNSS or by the cell, whose timing counts as absolute time.
    AbsoluteTime(FrameNumber),
    /// A message on a channel of the link phase under way. Give DATA channels lowest first. One
    /// that is not in the handset's timing counts only as energy.
    Link(Channel, &'a [u8]),
    /// Energy that could not be read on a channel of the link phase under way.
    Energy(Channel),
    /// An SL-SCH PDU of mode 1 or mode 2, in coverage or out of it.
    Sidelink(&'a [u8]),
    /// One SC period's energy measurements, for mode 2.
    Sensing {
        /// The resources that the radio listened to.
        sensed: Resources,
        /// Those of them that were busy.
        busy: Resources,
    },
    /// A DCI 5 for this handset.
    Dci(&'a [u8]),
    /// An uplink grant of so many octets.
    UplinkGrant(u16),
    /// A DL-SCH PDU for this handset, or for the whole cell.
    Downlink(&'a [u8]),
    /// The eNB has the last [`Transmission::Destinations`].
    DestinationsConfirmed,
}
