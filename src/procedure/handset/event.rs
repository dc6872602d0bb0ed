//! What a handset tells its application.

use crate::mcx::CallId;
use crate::procedure::link::{self, Failure};
use crate::procedure::service::{CallEvent, FloorState, VideoState};
use crate::procedure::{Destination, PacketId, sync};
use crate::{Error, Layer2Id, Priority};

/// Something that happened. Its octets lie in the buffer that
/// [`poll_event`](super::Handset::poll_event) was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Event<'a> {
    /// A packet of user data, or a picture of a video, has arrived.
    #[non_exhaustive]
    Delivery {
        /// The UE that first sent it, before any relay.
        source: Layer2Id,
        /// This handset, one of its groups, or broadcast.
        destination: Destination,
        /// The ProSe per-packet priority.
        priority: Priority,
        /// The packet's octets.
        payload: &'a [u8],
    },
    /// A talk burst is to be played.
    #[non_exhaustive]
    Speech {
        /// The call that it belongs to.
        call: CallId,
        /// The user who holds the floor.
        talker: Layer2Id,
        /// The coded speech.
        speech: &'a [u8],
    },
    /// A packet has reached its target, or at least one member of its group.
    Sent(PacketId),
    /// A packet was given up.
    Failed(PacketId, Failure),
    /// A Request that invites this user has an alias or an SDP offer. This comes just before the
    /// call's own events. A user who misses the Request, and joins by an announcement, gets none.
    #[non_exhaustive]
    Request {
        /// The call that is asked for.
        call: CallId,
        /// The role that the caller acts in.
        functional_alias: Option<&'a str>,
        /// The media parameters.
        sdp_offer: Option<&'a str>,
    },
    /// Something happened to a call.
    Call(CallId, CallEvent),
    /// The floor of a call has changed.
    Floor(CallId, FloorState),
    /// A video of this handset has changed its state.
    Video(CallId, VideoState),
    /// A neighbour was found or lost, or the timing has changed.
    Sync(sync::Event),
    /// Link control won, lost or was denied channels, or forwarded or discarded a packet. The
    /// outcomes of this handset's packets come as `Sent` and `Failed` instead. That of a forwarded
    /// packet goes to its origin, and gives no event here.
    Link(link::Event),
    /// A packet from this UE could not be acted on or relayed.
    Rejected(Layer2Id, Error),
}
