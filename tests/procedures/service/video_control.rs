//! The election of the video controller, and grants that heal.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::mcx::CallType::{Emergency, ImminentPeril, Normal};
use sidelink::mcx::{Cause, VideoBody, VideoTarget};
use sidelink::procedure::Destination;
use sidelink::procedure::service::VideoState::{Ended, Granted, Requesting, Waiting};
use sidelink::procedure::service::{
    Millis, Policy, PolicyConfig, VideoConfig, VideoControl, VideoController, VideoTransmission,
};

use super::video_scene::{
    FAVOURED, INCIDENT, LEASE, POLICY, ROUND, SHIELDED, Scene, in_range, message, ue_id,
};
use super::{call_id, id, of};
use crate::refusal;

fn apart(_from: usize, _to: usize) -> bool {
    false
}

#[test]
fn a_preferred_controller_that_answers_needs_no_broadcast() {
    let mut scene = Scene::new(3, 8, Some(2));
    assert_eq!(
        (scene.next_timeout(), scene.ues[0].poll_transmit(scene.now, &POLICY)),
        (None, None)
    );
    let video = scene.request(0, INCIDENT, Normal, 1);
    let sent = scene.run(2 * LEASE, in_range);
    let exchange = [2, 0].map(|ue| Destination::Unicast(ue_id(ue)));
    assert!(sent.iter().map(|it| it.destination).eq(exchange.repeat(5)));
    assert_eq!([(); 2].map(|()| scene.ues[0].poll_event()), [Some((video, Granted)), None]);

    scene.release(video);
    assert_eq!(scene.run(0, in_range).len(), 1);
    assert_eq!((scene.ues[2].grants().count(), scene.next_timeout()), (0, None));
}

#[test]
fn a_crowd_elects_one_controller_in_one_round_and_a_newcomer_does_not_depose_it() {
    let mut scene = Scene::new(12, 11, None);
    let videos: Vec<_> = (1..12).map(|ue| scene.request(ue, INCIDENT, Normal, 1)).collect();
    scene.run(ROUND - 1, in_range);
    assert!(scene.controllers().is_empty());
    scene.run(1, in_range);
    assert!(videos.iter().all(|&video| scene.state(video) == Granted));

    // It has missed every Announce, and has the lowest ID.
    scene.ues[0] = Scene::new(1, 11, None).ues.remove(0);
    let late = scene.request(0, INCIDENT, Normal, 1);
    scene.run(400, in_range);
    assert_eq!((scene.state(late), scene.controllers()), (Ended(Cause::NoResources), vec![1]));
}

#[test]
fn videos_go_on_without_a_gap_while_the_controller_leaves_and_returns() {
    let mut scene = Scene::new(3, 2, Some(2));
    let videos = [0, 1].map(|ue| scene.request(ue, INCIDENT, Normal, 1));
    for (is_present, controller) in [(true, 2), (false, 0), (true, 2)] {
        for _ in 0..LEASE / 10 {
            scene.run(10, |from, to| is_present || from.max(to) < 2);
            assert_eq!(videos.map(|video| scene.marking(video)), [(21, false); 2]);
        }
        assert_eq!(scene.ues[controller].grants().count(), 2);
    }
    assert_eq!(scene.controllers(), [2]);
}

#[test]
fn a_preferred_controller_that_hears_no_broadcast_is_found_again_without_disturbing_others() {
    let mut scene = Scene::new(2, 8, Some(1));
    scene.request(0, INCIDENT, Emergency, 1);
    scene.run(ROUND, apart);
    let mut sent = scene.run(2 * LEASE, apart);
    sent.retain(|it| it.destination != Destination::Broadcast);
    let [request] = sent[..] else { panic!("{sent:?}") };
    assert_eq!((request.priority, request.may_preempt), (of(30), false));
    scene.deliver(1, &request);
    scene.run(0, in_range);
    assert_eq!(scene.controllers(), [1]);
}

#[test]
fn when_partitions_meet_the_rank_decides_whichever_controller_stays() {
    for (urgent, routine) in [(0, 1), (1, 0)] {
        let mut scene = Scene::new(2, 1, None);
        let videos = [(urgent, ImminentPeril), (routine, Normal)]
            .map(|(ue, call_type)| scene.request(ue, INCIDENT, call_type, 1));
        scene.run(ROUND, apart);
        assert_eq!(videos.map(|video| scene.state(video)), [Granted; 2]);
        scene.run(LEASE / 2, in_range);
        let cause = if urgent == 0 { Cause::NoResources } else { Cause::Preempted };
        assert_eq!(videos.map(|video| scene.state(video)), [Granted, Ended(cause)]);
        assert_eq!(scene.controllers(), [0]);
    }
}

#[test]
fn a_controller_that_is_heard_but_cannot_hear_delays_a_video_by_less_than_three_rounds() {
    let mut scene = Scene::new(2, 8, None);
    scene.request(0, INCIDENT, Normal, 1);
    scene.run(1, apart);
    let video = scene.request(1, INCIDENT, Emergency, 1);
    scene.run(3 * ROUND, |from, _| from == 0);
    assert_eq!(scene.state(video), Granted);
    scene.run(3 * LEASE, |from, _| from == 0);
    assert_eq!(scene.fault(|from, _| from == 0), None);
}

#[test]
fn congestion_holds_back_an_election_except_for_an_emergency() {
    for (call_type, state) in [(Normal, Requesting), (Emergency, Granted)] {
        let mut scene = Scene::new(1, 8, None);
        let video = scene.request(0, INCIDENT, call_type, 1);
        for _ in 0..LEASE / 10 {
            scene.run(10, apart);
            scene.ues[0].handle_congestion(scene.now, &POLICY);
        }
        assert_eq!(scene.state(video), state);
        scene.run(ROUND, apart);
        assert_eq!(scene.state(video), Granted);
    }
}

#[test]
fn a_preempted_emergency_resumes_as_soon_as_there_is_room_and_other_video_does_not() {
    let mut scene = Scene::new(4, 2, Some(3));
    let videos = [(0, Emergency), (1, Normal)].map(|(ue, it)| scene.request(ue, INCIDENT, it, 1));
    scene.run(100, in_range);
    let rival = scene.request(2, FAVOURED, Emergency, 2);
    scene.run(3 * LEASE, in_range);
    let preempted = Cause::Preempted;
    assert_eq!(videos.map(|video| scene.state(video)), [Waiting(preempted), Ended(preempted)]);
    scene.release(rival);
    let latecomer = scene.request(2, SHIELDED, Normal, 2);
    scene.run(0, in_range);
    assert_eq!(videos.map(|video| scene.state(video)), [Granted, Ended(preempted)]);
    assert_eq!(scene.state(latecomer), Ended(Cause::NoResources));
}

#[test]
fn units_that_come_free_are_kept_for_a_waiting_emergency_that_the_capacity_could_hold() {
    for (units, is_kept) in [(2, true), (3, false)] {
        let mut scene = Scene::new(4, 2, Some(3));
        let first = scene.request(0, INCIDENT, Normal, 1);
        scene.run(100, in_range);
        let emergency = scene.request(1, INCIDENT, Emergency, units);
        scene.run(2 * LEASE, in_range);
        let later = scene.request(2, INCIDENT, Normal, 1);
        scene.run(2 * LEASE, in_range);
        let (waiting, refused) = (Waiting(Cause::NoResources), Ended(Cause::NoResources));
        assert_eq!([first, emergency].map(|it| scene.state(it)), [Granted, waiting]);
        scene.release(first);
        scene.run(0, in_range);
        let expected = if is_kept { [Granted, refused] } else { [waiting, Granted] };
        assert_eq!([emergency, later].map(|it| scene.state(it)), expected);
    }
}

#[test]
fn prose_priorities_follow_the_ranking_and_return_to_the_map() {
    let mut scene = Scene::new(4, 8, Some(3));
    let routine = scene.request(0, SHIELDED, Normal, 1);
    let favoured = scene.request(1, FAVOURED, Normal, 1);
    scene.run(0, in_range);
    assert_eq!([favoured, routine].map(|it| scene.marking(it)), [(22, true), (23, false)]);
    let incident = scene.request(2, INCIDENT, Normal, 1);
    scene.run(0, in_range);
    assert_eq!([favoured, incident, routine].map(|it| scene.marking(it).0), [21, 22, 23]);
    scene.release(favoured);
    scene.run(0, in_range);
    assert_eq!([incident, routine].map(|it| scene.marking(it).0), [21, 23]);
}

#[test]
fn signalling_preempts_pictures_of_its_type_and_an_emergency_always_preempts() {
    for (call_type, signalling, pictures) in
        [(Normal, 20, (23, false)), (ImminentPeril, 10, (13, false)), (Emergency, 1, (3, true))]
    {
        let mut scene = Scene::new(2, 8, None);
        let videos = [0, 1].map(|ue| scene.request(ue, SHIELDED, call_type, 1));
        let sent = scene.run(LEASE, in_range);
        assert!(sent.iter().all(|it| it.may_preempt && it.priority.get() == signalling));
        assert_eq!(videos.map(|video| scene.marking(video)), [pictures; 2]);
    }
}

#[test]
fn it_works_with_either_end_of_a_fixed_controller() {
    let (mut scene, now) = (Scene::new(2, 8, Some(1)), Millis(0));
    let mut controller = VideoController::<1>::new(ue_id(1), 8).unwrap();
    let video = scene.request(0, INCIDENT, Normal, 1);
    controller.handle_message(now, &message(&scene.poll()[0]), &POLICY).unwrap();
    scene.deliver(0, &controller.poll_transmit(now).unwrap());
    assert_eq!(scene.state(video), Granted);

    let target = VideoTarget::Group(id(INCIDENT));
    let mut sender =
        VideoTransmission::new(now, call_id(5, 0), ue_id(1), target, Normal, of(1), &POLICY)
            .unwrap();
    scene.deliver(1, &sender.poll_transmit(now).unwrap());
    sender.handle_message(now, &message(&scene.poll()[0]));
    assert_eq!(sender.state(), Granted);
}

#[test]
fn a_grant_lapses_unless_it_is_polled_and_ends_when_the_policy_withdraws_it() {
    let mut scene = Scene::new(2, 8, Some(1));
    let video = scene.request(0, INCIDENT, Normal, 1);
    scene.run(0, in_range);
    let ue = &mut scene.ues[0];
    assert!(ue.packet(Millis(LEASE - 1), video, b"").is_ok());
    assert_eq!(refusal(ue.packet(Millis(LEASE), video, b"")), "video: it holds no grant");
    let nobody = Policy::new(PolicyConfig::new(&[], &[])).unwrap();
    let last = ue.poll_transmit(Millis(LEASE), &nobody).map(|sent| message(&sent).body);
    assert_eq!(
        (last, ue.state(video)),
        (Some(VideoBody::Release), Some(Ended(Cause::NotAuthorised)))
    );
}

#[test]
fn a_row_is_free_once_its_end_is_told_and_bad_settings_are_refused() {
    let mut config = VideoConfig::default();
    let (now, target) = (Millis(0), VideoTarget::Group(id(INCIDENT)));
    let mut ue = VideoControl::<1, 1>::new(id(1), config).unwrap();
    let first = ue.request(now, target, Normal, of(1), &POLICY).unwrap();
    ue.release(now, first);
    let full = refusal(ue.request(now, target, Normal, of(1), &POLICY));
    assert_eq!(full, "videos: full, at its capacity of 1");
    assert_eq!(ue.poll_event(), Some((first, Ended(Cause::Finished))));
    let second = ue.request(now, target, Normal, of(1), &POLICY).unwrap();
    assert_eq!([first, second].map(|video| ue.state(video)), [None, Some(Requesting)]);

    assert_eq!(VideoControl::<1, 0>::new(id(1), config).unwrap_err().field(), "GRANTS");
    assert_eq!(VideoControl::<1, 1>::new(id(0xff_ffff), config).unwrap_err().field(), "id");
    config.preferred = Some(id(0xff_ffff));
    assert_eq!(VideoControl::<1, 1>::new(id(1), config).unwrap_err().field(), "preferred");
}

/// Who hears whom: most links work both ways, and some only one way.
fn random_topology(count: usize, rng: &mut Pcg32) -> impl Fn(usize, usize) -> bool + use<> {
    let density = [0.2, 0.5, 0.8][rng.random_range(0..3)];
    let mut links = Vec::new();
    for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
        if rng.random_bool(density) {
            links.extend([(a, b), (b, a)].into_iter().filter(|_| rng.random_bool(0.85)));
        }
    }
    move |from, to| links.contains(&(from, to))
}

#[test]
fn any_topology_settles_after_loss_and_movement() {
    for seed in 0..400 {
        let rng = &mut Pcg32::seed_from_u64(seed);
        let count = rng.random_range(2..=12);
        let preferred = rng.random_bool(0.5).then(|| rng.random_range(0..count));
        let mut scene = Scene::new(count, rng.random_range(1..=8), preferred);
        for _ in 0..3 {
            let (hears, loss) = (random_topology(count, rng), rng.random_range(0.0..0.7));
            for ue in 0..count {
                let group = [INCIDENT, FAVOURED, SHIELDED][rng.random_range(0..3)];
                let call_type = [Emergency, ImminentPeril, Normal][rng.random_range(0..3)];
                match rng.random_range(0..4) {
                    0 | 1 => _ = scene.request(ue, group, call_type, rng.random_range(1..=3)),
                    2 if !scene.videos.is_empty() => {
                        scene.release(scene.videos[rng.random_range(0..scene.videos.len())].0);
                    }
                    _ => {}
                }
                let span = rng.random_range(0..1_500);
                scene.run(span, |from, to| hears(from, to) && !rng.random_bool(loss));
            }
        }
        assert!(scene.clone().falls_silent(preferred), "seed {seed}");

        let mut together = scene.clone();
        together.run(2 * LEASE, in_range);
        assert_eq!(together.fault(in_range), None, "seed {seed}");

        // In a chain, one controller that steps down can start another election.
        let hears = random_topology(count, rng);
        scene.run(5 * LEASE, &hears);
        for _ in 0..10 {
            scene.run(900, &hears);
            assert_eq!(scene.fault(&hears), None, "seed {seed}");
        }
    }
}
