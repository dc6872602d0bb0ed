//! The users: they call, talk, film and send as the file says, and see what comes of it.

use rand::SeedableRng;

use super::Handset;
use super::chart::Chart;
use super::run::record_refusal;
use super::setup::Setup;
use crate::Layer2Id;
use crate::d2d::Content;
use crate::mcx::{CallId, Service};
use crate::procedure::handset::Event;
use crate::procedure::link::{self, Strategy};
use crate::procedure::service::{Call, CallEvent, FloorState, Policy, VideoState};
use crate::procedure::sync::LocalTime;
use crate::sim::Rng;
use crate::sim::link::{Arrival, Traffic, record_event};
use crate::sim::service::call::log::{self, Log, NOT_IN_IT, record_failure};
use crate::sim::service::call::script::{Change, Press, Script};
use crate::sim::service::floor::SPEECH;
use crate::sim::service::video::stream::Stream;
use crate::sim::sync::{self, start_of};
use crate::sim::time::Time;
use crate::sim::traffic::read_stamp;
use crate::sim::value::row;
use crate::sim::world::{World, event};

/// The frames between a talker's bursts.
const BURST_INTERVAL: Time = 2;

type Ue<'a> = sync::Ue<Handset<'a>>;

/// The `[[traffic]]` and `[[video]]` tables. The stamps of the videos follow those of the traffic.
pub struct Applications {
    pub traffic: Traffic,
    pub streams: Vec<Stream>,
}

/// One user's speech.
#[derive(Clone, Default)]
struct Voice {
    /// The talker whose speech the timeline last showed being played.
    playing: Option<Layer2Id>,
    bursts_sent: u64,
    bursts_played: u64,
}

pub struct Users<'a> {
    script: &'a Script,
    policy: Policy<'a>,
    strategy: Strategy,
    log: Log<'a>,
    applications: Applications,
    /// Traffic draws from a generator of its own, so that the radio does not change its packets.
    arrivals: Rng,
    /// By node.
    voices: Vec<Voice>,
    pub chart: Option<Chart>,
}

impl<'a> Users<'a> {
    pub fn new(
        setup: &'a Setup,
        applications: Applications,
        world: &mut World<'_>,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            script: &setup.script,
            policy: setup.video_policy.policy()?,
            strategy: setup.link.strategy,
            log: Log::new(&setup.script),
            applications,
            arrivals: Rng::from_rng(&mut world.rng),
            voices: vec![Voice::default(); world.nodes.len()],
            chart: world
                .recorder
                .has_chart()
                .then(|| Chart::new(world, setup.link.frame.data_channels)),
        })
    }

    /// Does what the users do at the start of a frame. A handset that is off does nothing.
    pub fn act(&mut self, world: &mut World<'_>, ues: &mut [Ue<'a>]) {
        self.call(world, ues);
        self.script.changes.iter().for_each(|change| self.change(world, ues, change));
        self.script.presses.iter().for_each(|press| self.press(world, ues, press));
        if world.now.is_multiple_of(BURST_INTERVAL) {
            (0..ues.len()).for_each(|node| self.talk(world, node, &mut ues[node]));
        }
        self.film(world, ues);
        self.applications.traffic.submit(world, &mut self.arrivals, |world, node, packet| {
            let (handset, now) = switched_on(&mut ues[node], world.now)?;
            let queued =
                handset.submit(now, packet).map_err(|error| world.record_full(node, error));
            queued.ok().map(|id| (node, id))
        });
    }

    pub fn record(&mut self, world: &mut World<'_>, node: usize, event: Event<'_>, ue: &Ue<'a>) {
        let Applications { traffic, streams } = &mut self.applications;
        match event {
            Event::Delivery { source, destination, priority, payload } => {
                let (content, payload) = (Content::User, payload.to_vec());
                let arrival = Arrival { node, source, destination, priority, content, payload };
                match read_stamp(&arrival.payload) {
                    Some((number, made_at)) if number >= traffic.flows() => {
                        streams[number - traffic.flows()].note_picture(world, &arrival, made_at);
                    }
                    _ => traffic.note_arrival(world, &arrival),
                }
            }
            Event::Speech { call, talker, .. } => {
                let voice = &mut self.voices[node];
                voice.bursts_played += 1;
                if voice.playing.replace(talker) != Some(talker) {
                    event!(world, node, "play" => "plays the speech of {talker}",
                        talker = world.nodes.name_of(talker); call = self.log.name(call));
                }
            }
            Event::Sent(packet) | Event::Failed(packet, _) => {
                traffic.note_outcome(node, packet, matches!(event, Event::Failed(..)));
                for stream in streams.iter_mut().filter(|stream| stream.sender == node) {
                    stream.queued.retain(|&queued| queued != packet);
                }
                if let Event::Failed(packet, cause) = event {
                    record_event(world, node, link::Event::Failed { packet, cause });
                }
            }
            Event::Call(id, event) => {
                self.log.record(world, node, (id, event), ue.firmware.calls().get(id))
            }
            Event::Floor(_, FloorState::Listening | FloorState::Requesting) => {}
            Event::Floor(id, state) => {
                self.voices[node].playing = None;
                self.log.record_holder(world, node, id, log::holder(state, ue.firmware.id()));
            }
            Event::Rejected(_, error) => record_refusal(world, node, Err(error)),
            // `film` records the videos, since a change of priority is no event.
            Event::Video(..) | Event::Request { .. } | Event::Sync(_) | Event::Link(_) => {}
        }
    }

    /// Paints what each handset does in this frame.
    pub fn mark_chart(&mut self, world: &World<'_>, ues: &[Ue<'a>]) {
        let Some(chart) = &mut self.chart else { return };
        for (node, ue) in ues.iter().enumerate().filter(|(_, ue)| ue.is_on(world.now)) {
            let handset = &ue.firmware;
            let call = handset.calls().iter().min_by_key(|call| call.prose_priority);
            let state = match call.map(|call| (self.log.name(call.id), handset.floor(call.id))) {
                Some((_, Some(FloorState::Talking))) => "talks".to_owned(),
                Some((name, _)) => format!("is in \"{name}\""),
                None if handset.synchroniser().status().is_none() => "has no timing".to_owned(),
                None => continue,
            };
            chart.mark_handset(world, node, &state);
        }
    }

    pub fn summarise(self, world: &mut World<'_>, ues: &[Ue<'a>]) {
        let World { now, nodes, recorder, .. } = world;
        let (nodes, log) = (&*nodes, &self.log);
        let calls =
            ues.iter().enumerate().filter(|(_, ue)| ue.is_on(*now)).flat_map(|(user, ue)| {
                ue.firmware.calls().iter().map(move |call| {
                    let floor = ue.firmware.floor(call.id);
                    log.row(nodes, user, call, floor.and_then(|it| log::holder(it, nodes[user].id)))
                })
            });
        recorder.table("calls", calls);
        let voices =
            nodes.iter().zip(&self.voices).filter(|(_, it)| it.bursts_sent + it.bursts_played > 0);
        let voices = voices.map(|(node, &Voice { bursts_sent, bursts_played, .. })| {
            row![node = &node.name, bursts_sent, bursts_played]
        });
        recorder.table("speech", voices);
        let Applications { traffic, streams } = &self.applications;
        recorder.table("videos", streams.iter().map(|stream| stream.row(nodes, &self.policy)));
        recorder.table("traffic", traffic.rows(self.strategy, nodes));
        self.chart.into_iter().for_each(|chart| chart.finish(world));
    }

    fn call(&mut self, world: &mut World<'_>, ues: &mut [Ue<'a>]) {
        for (index, scripted) in self.script.calls.iter().enumerate() {
            let Some((handset, now)) = switched_on(&mut ues[scripted.caller], world.now) else {
                if scripted.period.start == world.now {
                    record_failure(world, scripted.caller, &scripted.name, "the handset is off");
                }
                continue;
            };
            if scripted.period.start == world.now {
                match handset.start_call(now, scripted.request, &mut world.rng) {
                    Ok(it) => self.log.record_start(world, index, &it, handset.calls().get(it.id)),
                    Err(error) => record_failure(world, scripted.caller, &scripted.name, error),
                }
            } else if scripted.period.end == world.now
                && self.log.id_of(index).is_some_and(|id| handset.release_call(now, id).is_ok())
            {
                self.log.record_release(world, index);
            }
        }
    }

    fn change(&self, world: &mut World<'_>, ues: &mut [Ue<'a>], change: &Change) {
        let Change { call: index, user, call_type, priority, time } = *change;
        if time != world.now {
            return;
        }
        let (name, call) = (&self.script.calls[index].name, self.call_at(ues, user, index));
        let Some((call, (handset, now))) = call.zip(switched_on(&mut ues[user], world.now)) else {
            return record_failure(world, user, name, NOT_IN_IT);
        };
        match handset.change_call(now, call.id, call_type, priority.unwrap_or(call.priority)) {
            Ok(()) => {
                let changed = (call.id, CallEvent::Changed(call_type));
                self.log.record(world, user, changed, handset.calls().get(call.id));
            }
            Err(error) => record_failure(world, user, name, error),
        }
    }

    fn press(&mut self, world: &mut World<'_>, ues: &mut [Ue<'a>], press: &Press) {
        let (is_down, is_up) = (press.period.start == world.now, press.period.end == world.now);
        for &user in press.users.iter().filter(|_| is_down || is_up) {
            let call = match is_down {
                true => self.call_at(ues, user, press.call).map(|call| call.id),
                false => self.log.pressed_call(user, press.call),
            };
            call.into_iter().for_each(|call| self.log.note_press(user, press.call, call));
            let denial = match call.zip(switched_on(&mut ues[user], world.now)) {
                Some((call, (handset, now))) if is_down => {
                    handset.press(now, call, &mut world.rng).err().map(|it| it.kind().to_string())
                }
                Some((call, (handset, now))) => handset.release_floor(now, call).ok().and(None),
                None => is_down.then(|| NOT_IN_IT.to_owned()),
            };
            if let Some(reason) = denial {
                self.log.record_denial(world, user, press.call, &reason);
            }
        }
    }

    /// Sends a talk burst in the call whose floor the user holds.
    fn talk(&mut self, world: &mut World<'_>, node: usize, ue: &mut Ue<'a>) {
        let handset = &ue.firmware;
        let calls = handset.calls().iter().filter(|call| call.service == Service::Mcptt);
        let held: Vec<CallId> = calls
            .map(|call| call.id)
            .filter(|&id| handset.floor(id) == Some(FloorState::Talking))
            .collect();
        for call in held {
            let Some((handset, now)) = switched_on(ue, world.now) else { return };
            self.voices[node].bursts_sent += 1;
            record_refusal(world, node, handset.talk(now, call, SPEECH));
        }
    }

    fn film(&mut self, world: &mut World<'_>, ues: &mut [Ue<'a>]) {
        let Applications { traffic, streams } = &mut self.applications;
        for (number, stream) in (traffic.flows()..).zip(streams) {
            let Some((handset, now)) = switched_on(&mut ues[stream.sender], world.now) else {
                continue;
            };
            stream.start(world, &self.policy, |target, call_type, units| {
                handset.request_video(now, target, call_type, units)
            });
            stream.ending(world.now).into_iter().for_each(|id| handset.release_video(now, id));
            stream.record(world, handset.videos(), now.into());
            if stream.state == Some(VideoState::Granted)
                && let Some((id, picture)) = stream.id.zip(stream.picture(number, world.now))
            {
                stream.sent += 1;
                if !stream.is_behind() {
                    let queued =
                        handset.submit_picture(now, id, &picture).map(|it| stream.queued.push(it));
                    record_refusal(world, stream.sender, queued);
                }
            }
        }
    }

    fn call_at(&self, ues: &[Ue<'a>], user: usize, index: usize) -> Option<Call> {
        self.log.call_at(user, index, |user, id| ues[user].firmware.calls().get(id).copied())
    }
}

/// A handset that is on, and what its clock reads at the start of the frame `now`.
fn switched_on<'u, 'a>(ue: &'u mut Ue<'a>, now: Time) -> Option<(&'u mut Handset<'a>, LocalTime)> {
    let clock = ue.local_time(start_of(now));
    ue.is_on(now).then_some((&mut ue.firmware, clock))
}
