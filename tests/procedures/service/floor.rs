//! Floor control, case by case.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::mcx::{Claim, Extensions, FloorBody, FloorMessage};
use sidelink::procedure::service::{Floor, FloorConfig, FloorState, Millis};

use super::team::{GROUP, Sent, Team, apart, in_range};
use super::{id, of};
use crate::refusal;

fn claim(talker: u32, token: u32, priority: u32) -> Claim {
    Claim { talker: id(talker), token: of(token), priority: of(priority) }
}

fn message(claim: Claim, sequence: u32, body: FloorBody<'_>) -> FloorMessage<'_> {
    let Claim { talker: source, token, priority } = claim;
    let (group, sequence, extensions) = (id(GROUP), of(sequence), Extensions::NONE);
    FloorMessage { source, group, token, priority, sequence, body, extensions }
}

/// The times at which `ue` sent `body`.
fn times(log: &[(u64, Sent)], ue: usize, body: FloorBody<'_>) -> Vec<u64> {
    let sent = log.iter().filter(|(_, (from, message))| *from == ue && message.body == body);
    sent.map(|(time, _)| *time).collect()
}

/// UE 0 has talked under token 7 since 360 ms, and it is now 400 ms.
fn one_talker(priorities: &[u32]) -> Team {
    let mut team = Team::new(priorities);
    team.press(0, 7).unwrap();
    team.run(400, in_range);
    team
}

/// Whether UE 0 plays this burst.
fn plays(team: &mut Team, claim: Claim, sequence: u32) -> bool {
    let burst = message(claim, sequence, FloorBody::Talk { speech: b"a" });
    team.ues[0].handle_message(team.now, &burst).is_some()
}

#[test]
fn a_ue_listens_then_originates_three_times_then_keeps_alive() {
    let mut team = Team::new(&[100, 100]);
    team.press(0, 7).unwrap();
    assert_eq!((team.ues[0].state(), team.ues[0].token()), (FloorState::Listening, None));
    let log = team.run(800, in_range);
    assert_eq!(times(&log, 0, FloorBody::Originate), [240, 280, 320]);
    assert_eq!(times(&log, 0, FloorBody::KeepAlive), [360, 560, 760]);
    assert_eq!(team.ues[1].state(), FloorState::Taken(claim(1, 7, 100)));
}

#[test]
fn a_ue_that_hears_a_talker_while_listening_defers_or_captures() {
    for (priority, talker) in [(100, 0), (99, 1)] {
        let mut team = Team::new(&[100, priority]);
        team.press(0, 7).unwrap();
        team.run(400, apart);
        team.press(1, 3).unwrap();
        let log = team.run(400, in_range);
        assert_eq!(times(&log, 1, FloorBody::Originate), [0; 0]);
        assert_eq!((team.talkers(), team.tokens()), (vec![talker], vec![Some(7); 2]));
    }
}

#[test]
fn the_token_passes_on_with_an_originate_once_the_floor_is_free() {
    let mut team = one_talker(&[100, 100]);
    assert_eq!(refusal(team.press(1, 3)), "floor: held at an equal or higher priority");
    team.release(0);
    assert_eq!(times(&team.run(100, in_range), 0, FloorBody::Release), [400, 440, 480]);
    team.press(1, 3).unwrap();
    assert_eq!(times(&team.run(120, in_range), 1, FloorBody::Originate), [500, 540, 580]);
    assert_eq!((team.talkers(), team.tokens()), (vec![1], vec![Some(7); 2]));
}

#[test]
fn the_token_passes_on_with_a_capture_of_higher_priority() {
    let mut team = one_talker(&[100, 99]);
    team.press(1, 3).unwrap();
    let log = team.run(120, in_range);
    assert_eq!(times(&log, 1, FloorBody::Capture), [400, 440, 480]);
    assert_eq!(times(&log, 0, FloorBody::Release), [400, 440, 480]);
    assert_eq!(team.ues[0].state(), FloorState::Taken(claim(2, 7, 99)));
    assert_eq!(team.talkers(), [1]);
}

#[test]
fn a_high_priority_press_wins_on_either_side_of_a_release() {
    for delay in [None, Some(0), Some(1), Some(119)] {
        let mut team = one_talker(&[100, 100, 10]);
        team.release(0);
        if delay.is_none() {
            team.press(2, 3).unwrap();
        }
        team.run(0, |from, _| from == 0);
        team.press(1, 3).unwrap();
        if let Some(delay) = delay {
            team.run(delay, in_range);
            team.press(2, 3).unwrap();
        }
        team.run(120, in_range);
        assert_eq!((team.talkers(), team.tokens()), (vec![2], vec![Some(7); 3]), "{delay:?}");
    }
}

#[test]
fn simultaneous_originates_go_by_priority_then_token_then_id() {
    for (priorities, tokens, winner) in
        [([9, 8], [3, 7], 1), ([9, 9], [7, 3], 1), ([9, 9], [5, 5], 0)]
    {
        let mut team = Team::new(&priorities);
        (0..2).for_each(|ue| team.press(ue, tokens[ue]).unwrap());
        team.run(360, in_range);
        assert_eq!((team.talkers(), team.tokens()), (vec![winner], vec![Some(tokens[winner]); 2]));
    }
}

#[test]
fn a_talker_answers_an_equal_request_at_once_and_keeps_the_floor() {
    let mut team = Team::new(&[100, 100]);
    team.press(0, 7).unwrap();
    team.run(125, apart);
    team.press(1, 3).unwrap();
    team.run(239, apart);
    assert_eq!(times(&team.run(120, in_range), 0, FloorBody::KeepAlive), [365]);
    assert_eq!((team.talkers(), team.tokens()), (vec![0], vec![Some(7); 2]));
}

#[test]
fn a_passive_subset_joins_an_active_one() {
    let sides = |from: usize, to: usize| from / 2 == to / 2;
    let mut team = Team::new(&[100; 4]);
    team.press(0, 7).unwrap();
    team.press(2, 3).unwrap();
    team.run(400, sides);
    team.release(2);
    team.run(200, sides);
    assert_eq!(team.tokens(), [7, 7, 3, 3].map(Some));
    team.run(200, in_range);
    assert_eq!((team.talkers(), team.tokens()), (vec![0], vec![Some(7); 4]));
}

#[test]
fn a_listener_between_two_hidden_talkers_merges_them_through_collide() {
    // A chain, in which UE 1 hears both talkers and UE 3 only the loser.
    let mut team = Team::new(&[100; 4]);
    team.press(0, 3).unwrap();
    team.press(2, 7).unwrap();
    team.run(400, |from, to| from / 2 == to / 2);
    let log = team.run(640, |from, to| from.abs_diff(to) == 1);
    let collide = FloorBody::Collide { winner: claim(1, 3, 100), loser: claim(3, 7, 100) };
    let [report] = times(&log, 1, collide)[..] else { panic!("{log:?}") };
    assert!((760..960).contains(&report));
    assert_eq!(times(&log, 2, collide), [report, report + 40, report + 80]);
    assert_eq!((team.talkers(), team.tokens()), (vec![0], vec![Some(3); 4]));
    assert_eq!(team.ues[3].state(), FloorState::Free);
}

#[test]
fn a_listener_does_not_silence_a_talker_for_one_that_vanished() {
    let mut team = Team::new(&[100; 3]);
    team.press(0, 3).unwrap();
    team.press(2, 7).unwrap();
    team.run(400, |from, to| (from, to) == (0, 1));
    team.run(4_200, |from, to| from + to == 3);
    assert_eq!(team.ues[1].state(), FloorState::Taken(claim(3, 7, 100)));
}

#[test]
fn streams_are_told_apart_by_token_or_by_talker_and_never_interleaved() {
    let strong = claim(8, 3, 100);
    for weak in [claim(8, 7, 100), claim(9, 3, 100)] {
        let mut team = Team::new(&[100]);
        let heard = [weak, weak, strong, weak, strong, weak].into_iter().zip(0..);
        let played: Vec<bool> =
            heard.map(|(claim, count)| plays(&mut team, claim, count)).collect();
        assert_eq!(played, [true, true, true, false, true, false]);
    }
}

#[test]
fn repeated_and_overtaken_messages_change_nothing() {
    let (mut team, talker) = (Team::new(&[100]), claim(8, 3, 100));
    let played = [65_534, 65_534, 0, 65_535, 1].map(|count| plays(&mut team, talker, count));
    assert_eq!(played, [true, false, true, false, true]);

    // A crowd does not push the holder out of memory.
    for other in 10..30 {
        team.ues[0].handle_message(team.now, &message(claim(other, 3, 200), 0, FloorBody::Release));
    }
    assert!(!plays(&mut team, talker, 1));

    team.ues[0].handle_message(team.now, &message(talker, 3, FloorBody::Release));
    assert!(!plays(&mut team, talker, 2));
    assert_eq!(team.ues[0].state(), FloorState::Free);

    // The talker has restarted.
    team.now = Millis(4_000);
    assert!(plays(&mut team, talker, 0));
}

#[test]
fn other_groups_and_echoes_are_ignored() {
    let mut team = Team::new(&[100]);
    let foreign = FloorMessage { group: id(300), ..message(claim(8, 3, 1), 0, FloorBody::Capture) };
    team.ues[0].handle_message(team.now, &foreign);
    assert!(!plays(&mut team, claim(1, 3, 100), 0));
    assert_eq!(team, Team::new(&[100]));
}

#[test]
fn a_vanished_talker_is_given_up_after_4_s_and_its_token_30_s_later() {
    let mut team = one_talker(&[100, 100]);
    team.run(3_959, apart);
    assert_eq!(team.ues[1].state(), FloorState::Taken(claim(1, 7, 100)));
    team.run(1, apart);
    assert_eq!(team.ues[1].state(), FloorState::Free);
    team.run(29_999, apart);
    assert_eq!(team.tokens()[1], Some(7));
    team.run(1, apart);
    assert_eq!(team.tokens()[1], None);
}

#[test]
fn a_stuck_button_loses_the_floor_after_the_talk_limit() {
    let mut team = one_talker(&[100, 100]);
    assert_eq!(times(&team.run(60_000, in_range), 0, FloorBody::Release), [60_360, 60_400]);
    assert_eq!(team.ues[1].state(), FloorState::Free);
}

#[test]
fn a_new_press_cancels_the_rest_of_a_release() {
    let mut team = one_talker(&[100, 100]);
    team.release(0);
    team.run(10, in_range);
    team.press(0, 3).unwrap();
    assert_eq!(times(&team.run(200, in_range), 0, FloorBody::Release), [0; 0]);
}

#[test]
fn talking_needs_the_floor_and_puts_off_the_keep_alive() {
    let mut team = one_talker(&[100, 100]);
    assert_eq!(refusal(team.ues[1].talk(team.now, b"a")), "floor: not held by this UE");
    assert_eq!(team.ues[0].talk(team.now, &[0; 256]).unwrap_err().field(), "speech");
    assert_eq!(team.ues[0].poll_timeout(), Some(Millis(560)));
    team.ues[0].talk(team.now, &[0; 255]).unwrap();
    assert_eq!(team.ues[0].poll_timeout(), Some(Millis(600)));
}

#[test]
fn timers_that_cannot_work_are_refused() {
    let field = |edit: fn(&mut FloorConfig)| {
        let mut config = FloorConfig::default();
        edit(&mut config);
        Floor::new(id(1), id(GROUP), config).unwrap_err().field()
    };
    assert_eq!(field(|config| config.repeat.count = 0), "repeat_count");
    assert_eq!(field(|config| config.repeat.interval = Millis(0)), "repeat_interval");
    assert_eq!(field(|config| config.keep_alive = Millis(0)), "keep_alive");
    assert_eq!(field(|config| config.talk_limit = Millis(0)), "talk_limit");
    assert_eq!(field(|config| config.silence = Millis(200)), "silence");
    assert_eq!(
        Floor::new(id(0xff_ffff), id(GROUP), FloorConfig::default()).unwrap_err().field(),
        "id"
    );
}

#[test]
fn up_to_twenty_ues_settle_after_random_presses_and_losses() {
    let mut contested = 0;
    for seed in 0..200 {
        let mut rng = Pcg32::seed_from_u64(seed);
        let count = rng.random_range(4..=20);
        let priorities: Vec<u32> = (0..count).map(|_| rng.random_range(1..=3)).collect();
        let (mut team, delivery) = (Team::new(&priorities), rng.random_range(0.0..0.3));
        for _ in 0..30 {
            match (rng.random_range(0..count), rng.random_bool(0.7)) {
                (ue, true) => _ = team.press(ue, rng.random_range(0..4)),
                (ue, false) => team.release(ue),
            }
            team.run(rng.random_range(0..100), |_, _| rng.random_bool(delivery));
        }
        contested += usize::from(team.talkers().len() > 1);

        team.run(200, in_range);
        assert!(team.talkers().len() <= 1, "seed {seed}");
        team.run(4_200, in_range);
        let talker = team.talkers().first().map(|&ue| id(ue as u32 + 1));
        for ue in team.ues.iter().filter(|ue| ue.state() != FloorState::Talking) {
            let holder =
                if let FloorState::Taken(claim) = ue.state() { Some(claim.talker) } else { None };
            assert_eq!(holder, talker, "seed {seed}");
        }
    }
    assert!(contested >= 50, "only {contested} runs had anything to settle");
}

#[test]
fn a_hidden_ue_never_cuts_off_a_talker_on_random_topologies_with_loss() {
    for seed in 0..200 {
        let mut rng = Pcg32::seed_from_u64(seed);
        let (hidden, listeners) = (rng.random_range(1..=3), rng.random_range(1..=6));
        // UE 0 talks. The hidden UEs follow it in the list, and the last UE hears them all.
        let count = 1 + hidden + listeners;
        let priorities: Vec<u32> =
            (0..count).map(|ue| rng.random_range(9..=9 + ue.min(1) as u32)).collect();
        let links: Vec<bool> = (0..count * count).map(|_| rng.random_bool(0.6)).collect();
        let (mut team, delivery) = (Team::new(&priorities), rng.random_range(0.6..1.0));
        team.press(0, rng.random_range(0..4)).unwrap();
        let presses: Vec<_> = (1..=hidden).map(|ue| (rng.random_range(20..150), ue)).collect();
        for step in 0..600 {
            for &(_, ue) in presses.iter().filter(|&&(at, _)| at == step) {
                _ = team.press(ue, rng.random_range(0..4));
            }
            let mut hears = |from: usize, to: usize| {
                let linked = from.max(to) == count - 1 || links[from * count + to];
                linked && !(from == 0 && to <= hidden) && rng.random_bool(delivery)
            };
            team.run(20, &mut hears);
            for from in team.talkers() {
                let burst = team.ues[from].talk(team.now, b"a").unwrap();
                for to in (0..count).filter(|&to| hears(from, to)) {
                    team.ues[to].handle_message(team.now, &burst);
                }
            }
            assert!(step < 18 || team.talkers().contains(&0), "seed {seed}, step {step}");
        }
        assert_eq!(team.talkers(), [0], "seed {seed}");
    }
}

#[test]
fn a_latecomer_stays_behind_however_long_its_collide_is_lost() {
    let mut team = Team::new(&[100; 3]);
    team.press(0, 7).unwrap();
    team.run(2_000, |_, to| to == 1);
    team.press(2, 3).unwrap();
    // Its requests are lost too.
    team.run(400, |from, to| (from, to) == (0, 1));
    team.run(5_000, |from, to| to == 1 || (from, to) == (1, 0));
    assert_eq!(
        (team.talkers(), team.ues[1].state()),
        (vec![0, 2], FloorState::Taken(claim(1, 7, 100)))
    );
    team.run(600, |from, to| from.abs_diff(to) == 1);
    assert_eq!(team.talkers(), [0]);
}

#[test]
fn an_implicit_request_needs_no_listening_and_the_others_wait_for_it() {
    let mut team = Team::new(&[100; 3]);
    team.request_implicitly(0, 7).unwrap();
    (1..3).for_each(|ue| team.ues[ue].expect(team.now, id(1)));
    assert_eq!(refusal(team.press(1, 3)), "floor: held at an equal or higher priority");
    team.run(120, |_, to| to == 1);
    assert_eq!((team.talkers(), team.tokens()), (vec![0], vec![Some(7), Some(7), None]));
    team.run(319, apart);
    assert!(matches!(team.ues[2].state(), FloorState::Taken(claim) if claim.talker == id(1)));
    team.run(1, apart);
    assert_eq!(team.ues[2].state(), FloorState::Free);
}

#[test]
fn an_implicit_request_stands_until_the_floor_is_free_or_it_is_released() {
    for (release, talkers) in [(5_000, vec![1]), (50_000, vec![1]), (5_000, vec![])] {
        let mut team = Team::new(&[100; 2]);
        team.press(0, 7).unwrap();
        team.run(400, |_, _| true);
        assert!(team.request_implicitly(1, 3).is_err());
        team.run(release, |_, _| true);
        if talkers.is_empty() {
            // The user gives the request up.
            team.ues[1].release(team.now);
        }
        team.ues[0].release(team.now);
        team.run(120, |_, _| true);
        assert_eq!(team.talkers(), talkers);
    }
}

#[test]
fn of_two_that_gave_way_to_each_other_the_better_asks_again_while_its_user_presses() {
    for (rival_token, lets_go, asks) in [(9, false, true), (9, true, false), (5, false, false)] {
        let mut team = Team::new(&[100]);
        team.press(0, 7).unwrap();
        team.run(250, in_range);
        let (own, rival, now) = (claim(1, 7, 100), claim(2, rival_token, 100), team.now);
        team.ues[0].handle_message(now, &message(rival, 0, FloorBody::KeepAlive));
        assert_eq!(team.ues[0].state(), FloorState::Taken(rival));
        if lets_go {
            team.release(0);
        }
        let concession = FloorBody::Collide { winner: own, loser: rival };
        team.ues[0].handle_message(now, &message(rival, 1, concession));
        let expected = if asks { FloorState::Requesting } else { FloorState::Free };
        assert_eq!(team.ues[0].state(), expected);
    }
}

#[test]
fn a_late_report_does_not_stop_a_talker_for_a_rival_that_has_given_way() {
    for has_given_way in [true, false] {
        let mut team = one_talker(&[100]);
        let (own, rival, now) = (claim(1, 7, 100), claim(2, 9, 100), team.now);
        if has_given_way {
            let concession = FloorBody::Collide { winner: own, loser: rival };
            team.ues[0].handle_message(now, &message(rival, 0, concession));
        }
        let report = FloorBody::Collide { winner: rival, loser: own };
        team.ues[0].handle_message(now, &message(claim(3, 9, 100), 0, report));
        assert_eq!(team.ues[0].state() == FloorState::Talking, has_given_way);
    }
}
