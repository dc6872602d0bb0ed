//! Every order of starts, changes, releases, timers and deliveries among three users, to a depth.
//!
//! As in the model of the floor, a message stays in flight for good.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::ops::RangeInclusive;

use sidelink::mcx::CallType::{Emergency, Normal};
use sidelink::mcx::{CallId, CallType};
use sidelink::procedure::service::{Call, CallEvent};
use stateright::{Checker, Model, Property};

use super::crowd::{Crowd, Sent, group, id_of, in_range, is_for};
use super::healing::HEALING;

/// Each user's group and priority. The first two merge, and the third pre-empts them.
const CALLS: [(usize, u32); 3] = [(0, 2), (0, 2), (1, 1)];

#[derive(Clone)]
struct State {
    /// Its unsent messages are those in flight.
    crowd: Crowd,
    /// Each user's call, and whether the user has released it.
    started: [Option<(CallId, bool)>; 3],
    /// The call that the second user has lowered, for each time that it has.
    lowered: Vec<CallId>,
    /// Stands for all of the above, since `Calls` can be printed but not compared.
    digest: u64,
    /// Not part of its identity: the search is breadth first, so it meets a state by a shortest path.
    depth: usize,
}

impl State {
    fn new(
        crowd: Crowd,
        started: [Option<(CallId, bool)>; 3],
        lowered: Vec<CallId>,
        depth: usize,
    ) -> Self {
        let mut hasher = DefaultHasher::new();
        (format!("{:?}", crowd.users), &crowd.unsent, started, &lowered).hash(&mut hasher);
        Self { crowd, started, lowered, digest: hasher.finish(), depth }
    }

    /// The highest and the lowest rank that the best of the unreleased calls can have. A change may
    /// be lost once its author has gone to another call, and may or may not reach a call that merges
    /// with the changed one.
    fn best_rank(&self) -> Option<RangeInclusive<(CallType, u32)>> {
        let author_keeps = |call: CallId| {
            call.caller == id_of(1)
                || self.crowd.users[1].iter().any(|it| (it.id, it.call_type) == (call, Normal))
        };
        let group_of = |call: &CallId| CALLS[call.caller.get() as usize - 1].0;
        let live = self.started.iter().zip(CALLS).filter_map(|(started, (group, priority))| {
            let (call, _) = started.filter(|&(_, released)| !released)?;
            let is_lowered = author_keeps(call) && self.lowered.contains(&call);
            let may_be_lowered = self.lowered.iter().any(|it| group_of(it) == group);
            let rank = |is_low| if is_low { (Normal, 1) } else { (Emergency, priority) };
            Some((rank(is_lowered), rank(may_be_lowered)))
        });
        live.reduce(|a, b| (a.0.min(b.0), a.1.min(b.1))).map(|(highest, lowest)| highest..=lowest)
    }

    fn saw(&self, is_it: fn(&CallEvent) -> bool) -> bool {
        self.crowd.events.iter().any(|(.., event)| is_it(event))
    }
}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.digest.hash(hasher);
    }
}

impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        self.digest == other.digest
    }
}

impl std::fmt::Debug for State {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.crowd.calls().fmt(f)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    StartOrRelease(usize),
    Lower,
    /// The clock jumps to the next timer.
    Wait,
    Deliver(Sent, usize),
}

struct ThreeUsers {
    depth: usize,
}

impl Model for ThreeUsers {
    type State = State;
    type Action = Step;

    fn init_states(&self) -> Vec<State> {
        let after = |callers: usize| {
            let (mut crowd, mut started) = (Crowd::new(3), [None; 3]);
            for (user, (to, priority)) in CALLS.into_iter().enumerate().take(callers) {
                started[user] =
                    crowd.start(user, group(to, Emergency, priority)).map(|id| (id, false));
                crowd.run(2_000, in_range);
            }
            crowd.events.clear();
            State::new(crowd, started, vec![], 0)
        };
        (0..=3).map(after).collect()
    }

    fn actions(&self, state: &State, steps: &mut Vec<Step>) {
        if state.depth == self.depth {
            return;
        }
        steps.extend([Step::Wait, Step::Lower].into_iter().chain((0..3).map(Step::StartOrRelease)));
        for &sent in &state.crowd.unsent {
            let users = (0..3).filter(|&user| is_for(user, sent.0, &sent.1));
            steps.extend(users.map(|user| Step::Deliver(sent, user)));
        }
    }

    fn next_state(&self, state: &State, step: Step) -> Option<State> {
        let State { mut crowd, mut started, mut lowered, depth, .. } = state.clone();
        match step {
            Step::StartOrRelease(user) => {
                let (to, priority) = CALLS[user];
                started[user] = Some(match started[user] {
                    None => (crowd.start(user, group(to, Emergency, priority))?, false),
                    Some((call, false)) => (call, crowd.release(user, call)),
                    Some((_, true)) => return None,
                });
            }
            Step::Lower => {
                let call = crowd.users[1].iter().find(|call| call.call_type == Emergency)?.id;
                crowd.change(1, call, Normal);
                lowered.push(call);
            }
            Step::Wait => crowd.advance(crowd.next_timeout()?),
            Step::Deliver((_, message), user) => crowd.deliver(user, &message),
        }
        Some(State::new(crowd, started, lowered, depth + 1))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always(
                "all who have not left end in the best live call",
                |_, state: &State| {
                    let mut crowd = state.crowd.clone();
                    crowd.unsent.clear();
                    crowd.run(HEALING, in_range);
                    let calls = crowd.calls();
                    let is_live = |call| state.started.contains(&Some((call, false)));
                    let is_best = |call: &Option<&Call>| match (call, state.best_rank()) {
                        (Some(call), Some(best)) => {
                            best.contains(&(call.call_type, call.priority.get().into()))
                        }
                        (call, best) => call.is_none() && best.is_none(),
                    };
                    let stayed =
                        (0..3).filter(|&user| !matches!(state.started[user], Some((_, true))));
                    let mut joined: Vec<_> =
                        stayed.map(|user| crowd.users[user].iter().next()).collect();
                    joined.dedup_by_key(|call| call.map(|it| (it.call_type, it.priority)));
                    let merged = !(state.started[..2].iter())
                        .all(|own| own.is_some_and(|(call, _)| calls.contains(&Some(call))));
                    calls.iter().flatten().all(|&call| is_live(call))
                        && joined.len() <= 1
                        && joined.iter().all(is_best)
                        && merged
                },
            ),
            Property::sometimes("calls merge", |_, state: &State| {
                state.saw(|event| matches!(event, CallEvent::Merged { .. }))
            }),
            Property::sometimes("a call resumes", |_, state: &State| {
                state.saw(|event| matches!(event, CallEvent::Resumed { .. }))
            }),
        ]
    }
}

#[test]
fn holds_to_depth_4() {
    let checker = ThreeUsers { depth: 4 }.checker().spawn_bfs().join();
    println!("{} states", checker.unique_state_count());
    checker.assert_properties();
}
