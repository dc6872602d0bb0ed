//! Calls, floor control and video, over every way that a packet can take.

use sidelink::d2d::{Content, Data};
use sidelink::mcx::{
    CallId, CallRequest, CallTarget, CallType, Service, Units, UserList, VideoTarget,
};
use sidelink::procedure::service::{
    CallEvent, FloorState, GroupProfile, GroupType, Policy, PolicyConfig, Role, UserProfile,
    VideoState,
};

use super::*;
use crate::refusal;

fn request(call_type: CallType, target: CallTarget<'static>) -> CallRequest<'static> {
    CallRequest::new(Service::Mcptt, call_type, target, Some("v=0"))
}

impl Scene {
    fn start(&mut self, node: usize, request: CallRequest<'_>) -> CallId {
        let now = self.now();
        self.handsets[node].start_call(now, request, &mut self.rng).unwrap().id
    }

    fn press(&mut self, node: usize, call: CallId) -> Result<(), sidelink::Error> {
        let now = self.now();
        self.handsets[node].press(now, call, &mut self.rng)
    }

    /// Sends numbered talk bursts, one every 20 ms.
    fn speak(&mut self, node: usize, call: CallId, bursts: std::ops::Range<u8>) {
        for burst in bursts {
            let now = self.now();
            self.handsets[node].talk(now, call, &[burst; 32]).unwrap();
            self.run(2);
        }
    }

    fn played(&self, node: usize) -> Vec<u8> {
        self.speech.iter().filter(|it| it.node == node).map(|it| it.octets[0]).collect()
    }
}

#[test]
fn a_call_runs_from_request_to_release_in_every_mode() {
    for (scope, mode) in
        [(WorkScope::Direct, 0), (WorkScope::Direct, 2)].into_iter().chain(SCOPES.map(|it| (it, 1)))
    {
        for target in [CallTarget::Group(GROUP), CallTarget::Private(id(1))] {
            let mut scene = scene(scope, &[mode; 3], 0);
            let call = scene.start(0, request(CallType::Normal, target));
            scene.run(40);
            scene.press(1, call).unwrap();
            scene.run(60);
            assert!(scene.press(0, call).is_err(), "the floor is taken");
            scene.speak(1, call, 0..50);
            scene.run(20);
            let now = scene.now();
            scene.handsets[0].release_call(now, call).unwrap();
            scene.run(60);

            let case = format!("{target:?} with {scope:?} in mode {mode}");
            let in_group = u8::from(target == CallTarget::Group(GROUP));
            assert!(scene.played(0).into_iter().eq(0..50), "{case}: {:?}", scene.played(0));
            assert!(scene.played(2).into_iter().eq(0..50 * in_group), "{case}");
            assert!(scene.handsets.iter().all(|it| it.calls().iter().next().is_none()), "{case}");
        }
    }
}

#[test]
fn messages_and_speech_travel_in_data_at_the_priority_of_their_call() {
    let mut scene = scene(WorkScope::Direct, &[0; 2], 0);
    let mut request = request(CallType::Emergency, CallTarget::Group(GROUP));
    (request.priority, request.implicit_floor) = (Some(of(4)), true);
    let call = scene.start(0, request);
    scene.run(14);
    assert_eq!(scene.handsets[0].floor(call), Some(FloorState::Talking));
    assert!(
        matches!(scene.handsets[1].floor(call), Some(FloorState::Taken(it)) if it.talker == id(0))
    );
    scene.speak(0, call, 0..10);
    let data =
        scene.air.iter().filter(|it| matches!(it.1, Transmission::Link { phase: Phase::Data, .. }));
    let segments: Vec<_> =
        data.map(|it| Data::decode(&it.2).unwrap()).filter(|it| it.first).collect();
    assert!(
        segments.len() > 10
            && segments.iter().all(|it| (it.content, it.priority) == (Content::Mcx, of(4)))
    );
}

#[test]
fn speech_goes_on_through_changes_of_coverage() {
    let mut scene = scene(WorkScope::Combined, &[0; 2], 0);
    let mut request = request(CallType::Normal, CallTarget::Group(GROUP));
    request.implicit_floor = true;
    let call = scene.start(0, request);
    scene.run(20);
    for (turn, mode) in (0..).zip([0, 1, 2, 0]) {
        (0..2).for_each(|node| scene.cover(node, mode));
        scene.speak(0, call, 25 * turn..25 * turn + 25);
    }
    scene.run(20);
    // A burst that a later one has overtaken by the new way is not played.
    assert!(scene.played(1).len() >= 96 && scene.played(1).is_sorted(), "{:?}", scene.played(1));
}

#[test]
fn only_the_caller_talks_in_a_broadcast_call() {
    let mut scene = scene(WorkScope::Direct, &[0; 2], 0);
    let mut request = request(CallType::Normal, CallTarget::Group(GROUP));
    request.broadcast = true;
    let call = scene.start(0, request);
    scene.run(20);
    assert_eq!(refusal(scene.press(1, call)), "floor: only the caller talks in a broadcast call");
    scene.press(0, call).unwrap();
}

#[test]
fn an_alert_reaches_the_application() {
    let mut scene = scene(WorkScope::Direct, &[0; 2], 0);
    let mut request = request(CallType::Emergency, CallTarget::Group(GROUP));
    request.alert = true;
    let call = scene.start(0, request);
    scene.run(10);
    assert!(scene.events.contains(&(1, Event::Call(call, CallEvent::Alert { location: None }))));
}

#[test]
fn a_video_is_granted_and_its_pictures_arrive() {
    let users =
        Vec::leak([0, 1].map(|node| UserProfile::new(id(node), Role::FirstResponder)).to_vec());
    let groups = Vec::leak(vec![GroupProfile::new(GROUP, GroupType::Incident)]);
    let policy = Policy::new(PolicyConfig::new(users, groups)).unwrap();
    for mode in 0..=2 {
        let mut scene = Scene::new(2, 0, |_, config| {
            (config.video_policy, config.video.preferred) = (Some(policy), Some(id(1)));
        });
        (0..2).for_each(|node| scene.cover(node, mode));
        scene.run(20);
        let (now, target) = (scene.now(), VideoTarget::Group(GROUP));
        let video =
            scene.handsets[0].request_video(now, target, CallType::Emergency, Units::MIN).unwrap();
        assert!(scene.handsets[0].submit_picture(now, video, b"too soon").is_err());
        scene.run(100);
        assert!(scene.events.contains(&(0, Event::Video(video, VideoState::Granted))));
        assert_eq!(scene.handsets[1].videos().grants().count(), 1);
        let now = scene.now();
        scene.handsets[0].submit_picture(now, video, &payload(OCTETS / 2, 0)).unwrap();
        scene.run(30);
        assert_eq!(scene.received(1), [payload(OCTETS / 2, 0)], "mode {mode}");
    }
}

#[test]
fn a_requests_alias_and_offer_reach_only_the_invited_and_before_the_call_does() {
    let mut scene = scene(WorkScope::Direct, &[0; 3], 0);
    let mut storage = [0; 3];
    let mut request = request(CallType::Normal, CallTarget::Group(GROUP));
    request.target = CallTarget::TemporaryGroup(UserList::pack(&[id(1)], &mut storage).unwrap());
    request.functional_alias = Some("driver of train 7");
    let call = scene.start(0, request);
    scene.run(20);
    let texts = ["driver of train 7", "v=0"].map(|text| Some(text.to_owned()));
    assert_eq!(scene.requests, [(1, call, texts, 0)]);
    assert_eq!(scene.events[0], (1, Event::Call(call, CallEvent::Granted { preempted: None })));
}

#[test]
fn a_new_policy_ranks_the_next_call_and_a_running_video() {
    let policy = |condition| {
        let users = Vec::leak(vec![UserProfile::new(id(0), Role::FirstResponder)]);
        let groups = Vec::leak(vec![GroupProfile::new(GROUP, GroupType::Incident)]);
        groups[0].condition = condition;
        Some(Policy::new(PolicyConfig::new(users, groups)).unwrap())
    };
    let mut scene = scene(WorkScope::Direct, &[0; 2], 0);
    scene.handsets[0].set_policy(None, policy(CallType::Normal)).unwrap();
    let (now, target) = (scene.now(), VideoTarget::Group(GROUP));
    let video = scene.handsets[0].request_video(now, target, CallType::Normal, Units::MIN).unwrap();
    let priority_later = |scene: &mut Scene| {
        scene.run(250);
        scene.handsets[0].videos().packet(scene.now().into(), video, b"").unwrap().priority.get()
    };
    assert_eq!(priority_later(&mut scene), 23);
    assert_eq!(refusal(scene.handsets[0].set_policy(None, None)), "video: its policy is in use");
    let emergency = policy(CallType::Emergency);
    scene.handsets[0].set_policy(emergency, emergency).unwrap();
    assert_eq!(priority_later(&mut scene), 3);
    let call = scene.start(0, request(CallType::Normal, CallTarget::Group(GROUP)));
    assert_eq!(scene.handsets[0].calls().get(call).unwrap().prose_priority, of(3));
}

#[test]
fn a_talker_whose_floor_must_make_room_sends_its_release() {
    let mut scene = Scene::new(4, 0, |_, config| config.calls.mcptt_calls = 2);
    scene.run(20);
    let mut routine = request(CallType::Normal, CallTarget::Group(GROUP));
    routine.implicit_floor = true;
    let routine = scene.start(0, routine);
    scene.run(40);
    assert!(matches!(scene.handsets[1].floor(routine), Some(FloorState::Taken(_))));
    for caller in [2, 3] {
        scene.start(caller, request(CallType::Emergency, CallTarget::Private(id(0))));
        scene.run(40);
    }
    assert_eq!([0, 1].map(|it| scene.handsets[it].floor(routine)), [None, Some(FloorState::Free)]);
}
