//! Calls with timers: they are refreshed, expire, resume and merge.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::mcx::CallType::{Emergency, ImminentPeril, Normal, System};
use sidelink::mcx::{CallId, CallTarget, Cause, Location, Message, UserList};
use sidelink::procedure::Destination;
use sidelink::procedure::service::CallEvent::{
    Alert, Ended, Granted, Held, Merged, Refused, Resumed,
};
use sidelink::procedure::service::{Call, CallConfig, CallEvent, Calls, Millis};

use super::crowd::{Crowd, LIFETIME, REFRESH, apart, chain, group, id_of, in_range, to, user};
use super::id;
use crate::refusal;

const SEEDS: u64 = 300;
const GRANTED: CallEvent = Granted { preempted: None };
/// The longest that anything stale lasts once messages get through.
pub const HEALING: u64 = 2 * LIFETIME + 2 * REFRESH;

fn private(callee: usize) -> CallTarget<'static> {
    CallTarget::Private(id_of(callee))
}

#[test]
fn a_lost_request_and_a_lost_change_are_made_good() {
    let mut crowd = Crowd::new(3);
    let call = crowd.start(2, group(0, Normal, 5));
    crowd.run(5_000, apart);
    crowd.run(REFRESH + 5, in_range);
    assert_eq!(crowd.calls(), [call; 3]);

    // Not even the caller hears the change.
    assert!(crowd.change(1, call.unwrap(), Emergency));
    crowd.run(3_000, apart);
    crowd.run(2 * REFRESH, in_range);
    assert!(crowd.users.iter().all(|user| user.iter().all(|call| call.call_type == Emergency)));
}

#[test]
fn a_call_expires_without_its_caller_and_is_joined_again_when_it_returns() {
    let mut crowd = Crowd::new(3);
    let call = crowd.start(0, group(0, Emergency, 1)).unwrap();
    crowd.run(5, in_range);
    crowd.run(LIFETIME - 1, |from, to| (from * to > 0).then_some(5));
    assert_eq!(crowd.calls(), [Some(call); 3]);
    crowd.run(1, apart);
    crowd.run(REFRESH + 5, in_range);
    assert_eq!(crowd.events_at(1), [GRANTED, Ended(Cause::TimedOut), GRANTED].map(|it| (call, it)));

    crowd.release(0, call);
    crowd.run(LIFETIME, apart);
    assert_eq!((crowd.calls(), crowd.next_timeout()), (vec![None; 3], None));
}

#[test]
fn a_member_who_left_stays_out_until_the_call_is_raised() {
    let mut crowd = Crowd::new(2);
    let call = crowd.start(0, group(0, Normal, 1)).unwrap();
    crowd.run(100, in_range);
    crowd.release(1, call);
    crowd.run(3 * LIFETIME, in_range);
    assert_eq!(crowd.calls(), [Some(call), None]);
    crowd.change(0, call, Emergency);
    crowd.run(5, in_range);
    assert_eq!(crowd.calls(), [Some(call); 2]);
}

#[test]
fn a_preempted_emergency_resumes_at_its_caller_and_at_its_members() {
    for target in [CallTarget::Group(id(299)), private(1)] {
        for busy in [0, 1] {
            let mut crowd = Crowd::new(3);
            let hears =
                |from: usize, to: usize| (from + to == 1 || from + to == 2 + busy).then_some(5);
            let first = crowd.start(0, to(target, Emergency, 2)).unwrap();
            crowd.run(100, hears);
            let second = crowd.start(2, to(private(busy), Emergency, 1)).unwrap();
            crowd.run(3 * LIFETIME, hears);
            assert_eq!((crowd.calls()[busy], crowd.calls()[1 - busy]), (Some(second), Some(first)));
            crowd.release(2, second);
            crowd.run(5, hears);
            assert_eq!(crowd.calls()[..2], [Some(first); 2]);
            assert_eq!(crowd.events_at(busy).last(), Some(&(first, Resumed { preempted: None })));
        }
    }
}

#[test]
fn a_busy_callee_holds_a_private_emergency_and_refuses_a_normal_call() {
    for (call_type, told) in [(Emergency, Held), (Normal, Ended(Cause::NoResources))] {
        let mut crowd = Crowd::new(2);
        let own = crowd.start(0, to(private(5), System, 1)).unwrap();
        let call = crowd.start(1, to(private(0), call_type, 1)).unwrap();
        crowd.run(3_000, in_range);
        assert_eq!(
            (crowd.events_at(0), crowd.events_at(1)),
            (vec![(call, Refused)], vec![(call, told)])
        );
        crowd.release(0, own);
        assert_eq!(crowd.calls(), [(told == Held).then_some(call); 2]);
    }
}

#[test]
fn a_private_call_ends_when_either_user_vanishes_or_its_release_is_lost() {
    for leaver in [None, Some(0), Some(1)] {
        let mut crowd = Crowd::new(2);
        let call = crowd.start(0, to(private(1), Normal, 1)).unwrap();
        crowd.run(3 * LIFETIME, in_range);
        assert_eq!(crowd.calls(), [Some(call); 2]);
        leaver.map(|user| crowd.release(user, call));
        crowd.run(REFRESH, apart);
        crowd.run(LIFETIME, if leaver.is_some() { in_range } else { apart });
        assert_eq!(crowd.calls(), [None; 2], "{leaver:?}");
    }
}

#[test]
fn two_users_who_call_each_other_at_once_end_in_one_call() {
    let mut crowd = Crowd::new(2);
    let call = crowd.start(0, to(private(1), Emergency, 1));
    crowd.start(1, to(private(0), Emergency, 1));
    crowd.run(3 * LIFETIME, in_range);
    assert_eq!(crowd.calls(), [call; 2]);
}

#[test]
fn a_merged_call_lasts_until_its_last_caller_leaves() {
    // In the chain, the callers do not hear each other, and the last user hears only the second.
    for medium in [in_range, chain] {
        for (first, vanishes) in [(0, false), (2, false), (0, true), (2, true)] {
            let mut crowd = Crowd::new(4);
            let calls = [0, 2].map(|caller| crowd.start(caller, group(0, Emergency, 1)).unwrap());
            crowd.run(REFRESH, medium);
            assert_eq!(crowd.calls(), [Some(calls[0]); 4]);
            crowd.run(3 * LIFETIME, medium);
            let merges = crowd.events_at(2);
            assert_eq!(merges, [(calls[0], Merged { from: calls[1] })]);

            let (last, rest) = (2 - first, calls[1 - first / 2]);
            assert!(vanishes || crowd.release(first, calls[first / 2]));
            let hears =
                |from, to| medium(from, to).filter(|_| !vanishes || (from != first && to != first));
            crowd.run(HEALING, hears);
            assert_eq!([crowd.calls()[1], crowd.calls()[last]], [Some(rest); 2]);
            assert!(vanishes || crowd.calls()[first].is_none());
            assert!(crowd.events_at(1).iter().all(|(_, event)| !matches!(event, Ended(_))));
            crowd.release(last, rest);
            crowd.run(5, hears);
            assert!(crowd.calls()[last].is_none() && (vanishes || crowd.calls()[1].is_none()));
        }
    }
}

#[test]
fn a_group_goes_back_to_its_routine_call_after_an_emergency() {
    let mut crowd = Crowd::new(3);
    let routine = crowd.start(0, group(0, Normal, 1)).unwrap();
    crowd.run(100, in_range);
    let urgent = crowd.start(1, group(0, Emergency, 1)).unwrap();
    crowd.run(3 * LIFETIME, in_range);
    crowd.release(1, urgent);
    crowd.run(REFRESH / 4, in_range);
    assert_eq!(crowd.calls(), [Some(routine); 3]);
    let expected = [
        (routine, GRANTED),
        (urgent, Granted { preempted: Some(routine) }),
        (urgent, Ended(Cause::Finished)),
        (routine, Resumed { preempted: None }),
    ];
    assert_eq!(crowd.events_at(2), expected);
}

#[test]
fn ending_a_displaced_call_leaves_its_caller_in_the_emergency() {
    let mut crowd = Crowd::new(2);
    let routine = crowd.start(0, group(0, Normal, 1)).unwrap();
    let urgent = crowd.start(1, group(0, Emergency, 1));
    crowd.run(REFRESH, in_range);
    assert!(crowd.release(0, routine));
    crowd.run(REFRESH, in_range);
    assert_eq!(crowd.calls(), [urgent; 2]);
    crowd.release(1, urgent.unwrap());
    crowd.run(5, in_range);
    assert_eq!(crowd.calls(), [None; 2]);
}

#[test]
fn one_change_lowers_the_calls_that_merged() {
    let mut crowd = Crowd::new(4);
    let calls = [2, 3].map(|caller| crowd.start(caller, group(0, Emergency, 1)).unwrap());
    crowd.run(REFRESH, in_range);
    crowd.change(0, calls[0], Normal);
    crowd.run(REFRESH, in_range);
    crowd.release(2, calls[0]);
    crowd.run(REFRESH, in_range);
    assert_eq!(crowd.users[0].get(calls[1]).unwrap().call_type, Normal);
}

#[test]
fn each_alert_comes_once_even_without_its_request_and_without_room() {
    let mut crowd = Crowd::new(4);
    crowd.start(0, to(CallTarget::Group(id(300)), System, 1));
    let alerts =
        [(1, Some(Location::from_degrees(52.5, -1.25))), (2, None)].map(|(caller, location)| {
            let mut request = group(0, Emergency, 1);
            (request.alert, request.location) = (true, location);
            (crowd.start(caller, request).unwrap(), Alert { location })
        });
    crowd.run(REFRESH, |from, to| (from + to == 3 && from * to > 0).then_some(5));
    crowd.run(3 * LIFETIME, in_range);
    for user in [0, 3] {
        let mut found = crowd.events_at(user);
        found.retain(|(_, event)| matches!(event, Alert { .. }));
        found.sort_by_key(|(id, _)| *id);
        assert_eq!(found, alerts);
    }
}

#[test]
fn a_temporary_group_reaches_those_on_its_list_who_missed_the_request() {
    let invited = UserList::pack(&[id_of(1), id_of(3)], Vec::leak(vec![0; 6])).unwrap();
    let mut crowd = Crowd::new(4);
    let call = crowd.start(0, to(CallTarget::TemporaryGroup(invited), Normal, 1));
    crowd.run(5_000, apart);
    crowd.run(2 * REFRESH + 5, in_range);
    assert_eq!(crowd.calls(), [call, call, None, call]);
}

#[test]
fn a_call_with_a_user_who_has_no_timers_does_not_expire() {
    for (target, untimed) in [(CallTarget::Group(id(299)), 0), (private(1), 0), (private(1), 1)] {
        let mut users = [user(0), user(1)];
        users[1 - untimed].handle_timeout(Millis(0));
        let started = users[0].start(to(target, Emergency, 1)).unwrap();
        let mut next = Some(started.request);
        for user in [1, 0] {
            if let Some(Message::Call(message)) = next.map(|it| it.message) {
                users[user].handle_message(&message).unwrap();
            }
            next = users[user].poll_transmit();
        }
        users[1 - untimed].handle_timeout(Millis(3 * LIFETIME));
        assert!(users.iter().all(|user| user.get(started.id).is_some()));
        assert_eq!((users[untimed].poll_timeout(), users[untimed].poll_event()), (None, None));
    }
}

#[test]
fn a_crowd_answers_with_few_messages() {
    let mut crowd = Crowd::new(200);
    let slow = |_, _| Some(60);
    crowd.start(0, group(0, Emergency, 1));
    crowd.run(2 * REFRESH, slow);
    assert!(crowd.calls().iter().all(Option::is_some) && crowd.sent <= 12, "{}", crowd.sent);
    crowd.sent = 0;
    crowd.run(10 * REFRESH, slow);
    assert!(crowd.sent <= 12, "{}", crowd.sent);
}

#[test]
fn timers_that_cannot_work_are_refused() {
    for (refresh, lifetime, expected) in [
        (7, 100, "refresh: must be at least 8 ms"),
        (50, 100, "lifetime: must be more than twice refresh"),
    ] {
        let mut config = CallConfig::default();
        (config.refresh, config.lifetime) = (Millis(refresh), Millis(lifetime));
        assert_eq!(refusal(Calls::<1>::new(id(1), config)), expected);
    }
}

/// A crowd, with the calls that their callers have not released and the users who have released one.
struct Trial {
    crowd: Crowd,
    live: Vec<(usize, CallId)>,
    leavers: Vec<usize>,
}

impl Trial {
    /// All but the last user start, change and release calls over random one-way links, which lose
    /// and reorder messages.
    fn disturb(&mut self, rng: &mut Pcg32, private_calls: bool) {
        let count = self.crowd.users.len();
        let user = rng.random_range(0..count - 1);
        let call_type = [Emergency, Emergency, ImminentPeril, Normal][rng.random_range(0..4)];
        match (rng.random_range(0..5), self.crowd.calls()[user]) {
            (0, Some(call)) => _ = self.crowd.change(user, call, call_type),
            (1, _) if !self.live.is_empty() => {
                _ = self.release(rng.random_range(0..self.live.len()))
            }
            _ => {
                let mut request = group(rng.random_range(0..2), call_type, rng.random_range(1..=2));
                if private_calls && rng.random_bool(0.5) {
                    request.target = private(rng.random_range(0..count - 1));
                }
                self.live.extend(self.crowd.start(user, request).map(|call| (user, call)));
            }
        }
        let links: Vec<bool> = (0..count * count).map(|_| rng.random_bool(0.6)).collect();
        let (span, delivery) = ([20, 300, 2_000, 12_000][rng.random_range(0..4)], rng.random());
        self.crowd.run(span, |from, to| {
            (links[from * count + to] && rng.random_bool(delivery))
                .then(|| rng.random_range(1..200))
        });
    }

    /// Whether the call was still going on.
    fn release(&mut self, index: usize) -> bool {
        let (caller, call) = self.live.swap_remove(index);
        self.leavers.push(caller);
        self.crowd.release(caller, call)
    }

    /// Everyone is in a live call, and in none lower than the group call of the last user, who has
    /// only listened. Those on one group agree on its call.
    fn is_settled(&self) -> bool {
        let calls: Vec<_> = self.crowd.users.iter().map(|user| user.iter().next()).collect();
        let rank = |call: &Call| (call.call_type, call.priority);
        let best = calls[calls.len() - 1].map(rank);
        calls.iter().enumerate().all(|(user, call)| {
            let is_served = best.is_none_or(|best| call.is_some_and(|call| rank(call) <= best));
            let is_sound = call.is_none_or(|call| {
                let mut on_group =
                    calls.iter().flatten().filter(|it| it.destination == call.destination);
                let agreed = on_group.all(|other| (other.id, rank(other)) == (call.id, rank(call)));
                let is_best = best.is_some_and(|best| best <= rank(call));
                self.live.iter().any(|&(_, live)| live == call.id)
                    && (matches!(call.destination, Destination::Unicast(_)) || (agreed && is_best))
            });
            is_sound && (is_served || self.leavers.contains(&user))
        })
    }
}

#[test]
fn any_finite_loss_heals_on_random_topologies() {
    let mut unsettled = 0;
    for seed in 0..SEEDS {
        let mut rng = Pcg32::seed_from_u64(seed);
        let (count, private_calls) = (rng.random_range(3..=7), seed % 2 == 1);
        let mut trial = Trial { crowd: Crowd::new(count), live: vec![], leavers: vec![] };
        (0..12).for_each(|_| trial.disturb(&mut rng, private_calls));
        unsettled += u64::from(!trial.is_settled());
        // The callers end their calls one by one, and each time the most urgent one left resumes.
        loop {
            trial.crowd.run(HEALING, in_range);
            assert!(trial.is_settled(), "seed {seed}");
            if trial.live.is_empty() {
                break;
            }
            let is_heard = trial.crowd.calls()[count - 1].is_some();
            assert!(!trial.release(0) || is_heard || private_calls, "seed {seed}");
        }
        assert_eq!(trial.crowd.next_timeout(), None, "seed {seed}");
    }
    assert!(unsettled >= SEEDS / 3, "only {unsettled} runs had anything to heal");
}

#[test]
fn every_member_near_a_caller_joins_one_call_under_steady_loss() {
    for seed in 0..SEEDS {
        let mut rng = Pcg32::seed_from_u64(seed);
        let (count, callers) = (rng.random_range(4..=12), rng.random_range(1..=3));
        // The last user hears every caller, and each other member hears one. Other links are random.
        let mut links = vec![vec![false; count]; count];
        for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let needed = b < callers && (a == count - 1 || (a >= callers && a % callers == b));
            links[a][b] = needed || rng.random_bool(0.3);
            links[b][a] = links[a][b];
        }
        let mut crowd = Crowd::new(count);
        let calls: Vec<_> =
            (0..callers).map(|caller| crowd.start(caller, group(0, Emergency, 1))).collect();
        crowd.run(20_000, |from, to| {
            (links[from][to] && rng.random_bool(0.8)).then(|| rng.random_range(10..60))
        });
        assert_eq!(crowd.calls(), vec![calls[0]; count], "seed {seed}");
    }
}
