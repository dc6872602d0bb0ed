//! A handset's calls.

use super::Handset;
use super::sending::LONGEST_MESSAGE;
use crate::Layer2Id;
use crate::error::{Result, saturate};
use crate::mcx::{
    AppPriority, CallBody, CallId, CallMessage, CallNumber, CallRequest, CallType, Extensions,
};
use crate::procedure::check;
use crate::procedure::service::{CallEvent, Calls, Started};
use crate::procedure::sync::LocalTime;
use rand_core::Rng;

/// The most calls of one service.
pub(super) const CALLS: usize = 2;
/// The octets that `Calls` may add to a request: a priority, and the extension of a call that is
/// kept up.
const ADDED_TO_A_REQUEST: usize = 3;

impl<'a, const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'a, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// The calls that the user is in.
    pub const fn calls(&self) -> &Calls<'a, CALLS> {
        &self.calls
    }

    /// Starts a call, and with an implicit floor request asks for its floor too.
    ///
    /// Refuses what [`Calls::start`] refuses, and a request whose message could exceed 512 octets
    /// or half of `OCTETS`.
    pub fn start_call<'r>(
        &mut self,
        now: LocalTime,
        request: CallRequest<'r>,
        rng: &mut impl Rng,
    ) -> Result<Started<'r>> {
        check_length(&request, LONGEST_MESSAGE.min(OCTETS / 2))?;
        self.advance_calls(now);
        let started = self.calls.start(request)?;
        self.signal(&started.request);
        self.serve_calls();
        self.floors.request_implicitly(self.now.into(), &self.calls, &started, rng);
        self.serve_floors();
        Ok(started)
    }

    /// Raises or lowers a call, as [`Calls::change`] does.
    pub fn change_call(
        &mut self,
        now: LocalTime,
        call: CallId,
        call_type: CallType,
        priority: AppPriority,
    ) -> Result<()> {
        self.advance_calls(now);
        self.calls.change(call, call_type, priority).map(|()| self.serve_calls())
    }

    /// Leaves a call, as [`Calls::release`] does.
    pub fn release_call(&mut self, now: LocalTime, call: CallId) -> Result<()> {
        self.advance_calls(now);
        self.calls.release(call).map(|()| self.serve_calls())
    }

    pub(super) fn hear_call(&mut self, message: &CallMessage<'_>) -> Result<Option<CallEvent>> {
        self.advance_calls(self.now);
        let event = self.calls.handle_message(message);
        self.serve_calls();
        event
    }

    /// Moves the clock on, and runs the calls' timers.
    pub(super) fn advance_calls(&mut self, now: LocalTime) {
        self.now = self.now.max(now);
        self.calls.handle_timeout(self.now.into());
    }

    /// Queues the calls' messages, and gives each MCPTT call its floor.
    pub(super) fn serve_calls(&mut self) {
        while let Some(outgoing) = self.calls.poll_transmit() {
            self.signal(&outgoing);
        }
        while let Some(release) = self.floors.follow(self.now.into(), &self.calls) {
            self.signal(&release);
        }
        self.serve_floors();
    }
}

/// Refuses a request whose message could be longer than `longest`, before the call exists.
fn check_length(request: &CallRequest<'_>, longest: usize) -> Result<()> {
    let call = CallId { caller: Layer2Id::MIN, number: CallNumber::MIN };
    let (source, body, extensions) = (call.caller, CallBody::Request(*request), Extensions::NONE);
    let len = CallMessage { source, call, body, extensions }
        .encoded_len()
        .saturating_add(ADDED_TO_A_REQUEST);
    check::within("request length", saturate(len), 0, saturate(longest))
}
