//! A synchroniser survives any bytes at any times, and what it says stays true.

use std::collections::BTreeSet;

use arbitrary::{Arbitrary, Unstructured};
use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::d2d::{Beacon, BeaconRequest, CyclicShift, FrameNumber, Hops, Signal};
use sidelink::procedure::sync::zadoff_chu::{self, PREFIX, Sample};
use sidelink::procedure::sync::{
    Config, Event, FRAME_LENGTH, LocalTime, Status, Synchroniser, Transmission,
};
use sidelink::{ErrorKind, Layer2Id};

const CAPACITY: usize = 3;
const OWN: u32 = 2;

#[derive(Arbitrary, Debug)]
enum Step<'a> {
    Frames(u8),
    Wait(u16),
    Jump(LocalTime),
    JumpToTheEnd(u32),
    Bytes(&'a [u8]),
    Beacon(Beacon),
    /// With small identities and hop counts, so that it concerns the UE and its neighbours.
    NearBeacon(Beacon),
    Reference(Signal),
    Sequence {
        shift: CyclicShift,
        delay: u8,
        blip: Sample,
    },
    AbsoluteTime(FrameNumber),
    RequestReference(Layer2Id),
}

/// The UE, and what its events have told.
struct Subject {
    ue: Synchroniser<CAPACITY>,
    config: Config,
    now: LocalTime,
    rng: Pcg32,
    neighbours: BTreeSet<Layer2Id>,
    /// Every UE that it has heard. Its own count of them is never twice as high.
    senders: BTreeSet<Layer2Id>,
    status: Option<Status>,
    /// A correlation costs as much as all the other steps together.
    has_correlated: bool,
}

pub fn check(data: &[u8]) {
    let mut u = Unstructured::new(data);
    let Ok((channels, interval, timeout, hold_down, listen, advance_interval)) =
        u.arbitrary::<(u8, u8, u8, u8, Option<u8>, u8)>()
    else {
        return;
    };
    let mut config = Config::default();
    config.beacon_channels = channels % 34;
    config.beacon_interval = (interval % 16).into();
    (config.timeout, config.hold_down) = (timeout.into(), hold_down.into());
    (config.listen, config.advance_interval) = (listen.map(u16::from), advance_interval.into());
    let Ok(ue) = Synchroniser::new(Layer2Id::new(OWN).unwrap(), config) else { return };

    let mut subject = Subject {
        ue,
        config,
        now: LocalTime(0),
        rng: Pcg32::seed_from_u64(0),
        neighbours: BTreeSet::new(),
        senders: BTreeSet::new(),
        status: None,
        has_correlated: false,
    };
    while let (false, Ok(step)) = (u.is_empty(), u.arbitrary()) {
        subject.take(step);
        subject.check_events();
    }
}

fn small(id: Layer2Id) -> Layer2Id {
    Layer2Id::new(id.get() % 6).unwrap()
}

fn near(mut beacon: Beacon) -> Beacon {
    beacon.source = small(beacon.source);
    if let Some(timing) = &mut beacon.timing {
        timing.reference = small(timing.reference);
        timing.hops = Hops::new(timing.hops.get() % 4).unwrap();
    }
    if let Some(
        BeaconRequest::SendReference { peer }
        | BeaconRequest::TaRequest { peer, .. }
        | BeaconRequest::TaResponse { peer, .. },
    ) = &mut beacon.request
    {
        *peer = Layer2Id::new(OWN + peer.get() % 2).unwrap();
    }
    beacon
}

impl Subject {
    fn take(&mut self, step: Step<'_>) {
        match step {
            Step::Frames(count) => (0..=count % 16).for_each(|_| self.run_frame()),
            Step::Wait(ts) => self.now.0 = self.now.0.saturating_add(u64::from(ts) << (ts % 12)),
            Step::Jump(time) => self.now = time,
            Step::JumpToTheEnd(before) => {
                self.now.0 = u64::MAX - u64::from(before >> (before % 32))
            }
            Step::Bytes(bytes) => self.hear(&bytes[..bytes.len().min(15)]),
            Step::Beacon(beacon) => {
                let mut bytes = [0; 14];
                beacon.encode(&mut bytes).unwrap();
                self.hear(&bytes);
            }
            Step::NearBeacon(beacon) => self.take(Step::Beacon(near(beacon))),
            Step::Reference(signal) => self.ue.handle_reference(self.now, signal),
            Step::Sequence { shift, delay, blip } => {
                if !self.has_correlated && self.ue.poll_window().is_some() {
                    let mut air =
                        zadoff_chu::sequence(shift).skip(usize::from(delay) % (2 * PREFIX));
                    let samples = std::array::from_fn(|_| air.next().unwrap_or(blip));
                    self.ue.handle_sequence(&samples).unwrap();
                    self.has_correlated = true;
                }
            }
            Step::AbsoluteTime(number) => self.ue.handle_absolute_time(self.now, number),
            Step::RequestReference(peer) => {
                let is_taken = self.ue.request_reference(small(peer)).is_ok();
                assert_eq!(is_taken, self.neighbours.contains(&small(peer)));
            }
        }
    }

    fn hear(&mut self, bytes: &[u8]) {
        let outcome = self.ue.handle_beacon(self.now, bytes);
        match Beacon::decode(bytes) {
            Err(error) => assert_eq!(outcome, Err(error)),
            Ok(beacon) if beacon.source.get() == OWN => assert!(outcome.is_err()),
            Ok(beacon) => {
                self.senders.insert(beacon.source);
                let fits =
                    self.neighbours.len() < CAPACITY || self.neighbours.contains(&beacon.source);
                let expected =
                    if fits { Ok(()) } else { Err(ErrorKind::Full { capacity: CAPACITY }) };
                assert_eq!(outcome.map_err(|error| error.kind()), expected);
            }
        }
    }

    fn run_frame(&mut self) {
        self.now.0 = self.now.0.saturating_add(FRAME_LENGTH);
        self.ue.handle_frame(self.now, &mut self.rng);
        // A crowd lengthens the timeout as much as the beacon interval.
        let channels =
            u64::from(self.config.beacon_channels) * u64::from(self.config.beacon_interval);
        let stretch = (3 * 2 * self.senders.len() as u64).div_ceil(channels).max(1);
        let timeout = stretch * u64::from(self.config.timeout) * FRAME_LENGTH;
        assert!(self.ue.neighbours().all(|it| self.now.0.saturating_sub(it.heard.0) < timeout));

        let (status, mut earliest) = (self.ue.status(), self.now);
        while let Some(transmission) = self.ue.poll_transmit() {
            assert!(
                transmission.at() >= earliest
                    && transmission.at().0 - self.now.0 < 2 * FRAME_LENGTH
            );
            earliest = transmission.at();
            if let Transmission::Beacon { bytes, .. } = transmission {
                let Beacon { source, timing, .. } = Beacon::decode(&bytes).unwrap();
                assert_eq!(source.get(), OWN);
                assert_eq!(
                    timing.map(|it| (it.absolute, it.reference, it.hops, it.transmits)),
                    status.map(|it| (it.absolute, it.reference, it.hops, it.signal.is_some()))
                );
                assert!(timing.is_none_or(|it| it.slot.get() < self.config.beacon_channels));
            }
        }
    }

    /// The events alone are enough to know the state.
    fn check_events(&mut self) {
        while let Some(event) = self.ue.poll_event() {
            match event {
                Event::NeighbourFound(id) => assert!(self.neighbours.insert(id)),
                Event::NeighbourLost(id) => assert!(self.neighbours.remove(&id)),
                Event::StatusChanged(status) => self.status = status,
                _ => {}
            }
        }
        assert_eq!(self.neighbours, self.ue.neighbours().map(|it| it.id).collect());
        assert_eq!(self.status, self.ue.status());
        assert_eq!(self.status.is_some(), self.ue.next_frame(self.now).is_some());
        if let Some(status) = self.status {
            assert_eq!(status.parent.is_none(), status.hops == Hops::MIN);
            assert_eq!(status.parent.is_none(), status.reference.get() == OWN);
        }
    }
}
