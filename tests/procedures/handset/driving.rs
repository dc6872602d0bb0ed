//! One handset: its timetable and its refusals.

use sidelink::d2d::{Channel, FrameNumber};
use sidelink::lte::Bandwidth;
use sidelink::mcx::{CallRequest, CallTarget, CallType, Service};
use sidelink::procedure::Handset;
use sidelink::procedure::handset::{Config, LEAD, Reception};
use sidelink::procedure::scheduling::Grid;
use sidelink::procedure::sync::{FRAME_LENGTH, LocalTime};

use super::*;
use crate::refusal;

const MILLISECOND: u64 = FRAME_LENGTH / 10;
/// UE 1 asks UE 0 for channel 1, at priority 3.
const LREQ: &[u8] = &[0x03, 0, 0, 1, 0, 0, 0, 0x04, 0x80];

/// Wakes a handset until `end`, each time so many Ts `late`, and gives its link messages.
fn link_messages(handset: &mut Handset<'_>, end: u64, late: u64) -> Vec<(Phase, u64)> {
    let (mut rng, mut sent) = (Pcg32::seed_from_u64(0), Vec::new());
    while handset.poll_timeout().0 < end {
        handset.handle_timeout(LocalTime(handset.poll_timeout().0 + late), &mut rng);
        while let Some(transmission) = handset.poll_transmit(&mut [0; 128]).unwrap() {
            if let Transmission::Link { phase, at, .. } = transmission {
                sent.push((phase, at.0));
            }
        }
    }
    sent
}

fn timed_from(start: u64) -> Handset<'static> {
    let mut handset = Handset::new(id(0), &Config::default()).unwrap();
    handset.handle_receive(LocalTime(start), Reception::AbsoluteTime(FrameNumber::MIN)).unwrap();
    handset
}

#[test]
fn a_link_message_goes_out_in_its_phase_of_the_network_timing() {
    for (late, is_sent) in [(0, true), (LEAD, true), (LEAD + 1, false)] {
        let mut handset = timed_from(123_456);
        handset.submit(LocalTime(0), Packet::new(to(1), of(5), b"x")).unwrap();
        let sent = link_messages(&mut handset, FRAME_LENGTH + 100_000, late);
        assert_eq!(
            sent,
            Vec::from_iter(is_sent.then_some((Phase::Lreq, 123_456 + 8 * MILLISECOND)))
        );
    }
}

#[test]
fn only_a_message_in_the_handsets_timing_is_read() {
    for (offset, is_answered) in [(0, true), (1536, true), (1537, false)] {
        let mut handset = timed_from(MILLISECOND);
        link_messages(&mut handset, 9 * MILLISECOND, 0);
        let at = LocalTime(9 * MILLISECOND + offset);
        handset.handle_receive(at, Reception::Link(Channel::MIN, LREQ)).unwrap();
        assert_eq!(
            link_messages(&mut handset, 10 * MILLISECOND, 0).len(),
            usize::from(is_answered)
        );
    }
}

#[test]
fn without_timing_a_packet_stays_off_the_air_and_expires() {
    let mut config = Config::default();
    (config.sync.listen, config.link.packet_lifetime) = (None, 20);
    let mut handset: Handset = Handset::new(id(0), &config).unwrap();
    let packet = handset.submit(LocalTime(0), Packet::new(to(1), of(5), b"x")).unwrap();
    assert_eq!(link_messages(&mut handset, 30 * FRAME_LENGTH, 0), []);
    assert_eq!(handset.poll_event(&mut [0; 2560]), Some(Event::Failed(packet, Failure::Expired)));
}

#[test]
fn what_cannot_work_is_refused_with_its_cause() {
    let new = |config: &Config<'static>| refusal(laws::Handset::new(id(0), config).map(drop));
    let mut narrow = Config::default();
    narrow.grid = Grid::new(Bandwidth::Prb6, 1, 40).unwrap();
    assert_eq!(new(&narrow), "octets in a subchannel: 11 is outside 24 to 256");
    let mut sociable = Config::default();
    sociable.calls.groups = Vec::leak((10..19).map(id).collect());
    assert_eq!(new(&sociable), "groups: full, at its capacity of 8");

    let (mut handset, now) = (timed_from(0), LocalTime(0));
    let long = handset.submit(now, Packet::new(to(1), of(5), &[0; 1281]));
    assert_eq!(refusal(long), "payload length: 1281 is outside 0 to 1280");
    let grant = handset.handle_receive(now, Reception::UplinkGrant(8));
    assert_eq!(refusal(grant), "reception: the handset is not in coverage");
    let offer = "v".repeat(600);
    let request = CallRequest::new(
        Service::Mcptt,
        CallType::Normal,
        CallTarget::Private(id(1)),
        Some(&offer),
    );
    assert!(
        refusal(handset.start_call(now, request, &mut Pcg32::seed_from_u64(0)))
            .starts_with("request length")
    );
    assert_eq!(handset.calls().iter().count(), 0);
}
