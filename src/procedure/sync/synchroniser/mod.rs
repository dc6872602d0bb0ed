//! One UE's state machine.

mod sending;

use rand_core::Rng;

use super::clock::{self, FrameStart, LocalTime};
use super::neighbours::{Neighbour, Neighbours};
use super::pace::Pace;
use super::rank::{Offer, Origin};
use super::requests::Requests;
use super::schedule::Schedule;
use super::source::Selector;
use super::timebase::Position;
use super::zadoff_chu::{self, Sample};
use super::{Config, Event, Status, Transmission};
use crate::Layer2Id;
use crate::d2d::{Beacon, BeaconRequest, FrameNumber, Hops, Signal};
use crate::error::{Error, Result};
use crate::procedure::check;

/// The beacon procedures of one UE, which remembers up to `NEIGHBOURS` others.
///
/// The [module](super) tells what to call when.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Synchroniser<const NEIGHBOURS: usize = 16> {
    pace: Pace,
    schedule: Schedule,
    selector: Selector,
    neighbours: Neighbours<NEIGHBOURS>,
    requests: Requests,
    /// When `handle_frame` was first called.
    started: Option<LocalTime>,
    /// The reference signal that this UE sends.
    signal: Option<Signal>,
    /// Until when other UEs need this UE's reference signal.
    needed_until: LocalTime,
    /// The neighbour that the application wants a reference signal from.
    wanted_reference: Option<Layer2Id>,
    /// Whether the last BEACON asked for something, and so did not tell of the UE's path.
    has_asked: bool,
    /// The status in the last event.
    reported: Option<Status>,
    /// The start of the frame that was last planned, and what is still to be polled of it.
    planned: Option<LocalTime>,
    unsent: [Option<Transmission>; 3],
}

impl<const NEIGHBOURS: usize> Synchroniser<NEIGHBOURS> {
    /// A UE with link-level synchronisation only. Refuses a setting outside its range, and the
    /// broadcast ID.
    pub fn new(id: Layer2Id, config: Config) -> Result<Self> {
        config.check()?;
        check::own_id(id)?;
        Ok(Self::unchecked(id, config))
    }

    /// Cannot fail, so that it is built in its owner's place and not on the stack.
    #[inline(never)]
    pub(in crate::procedure) fn unchecked(id: Layer2Id, config: Config) -> Self {
        Self {
            pace: Pace::new(config),
            schedule: Schedule::default(),
            selector: Selector::new(id),
            neighbours: Neighbours::new(),
            requests: Requests::new(),
            started: None,
            signal: None,
            needed_until: LocalTime(0),
            wanted_reference: None,
            has_asked: false,
            reported: None,
            planned: None,
            unsent: [None; 3],
        }
    }

    /// This UE's Layer-2 ID.
    pub const fn id(&self) -> Layer2Id {
        self.selector.id
    }

    /// The UE's network timing; `None` when it has link-level synchronisation only.
    pub fn status(&self) -> Option<Status> {
        let (rank, parent) = (self.selector.rank()?, self.selector.parent());
        Some(Status {
            absolute: rank.origin == Origin::Absolute,
            reference: parent.map_or(self.selector.id, |parent| parent.reference),
            hops: Hops::saturating(rank.path.hops.into()),
            parent: parent.map(|parent| parent.id),
            timing_advance: parent.and_then(|parent| parent.advance),
            signal: self.signal,
        })
    }

    /// The first frame that starts at or after `now`, if the UE has network timing.
    pub fn next_frame(&self, now: LocalTime) -> Option<FrameStart> {
        Some(self.selector.timebase()?.next_frame(now))
    }

    /// The UEs heard within the timeout, which a crowd lengthens.
    pub fn neighbours(&self) -> impl Iterator<Item = &Neighbour> {
        self.neighbours.iter()
    }

    /// Asks a neighbour to send the reference signal, until it does or is lost. Replaces an earlier
    /// request. A UE asks its own parent without being told to.
    pub fn request_reference(&mut self, peer: Layer2Id) -> Result<()> {
        self.neighbours.get(peer).ok_or(Error::refused("peer", "is not a neighbour"))?;
        self.wanted_reference = Some(peer);
        Ok(())
    }

    /// Runs the timers, and plans what to send in the first frame that starts at or after `now`.
    /// Transmissions of the last frame that were not polled are dropped. A second call for one
    /// frame plans nothing more.
    pub fn handle_frame(&mut self, now: LocalTime, rng: &mut impl Rng) {
        let started = *self.started.get_or_insert(now);
        self.pace.age(now);
        self.neighbours.age(now, self.pace.timeout());
        self.selector.age(now, self.may_lead(now), &self.pace);
        if self.pace.config.listen.is_some_and(|frames| now >= started.plus_frames(frames.into())) {
            self.selector.lead(now, &self.pace);
        }

        let timebase = self.selector.timebase().unwrap_or_default();
        let frame = timebase.next_frame(now);
        if self.planned.is_some_and(|planned| planned.is_same_frame(frame.at)) {
            return;
        }
        self.planned = Some(frame.at);
        self.signal = self.choose_signal(now, rng);
        let reference = self.signal.map(|signal| Transmission::Reference {
            at: timebase.time_of(frame, clock::reference_offset(signal)),
            signal,
        });
        self.unsent = [reference, None, None];
        self.schedule.note_state(self.selector.rank(), self.signal, &self.pace);
        let business = self.business(now);
        if self.schedule.take_turn(now, &business, &self.pace, rng) {
            self.plan_beacon(now, timebase, frame, rng);
        }
    }

    /// Takes a BEACON whose first sample arrived at `at`.
    ///
    /// Fails if it does not decode, or if its sender is new and the neighbour table is full. In the
    /// second case its timing and its request still count.
    pub fn handle_beacon(&mut self, at: LocalTime, bytes: &[u8]) -> Result<()> {
        let beacon = Beacon::decode(bytes)?;
        let Beacon { source, timing, request } = beacon;
        if source == self.selector.id {
            return Err(Error::refused("source", "is this UE's own ID").at_octets(1, 3));
        }
        self.selector.consider(at, &beacon, self.may_lead(at), &self.pace);
        let (offer, parent) = (Offer::of(&beacon), self.selector.parent_mut());
        let is_parent = parent.as_ref().is_some_and(|parent| parent.id == source);
        if let (Some(parent), Some(offer), false) = (parent, &offer, is_parent) {
            parent.note_other(at, offer, &self.pace);
        }
        self.pace.note_beacon(at, source, is_parent);
        self.schedule.note_heard(request);
        self.note_needs(at, offer.as_ref());
        if let Some(request) = request {
            self.handle_request(at, source, request);
        }
        self.neighbours.note(Neighbour { id: source, heard: at, timing })
    }

    /// Takes a reference signal whose first sample arrived at `at`. The parent's keeps the timing
    /// in step between BEACONs, unless another neighbour sends the same one.
    pub fn handle_reference(&mut self, at: LocalTime, signal: Signal) {
        if let Some(parent) = self.selector.parent_mut() {
            parent.note_reference(at, signal);
        }
    }

    /// Takes the samples that [`poll_window`](Self::poll_window) asked for, and measures the timing
    /// advance of each UE that asked. Fails if too many responses are waiting; a UE that gets none
    /// asks again.
    pub fn handle_sequence(&mut self, samples: &[Sample; zadoff_chu::LENGTH]) -> Result<()> {
        self.requests.measure(samples)
    }

    /// Tells that by absolute time the frame `number` starts at `at`. It holds for the timeout.
    pub fn handle_absolute_time(&mut self, at: LocalTime, number: FrameNumber) {
        self.selector.note_absolute_time(at, Position::new(number, 0), &self.pace);
    }

    /// The next thing to send in the planned frame, the earliest first.
    pub fn poll_transmit(&mut self) -> Option<Transmission> {
        let waiting = self.unsent.iter_mut().filter(|it| it.is_some());
        waiting.min_by_key(|it| it.as_ref().map(Transmission::at))?.take()
    }

    /// When to start taking samples for [`handle_sequence`](Self::handle_sequence), if a UE has
    /// asked for its timing advance.
    pub fn poll_window(&mut self) -> Option<LocalTime> {
        self.requests.poll_window()
    }

    /// The next change. One that is undone before it is polled is not reported.
    pub fn poll_event(&mut self) -> Option<Event> {
        self.neighbours.poll_event().or_else(|| {
            let status = self.status();
            let before = core::mem::replace(&mut self.reported, status);
            (before != status).then_some(Event::StatusChanged(status))
        })
    }

    /// About how many UEs this one hears, whether or not its table holds them.
    pub(in crate::procedure) const fn crowd(&self) -> u32 {
        self.pace.crowd()
    }

    fn may_lead(&self, now: LocalTime) -> bool {
        self.pace.config.listen.is_some() || now < self.needed_until
    }

    fn note_needed(&mut self, at: LocalTime) {
        self.needed_until = at.plus_frames(self.pace.longest_wait());
    }

    /// Notes whether a neighbour needs this UE: it should change to this UE's timing, or it may be
    /// following this UE. In a crowd, where any of many could serve it, it has to ask first.
    fn note_needs(&mut self, at: LocalTime, offer: Option<&Offer>) {
        let Some(own) = self.selector.rank() else { return };
        let Some(offer) = offer else { return self.schedule.note_straggler(false) };
        let (rank, timing, is_crowded) = (offer.rank(), offer.timing, self.pace.is_crowded());
        let is_needed = if own.origin < rank.origin {
            self.schedule.note_straggler(own.path.hops == 0);
            !is_crowded
        } else if rank.origin != own.origin || rank.path.hops != own.path.hops + 1 {
            false
        } else if own.path.hops == 0 {
            timing.reference == self.selector.id
        } else {
            self.signal.is_some_and(|signal| timing.transmits || timing.signal == signal)
        };
        if is_needed {
            self.note_needed(at);
        }
    }

    fn handle_request(&mut self, at: LocalTime, source: Layer2Id, request: BeaconRequest) {
        let id = self.selector.id;
        match request {
            BeaconRequest::SendReference { peer } if peer == id => {
                self.note_needed(at);
                self.selector.lead(at, &self.pace);
            }
            BeaconRequest::TaRequest { peer, cyclic_shift } => {
                let Some(timebase) = self.selector.timebase() else { return };
                if peer == id {
                    self.note_needed(at);
                }
                let offset = clock::sequence_offset(self.pace.config.beacon_channels);
                let prefix = zadoff_chu::PREFIX as u64 * zadoff_chu::SAMPLE_PERIOD;
                let window = timebase.time_of(timebase.nearest_frame(at, offset), offset + prefix);
                // A request that comes after its window is not in this UE's timing.
                if at < window {
                    self.requests.note(window, cyclic_shift, (peer == id).then_some(source));
                }
            }
            _ => {}
        }
    }
}
