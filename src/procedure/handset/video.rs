//! A handset's videos.

use super::Handset;
use super::sending::Owner;
use crate::error::{Error, Result};
use crate::mcx::{CallId, CallType, Units, VideoMessage, VideoTarget};
use crate::procedure::service::VideoControl;
use crate::procedure::sync::LocalTime;
use crate::procedure::{Destination, PacketId};

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// The state of the handset's videos, and the controller that it knows.
    pub const fn videos(&self) -> &VideoControl {
        &self.video
    }

    /// Asks to send a video. Refuses without a policy, and what [`VideoControl::request`] refuses.
    pub fn request_video(
        &mut self,
        now: LocalTime,
        target: VideoTarget,
        call_type: CallType,
        units: Units,
    ) -> Result<CallId> {
        self.now = self.now.max(now);
        let policy =
            self.video_policy.as_ref().ok_or(Error::refused("video", "there is no policy"))?;
        let video = self.video.request(self.now.into(), target, call_type, units, policy)?;
        self.serve_video();
        Ok(video)
    }

    /// Submits a picture, marked as the video's grant says. Refuses without a grant.
    pub fn submit_picture(
        &mut self,
        now: LocalTime,
        video: CallId,
        picture: &[u8],
    ) -> Result<PacketId> {
        let packet = self.video.packet(self.now.max(now).into(), video, picture)?;
        self.submit(now, packet)
    }

    /// Stops a video, or stops asking for it.
    pub fn release_video(&mut self, now: LocalTime, video: CallId) {
        self.now = self.now.max(now);
        self.video.release(self.now.into(), video);
        self.serve_video();
    }

    pub(super) fn hear_video(&mut self, message: &VideoMessage<'_>) -> Result<()> {
        let Some(policy) = &self.video_policy else { return Ok(()) };
        let outcome = self.video.handle_message(self.now.into(), message, policy);
        self.serve_video();
        outcome
    }

    /// Runs video control's timers, and queues its messages.
    pub(super) fn serve_video(&mut self) {
        if let Some(policy) = self.video_policy.as_ref().filter(|_| self.queued_elections > 0) {
            self.video.handle_congestion(self.now.into(), policy);
        }
        while let Some(policy) = &self.video_policy
            && let Some(outgoing) = self.video.poll_transmit(self.now.into(), policy)
        {
            if outgoing.destination != Destination::Broadcast {
                self.signal(&outgoing);
            } else if self.send_message(Owner::Election, &outgoing).is_ok() {
                self.queued_elections += 1;
            }
        }
    }
}
