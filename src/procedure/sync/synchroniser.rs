//! One UE's state machine.

use rand_core::Rng;

use super::clock::{self, FRAME_LENGTH, FrameStart, LocalTime, Phase};
use super::neighbours::{Neighbour, Neighbours};
use super::requests::Requests;
use super::source::{Origin, Rank, Selector, Source};
use super::zadoff_chu::{self, Sample};
use super::{Config, Event, Status, Transmission};
use crate::Layer2Id;
use crate::d2d::{
    Beacon, BeaconRequest, BeaconSlot, CyclicShift, FrameNumber, Hops, Signal, Timing,
};
use crate::error::{Error, Result};
use crate::procedure::check;
use crate::procedure::random::below;

/// The beacon procedures of one UE, which remembers up to `NEIGHBOURS` others.
///
/// The [module](super) tells what to call when.
#[derive(Clone, Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Synchroniser<const NEIGHBOURS: usize = 16> {
    config: Config,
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
    next_beacon: LocalTime,
    /// The status in the last BEACON; `reported` is that in the last event.
    announced: Option<Status>,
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
        Ok(Self {
            config,
            selector: Selector::new(id),
            neighbours: Neighbours::new(),
            requests: Requests::new(),
            started: None,
            signal: None,
            needed_until: LocalTime(0),
            wanted_reference: None,
            next_beacon: LocalTime(0),
            announced: None,
            reported: None,
            planned: None,
            unsent: [None; 3],
        })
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
            reference: parent.map_or(self.selector.id, |parent| parent.timing.reference),
            hops: Hops::saturating(rank.hops.into()),
            parent: parent.map(|parent| parent.id),
            timing_advance: parent.and_then(|parent| parent.advance),
            signal: self.signal,
        })
    }

    /// The first frame that starts at or after `now`, if the UE has network timing.
    pub fn next_frame(&self, now: LocalTime) -> Option<FrameStart> {
        Some(self.selector.phase()?.next_frame(now))
    }

    /// The UEs heard within the timeout.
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
        self.neighbours.age(now, self.config.timeout);
        self.selector.age(now, self.may_lead(now), &self.config);
        if self.config.listen.is_some_and(|frames| now >= started.plus_frames(frames.into())) {
            self.selector.lead();
        }

        let frame = self.selector.phase().unwrap_or_default().next_frame(now);
        if self.planned.is_some_and(|planned| planned.is_same_frame(frame.at)) {
            return;
        }
        self.planned = Some(frame.at);
        self.signal = self.choose_signal(now, rng);
        let reference = self.signal.map(|signal| Transmission::Reference {
            at: frame.at.plus(clock::reference_offset(signal)),
            signal,
        });
        self.unsent = [reference, None, None];
        // An early BEACON goes out with probability 1/2, since neighbours often see the same change
        // in the same frame and would collide.
        if now >= self.next_beacon || (self.has_update(now) && below(2, rng) == 0) {
            self.plan_beacon(now, frame, rng);
        }
    }

    /// Takes a BEACON whose first sample arrived at `at`.
    ///
    /// Fails if it does not decode, or if its sender is new and the neighbour table is full. In the
    /// second case its timing and its request still count.
    pub fn handle_beacon(&mut self, at: LocalTime, bytes: &[u8]) -> Result<()> {
        let Beacon { source, timing, request } = Beacon::decode(bytes)?;
        if source == self.selector.id {
            return Err(Error::refused("source", "is this UE's own ID").at_octets(1, 3));
        }
        self.selector.consider(at, source, timing.as_ref(), self.may_lead(at), &self.config);
        if let Some(timing) = &timing {
            // A UE sends its request for timing advance late, by its own propagation delay.
            let is_on_time = !matches!(request, Some(BeaconRequest::TaRequest { .. }));
            let parent = self.selector.parent_mut().filter(|parent| parent.id == source);
            if let Some(parent) = parent.filter(|_| is_on_time) {
                parent.received = Phase::of_beacon(at, timing);
            }
            if self.is_needed_by(Rank::of(timing)) {
                self.needed_until = at.plus_frames(self.config.timeout.into());
            }
        }
        if let Some(request) = request {
            self.handle_request(at, source, request);
        }
        self.neighbours.note(Neighbour { id: source, heard: at, timing })
    }

    /// Takes a reference signal whose first sample arrived at `at`. The parent's keeps the timing
    /// in step between BEACONs, unless another neighbour sends the same one.
    pub fn handle_reference(&mut self, at: LocalTime, signal: Signal) {
        if let Some(parent) = self.selector.parent_mut()
            && parent.timing.transmits
            && parent.timing.signal == signal
        {
            let others = self.neighbours.signals(|id, timing| id != parent.id && timing.transmits);
            if !contains(others, signal) {
                parent.track(at);
            }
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
        let absolute_until = Some(at.plus_frames(self.config.timeout.into()));
        self.selector.source = Source::Own { phase: Phase::new(at, number, 0), absolute_until };
    }

    /// The next thing to send in the planned frame, the earliest first.
    pub fn poll_transmit(&mut self) -> Option<Transmission> {
        self.unsent.iter_mut().find_map(Option::take)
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

    fn may_lead(&self, now: LocalTime) -> bool {
        self.config.listen.is_some() || now < self.needed_until
    }

    /// Whether a neighbour of this rank needs this UE's reference signal: it has a worse timing and
    /// should change to ours, or it may be following this UE.
    fn is_needed_by(&self, neighbour: Rank) -> bool {
        self.selector.rank().is_some_and(|own| {
            own.origin < neighbour.origin || (self.signal.is_some() && neighbour == own.child())
        })
    }

    fn handle_request(&mut self, at: LocalTime, source: Layer2Id, request: BeaconRequest) {
        let id = self.selector.id;
        match request {
            BeaconRequest::SendReference { peer } if peer == id => {
                self.needed_until = at.plus_frames(self.config.timeout.into());
                self.selector.lead();
            }
            BeaconRequest::TaRequest { peer, cyclic_shift } => {
                let Some(phase) = self.selector.phase() else { return };
                let offset = clock::sequence_offset(self.config.beacon_channels);
                let prefix = zadoff_chu::PREFIX as u64 * zadoff_chu::SAMPLE_PERIOD;
                let window = phase.nearest_frame(at, offset).at.plus(offset + prefix);
                // A request that comes after its window is not in this UE's timing.
                if at < window {
                    self.requests.note(window, cyclic_shift, (peer == id).then_some(source));
                }
            }
            BeaconRequest::TaResponse { peer, timing_advance } if peer == id => {
                if let Some(parent) = self.selector.parent_mut().filter(|it| it.id == source) {
                    parent.note_response(timing_advance, &self.config);
                }
            }
            _ => {}
        }
    }

    /// Keeps the signal unless a neighbour of lower ID sends it too. A new one is, if possible,
    /// one that no neighbour sends or follows, so that UEs two hops apart differ as well.
    fn choose_signal(&self, now: LocalTime, rng: &mut impl Rng) -> Option<Signal> {
        match self.selector.source {
            Source::LinkLevel => return None,
            Source::Parent(_) if now >= self.needed_until => return None,
            Source::Parent(_) | Source::Own { .. } => {}
        }
        let claimed = self.neighbours.signals(|id, it| it.transmits && id < self.selector.id);
        if self.signal.is_some_and(|signal| !contains(claimed, signal)) {
            return self.signal;
        }
        let first = below(8, rng);
        let mut signals = (0..8).map(|step| Signal::saturating((first + step) % 8));
        let unused = |used| signals.clone().find(|&signal| !contains(used, signal));
        unused(self.neighbours.signals(|_, _| true))
            .or_else(|| unused(self.neighbours.signals(|_, timing| timing.transmits)))
            .or(self.signal)
            .or_else(|| signals.next())
    }

    fn has_update(&self, now: LocalTime) -> bool {
        self.status() != self.announced
            || self.requests.owes_response()
            || self.selector.parent().is_some_and(|parent| parent.wants_advance(now))
    }

    fn plan_beacon(&mut self, now: LocalTime, frame: FrameStart, rng: &mut impl Rng) {
        let interval = u32::from(self.config.beacon_interval);
        let wait = interval.div_ceil(2) + below(interval / 2 * 2 + 1, rng);
        // Half a frame less, so that jitter in the calls does not cost a whole one.
        self.next_beacon = now.plus_frames(wait - 1).plus(FRAME_LENGTH / 2);
        self.announced = self.status();

        let slot = BeaconSlot::saturating(below(self.config.beacon_channels.into(), rng));
        let followed = self.selector.parent().map(|parent| parent.timing.signal);
        let timing = self.announced.map(|status| Timing {
            absolute: status.absolute,
            transmits: status.signal.is_some(),
            signal: status.signal.or(followed).unwrap_or(Signal::MIN),
            reference: status.reference,
            frame: frame.number,
            hops: status.hops,
            slot,
        });
        let request = self.choose_request(now, slot);

        let [_, beacon, sequence] = &mut self.unsent;
        let mut start = frame.at;
        if let Some(BeaconRequest::TaRequest { cyclic_shift, .. }) = request {
            // The request is sent on the parent's timing as received, without advance, so that it
            // reaches the parent late by the whole round trip.
            start = start.plus(self.selector.parent().map_or(0, |parent| parent.delay()));
            let at = start.plus(clock::sequence_offset(self.config.beacon_channels));
            *sequence = Some(Transmission::Sequence { at, cyclic_shift });
        }
        let at = start.plus(match timing {
            Some(_) => clock::beacon_offset(slot.get()),
            None => below(FRAME_LENGTH as u32, rng).into(),
        });
        let mut bytes = [0; 14];
        let encoded = Beacon { source: self.selector.id, timing, request }.encode(&mut bytes);
        *beacon = encoded.ok().map(|_| Transmission::Beacon { at, bytes });
    }

    /// A BEACON has room for one request. Timing advance goes before asking for a reference signal.
    fn choose_request(&mut self, now: LocalTime, slot: BeaconSlot) -> Option<BeaconRequest> {
        let is_silent = |it: &Neighbour| it.timing.is_none_or(|timing| !timing.transmits);
        self.wanted_reference.take_if(|peer| !self.neighbours.get(*peer).is_some_and(is_silent));
        let wanted = self.wanted_reference.map(|peer| BeaconRequest::SendReference { peer });
        self.requests.take_response().or_else(|| {
            let Some(parent) = self.selector.parent_mut() else { return wanted };
            if !parent.wants_advance(now) {
                let ask_parent = BeaconRequest::SendReference { peer: parent.id };
                return wanted.or((!parent.timing.transmits).then_some(ask_parent));
            }
            parent.note_request(now, &self.config);
            // With up to 8 channels, two requests then share a shift only if their BEACONs collide.
            let cyclic_shift = CyclicShift::saturating(u32::from(slot.get()) % 8);
            Some(BeaconRequest::TaRequest { peer: parent.id, cyclic_shift })
        })
    }
}

fn contains(signals: u8, signal: Signal) -> bool {
    signals >> signal.get() & 1 == 1
}
