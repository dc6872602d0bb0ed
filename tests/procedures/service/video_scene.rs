//! UEs that each run a `VideoControl`, and what must hold among them once messages get through.

use std::sync::LazyLock;

use sidelink::Layer2Id;
use sidelink::mcx::{CallId, CallType, Message, Terms, VideoMessage, VideoTarget};
use sidelink::procedure::Destination;
use sidelink::procedure::service::{
    GroupProfile, GroupType, Millis, Outgoing, Policy, PolicyConfig, Preemption, Role, UserProfile,
    VideoConfig, VideoControl, VideoState,
};

use super::{id, of};

pub const LEASE: u64 = 4_000;
/// Three messages, 400 ms apart.
pub const ROUND: u64 = 1_200;
/// An incident group, with the highest application priority and the lowest pre-emption priority.
pub const INCIDENT: u32 = 100;
/// An administrative group that may pre-empt, with the highest pre-emption priority.
pub const FAVOURED: u32 = 101;
/// A routine group whose video neither pre-empts nor is pre-empted.
pub const SHIELDED: u32 = 102;

pub static POLICY: LazyLock<Policy<'static>> = LazyLock::new(|| {
    let users: Vec<_> = (1..=12).map(|user| UserProfile::new(id(user), Role::Dispatcher)).collect();
    let mut groups = vec![
        GroupProfile::new(id(INCIDENT), GroupType::Incident),
        GroupProfile::new(id(FAVOURED), GroupType::Administrative),
        GroupProfile::new(id(SHIELDED), GroupType::Routine),
    ];
    groups[1].preemption = Preemption { priority: of(1), may_preempt: true, preemptible: true };
    groups[2].preemption.preemptible = false;
    Policy::new(PolicyConfig::new(users.leak(), groups.leak())).unwrap()
});

/// The UE at an index has the next higher number as its ID.
pub fn ue_id(ue: usize) -> Layer2Id {
    id(ue as u32 + 1)
}

fn index(id: Layer2Id) -> usize {
    id.get() as usize - 1
}

fn rank(terms: &Terms) -> impl Ord + use<> {
    (terms.call_type, terms.preemption_priority, terms.priority)
}

pub fn in_range(_from: usize, _to: usize) -> bool {
    true
}

#[derive(Clone, Debug, PartialEq, Hash)]
pub struct Scene {
    pub ues: Vec<VideoControl<3, 12>>,
    pub now: Millis,
    capacity: u16,
    /// Every video that was asked for, with its units.
    pub videos: Vec<(CallId, u16)>,
    /// The terms of each of them.
    terms: Vec<Terms>,
}

impl Scene {
    pub fn new(count: usize, capacity: u16, preferred: Option<usize>) -> Self {
        let mut config = VideoConfig::default();
        (config.capacity, config.preferred) = (capacity, preferred.map(ue_id));
        let ues = (0..count).map(|ue| VideoControl::new(ue_id(ue), config).unwrap()).collect();
        Self { ues, now: Millis(0), capacity, videos: Vec::new(), terms: Vec::new() }
    }

    pub fn request(&mut self, ue: usize, group: u32, call_type: CallType, units: u16) -> CallId {
        let target = VideoTarget::Group(id(group));
        let video = self.ues[ue].request(self.now, target, call_type, of(units.into()), &POLICY);
        self.videos.push((video.unwrap(), units));
        self.terms.push(POLICY.terms(ue_id(ue), target, call_type).unwrap());
        video.unwrap()
    }

    pub fn release(&mut self, video: CallId) {
        self.ues[index(video.caller)].release(self.now, video);
    }

    pub fn state(&self, video: CallId) -> VideoState {
        self.ues[index(video.caller)].state(video).unwrap()
    }

    /// The ProSe priority of the video's packets, and whether they may pre-empt.
    pub fn marking(&self, video: CallId) -> (u8, bool) {
        let packet = self.ues[index(video.caller)].packet(self.now, video, b"").unwrap();
        (packet.priority.get(), packet.may_preempt)
    }

    pub fn controllers(&self) -> Vec<usize> {
        (0..self.ues.len()).filter(|&ue| self.ues[ue].controller() == Some(ue_id(ue))).collect()
    }

    pub fn next_timeout(&self) -> Option<Millis> {
        self.ues.iter().filter_map(VideoControl::poll_timeout).min().map(|due| due.max(self.now))
    }

    /// Polls only the UEs whose timeout has come, so that a wrong timeout shows.
    pub fn poll(&mut self) -> Vec<Outgoing<'static>> {
        let now = self.now;
        let due = self.ues.iter_mut().filter(|ue| ue.poll_timeout().is_some_and(|due| due <= now));
        due.flat_map(|ue| std::iter::from_fn(move || ue.poll_transmit(now, &POLICY))).collect()
    }

    /// The sender and each addressee of a message.
    pub fn paths(&self, sent: &Outgoing<'static>) -> Vec<(usize, usize)> {
        let from = index(message(sent).source);
        assert_ne!(sent.destination.id(), ue_id(from));
        let is_addressed = |&to: &usize| match sent.destination {
            Destination::Broadcast => to != from,
            destination => destination.id() == ue_id(to),
        };
        (0..self.ues.len()).filter(is_addressed).map(|to| (from, to)).collect()
    }

    pub fn deliver(&mut self, to: usize, sent: &Outgoing<'static>) {
        self.ues[to].handle_message(self.now, &message(sent), &POLICY).unwrap();
    }

    /// Runs for `span`, and gives what was sent. A message that is heard arrives at once.
    pub fn run(
        &mut self,
        span: u64,
        mut hears: impl FnMut(usize, usize) -> bool,
    ) -> Vec<Outgoing<'static>> {
        let (end, mut log) = (self.now + Millis(span), Vec::new());
        while let Some(due) = self.next_timeout().filter(|&due| due <= end) {
            self.now = due;
            for sent in self.poll() {
                for (from, to) in self.paths(&sent) {
                    // Link control sets up a unicast only between UEs that hear each other.
                    let is_broadcast = sent.destination == Destination::Broadcast;
                    if hears(from, to) && (is_broadcast || hears(to, from)) {
                        self.deliver(to, &sent);
                    }
                }
                log.push(sent);
            }
        }
        self.now = end;
        log
    }

    /// What is wrong with a scene that has had time to settle, if anything.
    pub fn fault(&self, hears: impl Fn(usize, usize) -> bool) -> Option<&'static str> {
        let is_mutual = |a, b| hears(a, b) && hears(b, a);
        let controllers = self.controllers();
        if controllers.iter().any(|&a| controllers.iter().any(|&b| a != b && is_mutual(a, b))) {
            return Some("two controllers are in mutual range");
        }
        let controller_of = |video: CallId| self.ues[index(video.caller)].controller().map(index);
        let granted_by = |ue| {
            self.videos.iter().filter(move |&&(video, _)| {
                self.state(video) == VideoState::Granted && controller_of(video) == Some(ue)
            })
        };
        let used = |ue| granted_by(ue).map(|&(_, units)| units).sum::<u16>();
        for (ue, control) in self.ues.iter().enumerate() {
            let is_listed = |&(video, _): &_| control.grants().any(|grant| grant.id == video);
            if !granted_by(ue).all(is_listed) || control.grants().count() != granted_by(ue).count()
            {
                return Some("a controller and its transmitters disagree");
            }
            if used(ue) > self.capacity {
                return Some("the grants exceed the capacity");
            }
            let places: Vec<_> =
                control.grants().map(|it| (rank(&it.terms), self.marking(it.id).0)).collect();
            if places.iter().any(|a| places.iter().any(|b| a.0.cmp(&b.0) != a.1.cmp(&b.1))) {
                return Some("the ProSe priorities disagree with the ranking");
            }
        }
        let videos = || self.videos.iter().zip(&self.terms);
        let is_kept_from = |ue, lower: &Terms| {
            videos().any(|(&(video, units), terms)| {
                matches!(self.state(video), VideoState::Waiting(_))
                    && (controller_of(video) == Some(ue) && units <= self.capacity)
                    && rank(terms) < rank(lower)
                    && !(terms.may_preempt && lower.preemptible)
            })
        };
        videos().find_map(|(&(video, units), terms)| {
            let sender = index(video.caller);
            let controller =
                controller_of(video).filter(|&it| it == sender || is_mutual(it, sender));
            match (self.state(video), controller) {
                (VideoState::Ended(_), _) => None,
                (VideoState::Requesting, _) | (_, None) => Some("a video has no controller"),
                (VideoState::Waiting(_), Some(ue))
                    if used(ue) + units <= self.capacity && !is_kept_from(ue, terms) =>
                {
                    Some("an emergency waits although there is room that no higher one needs")
                }
                _ => None,
            }
        })
    }

    /// Whether all state and all timers are gone a lease after every video ends, unheard.
    pub fn falls_silent(mut self, preferred: Option<usize>) -> bool {
        self.videos.clone().into_iter().for_each(|(video, _)| self.release(video));
        self.run(LEASE, |_, _| false);
        self.next_timeout().is_none() && self.controllers() == Vec::from_iter(preferred)
    }
}

pub fn message(sent: &Outgoing<'static>) -> VideoMessage<'static> {
    let Message::Video(message) = sent.message else { panic!("{sent:?}") };
    message
}
