//! The settings of a handset.

use super::WorkScope;
use crate::procedure::scheduling::Grid;
use crate::procedure::service::{CallConfig, FloorConfig, Policy, VideoConfig};
use crate::procedure::{link, sync};

/// The settings of a [`Handset`](super::Handset): those of its procedures, and how they are joined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Config<'a> {
    /// Beacons and synchronisation.
    pub sync: sync::Config,
    /// Link control. Its `packet_lifetime` holds in coverage too.
    pub link: link::Config,
    /// The resources of mode 1 and mode 2, the same for every handset and eNB. A handset out of
    /// coverage receives on them too.
    pub grid: Grid,
    /// The way that packets take in coverage. Default: the sidelink.
    pub work_scope: WorkScope,
    /// Whether the handset, while it is in coverage, relays between the cell and its direct links.
    /// The cell's handsets then need the work scope `Routed` or `Combined`. Default: no.
    pub is_relay: bool,
    /// Calls. The handset receives all that is sent to the `groups` named here.
    pub calls: CallConfig<'a>,
    /// Floor control, in every MCPTT call.
    pub floor: FloorConfig,
    /// Video control.
    pub video: VideoConfig,
    /// The policy of video. Without one, the default, the handset asks for none and controls none.
    pub video_policy: Option<Policy<'a>>,
}
