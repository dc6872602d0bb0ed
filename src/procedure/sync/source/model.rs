//! Every order of BEACONs, measurements, timeouts and concessions among a few UEs, to a depth.
//!
//! Any UE may hear any other at any step, or never, which covers every topology, one-way links and
//! loss. The clock stands still, and a timeout is a step that is always allowed. The one assumption
//! is the manual's: a hold-down does not end before the news has reached the UEs that follow.

extern crate std;

use std::collections::{HashSet, VecDeque};
use std::hash::{BuildHasher, RandomState};
use std::vec::Vec;

use super::{Beacon, BeaconRequest, Hops, Layer2Id, LocalTime, Origin, Pace, Position, Selector};
use crate::d2d::{BeaconSlot, FrameNumber, Signal, Timing, TimingAdvance};
use crate::procedure::sync::clock::beacon_offset;
use crate::procedure::sync::rank::{UNMEASURED, insistence};
use crate::procedure::sync::{Config, FRAME_LENGTH};

/// Who hears whom while the network heals, as pairs of sender and listener: a chain, a chain with
/// a one-way short cut, a one-way ring, and a one-way chain from the highest ID down.
const TOPOLOGIES: [&[(usize, usize)]; 4] = [
    &[(0, 1), (1, 0), (1, 2), (2, 1)],
    &[(0, 1), (1, 0), (1, 2), (2, 1), (0, 2)],
    &[(0, 2), (2, 1), (1, 0)],
    &[(2, 1), (1, 0)],
];

#[derive(Clone, Debug, Hash)]
struct Network {
    ues: Vec<Selector>,
    frame: u32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Step {
    Hear(usize, usize),
    /// A BEACON with a response, or with a request that is silent on the sender's path.
    Answer(usize, usize),
    /// Also stands for a worse timing that has persisted.
    Insist(usize, usize),
    LoseSource(usize),
    GainGnss(usize),
    EndHoldDowns,
}

impl Network {
    /// UEs that have each started a timing.
    fn new(count: u32) -> Self {
        let mut ues: Vec<_> =
            (0..count).map(|id| Selector::new(Layer2Id::saturating(id))).collect();
        ues.iter_mut().for_each(|ue| ue.lead(LocalTime(0), &without_timeout()));
        Self { ues, frame: 0 }
    }

    fn now(&self) -> LocalTime {
        LocalTime(u64::from(self.frame) * FRAME_LENGTH + beacon_offset(0))
    }

    fn deliver(&mut self, from: usize, to: usize, request: Option<BeaconRequest>, pace: &Pace) {
        let (sender, now) = (&self.ues[from], self.now());
        let rank = sender.rank().unwrap();
        let timing = Timing {
            absolute: rank.origin == Origin::Absolute,
            transmits: true,
            signal: Signal::MIN,
            reference: sender.parent().map_or(sender.id, |parent| parent.reference),
            frame: crate::procedure::sync::clock::frame_number(self.frame.into()),
            hops: Hops::saturating(rank.path.hops.into()),
            slot: BeaconSlot::MIN,
        };
        let request = request.or(rank.path.is_unmeasured.then_some(UNMEASURED));
        let beacon = Beacon { source: sender.id, timing: Some(timing), request };
        self.ues[to].consider(now, &beacon, true, pace);
    }

    fn response_to(&self, ue: usize) -> Option<BeaconRequest> {
        Some(BeaconRequest::TaResponse {
            peer: self.ues[ue].id,
            timing_advance: TimingAdvance::MIN,
        })
    }

    fn parent(&self, ue: usize) -> Option<usize> {
        self.ues[ue].parent().map(|parent| parent.id.get() as usize)
    }

    fn has_loop_in_one_timing(&self) -> bool {
        let origin = |ue: usize| self.ues[ue].rank().map(|rank| rank.origin);
        let parent = |&ue: &usize| self.parent(ue).filter(|&parent| origin(parent) == origin(ue));
        let ancestors = |ue| std::iter::successors(Some(ue), parent);
        (0..self.ues.len()).any(|ue| ancestors(ue).nth(self.ues.len()).is_some())
    }

    fn has_news_spread(&self) -> bool {
        let mut peers = self.ues.iter().flat_map(|ue| ue.parent().into_iter().chain(&ue.candidate));
        peers.all(|peer| self.ues[peer.id.get() as usize].rank() == Some(peer.rank))
    }

    fn take(mut self, step: Step) -> Option<Self> {
        let (now, pace) = (self.now(), &without_timeout());
        match step {
            Step::Hear(from, to) => self.deliver(from, to, None, pace),
            Step::Answer(from, to) => {
                let id = self.ues[from].id;
                let is_asked =
                    |ue: &mut Selector| ue.peer_to_ask(now).is_some_and(|it| it.id == id);
                if is_asked(&mut self.ues[to]) {
                    self.ues[to].peer_to_ask(now)?.note_request(now, now, pace);
                }
                self.deliver(from, to, self.response_to(to), pace);
            }
            Step::Insist(from, to) => {
                self.deliver(from, to, Some(insistence(self.ues[from].id)), pace);
            }
            Step::LoseSource(ue) => self.ues[ue].age(now, true, pace),
            Step::GainGnss(ue) => {
                let position = Position::new(FrameNumber::MIN, now.0);
                self.ues[ue].note_absolute_time(now, position, pace);
            }
            Step::EndHoldDowns => {
                self.has_news_spread().then_some(())?;
                self.ues.iter_mut().for_each(|ue| ue.hold_down.age(LocalTime(u64::MAX)));
            }
        }
        Some(self)
    }

    /// Whether the network comes to one timing, measured wherever links are two-way, once the
    /// clock runs and nothing more is lost.
    fn heals(mut self, links: &[(usize, usize)]) -> bool {
        let pace = &Pace::new(Config::default());
        for _ in 0..60 {
            self.frame += 30;
            let now = self.now();
            self.ues.iter_mut().for_each(|ue| ue.age(now, true, pace));
            for &(from, to) in links {
                self.deliver(from, to, None, pace);
                if self.ues[from].concession.insists() {
                    self.deliver(from, to, Some(insistence(self.ues[from].id)), pace);
                }
            }
            for to in 0..self.ues.len() {
                self.ues[to].concession.note_insistence();
                let Some(peer) = self.ues[to].peer_to_ask(now) else { continue };
                peer.note_request(now, now, pace);
                let from = peer.id.get() as usize;
                if links.contains(&(from, to)) && links.contains(&(to, from)) {
                    self.deliver(from, to, self.response_to(to), pace);
                }
            }
        }
        let ranks: Vec<_> = self.ues.iter().map(|ue| ue.rank().unwrap()).collect();
        let is_two_way = links.len() > self.ues.len();
        !self.has_loop_in_one_timing()
            && ranks.iter().all(|it| it.origin == ranks[0].origin)
            && !(is_two_way && ranks.iter().any(|it| it.path.is_unmeasured))
    }
}

fn without_timeout() -> Pace {
    Pace::new(Config { timeout: 0, ..Config::default() })
}

/// A cold start, and a chain that has settled, with timing advance and without.
fn starts(ues: u32) -> [Network; 3] {
    let chain = |steps: &[fn(usize, usize) -> Step]| {
        let steps = (1..ues as usize).flat_map(|ue| steps.iter().map(move |step| step(ue - 1, ue)));
        steps.fold(Network::new(ues), |network, step| network.take(step).unwrap())
    };
    [chain(&[]), chain(&[Step::Hear]), chain(&[Step::Hear, Step::Answer])]
}

fn steps(ues: usize) -> Vec<Step> {
    let pairs = (0..ues).flat_map(|from| (0..ues).map(move |to| (from, to)));
    let beacons = pairs.filter(|(from, to)| from != to).flat_map(|(from, to)| {
        [Step::Hear(from, to), Step::Answer(from, to), Step::Insist(from, to)]
    });
    let losses = (0..ues).map(Step::LoseSource);
    beacons.chain(losses).chain([Step::GainGnss(1), Step::EndHoldDowns]).collect()
}

/// Searches breadth first. Linking stateright into the unit tests would add comparisons between
/// integers and its dependencies' types, which break type inference elsewhere in the crate.
fn check(ues: u32, depth: usize, invariant: impl Fn(&Network) -> bool) {
    let (steps, hasher, mut seen) = (steps(ues as usize), RandomState::new(), HashSet::new());
    let mut queue = VecDeque::from(starts(ues).map(|network| (network, Vec::new())));
    while let Some((network, path)) = queue.pop_front() {
        for &step in &steps {
            let next = network.clone().take(step);
            let Some(next) = next.filter(|it| seen.insert(hasher.hash_one(it))) else { continue };
            let path = [&path[..], &[step]].concat();
            assert!(invariant(&next), "after {path:?}: {next:?}");
            if path.len() < depth {
                queue.push_back((next, path));
            }
        }
    }
    std::println!("{ues} UEs to depth {depth}: {} states", seen.len());
}

/// A timing that had gone round a loop would have more hops than the UEs can make.
fn check_for_loops(ues: u32, depth: usize) {
    check(ues, depth, |network| {
        let mut ranks = network.ues.iter().filter_map(Selector::rank);
        ranks.all(|rank| u32::from(rank.path.hops) < ues) && !network.has_loop_in_one_timing()
    });
}

#[test]
fn no_timing_goes_round_a_loop() {
    check_for_loops(3, 7);
    check_for_loops(4, 4);
}

#[test]
#[ignore = "takes half a minute"]
fn no_timing_goes_round_a_loop_at_greater_depth() {
    check_for_loops(3, 8);
    check_for_loops(4, 5);
}

#[test]
fn any_state_heals_to_one_timing() {
    check(3, 4, |network| TOPOLOGIES.iter().all(|links| network.clone().heals(links)));
}
