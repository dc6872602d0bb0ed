//! The video machine that every UE runs: its own videos, the election, and the controller's part.

use heapless::Vec;

use super::election::{Election, Subject};
use super::grants::{Answer, Grants, is_emergency};
use super::own::OwnVideo;
use super::{Policy, Video, VideoState};
use crate::error::{Error, Result, saturate};
use crate::mcx::{
    CallId, CallType, Cause, Extensions, Message, Units, VideoBody, VideoMessage, VideoTarget,
};
use crate::procedure::check::{self, full, within};
use crate::procedure::service::numbering::Numbering;
use crate::procedure::service::{Millis, Outgoing};
use crate::procedure::settings::settings;
use crate::procedure::{Destination, Packet, store};
use crate::{Layer2Id, Priority};

settings! {
    /// The settings of a [`VideoControl`]. Every UE at a scene needs the same.
    #[non_exhaustive]
    pub struct VideoConfig {
        /// The [`Units`] that a controller shares among videos. Default: 8.
        pub capacity: u16 = 8,
        /// The UE that is the controller whenever it answers. Default: none.
        pub preferred: Option<Layer2Id> = None,
    }
}

/// Video control for one UE, which has up to `VIDEOS` videos of its own and, when it is the
/// controller, grants up to `GRANTS`. It sends nothing while no video is asked for.
///
/// ```
/// use sidelink::Layer2Id;
/// use sidelink::mcx::{CallType, Units, VideoTarget};
/// use sidelink::procedure::service::*;
///
/// let (ann, scene) = (Layer2Id::new(1)?, Layer2Id::new(299)?);
/// let users = [UserProfile::new(ann, Role::FirstResponder)];
/// let groups = [GroupProfile::new(scene, GroupType::Incident)];
/// let policy = Policy::new(PolicyConfig::new(&users, &groups))?;
///
/// let mut control: VideoControl = VideoControl::new(ann, VideoConfig::default())?;
/// let (mut now, target) = (Millis(0), VideoTarget::Group(scene));
/// let video = control.request(now, target, CallType::Emergency, Units::MIN, &policy)?;
/// // Nobody answers, so the UE elects itself.
/// while control.state(video) != Some(VideoState::Granted) {
///     now = control.poll_timeout().expect("a request has a deadline");
///     while let Some(_announce) = control.poll_transmit(now, &policy) {}
/// }
/// assert_eq!((now, control.controller()), (Millis(1_200), Some(ann)));
/// assert_eq!(control.packet(now, video, b"picture")?.priority.get(), 3);
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VideoControl<const VIDEOS: usize = 2, const GRANTS: usize = 8> {
    id: Layer2Id,
    /// The time of the last call.
    now: Millis,
    videos: Vec<OwnVideo, VIDEOS>,
    numbering: Numbering,
    election: Election,
    grants: Grants<GRANTS>,
    /// A controller that has announced itself, and is owed a Request.
    announced: Option<Layer2Id>,
    /// The earliest time at which the preferred controller is asked again while it is absent.
    retry_preferred_at: Millis,
}

impl<const VIDEOS: usize, const GRANTS: usize> VideoControl<VIDEOS, GRANTS> {
    /// The machine of the UE `id`. Refuses the broadcast ID, and a `GRANTS` of 0.
    pub fn new(id: Layer2Id, config: VideoConfig) -> Result<Self> {
        Self::check(id, &config)?;
        Ok(Self::unchecked(id, config))
    }

    /// Refuses what [`new`](Self::new) refuses.
    pub(in crate::procedure) fn check(id: Layer2Id, config: &VideoConfig) -> Result<()> {
        check::own_id(id)?;
        config.preferred.map_or(Ok(()), check::own_id).map_err(|error| error.named("preferred"))?;
        within("GRANTS", saturate(GRANTS), 1, u32::MAX)
    }

    /// Cannot fail, so that it is built in its owner's place and not on the stack.
    #[inline(never)]
    pub(in crate::procedure) fn unchecked(id: Layer2Id, config: VideoConfig) -> Self {
        Self {
            id,
            now: Millis(0),
            videos: Vec::new(),
            numbering: Numbering::default(),
            election: Election::new(id, config.preferred),
            grants: Grants::new(config.capacity),
            announced: None,
            retry_preferred_at: Millis(0),
        }
    }

    /// Asks for `units`, on the best terms that `policy` gives this UE.
    ///
    /// Refuses what [`Policy::terms`] refuses. Fails when the table is full; an ended video keeps
    /// its row until its event and its Release have been polled.
    pub fn request(
        &mut self,
        now: Millis,
        target: VideoTarget,
        call_type: CallType,
        units: Units,
        policy: &Policy<'_>,
    ) -> Result<CallId> {
        policy.terms(self.id, target, call_type)?;
        let now = self.advance(now);
        let is_free = |id| self.video(id).is_none_or(OwnVideo::is_spent);
        let id = self.numbering.find(self.id, is_free).ok_or(full("videos", VIDEOS))?;
        if store::take(&mut self.videos, |video| video.id == id).is_none() && self.videos.is_full()
        {
            store::take(&mut self.videos, OwnVideo::is_spent);
        }
        let video = OwnVideo::new(now, id, target, call_type, units);
        self.videos.push(video).map_err(|_| full("videos", VIDEOS))?;
        self.numbering.note_used(id);
        Ok(id)
    }

    /// The user stops the video, or stops asking. Does nothing to a video that is not active.
    pub fn release(&mut self, now: Millis, id: CallId) {
        self.advance(now);
        if let Some(video) = self.videos.iter_mut().find(|video| video.id == id) {
            video.end(Cause::Finished, self.election.controller());
        }
    }

    /// The state of a video of this UE. An ended one is forgotten when its row is needed.
    pub fn state(&self, id: CallId) -> Option<VideoState> {
        self.video(id).map(OwnVideo::state)
    }

    /// A packet of the video, marked as its grant says. Refuses without a grant, and when
    /// [`poll_transmit`](Self::poll_transmit) has not been called in time to renew it.
    pub fn packet<'p>(&self, now: Millis, id: CallId, payload: &'p [u8]) -> Result<Packet<'p>> {
        let video = self.video(id).filter(|video| now < video.lapses_at);
        let packet = video.and_then(|video| Some(video.marking()?.packet(video.target, payload)));
        packet.ok_or(Error::refused("video", "it holds no grant"))
    }

    /// The UE that this one takes for the controller, which may be itself.
    pub const fn controller(&self) -> Option<Layer2Id> {
        self.election.controller()
    }

    /// The videos that this UE has granted as the controller, the oldest first.
    pub fn grants(&self) -> impl Iterator<Item = &Video> {
        self.grants.iter()
    }

    /// Takes in a message from another UE.
    ///
    /// Fails when the table of grants has no row for a request, which is also refused to its
    /// caller, and when `GRANTS` refusals already wait to be polled.
    pub fn handle_message(
        &mut self,
        now: Millis,
        message: &VideoMessage<'_>,
        policy: &Policy<'_>,
    ) -> Result<()> {
        let now = self.advance(now);
        match check::other_id("source", message.source, self.id) {
            Ok(()) => self.receive(now, message, policy),
            Err(_) => Ok(()),
        }
    }

    /// Tells that the last broadcast from [`poll_transmit`](Self::poll_transmit) still waits for a
    /// channel. Call it in each frame in which that is so, and the UE will not take a band that more
    /// urgent traffic fills for a scene without a controller. An emergency is not held back.
    pub fn handle_congestion(&mut self, now: Millis, policy: &Policy<'_>) {
        if !self.videos.iter().any(|video| video.is_active() && is_emergency(video.call_type)) {
            self.election.postpone(now + policy.0.repeat.interval);
        }
    }

    /// Runs the timers, and gives the next message to send. It is never addressed to this UE.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn poll_transmit(&mut self, now: Millis, policy: &Policy<'_>) -> Option<Outgoing<'static>> {
        let now = self.advance(now);
        loop {
            let outgoing = self.next_message(now, policy)?;
            match outgoing.message {
                Message::Video(message)
                    if outgoing.destination == Destination::Unicast(self.id) =>
                {
                    // A full table shows as a refusal of the video.
                    _ = self.receive(now, &message, policy);
                }
                _ => return Some(outgoing),
            }
        }
    }

    /// When [`poll_transmit`](Self::poll_transmit) is next needed.
    pub fn poll_timeout(&self) -> Option<Millis> {
        let videos = self.videos.iter().filter_map(|video| match video.is_active() {
            true => Some(video.due),
            false => video.owes_release().then_some(self.now),
        });
        let others = [
            self.election.poll_timeout(),
            self.grants.poll_timeout(self.now),
            self.announced.map(|_| self.now),
        ];
        videos.chain(others.into_iter().flatten()).min()
    }

    /// A video whose state is not the one last reported, and its present state.
    pub fn poll_event(&mut self) -> Option<(CallId, VideoState)> {
        let video = self.videos.iter_mut().find(|video| video.reported != video.state())?;
        video.reported = video.state();
        Some((video.id, video.reported))
    }

    fn video(&self, id: CallId) -> Option<&OwnVideo> {
        self.videos.iter().find(|video| video.id == id)
    }

    fn has_videos(&self) -> bool {
        self.videos.iter().any(OwnVideo::is_active)
    }

    /// Moves the clock on. It stops short of its last value, at which every timer would be due.
    fn advance(&mut self, now: Millis) -> Millis {
        self.now = now.min(Millis(u64::MAX - 1));
        self.rest_if_idle();
        self.now
    }

    fn rest_if_idle(&mut self) {
        if !self.has_videos() {
            self.election.rest(self.now, !self.grants.is_idle());
        }
    }

    fn receive(
        &mut self,
        now: Millis,
        message: &VideoMessage<'_>,
        policy: &Policy<'_>,
    ) -> Result<()> {
        let VideoMessage { source, call, body, extensions } = *message;
        let (repeat, lease) = (policy.0.repeat, policy.0.lease);
        let is_for_controller = source == call.caller && self.election.is_controller();
        match body {
            VideoBody::Request { target, terms, units } if is_for_controller => {
                let asked = Video { id: call, target, terms, units, until: now + lease };
                return self.grants.hear_request(now, asked, extensions.has_transfer(), policy);
            }
            VideoBody::Release if is_for_controller => self.grants.release(call),
            VideoBody::Request { .. } | VideoBody::Release => {}
            VideoBody::Announce { call_type, elected: false } => {
                self.election.hear_candidate(now, source, Subject { call_type, call }, repeat);
            }
            VideoBody::Announce { call_type, elected: true } => {
                let (about, has_videos) = (Subject { call_type, call }, self.has_videos());
                if self.election.hear_controller(now, source, about, has_videos, (repeat, lease)) {
                    self.announced = Some(source);
                }
            }
            VideoBody::Grant { .. } | VideoBody::Refuse(_) | VideoBody::Revoke(_) => {
                self.hear_answer(now, message, lease);
            }
        }
        if !self.election.is_controller() {
            self.grants.clear();
        }
        Ok(())
    }

    fn hear_answer(&mut self, now: Millis, answer: &VideoMessage<'_>, lease: Millis) {
        let VideoMessage { source, call, body, .. } = *answer;
        let Some(is_active) = self.video(call).map(OwnVideo::is_active) else { return };
        let before = self.election.controller();
        if is_active && !self.election.hear_answer(now, source, lease) {
            return;
        }
        let has_changed = self.election.controller() != before;
        for video in &mut self.videos {
            if video.id == call {
                video.hear_answer(source, body, now + Millis(lease.0 / 2));
            } else if has_changed {
                video.due = now;
            }
        }
    }

    fn next_message(&mut self, now: Millis, policy: &Policy<'_>) -> Option<Outgoing<'static>> {
        if let Some(Answer { call, body, serves }) = self.grants.poll_answer(now, policy) {
            let subject = Subject { call_type: serves, call };
            return Some(self.outgoing(Destination::Unicast(call.caller), subject, body, policy));
        }
        for video in self.videos.iter_mut().filter(|video| video.is_due(now)) {
            video.review(self.election.controller(), policy);
        }
        self.rest_if_idle();
        let mut videos = self.videos.iter_mut();
        if let Some((to, subject)) = videos.find_map(|it| Some((it.take_release()?, it.subject())))
        {
            return Some(self.outgoing(
                Destination::Unicast(to),
                subject,
                VideoBody::Release,
                policy,
            ));
        }
        if self.election.elect(now) {
            self.videos.iter_mut().for_each(|video| video.due = now);
        }
        self.next_probe(now, policy)
            .or_else(|| self.next_request(now, policy))
            .or_else(|| self.next_announce(now, policy))
    }

    /// A Request of the most urgent video to a UE that may be a better controller.
    fn next_probe(&mut self, now: Millis, policy: &Policy<'_>) -> Option<Outgoing<'static>> {
        let announced = self.announced.take();
        let active = self.videos.iter().filter(|video| video.is_active());
        let video = active.min_by_key(|video| video.subject())?;
        if let Some(controller) = announced {
            return self.request_to(controller, video, policy);
        }
        // A preferred controller beyond a relay hears no Announce, so it is asked now and then. It
        // is probably away, so that Request must disturb no other traffic.
        let is_due = video.is_due(now) && self.retry_preferred_at <= now;
        let request =
            self.request_to(self.election.absentee().filter(|_| is_due)?, video, policy)?;
        self.retry_preferred_at = now + policy.0.lease + policy.0.lease;
        Some(Outgoing { priority: Priority::MAX, may_preempt: false, ..request })
    }

    fn next_request(&mut self, now: Millis, policy: &Policy<'_>) -> Option<Outgoing<'static>> {
        loop {
            let due = self.videos.iter_mut().filter(|video| video.is_due(now));
            let video = due.min_by_key(|video| video.subject())?;
            video.ask(now + policy.0.repeat.interval, now + policy.0.lease);
            let video = *video;
            if !self.election.is_controller() {
                self.election.await_answer(now, policy.0.repeat);
            }
            if let Some(controller) = self.controller() {
                return self.request_to(controller, &video, policy);
            }
        }
    }

    fn request_to(
        &self,
        controller: Layer2Id,
        video: &OwnVideo,
        policy: &Policy<'_>,
    ) -> Option<Outgoing<'static>> {
        let (body, extensions) = video.request(controller, policy)?;
        let message = VideoMessage { source: self.id, call: video.id, body, extensions };
        let plain = self.outgoing(Destination::Unicast(controller), video.subject(), body, policy);
        Some(Outgoing { message: Message::Video(message), ..plain })
    }

    fn next_announce(&mut self, now: Millis, policy: &Policy<'_>) -> Option<Outgoing<'static>> {
        let own = self.videos.iter().filter(|video| video.is_active()).map(OwnVideo::subject);
        let most_urgent = || own.chain(self.grants.subjects()).min();
        let timers = (policy.0.repeat, policy.0.lease);
        let subject @ Subject { call_type, .. } =
            self.election.poll_announce(now, timers, most_urgent)?;
        let body = VideoBody::Announce { call_type, elected: self.election.is_controller() };
        Some(self.outgoing(Destination::Broadcast, subject, body, policy))
    }

    /// A control message always may pre-empt, whatever the terms of its video: it is short, and the
    /// capacity is only kept if it gets through.
    fn outgoing(
        &self,
        destination: Destination,
        Subject { call_type, call }: Subject,
        body: VideoBody,
        policy: &Policy<'_>,
    ) -> Outgoing<'static> {
        let message = VideoMessage { source: self.id, call, body, extensions: Extensions::NONE };
        let priority = policy.signalling_priority(call_type);
        Outgoing { destination, priority, may_preempt: true, message: Message::Video(message) }
    }
}
