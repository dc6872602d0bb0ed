//! Requests, grants and pre-emption of video.

use std::sync::LazyLock;

use sidelink::mcx::{
    CallType, Cause, Extensions, Message, Terms, VideoBody, VideoMessage, VideoTarget,
};
use sidelink::procedure::Destination;
use sidelink::procedure::service::{
    GroupProfile, GroupType, Millis, Outgoing, Policy, PolicyConfig, Preemption, Role, UserProfile,
    VideoController, VideoState, VideoTransmission,
};

use super::{call_id, id, of};
use crate::refusal;

const CONTROLLER: u32 = 50;
/// Its policy allows the best terms, so a request's own terms decide.
const FAVOURED: u32 = 100;
const ORDINARY: u32 = 101;
const REFUSED: VideoBody = VideoBody::Refuse(Cause::NoResources);

static POLICY: LazyLock<Policy<'static>> = LazyLock::new(|| {
    let users: Vec<_> = (1..10).map(|user| UserProfile::new(id(user), Role::Dispatcher)).collect();
    let mut favoured = GroupProfile::new(id(FAVOURED), GroupType::Incident);
    favoured.preemption = Preemption { priority: of(1), may_preempt: true, preemptible: false };
    let groups = vec![favoured, GroupProfile::new(id(ORDINARY), GroupType::Routine)];
    Policy::new(PolicyConfig::new(users.leak(), groups.leak())).unwrap()
});

fn terms(preemption_priority: u32) -> Terms {
    Terms {
        call_type: CallType::Normal,
        priority: of(1),
        may_preempt: true,
        preemptible: true,
        preemption_priority: of(preemption_priority),
    }
}

fn message(source: u32, caller: u32, body: VideoBody) -> VideoMessage<'static> {
    VideoMessage {
        source: id(source),
        call: call_id(caller, 0),
        body,
        extensions: Extensions::NONE,
    }
}

fn request(caller: u32, group: u32, terms: Terms, units: u32) -> VideoMessage<'static> {
    let target = VideoTarget::Group(id(group));
    message(caller, caller, VideoBody::Request { target, terms, units: of(units) })
}

fn video(outgoing: Outgoing<'static>) -> VideoMessage<'static> {
    let Message::Video(message) = outgoing.message else { panic!("{outgoing:?}") };
    message
}

/// The callers that are revoked, and the answer.
fn ask<const N: usize>(
    controller: &mut VideoController<N>,
    request: VideoMessage<'_>,
) -> (Vec<u32>, VideoBody) {
    controller.handle_message(Millis(0), &request, &POLICY).unwrap();
    let mut sent: Vec<_> =
        std::iter::from_fn(|| controller.poll_transmit(Millis(0))).map(video).collect();
    let answer = sent.pop().unwrap().body;
    assert!(sent.iter().all(|message| message.body == VideoBody::Revoke(Cause::Preempted)));
    (sent.iter().rev().map(|message| message.call.caller.get()).collect(), answer)
}

/// Fills the capacity with callers 1, 2 and so on, and gives those that make room for one more.
fn victims(held: &[(Terms, u32)], terms: Terms, units: u32) -> Option<Vec<u32>> {
    let capacity: u32 = held.iter().map(|(_, units)| units).sum();
    let mut controller = VideoController::<8>::new(id(CONTROLLER), capacity as u16).unwrap();
    for (caller, &(terms, units)) in (1..).zip(held) {
        ask(&mut controller, request(caller, FAVOURED, terms, units));
    }
    let (revoked, answer) = ask(&mut controller, request(9, FAVOURED, terms, units));
    assert!(answer != REFUSED || (revoked.is_empty() && controller.iter().count() == held.len()));
    (answer != REFUSED).then_some(revoked)
}

#[test]
fn the_lowest_ranked_go_first_and_no_more_than_needed() {
    let held = [(terms(5), 4), (terms(9), 1), (terms(7), 2), (terms(9), 1)];
    assert_eq!(victims(&held, terms(1), 1), Some(vec![4]));
    assert_eq!(victims(&held, terms(1), 2), Some(vec![2, 4]));
    assert_eq!(victims(&held, terms(1), 3), Some(vec![3, 4]));
    assert_eq!(victims(&held, terms(1), 5), Some(vec![1, 4]));
    assert_eq!(victims(&held, terms(1), 8), Some(vec![1, 2, 3, 4]));
}

#[test]
fn nothing_goes_if_that_would_not_make_room_or_against_a_flag() {
    let held = [(terms(5), 4), (terms(9), 1), (Terms { preemptible: false, ..terms(9) }, 1)];
    assert_eq!(victims(&held, terms(5), 1), Some(vec![2]));
    assert_eq!(victims(&held, terms(5), 2), None);
    assert_eq!(victims(&held, Terms { may_preempt: false, ..terms(1) }, 1), None);
}

#[test]
fn the_type_ranks_first_then_the_preemption_priority_then_the_priority() {
    let held = [(Terms { priority: of(5), ..terms(5) }, 1)];
    assert_eq!(
        victims(&held, Terms { call_type: CallType::ImminentPeril, ..terms(30) }, 1),
        Some(vec![1])
    );
    assert_eq!(victims(&held, Terms { priority: of(30), ..terms(4) }, 1), Some(vec![1]));
    assert_eq!(victims(&held, Terms { priority: of(4), ..terms(5) }, 1), Some(vec![1]));
    assert_eq!(victims(&held, terms(6), 1), None);
}

#[test]
fn a_request_gets_no_more_than_the_policy_allows() {
    let mut controller = VideoController::<8>::new(id(CONTROLLER), 9).unwrap();
    let greedy = Terms { preemptible: false, ..terms(1) };
    let granted = VideoBody::Grant { priority: of(23), may_preempt: false, preemptible: true };
    assert_eq!(ask(&mut controller, request(1, ORDINARY, greedy, 1)).1, granted);
    assert_eq!(controller.iter().next().unwrap().terms.preemption_priority, of(30));
    let stranger = ask(&mut controller, request(20, ORDINARY, greedy, 1)).1;
    assert_eq!(stranger, VideoBody::Refuse(Cause::NotAuthorised));
}

#[test]
fn a_repeated_request_takes_nothing_more_and_only_the_caller_releases() {
    let mut controller = VideoController::<8>::new(id(CONTROLLER), 2).unwrap();
    let first = ask(&mut controller, request(1, FAVOURED, terms(1), 2));
    assert_eq!(ask(&mut controller, request(1, FAVOURED, terms(1), 2)), first);
    for (source, left) in [(2, 1), (1, 0)] {
        controller
            .handle_message(Millis(0), &message(source, 1, VideoBody::Release), &POLICY)
            .unwrap();
        assert_eq!(controller.iter().count(), left);
    }
}

#[test]
fn a_full_table_yields_a_row_or_is_an_error() {
    let mut controller = VideoController::<1>::new(id(CONTROLLER), 9).unwrap();
    ask(&mut controller, request(1, FAVOURED, terms(5), 1));
    assert_eq!(ask(&mut controller, request(2, FAVOURED, terms(4), 1)).0, [1]);
    let third = request(3, FAVOURED, terms(4), 1);
    let mut refused = || refusal(controller.handle_message(Millis(0), &third, &POLICY));
    assert_eq!(refused(), "table of communications: full, at its capacity of 1");
    assert_eq!(refused(), "outbox: full, at its capacity of 1");
    assert_eq!(video(controller.poll_transmit(Millis(0)).unwrap()).body, REFUSED);
}

/// User 1's video, requested at time 0.
fn transmission(
    target: VideoTarget,
    call_type: CallType,
    units: u32,
    policy: &Policy<'_>,
) -> VideoTransmission {
    let (call, controller) = (call_id(1, 0), id(CONTROLLER));
    VideoTransmission::new(Millis(0), call, controller, target, call_type, of(units), policy)
        .unwrap()
}

/// One transmitter and its controller.
struct Pair {
    sender: VideoTransmission,
    controller: VideoController,
    now: Millis,
}

impl Pair {
    fn new(target: VideoTarget) -> Self {
        let sender = transmission(target, CallType::Emergency, 2, &POLICY);
        Self {
            sender,
            controller: VideoController::new(id(CONTROLLER), 2).unwrap(),
            now: Millis(0),
        }
    }

    /// Runs up to `end`, and gives the times at which the transmitter sent.
    fn run(&mut self, end: u64, connected: bool) -> Vec<u64> {
        let mut times = Vec::new();
        let next = |pair: &Self| {
            pair.sender.poll_timeout().into_iter().chain(pair.controller.poll_timeout()).min()
        };
        while let Some(now) = next(self).filter(|due| due.0 <= end) {
            if let Some(outgoing) = self.sender.poll_transmit(now) {
                times.push(now.0);
                if connected {
                    self.controller.handle_message(now, &video(outgoing), &POLICY).unwrap();
                }
            }
            while let Some(outgoing) = self.controller.poll_transmit(now) {
                self.sender.handle_message(now, &video(outgoing));
            }
        }
        self.now = Millis(end);
        times
    }
}

#[test]
fn a_grant_marks_the_packets_and_is_renewed_until_the_release() {
    for (target, marking) in [
        (
            VideoTarget::Group(id(FAVOURED)),
            (Destination::Groupcast(id(FAVOURED)), of(1), true, false),
        ),
        (VideoTarget::Private(id(2)), (Destination::Unicast(id(2)), of(3), false, true)),
    ] {
        let mut pair = Pair::new(target);
        assert_eq!(refusal(pair.sender.packet(pair.now, b"")), "video: it holds no grant");
        assert_eq!(pair.run(7_000, true), [0, 2_000, 4_000, 6_000]);
        let packet = pair.sender.packet(pair.now, b"").unwrap();
        assert_eq!(
            (packet.destination, packet.priority, packet.may_preempt, packet.preemptible),
            marking
        );

        pair.sender.release(pair.now);
        assert_eq!(pair.run(7_001, true), [7_000]);
        assert_eq!(
            (pair.sender.state(), pair.controller.iter().count()),
            (VideoState::Ended(Cause::Finished), 0)
        );
    }
}

#[test]
fn an_unanswered_request_is_sent_three_times() {
    let mut pair = Pair::new(VideoTarget::Private(id(2)));
    assert_eq!(pair.run(1_199, false), [0, 400, 800]);
    assert_eq!(pair.sender.state(), VideoState::Requesting);
    pair.run(1_200, false);
    assert_eq!(pair.sender.state(), VideoState::Ended(Cause::TimedOut));
}

#[test]
fn a_lease_that_is_not_renewed_ends_on_both_sides() {
    let mut pair = Pair::new(VideoTarget::Private(id(2)));
    pair.run(0, true);
    assert_eq!(pair.run(3_999, false), [2_000, 2_400, 2_800]);
    assert_eq!((pair.sender.state(), pair.controller.iter().count()), (VideoState::Granted, 1));
    assert!(pair.sender.packet(Millis(4_000), b"").is_err());
    pair.run(4_000, false);
    assert_eq!(
        (pair.sender.state(), pair.controller.iter().count()),
        (VideoState::Ended(Cause::TimedOut), 0)
    );
}

#[test]
fn a_revoked_video_stops_and_if_the_revoke_is_lost_its_renewal_is_refused() {
    for (lost, cause) in [(false, Cause::Preempted), (true, Cause::NoResources)] {
        let mut pair = Pair::new(VideoTarget::Private(id(2)));
        pair.run(0, true);
        let urgent = Terms { call_type: CallType::Emergency, ..terms(1) };
        assert_eq!(ask(&mut pair.controller, request(3, FAVOURED, urgent, 1)).0, [1]);
        let source = if lost { 7 } else { CONTROLLER };
        pair.sender
            .handle_message(pair.now, &message(source, 1, VideoBody::Revoke(Cause::Preempted)));
        pair.run(2_000, true);
        assert_eq!(pair.sender.state(), VideoState::Ended(cause));
    }
}

#[test]
fn a_grant_that_comes_too_late_is_given_back() {
    let mut pair = Pair::new(VideoTarget::Private(id(2)));
    pair.run(1_500, false);
    let grant = VideoBody::Grant { priority: of(3), may_preempt: false, preemptible: true };
    pair.sender.handle_message(pair.now, &message(CONTROLLER, 1, grant));
    assert_eq!(video(pair.sender.poll_transmit(pair.now).unwrap()).body, VideoBody::Release);
}

#[test]
fn a_video_rises_and_falls_with_its_groups_condition() {
    let mut user = UserProfile::new(id(1), Role::Dispatcher);
    user.may_declare = false;
    let (users, calm) = ([user], [GroupProfile::new(id(ORDINARY), GroupType::Incident)]);
    let mut alarmed = calm;
    alarmed[0].condition = CallType::Emergency;
    let [calm, alarmed] =
        [&calm, &alarmed].map(|groups| Policy::new(PolicyConfig::new(&users, groups)).unwrap());

    let target = VideoTarget::Group(id(ORDINARY));
    let mut controller = VideoController::<1>::new(id(CONTROLLER), 1).unwrap();
    let mut sender = transmission(target, CallType::Normal, 1, &alarmed);
    for (now, policy, priority) in [(0, alarmed, 1), (2_000, calm, 21), (4_000, alarmed, 1)] {
        let now = Millis(now);
        controller
            .handle_message(now, &video(sender.poll_transmit(now).unwrap()), &policy)
            .unwrap();
        sender.handle_message(now, &video(controller.poll_transmit(now).unwrap()));
        assert_eq!(sender.packet(now, b"").map(|packet| packet.priority), Ok(of(priority)));
    }
}

#[test]
fn a_video_to_oneself_and_a_controller_with_the_broadcast_id_are_refused() {
    let refusal = POLICY.terms(id(1), VideoTarget::Private(id(1)), CallType::Normal).unwrap_err();
    assert_eq!(refusal.field(), "callee");
    assert_eq!(VideoController::<1>::new(id(0xff_ffff), 1).unwrap_err().field(), "id");
}
