//! Every order of presses, releases, timers and deliveries among three UEs, to a depth.
//!
//! A message stays in flight for good, and each UE may receive it at any step, again or never. That
//! covers reordering, delay, repetition and loss.

use std::hash::{Hash, Hasher};

use sidelink::mcx::{FloorBody, FloorMessage};
use sidelink::procedure::service::{FloorState, Millis};
use stateright::{Checker, Model, Property};

use super::team::{Team, apart, in_range};

const KEEP_ALIVE: u64 = 200;
const SILENCE: u64 = 4_000;
/// Listening, and three requests.
const ACCESS: u64 = 240 + 3 * 40;
const PRIORITIES: [u32; 3] = [100, 100, 10];
/// The first two draw equal tokens.
const TOKENS: [u32; 3] = [5, 5, 3];

#[derive(Clone, Debug, PartialEq)]
struct State {
    team: Team,
    /// By sender.
    in_flight: [Vec<FloorMessage<'static>>; 3],
    /// Not part of its identity: the search is breadth first, so it meets a state by a shortest path.
    depth: usize,
}

impl Hash for State {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        (&self.team, &self.in_flight).hash(hasher);
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Press(usize),
    Release(usize),
    /// The clock jumps to the next timer.
    Wait,
    Deliver {
        from: usize,
        index: usize,
        to: usize,
    },
}

struct ThreeUes {
    depth: usize,
}

impl Model for ThreeUes {
    type State = State;
    type Action = Step;

    fn init_states(&self) -> Vec<State> {
        let after = |presses: &[(usize, u32)], span, hears: fn(usize, usize) -> bool| {
            let mut team = Team::new(&PRIORITIES);
            presses.iter().for_each(|&(ue, token)| team.press(ue, token).unwrap());
            team.run(span, hears);
            team
        };
        let one_talker = after(&[(0, 5)], ACCESS, in_range);
        let mut free = one_talker.clone();
        free.release(0);
        free.run(KEEP_ALIVE, in_range);
        let two_subsets = after(&[(0, 7), (1, 5)], ACCESS, apart);
        let equal_tokens = after(&[(0, 5), (1, 5)], ACCESS, apart);
        let mut overheard = two_subsets.clone();
        overheard.run(KEEP_ALIVE, |_, to| to == 2);
        [Team::new(&PRIORITIES), free, one_talker, two_subsets, equal_tokens, overheard]
            .map(|team| State { team, in_flight: Default::default(), depth: 0 })
            .into()
    }

    fn actions(&self, state: &State, steps: &mut Vec<Step>) {
        if state.depth == self.depth {
            return;
        }
        steps.push(Step::Wait);
        for (from, messages) in state.in_flight.iter().enumerate() {
            steps.push(match state.team.ues[from].state() {
                FloorState::Free | FloorState::Taken(_) => Step::Press(from),
                _ => Step::Release(from),
            });
            for to in (0..3).filter(|&to| to != from) {
                steps.extend((0..messages.len()).map(|index| Step::Deliver { from, index, to }));
            }
        }
    }

    fn next_state(&self, state: &State, step: Step) -> Option<State> {
        let State { mut team, mut in_flight, depth } = state.clone();
        match step {
            Step::Press(ue) => team.press(ue, TOKENS[ue]).ok()?,
            Step::Release(ue) => team.release(ue),
            Step::Wait => team.now = team.next_timeout()?,
            Step::Deliver { from, index, to } => {
                team.ues[to].handle_message(team.now, &in_flight[from][index]);
            }
        }
        team.poll().into_iter().for_each(|(from, message)| in_flight[from].push(message));
        Some(State { team, in_flight, depth: depth + 1 })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always("at most one talker once messages get through", |_, state: &State| {
                let mut team = state.team.clone();
                team.run(KEEP_ALIVE, in_range);
                // It stays so at every timer, until each request under way has run its course.
                let end = team.now + Millis(ACCESS);
                while team.talkers().len() <= 1 {
                    let Some(due) = team.next_timeout().filter(|&due| due <= end) else {
                        return true;
                    };
                    team.run(due.0 - team.now.0, in_range);
                }
                false
            }),
            Property::always("the floor is never stuck", |_, state: &State| {
                // The others vanish, whatever they were doing, and one of the weakest UEs is left.
                let mut team = Team { ues: vec![state.team.ues[1].clone()], now: state.team.now };
                team.release(0);
                team.run(SILENCE, apart);
                let pressed = team.press(0, TOKENS[1]);
                team.run(ACCESS, apart);
                pressed.is_ok() && team.talkers() == [0]
            }),
            Property::always("a UE yields only to a stronger claim", |_, state: &State| {
                state.in_flight.iter().flatten().all(|message| match message.body {
                    FloorBody::Collide { winner, loser } => winner.priority <= loser.priority,
                    _ => true,
                })
            }),
            Property::sometimes("a Capture crosses a Release", |_, state: &State| {
                let sent =
                    |ue: usize, body| state.in_flight[ue].iter().any(|sent| sent.body == body);
                sent(0, FloorBody::Release) && sent(2, FloorBody::Capture)
            }),
            Property::sometimes("a listener reports two talkers", |_, state: &State| {
                state.in_flight[2].iter().any(|message| {
                    matches!(message.body, FloorBody::Collide { loser, .. } if loser.talker != message.source)
                })
            }),
        ]
    }
}

fn explore(depth: usize) {
    let checker = ThreeUes { depth }.checker().spawn_bfs().join();
    println!("depth {depth}: {} states", checker.unique_state_count());
    checker.assert_properties();
}

#[test]
fn holds_to_depth_5() {
    explore(5);
}

#[test]
#[ignore = "takes a minute"]
fn holds_to_depth_7() {
    explore(7);
}

/// UE 0 talks, UE 1 hears both others, and the hidden UE 2 presses. Each message arrives at once or
/// is lost, up to a number of losses.
struct HiddenUe {
    losses: usize,
}

impl Model for HiddenUe {
    /// The UEs, and the losses so far.
    type State = (Team, usize);
    /// Which of the deliveries at the next timer is lost, if any.
    type Action = Option<usize>;

    fn init_states(&self) -> Vec<Self::State> {
        let starts = [3, 7, 9].into_iter().flat_map(|token| [ACCESS, 2_050].map(|at| (token, at)));
        let start = |(token, at)| {
            let mut team = Team::new(&[100; 3]);
            team.press(0, 7).unwrap();
            team.run(at, |_, to| to == 1);
            team.press(2, token).unwrap();
            (team, 0)
        };
        starts.map(start).collect()
    }

    fn actions(&self, (team, lost): &Self::State, steps: &mut Vec<Self::Action>) {
        if team.ues[2].state() != FloorState::Free {
            steps.push(None);
            steps.extend((0..3).filter(|_| *lost < self.losses).map(Some));
        }
    }

    fn next_state(&self, (team, lost): &Self::State, loss: Self::Action) -> Option<Self::State> {
        let (mut team, mut deliveries) = (team.clone(), 0);
        team.run(team.next_timeout()?.0.saturating_sub(team.now.0), |from, to| {
            let is_linked = from.abs_diff(to) == 1;
            deliveries += usize::from(is_linked);
            is_linked && loss != Some(deliveries - 1)
        });
        loss.is_none_or(|loss| loss < deliveries)
            .then(|| (team, lost + usize::from(loss.is_some())))
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always(
                "the talker keeps the floor and its listener",
                |_, (team, _): &Self::State| {
                    let follows = matches!(team.ues[1].state(), FloorState::Taken(it) if it.talker.get() == 1);
                    follows && team.talkers().contains(&0)
                },
            ),
            Property::always("the hidden UE is stopped", |_, (team, _): &Self::State| {
                team.now < Millis(6_000)
            }),
            Property::sometimes("it talks first", |_, (team, _): &Self::State| {
                team.talkers() == [0, 2]
            }),
        ]
    }
}

#[test]
fn a_hidden_ue_is_stopped_whichever_six_messages_are_lost() {
    let checker = HiddenUe { losses: 6 }.checker().spawn_bfs().join();
    println!("hidden UE: {} states", checker.unique_state_count());
    checker.assert_properties();
}
