//! What a UE puts in a frame: its reference signal, its BEACON and that BEACON's request.

use rand_core::Rng;

use super::Synchroniser;
use crate::d2d::{Beacon, BeaconRequest, BeaconSlot, CyclicShift, Signal, Timing};
use crate::procedure::random::below;
use crate::procedure::sync::clock::{self, FRAME_LENGTH, FrameStart, LocalTime};
use crate::procedure::sync::rank::{UNMEASURED, insistence};
use crate::procedure::sync::schedule::Business;
use crate::procedure::sync::timebase::Timebase;
use crate::procedure::sync::{Neighbour, Transmission};

impl<const NEIGHBOURS: usize> Synchroniser<NEIGHBOURS> {
    /// Keeps the signal unless the parent or a neighbour of lower ID has it too. A new one is, if possible,
    /// one that no neighbour sends or follows, so that UEs two hops apart differ as well.
    pub(super) fn choose_signal(&self, now: LocalTime, rng: &mut impl Rng) -> Option<Signal> {
        let is_reference = self.selector.rank()?.path.hops == 0;
        if now >= self.needed_until && (!is_reference || self.pace.is_crowded()) {
            return None;
        }
        let followed = self.selector.parent().map_or(0, |parent| 1 << parent.signal.get());
        let claimed =
            followed | self.neighbours.signals(|id, it| it.transmits && id < self.selector.id);
        if self.signal.is_some_and(|signal| !contains(claimed, signal)) {
            return self.signal;
        }
        let first = below(8, rng);
        let signals = (0..8).map(|step| Signal::saturating((first + step) % 8));
        let unused = |used| signals.clone().find(|&signal| !contains(used | followed, signal));
        unused(self.neighbours.signals(|_, _| true))
            .or_else(|| unused(self.neighbours.signals(|_, timing| timing.transmits)))
            .or(self.signal.filter(|&signal| !contains(followed, signal)))
            .or_else(|| unused(0))
    }

    pub(super) fn business(&mut self, now: LocalTime) -> Business {
        let lacks_advance = self.selector.peer_to_ask(now).map(|peer| peer.advance.is_none());
        Business {
            responses: self.requests.responses_owed(),
            wants_first_advance: lacks_advance == Some(true),
            has_request: lacks_advance.is_some() || self.selector.concession.insists(),
            is_needed: now < self.needed_until,
        }
    }

    pub(super) fn plan_beacon(
        &mut self,
        now: LocalTime,
        mut timebase: Timebase,
        mut frame: FrameStart,
        rng: &mut impl Rng,
    ) {
        let channels = self.pace.config.beacon_channels;
        let slot = BeaconSlot::saturating(below(channels.into(), rng));
        let followed = self.selector.parent().map(|parent| parent.signal);
        let timing = self.status().map(|status| Timing {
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
        if let Some(BeaconRequest::TaRequest { cyclic_shift, .. }) = request
            && let Some(peer) = self.selector.peer_to_ask(now)
        {
            // The request is sent on the peer's timing as received, without advance, so that it
            // reaches the peer late by the whole round trip.
            timebase = peer.received;
            frame = timebase.nearest_frame(frame.at, 0);
            let at = timebase.time_of(frame, clock::sequence_offset(channels)).max(now);
            peer.note_request(now, at, &self.pace);
            *sequence = Some(Transmission::Sequence { at, cyclic_shift });
        }
        let offset = match timing {
            Some(_) => clock::beacon_offset(slot.get()),
            None => below(FRAME_LENGTH as u32, rng).into(),
        };
        let (at, mut bytes) = (timebase.time_of(frame, offset).max(now), [0; 14]);
        let encoded = Beacon { source: self.selector.id, timing, request }.encode(&mut bytes);
        *beacon = encoded.ok().map(|_| Transmission::Beacon { at, bytes });
    }

    /// A BEACON has room for one request. After one that asks for something, the next shows
    /// followers the UE's timing and whether its path is measured. A UE in a crowd that has no
    /// followers saves that BEACON.
    fn choose_request(&mut self, now: LocalTime, slot: BeaconSlot) -> Option<BeaconRequest> {
        if let Some(response) = self.requests.take_response() {
            return Some(response);
        }
        let may_ask = !self.has_asked || (self.pace.is_crowded() && now >= self.needed_until);
        let request = if self.selector.concession.is_announcing() {
            self.insist()
        } else if may_ask {
            self.ask_peer(now, slot).or_else(|| self.insist()).or_else(|| self.ask_for_signal())
        } else {
            None
        };
        self.has_asked = request.is_some();
        request.or(self.selector.rank().filter(|it| it.path.is_unmeasured).map(|_| UNMEASURED))
    }

    fn insist(&mut self) -> Option<BeaconRequest> {
        let request = self.selector.concession.insists().then_some(insistence(self.selector.id));
        self.selector.concession.note_insistence();
        request
    }

    /// A new peer is first asked for the reference signal, on which the UE then times its request.
    fn ask_peer(&mut self, now: LocalTime, slot: BeaconSlot) -> Option<BeaconRequest> {
        let is_crowded = self.pace.is_crowded();
        let peer = self.selector.peer_to_ask(now)?;
        if !peer.transmits && peer.unanswered == 0 && peer.advance.is_none() && !is_crowded {
            peer.note_signal_request(now, &self.pace);
            return Some(BeaconRequest::SendReference { peer: peer.id });
        }
        // With up to 8 channels, two requests then share a shift only if their BEACONs collide.
        let cyclic_shift = CyclicShift::saturating(u32::from(slot.get()) % 8);
        Some(BeaconRequest::TaRequest { peer: peer.id, cyclic_shift })
    }

    fn ask_for_signal(&mut self) -> Option<BeaconRequest> {
        let is_silent = |it: &Neighbour| it.timing.is_none_or(|timing| !timing.transmits);
        self.wanted_reference.take_if(|peer| !self.neighbours.get(*peer).is_some_and(is_silent));
        // A parent that has never answered would not hear this either.
        let parent = self.selector.parent().filter(|it| !it.transmits && it.advance.is_some());
        let peer = self.wanted_reference.or(parent.map(|parent| parent.id))?;
        Some(BeaconRequest::SendReference { peer })
    }
}

fn contains(signals: u8, signal: Signal) -> bool {
    signals >> signal.get() & 1 == 1
}
