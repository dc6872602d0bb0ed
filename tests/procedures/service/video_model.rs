//! Every order of requests, releases, timers and deliveries among three UEs, to a depth.
//!
//! A message stays in flight for good, and each addressee may receive it at any step, again or
//! never. That covers reordering, delay, repetition and loss.

use sidelink::mcx::CallType::{Emergency, Normal};
use sidelink::mcx::{CallType, Cause};
use sidelink::procedure::service::{Outgoing, Video, VideoState};
use stateright::{Checker, Model, Property};

use super::video_scene::{FAVOURED, INCIDENT, LEASE, ROUND, Scene, in_range, ue_id};

/// The video of each UE. There is room for one, and the second pre-empts the others.
const VIDEOS: [(u32, CallType); 3] =
    [(INCIDENT, Emergency), (FAVOURED, Emergency), (INCIDENT, Normal)];

#[derive(Clone, Debug, PartialEq, Hash)]
struct State {
    scene: Scene,
    preferred: Option<usize>,
    in_flight: Vec<Outgoing<'static>>,
    depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    /// The UE asks for its video, or releases it.
    Toggle(usize),
    /// The clock jumps to the next timer.
    Wait,
    Deliver {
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
        let mut states = Vec::new();
        for preferred in [None, Some(2)] {
            // Idle, under one controller, about to be elected apart, and elected apart.
            for (senders, span, together) in [
                (&[][..], 0, true),
                (&[0], 2_000 + ROUND - 1, true),
                (&[0, 1], ROUND - 1, false),
                (&[0, 1, 2], 2_000 + ROUND - 1, false),
            ] {
                let mut scene = Scene::new(3, 1, preferred);
                senders.iter().for_each(|&ue| _ = scene.request(ue, VIDEOS[ue].0, VIDEOS[ue].1, 1));
                scene.run(span, |_, _| together);
                states.push(State { scene, preferred, in_flight: Vec::new(), depth: 0 });
            }
        }
        states
    }

    fn actions(&self, state: &State, steps: &mut Vec<Step>) {
        if state.depth == self.depth {
            return;
        }
        steps.extend([Step::Wait, Step::Toggle(0), Step::Toggle(1), Step::Toggle(2)]);
        for (index, sent) in state.in_flight.iter().enumerate() {
            steps
                .extend(state.scene.paths(sent).iter().map(|&(_, to)| Step::Deliver { index, to }));
        }
    }

    fn next_state(&self, state: &State, step: Step) -> Option<State> {
        let State { mut scene, preferred, mut in_flight, depth } = state.clone();
        match step {
            Step::Toggle(ue) => match scene.videos.iter().find(|it| it.0.caller == ue_id(ue)) {
                Some(&(video, _)) => scene.release(video),
                None => _ = scene.request(ue, VIDEOS[ue].0, VIDEOS[ue].1, 1),
            },
            Step::Wait => scene.now = scene.next_timeout()?,
            Step::Deliver { index, to } => scene.deliver(to, &in_flight[index]),
        }
        for sent in scene.poll() {
            if !in_flight.contains(&sent) {
                in_flight.push(sent);
            }
        }
        (scene != state.scene).then_some(State { scene, preferred, in_flight, depth: depth + 1 })
    }

    fn properties(&self) -> Vec<Property<Self>> {
        vec![
            Property::always("two leases of messages settle it", |_, state: &State| {
                let mut scene = state.scene.clone();
                scene.run(2 * LEASE, in_range);
                scene.fault(in_range).is_none()
            }),
            Property::always("all state expires", |_, state: &State| {
                state.scene.clone().falls_silent(state.preferred)
            }),
            Property::always(
                "only its user ends an emergency",
                |_, State { scene, .. }: &State| {
                    let mut emergencies = scene.videos.iter().filter(|it| it.0.caller != ue_id(2));
                    emergencies.all(|&(video, _)| {
                    !matches!(scene.state(video), VideoState::Ended(cause) if cause != Cause::Finished)
                })
                },
            ),
            Property::sometimes("an emergency is pre-empted", |_, State { scene, .. }: &State| {
                let preempted = VideoState::Waiting(Cause::Preempted);
                scene.videos.iter().any(|&(video, _)| scene.state(video) == preempted)
            }),
            Property::sometimes("a controller steps down", |_, State { scene, .. }: &State| {
                let has_moved = |it: &Video| it.id.caller == ue_id(1);
                scene.controllers() == [0, 2] && scene.ues[0].grants().any(has_moved)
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
