//! Driving a handset: its timers, and what its radio sends and receives.

use rand_core::Rng;

use super::timetable::due;
use super::{Coverage, Handset, Reception, Transmission};
use crate::error::{Error, Result};
use crate::procedure::check::{self, full};
use crate::procedure::link::Phase;
use crate::procedure::scheduling::UPLINK_DELAY;
use crate::procedure::sync::LocalTime;
use crate::wire::claim;

const OUT_OF_COVERAGE: Error = Error::refused("reception", "the handset is not in coverage");

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Handset<'_, CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// When [`handle_timeout`](Self::handle_timeout) is next needed. Any input can bring it forward.
    pub fn poll_timeout(&self) -> LocalTime {
        let timetable = &self.timetable;
        let next = timetable.phase_due().unwrap_or(timetable.frame_due());
        if !self.needs_subframes() {
            return next;
        }
        let subframe = timetable.subframe_due(self.now).saturating_add(1);
        next.min(due(timetable.subframe_start(subframe)))
    }

    /// Plans what is due at `now`: a frame, a link phase or a subframe. A call that comes more than
    /// [`LEAD`](super::LEAD) late forgoes what it has missed, and one that comes early does no harm.
    pub fn handle_timeout(&mut self, now: LocalTime, rng: &mut impl Rng) {
        self.now = self.now.max(now);
        if self.now >= self.timetable.frame_due() {
            self.begin_frame(rng);
        }
        if let Some(phase) = self.timetable.begin_phase(self.now) {
            // The timetable keeps frames and phases in order, so link control refuses none.
            let _ = self.link.handle_phase(self.timetable.frames, phase, rng);
        }
        let subframe = self.timetable.subframe_due(self.now);
        if self.needs_subframes() && self.subframe.is_none_or(|last| last < subframe) {
            self.subframe = Some(subframe);
            self.cell_now().handle_subframe(rng);
        }
    }

    /// Takes what the radio received or measured. `at` is when its first sample arrived.
    ///
    /// An error says that the bytes are malformed, that a table or a queue is full, or that the
    /// handset is not in the mode for it. The handset carries on.
    pub fn handle_receive(&mut self, at: LocalTime, reception: Reception<'_>) -> Result<()> {
        match reception {
            Reception::Reference(signal) => self.sync.handle_reference(at, signal),
            Reception::Beacon(bytes) => self.sync.handle_beacon(at, bytes)?,
            Reception::Sequence(samples) => self.sync.handle_sequence(samples)?,
            Reception::AbsoluteTime(number) => self.sync.handle_absolute_time(at, number),
            Reception::Link(channel, bytes) if self.timetable.is_on_time(at) => {
                self.link.handle_receive(channel, bytes)?;
            }
            Reception::Link(channel, _) | Reception::Energy(channel) => {
                // A DATA channel of another timing may have no counterpart in this phase.
                if self.timetable.phase.is_some_and(|phase| {
                    channel.get() <= self.link.config().frame.channels(phase).get()
                }) {
                    self.link.handle_energy(channel)?;
                }
            }
            Reception::Sidelink(pdu) => {
                self.cell_now();
                self.cell.handle_sidelink(pdu, |id| self.link.addressed(id))?;
            }
            Reception::Sensing { sensed, busy } => self.cell.scheduler.handle_sensing(sensed, busy),
            _ if !self.cell.is_in_coverage() => return Err(OUT_OF_COVERAGE),
            Reception::Downlink(pdu) => {
                self.cell_now();
                self.cell.handle_downlink(pdu, |id| self.link.addressed(id))?;
            }
            Reception::Dci(dci) => {
                let subframe = self.timetable.subframe_at(at);
                self.cell_now().scheduler.handle_dci_of(subframe, dci)?;
            }
            Reception::UplinkGrant(octets) => {
                check::within("uplink grant", octets, 1, u16::MAX.into())?;
                let grant =
                    (self.timetable.subframe_at(at).saturating_add(UPLINK_DELAY.into()), octets);
                let capacity = self.uplink_grants.capacity();
                self.uplink_grants.push_back(grant).map_err(|_| full("uplink grants", capacity))?;
            }
            Reception::DestinationsConfirmed => self.cell.scheduler.handle_destinations_confirmed(),
        }
        Ok(())
    }

    /// RRC has found a cell, lost it, or changed the mode. Queued packets go on by the new way.
    /// In coverage, also give the cell's timing as [`Reception::AbsoluteTime`] in every frame.
    ///
    /// Refuses what [`scheduling::Ue`](crate::procedure::scheduling::Ue) refuses of a mode.
    pub fn handle_coverage(&mut self, now: LocalTime, coverage: &Coverage) -> Result<()> {
        self.now = self.now.max(now);
        self.change_bearer(coverage)?;
        if !self.cell.is_in_coverage() {
            self.uplink_grants.clear();
        }
        self.link.set_gateway(self.is_relay && self.cell.is_in_coverage());
        Ok(())
    }

    /// The next thing to send, with its octets in `out`. The longest of a DATA channel, a transport
    /// block and an uplink grant always fits; after a shorter `out` was refused, call again.
    pub fn poll_transmit(&mut self, out: &mut [u8]) -> Result<Option<Transmission>> {
        if let Some(signal) = self.sync.poll_transmit() {
            return Ok(Some(Transmission::Sync(signal)));
        }
        if let Some(phase) = self.timetable.phase
            && let Some(sent) = self.link.poll_transmit(out)?
        {
            let at = self.timetable.phase_start(phase);
            return Ok(Some(Transmission::Link {
                at,
                phase,
                channel: sent.channel,
                len: sent.len,
            }));
        }
        let subframe = self.timetable.subframe_due(self.now);
        if self.subframe != Some(subframe) || !self.timetable.is_synchronised {
            return Ok(None);
        }
        self.poll_cell(subframe, out)
    }

    /// When to start taking samples for [`Reception::Sequence`], if a UE has asked for its timing
    /// advance.
    pub fn poll_window(&mut self) -> Option<LocalTime> {
        self.sync.poll_window()
    }

    fn needs_subframes(&self) -> bool {
        self.cell.is_busy() || !self.uplink_grants.is_empty()
    }

    fn begin_frame(&mut self, rng: &mut impl Rng) {
        if self.timetable.phase.is_none() {
            // The last frame had no phase. Link control counts it all the same, so that a packet
            // expires while there is no timing to send it in.
            let _ = self.link.handle_phase(self.timetable.frames, Phase::Data, rng);
        }
        self.sync.handle_frame(self.now, rng);
        self.timetable.begin_frame(self.now, self.sync.next_frame(self.now));
        let crowd = self.sync.crowd();
        self.cell_now().draw_waits(crowd, rng);
        // A copy may wait for its lifetime at a relay, and then be repeated.
        let lifetime = self.link.config().packet_lifetime;
        self.copies
            .forget_old(self.timetable.frames, lifetime.saturating_add(self.cell.repeat_frames()));
        while self
            .uplink_grants
            .pop_front_if(|grant| grant.0 < self.timetable.subframe_due(self.now))
            .is_some()
        {}
        self.advance_calls(self.now);
        self.serve_calls();
        self.serve_video();
    }

    fn poll_cell(&mut self, subframe: u64, out: &mut [u8]) -> Result<Option<Transmission>> {
        let at = self.timetable.subframe_start(subframe);
        if let Some(scheduled) = self.cell.poll_sidelink(out)? {
            return Ok(Some(Transmission::Sidelink { at, scheduled }));
        }
        if !self.cell.is_in_coverage() {
            return Ok(None);
        }
        while let Some(&(due, octets)) = self.uplink_grants.front().filter(|it| it.0 <= subframe) {
            let len = usize::from(octets);
            let block = claim("UL-SCH PDU", out, len)?;
            self.uplink_grants.pop_front();
            if due == subframe {
                return self
                    .cell
                    .fill_uplink(block)
                    .map(|()| Some(Transmission::Uplink { at, len }));
            }
        }
        if let Some(len) = self.cell.poll_destinations(out)? {
            return Ok(Some(Transmission::Destinations { len }));
        }
        Ok(self.cell.poll_scheduling_request().then_some(Transmission::SchedulingRequest { at }))
    }
}
