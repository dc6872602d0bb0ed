//! The state of a handset.

use heapless::Deque;

use super::calls::CALLS;
use super::copies::Copies;
use super::sending::{Owner, Owners};
use super::timetable::Timetable;
use super::{Config, WorkScope};
use crate::Layer2Id;
use crate::error::{Error, Result};
use crate::mcx::CallId;
use crate::procedure::cell::Bearer;
use crate::procedure::check::{self, full};
use crate::procedure::service::{CallEvent, CallFloors, Calls, Policy, VideoControl};
use crate::procedure::sync::{LocalTime, Synchroniser};
use crate::procedure::{PacketId, link};

/// One UE with all its procedures. Write `let handset: Handset = …` for the default capacities. The
/// [module](super) tells what to call when.
///
/// The capacities are those of [`link::Ue`]. `PACKETS` and `OCTETS` also bound the two queues for a
/// cell. A handset remembers 32 neighbours, is in up to 2 calls of each service, and sends up to 2
/// videos.
#[derive(Clone, Debug)]
pub struct Handset<
    'a,
    const CHANNELS: usize = 16,
    const PEERS: usize = 8,
    const PACKETS: usize = 12,
    const OCTETS: usize = 2560,
> {
    /// The latest time that the caller has passed in.
    pub(super) now: LocalTime,
    pub(super) timetable: Timetable,
    pub(super) sync: Synchroniser<32>,

    pub(super) link: link::Ue<CHANNELS, PEERS, PACKETS, OCTETS>,
    pub(super) owners: Owners<PACKETS>,
    pub(super) cell: Bearer<Owner, PACKETS, OCTETS>,
    /// The last subframe that the cell's bearer has worked on.
    pub(super) subframe: Option<u64>,
    /// The subframe and the octets of each uplink grant that is yet to be used.
    pub(super) uplink_grants: Deque<(u64, u16), 8>,
    pub(super) next_packet: PacketId,

    /// Whether this handset relays for others, and the handset that relays for it.
    pub(super) is_relay: bool,
    pub(super) relay: Option<Layer2Id>,
    pub(super) copies: Copies,

    pub(super) calls: Calls<'a, CALLS>,
    /// What a Request did to its call, while the event with the Request's own elements goes first.
    pub(super) after_request: Option<(CallId, CallEvent)>,
    pub(super) floors: CallFloors<CALLS>,
    /// The latest talk bursts that went to link control, the oldest first.
    pub(super) bursts: Deque<PacketId, 8>,
    pub(super) video: VideoControl,
    /// How many packets of `Owner::Election` have had no outcome yet.
    pub(super) queued_elections: usize,
    pub(super) video_policy: Option<Policy<'a>>,
}

impl<'a, const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'a, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// A handset out of coverage, without timing. Refuses what any of its procedures refuses, more
    /// groups than `PEERS`, a grid whose subchannel is too narrow for its packets, and a relay in
    /// the work scope `Direct`, in which nothing would come to it from the eNB.
    pub fn new(id: Layer2Id, config: &Config<'a>) -> Result<Self> {
        check::own_id(id)?;
        config.link.check(CHANNELS)?;
        config.floor.check()?;
        Bearer::<Owner, PACKETS, OCTETS>::check(&config.grid)?;
        if config.calls.groups.len() > PEERS {
            return Err(full("groups", PEERS));
        }
        if config.is_relay && config.work_scope == WorkScope::Direct {
            return Err(Error::refused("work_scope", "a relay needs `routed` or `combined`"));
        }
        config.sync.check()?;
        Calls::<CALLS>::check(id, &config.calls)?;
        <VideoControl>::check(id, &config.video)?;
        Ok(Self::unchecked(id, config))
    }

    /// Builds the handset in the caller's place. The large parts come last, from constructors that
    /// cannot fail and are not inlined: a branch or a loop after one would put it on the stack.
    #[inline(never)]
    fn unchecked(id: Layer2Id, config: &Config<'a>) -> Self {
        let lifetime = 10 * u64::from(config.link.packet_lifetime);
        Self {
            now: LocalTime(0),
            timetable: Timetable::new(&config.sync),
            owners: Owners::new(),
            subframe: None,
            uplink_grants: Deque::new(),
            next_packet: PacketId::default(),
            is_relay: config.is_relay,
            relay: None,
            copies: Copies::new(),
            after_request: None,
            floors: CallFloors::new(id, config.floor),
            bursts: Deque::new(),
            queued_elections: 0,
            video_policy: config.video_policy,
            sync: Synchroniser::unchecked(id, config.sync),
            link: link::Ue::unchecked(id, config.link, config.calls.groups),
            cell: Bearer::new(id, config.grid, config.work_scope, lifetime),
            calls: Calls::unchecked(id, &config.calls),
            video: VideoControl::unchecked(id, config.video),
        }
    }

    /// This UE's Layer-2 ID.
    pub const fn id(&self) -> Layer2Id {
        self.sync.id()
    }

    /// The handset's timing and neighbours.
    pub const fn synchroniser(&self) -> &Synchroniser<32> {
        &self.sync
    }

    /// Replaces the [policy of calls](crate::procedure::service::CallConfig::policy) and the
    /// [policy of video](Config::video_policy), as when a user goes on duty or a group's condition
    /// changes. Calls in progress keep their terms, and each video gets its new ones at its next renewal.
    ///
    /// Refuses to leave video control without a policy while it has videos or grants.
    pub fn set_policy(
        &mut self,
        calls: Option<Policy<'a>>,
        video: Option<Policy<'a>>,
    ) -> Result<()> {
        if video.is_none() && self.video.poll_timeout().is_some() {
            return Err(Error::refused("video", "its policy is in use"));
        }
        self.calls.set_policy(calls);
        self.video_policy = video;
        Ok(())
    }

    /// The cell's bearer, with its clock at the present subframe.
    pub(super) fn cell_now(&mut self) -> &mut Bearer<Owner, PACKETS, OCTETS> {
        let subframe = self.timetable.subframe_due(self.now);
        self.cell.advance(subframe, self.timetable.subframes_until(subframe));
        &mut self.cell
    }
}

#[cfg(feature = "defmt")]
impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    defmt::Format for Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "Handset {{ id: {}, now: {} }}", self.id(), self.now);
    }
}
