//! One UE, given BEACONs that the tests make.

use rand::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::d2d::{Beacon, BeaconRequest, CyclicShift, FrameNumber, Hops, Timing};
use sidelink::procedure::sync::zadoff_chu::{self, PREFIX};
use sidelink::procedure::sync::{
    Config, Event, FRAME_LENGTH, LocalTime, Synchroniser, Transmission,
};
use sidelink::{Error, ErrorKind, Layer2Id};

use crate::{of, refusal};

const OWN: u32 = 50;
/// Where in the UE's own frames those of its neighbours arrive.
const PHASE: u64 = 5000;
/// The start of BEACON channel 2: after 8 reference signals and 2 channels.
const SLOT_2: u64 = 10 * 3840;
/// What a UE says while a hop of its path lacks the timing advance.
const UNMEASURED: BeaconRequest = BeaconRequest::SendReference { peer: Layer2Id::MAX };

struct Bench {
    ue: Synchroniser<2>,
    rng: Pcg32,
    frame: u64,
}

impl Bench {
    fn new(listen: Option<u16>) -> Self {
        let mut config = Config::default();
        config.listen = listen;
        let ue = Synchroniser::new(of(OWN), config).unwrap();
        Self { ue, rng: Pcg32::seed_from_u64(4), frame: 10 }
    }

    fn time(&self, offset: u64) -> LocalTime {
        LocalTime(self.frame * FRAME_LENGTH + offset)
    }

    /// A relative timing that is sent with reference signal 3.
    fn timing(&self, reference: u32, hops: u32) -> Option<Timing> {
        Some(Timing {
            absolute: false,
            transmits: true,
            signal: of(3),
            reference: of(reference),
            frame: FrameNumber::new((self.frame % 1024) as u16).unwrap(),
            hops: of(hops),
            slot: of(2),
        })
    }

    fn hear(
        &mut self,
        from: u32,
        timing: Option<Timing>,
        request: Option<BeaconRequest>,
    ) -> Result<(), Error> {
        let mut bytes = [0; 14];
        Beacon { source: of(from), timing, request }.encode(&mut bytes).unwrap();
        self.ue.handle_beacon(self.time(PHASE + SLOT_2), &bytes)
    }

    fn hear_timing(&mut self, from: u32, reference: u32, hops: u32) {
        self.hear(from, self.timing(reference, hops), None).unwrap();
    }

    fn run(&mut self, frames: u32) -> Vec<Transmission> {
        let mut sent = Vec::new();
        for _ in 0..frames {
            self.frame += 1;
            self.ue.handle_frame(self.time(0), &mut self.rng);
            sent.extend(std::iter::from_fn(|| self.ue.poll_transmit()));
        }
        sent
    }

    /// Runs up to and including the frame of the next request.
    fn next_request(&mut self) -> (BeaconRequest, Vec<Transmission>) {
        let mut frames = (0..60).map(|_| self.run(1));
        let asked = |sent: &[_]| beacons(sent).first()?.request.filter(|&it| it != UNMEASURED);
        frames.find_map(|sent| Some((asked(&sent)?, sent))).expect("a request")
    }

    fn events(&mut self) -> Vec<Event> {
        std::iter::from_fn(|| self.ue.poll_event()).collect()
    }

    fn parent(&self) -> Option<u32> {
        self.ue.status()?.parent.map(Layer2Id::get)
    }

    fn phase(&self) -> u64 {
        self.ue.next_frame(self.time(0)).unwrap().at.0 % FRAME_LENGTH
    }
}

fn beacons(sent: &[Transmission]) -> Vec<Beacon> {
    let decode = |transmission: &Transmission| match transmission {
        Transmission::Beacon { bytes, .. } => Some(Beacon::decode(bytes).unwrap()),
        _ => None,
    };
    sent.iter().filter_map(decode).collect()
}

fn references(sent: &[Transmission]) -> usize {
    sent.iter().filter(|it| matches!(it, Transmission::Reference { .. })).count()
}

fn ta_request(peer: u32, shift: u32) -> Option<BeaconRequest> {
    Some(BeaconRequest::TaRequest { peer: of(peer), cyclic_shift: of(shift) })
}

fn ta_response(peer: u32, advance: u32) -> BeaconRequest {
    BeaconRequest::TaResponse { peer: of(peer), timing_advance: of(advance) }
}

#[test]
fn the_broadcast_id_is_refused() {
    assert_eq!(Synchroniser::<1>::new(Layer2Id::MAX, Config::default()).unwrap_err().field(), "id");
}

#[test]
fn a_setting_out_of_range_is_named() {
    let refused = |edit: fn(&mut Config)| {
        let mut config = Config::default();
        edit(&mut config);
        refusal(Synchroniser::<1>::new(of(1), config))
    };
    assert_eq!(refused(|it| it.beacon_channels = 33), "beacon_channels: 33 is outside 1 to 32");
    assert_eq!(refused(|it| it.beacon_interval = 0), "beacon_interval: 0 is outside 1 to 32767");
    assert_eq!(refused(|it| it.timeout = 19), "timeout: 19 is outside 20 to 65535");
    assert_eq!(refused(|it| it.advance_interval = 0), "advance_interval: 0 is outside 1 to 65535");
}

#[test]
fn without_a_reference_beacons_go_out_at_any_time_and_at_the_mean_interval() {
    let sent = Bench::new(None).run(3000);
    assert!((285..=315).contains(&sent.len()), "{}", sent.len());
    assert_eq!(
        beacons(&sent),
        vec![Beacon { source: of(OWN), timing: None, request: None }; sent.len()]
    );
    let tenths = sent.iter().map(|it| it.at().0 % FRAME_LENGTH / (FRAME_LENGTH / 10));
    assert_eq!(tenths.collect::<std::collections::BTreeSet<_>>().len(), 10);
}

#[test]
fn a_volunteer_starts_a_timing_after_listening_and_keeps_to_the_frame_structure() {
    let mut bench = Bench::new(Some(30));
    assert_eq!(references(&bench.run(30)), 0);
    let sent = bench.run(100);
    assert_eq!(references(&sent), 100);
    for transmission in sent {
        let place = match (transmission, beacons(&[transmission]).first()) {
            (Transmission::Reference { signal, .. }, _) => signal.get(),
            (_, beacon) => 8 + beacon.unwrap().timing.unwrap().slot.get(),
        };
        assert!(place < 16);
        assert_eq!(transmission.at().0 % FRAME_LENGTH, 3840 * u64::from(place));
    }
    bench.ue.handle_frame(bench.time(0), &mut bench.rng);
    assert_eq!(bench.ue.poll_transmit(), None, "the frame was planned already");
}

#[test]
fn a_neighbour_is_found_and_then_lost_after_the_timeout() {
    let mut bench = Bench::new(None);
    bench.hear(7, None, None).unwrap();
    assert_eq!(bench.events(), [Event::NeighbourFound(of(7))]);
    bench.run(50);
    bench.hear(7, None, None).unwrap();
    bench.run(80);
    assert_eq!((bench.events(), bench.ue.neighbours().count()), (vec![], 1));
    bench.run(1);
    assert_eq!(bench.ue.neighbours().count(), 0);
    assert_eq!(bench.events(), [Event::NeighbourLost(of(7))]);
}

#[test]
fn a_full_table_is_reported_and_the_stranger_is_still_followed() {
    let mut bench = Bench::new(None);
    bench.hear(7, None, None).unwrap();
    bench.hear(8, None, None).unwrap();
    let error = bench.hear(9, bench.timing(9, 0), None).unwrap_err();
    assert_eq!((error.field(), error.kind()), ("neighbour table", ErrorKind::Full { capacity: 2 }));
    assert_eq!((bench.parent(), bench.phase()), (Some(9), PHASE));
}

#[test]
fn a_malformed_beacon_and_a_twin_are_refused() {
    let mut bench = Bench::new(None);
    assert_eq!(bench.ue.handle_beacon(LocalTime(0), &[0xc0; 14]).unwrap_err().field(), "timing");
    assert_eq!(bench.hear(OWN, bench.timing(1, 0), None).unwrap_err().field(), "source");
    assert_eq!(bench.events(), []);
}

#[test]
fn a_ue_that_is_asked_sends_the_reference_for_as_long_as_it_is_followed() {
    let mut bench = Bench::new(None);
    bench.hear(7, None, Some(BeaconRequest::SendReference { peer: of(8) })).unwrap();
    assert_eq!(references(&bench.run(5)), 0);
    bench.hear(7, None, Some(BeaconRequest::SendReference { peer: of(OWN) })).unwrap();
    assert_eq!(references(&bench.run(60)), 60);
    bench.hear_timing(7, OWN, 1);
    assert_eq!(references(&bench.run(200)), 80);
    assert_eq!(bench.ue.status(), None);
}

#[test]
fn the_application_asks_a_neighbour_for_the_reference_until_it_sends_one() {
    let mut bench = Bench::new(None);
    assert_eq!(refusal(bench.ue.request_reference(of(7))), "peer: is not a neighbour");
    bench.hear(7, None, None).unwrap();
    bench.ue.request_reference(of(7)).unwrap();
    for _ in 0..2 {
        assert_eq!(bench.next_request().0, BeaconRequest::SendReference { peer: of(7) });
    }
    bench.hear_timing(7, 7, 0);
    let asks = |it: &Beacon| it.request == Some(BeaconRequest::SendReference { peer: of(7) });
    assert!(!beacons(&bench.run(40)).iter().any(asks));
}

#[test]
fn a_parent_that_sends_no_reference_is_asked_for_one() {
    let mut bench = Bench::new(None);
    let timing = bench.timing(1, 4).map(|timing| Timing { transmits: false, ..timing });
    bench.hear(7, timing, None).unwrap();
    assert_eq!(bench.next_request().0, BeaconRequest::SendReference { peer: of(7) });
}

#[test]
fn only_the_unambiguous_reference_signal_of_the_parent_moves_the_timing() {
    let mut bench = Bench::new(None);
    bench.hear_timing(7, 1, 1);
    let phase_after = |bench: &mut Bench, signal: u32, phase: u64| {
        let at = bench.time(phase + 3840 * u64::from(signal));
        bench.ue.handle_reference(at, of(signal));
        bench.phase()
    };
    assert_eq!(phase_after(&mut bench, 3, PHASE - 6), PHASE - 6);
    assert_eq!(phase_after(&mut bench, 4, PHASE), PHASE - 6);
    assert_eq!(phase_after(&mut bench, 3, PHASE + 2000), PHASE - 6);
    bench.hear_timing(8, 1, 1);
    assert_eq!(phase_after(&mut bench, 3, PHASE), PHASE - 6);
}

#[test]
fn of_two_neighbours_with_one_signal_the_higher_id_takes_another() {
    for (neighbour, keeps) in [(OWN + 1, true), (OWN - 1, false)] {
        let mut bench = Bench::new(Some(0));
        bench.run(1);
        let signal = bench.ue.status().unwrap().signal.unwrap();
        let timing = bench.timing(99, 1).map(|timing| Timing { signal, ..timing });
        bench.hear(neighbour, timing, None).unwrap();
        assert_eq!(references(&bench.run(1)), 1);
        assert_eq!(bench.ue.status().unwrap().signal == Some(signal), keeps);
    }
}

#[test]
fn a_lost_timing_is_taken_at_once_from_a_nearer_ue_and_later_from_any() {
    let lose = || {
        let mut bench = Bench::new(Some(30));
        bench.hear_timing(7, 1, 2);
        bench.hear(7, None, None).unwrap();
        assert_eq!((bench.parent(), bench.phase()), (None, PHASE));
        bench
    };
    let mut bench = lose();
    bench.hear_timing(8, 1, 2);
    assert_eq!(bench.parent(), Some(8));

    let mut bench = lose();
    for parent in [None, Some(8)] {
        bench.run(if parent.is_none() { 120 } else { 1 });
        bench.hear(8, bench.timing(1, 3), Some(UNMEASURED)).unwrap();
        assert_eq!(bench.parent(), parent);
    }
}

#[test]
fn a_measured_parent_is_left_only_for_one_that_answers_and_the_frames_stay() {
    let mut bench = Bench::new(None);
    bench.hear_timing(7, 1, 2);
    bench.next_request();
    bench.hear(7, bench.timing(1, 2), Some(ta_response(OWN, 0))).unwrap();
    bench.hear_timing(8, 1, 1);
    assert!(
        matches!(bench.next_request().0, BeaconRequest::TaRequest { peer, .. } if peer == of(8))
    );
    assert_eq!(bench.parent(), Some(7));
    bench.hear(8, bench.timing(1, 1), Some(ta_response(OWN, 0))).unwrap();
    assert_eq!((bench.parent(), bench.phase()), (Some(8), PHASE));
}

#[test]
fn a_worse_timing_is_taken_once_it_has_persisted_but_never_for_absolute_time() {
    for has_gnss in [false, true] {
        let mut bench = Bench::new(Some(0));
        for frame in (0..400).step_by(10) {
            bench.run(10);
            if has_gnss {
                bench.ue.handle_absolute_time(
                    bench.time(0),
                    FrameNumber::new(bench.frame as u16).unwrap(),
                );
            }
            bench.hear_timing(99, 99, 0);
            assert_eq!(bench.parent(), (frame >= 280 && !has_gnss).then_some(99), "{frame}");
        }
        bench.hear_timing(8, 8, 0);
        let insistence = Some(BeaconRequest::SendReference { peer: of(OWN) });
        assert_eq!(beacons(&bench.run(40)).iter().any(|it| it.request == insistence), !has_gnss);
    }
}

#[test]
fn the_rate_of_the_parent_is_learnt_despite_a_step_and_bridges_a_silence() {
    let mut bench = Bench::new(None);
    bench.hear_timing(7, 7, 0);
    // 60 Ts in a frame is 195 ppm.
    let phase = |frame: u64| PHASE + 60 * frame - if frame > 20 { 500 } else { 0 };
    for frame in 1..=40 {
        bench.run(1);
        bench.ue.handle_reference(bench.time(phase(frame) + 3 * 3840 + 2), of(3));
    }
    bench.run(30);
    assert!(bench.phase().abs_diff(phase(70)) <= 8, "{}", bench.phase());
    let frame = bench.ue.next_frame(bench.time(0)).unwrap();
    assert_eq!(bench.ue.next_frame(frame.at), Some(frame));
}

#[test]
fn an_echo_of_the_ue_itself_and_the_last_hop_are_not_followed() {
    let mut bench = Bench::new(None);
    bench.hear_timing(7, OWN, 1);
    bench.hear_timing(7, 1, 63);
    assert_eq!(bench.ue.status(), None);
    bench.hear_timing(7, 1, 62);
    assert_eq!(bench.ue.status().unwrap().hops, Hops::MAX);
}

#[test]
fn frames_advance_by_half_the_round_trip_and_requests_keep_the_reception_timing() {
    let mut bench = Bench::new(None);
    bench.hear_timing(7, 7, 0);
    bench.hear(7, bench.timing(7, 0), Some(ta_response(OWN, 90))).unwrap();
    assert_eq!(bench.phase(), PHASE, "nothing was asked yet");
    bench.next_request();
    bench.hear(7, bench.timing(7, 0), Some(ta_response(OWN, 20))).unwrap();
    assert_eq!(bench.phase(), PHASE - 160);

    for _ in 0..3 {
        assert!(beacons(&bench.run(60)).iter().all(|beacon| beacon.request.is_none()));
        bench.hear_timing(7, 7, 0);
    }
    let (request, sent) = bench.next_request();
    let slot = beacons(&sent)[0].timing.unwrap().slot.get();
    assert_eq!(Some(request), ta_request(7, slot.into()));
    let expected = [8 + u64::from(slot), 16].map(|place| bench.time(PHASE + 3840 * place));
    assert!(sent.iter().map(Transmission::at).eq(expected));
}

#[test]
fn a_response_is_dropped_if_the_timing_of_the_parent_moved_since_the_request() {
    let mut bench = Bench::new(None);
    bench.hear_timing(7, 7, 0);
    bench.ue.handle_reference(bench.time(PHASE + 100 + 3 * 3840), of(3));
    bench.next_request();
    bench.hear(7, bench.timing(7, 0), Some(ta_response(OWN, 20))).unwrap();
    assert_eq!(bench.ue.status().unwrap().timing_advance, None);
    assert!(matches!(bench.next_request().0, BeaconRequest::TaRequest { .. }));
}

#[test]
fn an_unanswered_request_is_repeated_every_beacon_interval_and_after_64_every_fourth() {
    let mut bench = Bench::new(None);
    let frames = [(); 68].map(|()| {
        bench.hear_timing(7, 7, 0);
        bench.next_request();
        bench.frame
    });
    for (pair, wait) in frames.windows(2).zip([10; 64].into_iter().chain([40; 3])) {
        assert!((wait..wait + 20).contains(&(pair[1] - pair[0])), "{frames:?}");
    }
}

#[test]
fn a_request_is_measured_unless_another_ue_used_its_shift() {
    for (other_shift, expected) in [(6, Some(ta_response(7, 30))), (5, None)] {
        let mut bench = Bench::new(None);
        bench.ue.handle_absolute_time(bench.time(PHASE), of(10));
        bench.hear(7, bench.timing(OWN, 1), ta_request(OWN, 5)).unwrap();
        assert_eq!(bench.ue.poll_window(), Some(bench.time(PHASE + 16 * 3840 + 104 * 16)));
        bench.hear(8, bench.timing(OWN, 2), ta_request(7, other_shift)).unwrap();
        assert_eq!(bench.ue.poll_window(), None);

        let mut air = zadoff_chu::sequence(of(5)).skip(PREFIX - 30);
        bench.ue.handle_sequence(&std::array::from_fn(|_| air.next().unwrap())).unwrap();
        let requests: Vec<_> = beacons(&bench.run(30)).iter().filter_map(|it| it.request).collect();
        assert_eq!(requests, expected.as_slice());
    }
}

#[test]
fn a_ninth_waiting_response_is_reported() {
    let mut bench = Bench::new(None);
    bench.ue.handle_absolute_time(bench.time(PHASE), FrameNumber::MIN);
    let mut air = zadoff_chu::sequence(CyclicShift::MIN).skip(PREFIX);
    let samples = std::array::from_fn(|_| air.next().unwrap());
    let outcomes = (1..=9).map(|peer| {
        let _ = bench.hear(peer, None, ta_request(OWN, 0));
        bench.ue.handle_sequence(&samples).map_err(|error| error.kind())
    });
    assert!(outcomes.eq([Ok(()); 8].into_iter().chain([Err(ErrorKind::Full { capacity: 8 })])));
}

#[test]
fn the_memory_of_one_ue_is_as_documented() {
    assert!(size_of::<Synchroniser<16>>() <= 1368);
    assert!(size_of::<Synchroniser<17>>() - size_of::<Synchroniser<16>>() <= 32);
}
