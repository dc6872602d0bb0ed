//! The triggers and timers of the sidelink BSR (TS 36.321 V19.2.0 §5.14.1.4).

use heapless::Vec;

use crate::bsr::{LcgMap, Queue, Report};
use crate::error::Result;
use crate::field::enumeration;
use crate::lte::sci0::TimingAdvance;
use crate::lte::ul_sch::{Lcid, SubPdu, UlSch};
use crate::procedure::check::{full, within};

/// The sub-PDUs of one UL-SCH PDU, the report included.
const MAX_SUBPDUS: usize = 16;
/// The longest body that a 7-bit L field counts.
const SHORT_BODY: usize = 127;

/// What RRC configures for scheduled resource allocation. Times are in subframes, and at least 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Mode1Config {
    /// The BSR layout and the LCG of each priority. The eNB must have the same.
    pub map: LcgMap,
    /// `periodic-BSR-TimerSL`, where `None` is infinity. Default: 40.
    pub periodic_timer: Option<u16>,
    /// `retx-BSR-TimerSL`. Default: 320.
    pub retx_timer: u16,
    /// How long the UE waits before it repeats a scheduling request. Default: 20.
    pub sr_prohibit_timer: u16,
    /// Whether the UE has a configured uplink grant, and so sends no scheduling requests.
    /// Default: `false`.
    pub configured_uplink_grant: bool,
    /// The UE's uplink timing advance, for its SCIs. Default: 0.
    pub timing_advance: TimingAdvance,
}

impl Mode1Config {
    /// The defaults, with `map`.
    pub const fn new(map: LcgMap) -> Self {
        Self {
            map,
            periodic_timer: Some(40),
            retx_timer: 320,
            sr_prohibit_timer: 20,
            configured_uplink_grant: false,
            timing_advance: TimingAdvance::MIN,
        }
    }

    pub(super) fn check(&self) -> Result<()> {
        let longest = u16::MAX.into();
        within("periodic_timer", self.periodic_timer.unwrap_or(1), 1, longest)?;
        within("retx_timer", self.retx_timer, 1, longest)?;
        within("sr_prohibit_timer", self.sr_prohibit_timer, 1, longest)
    }
}

enumeration! {
    /// Why a sidelink BSR was sent.
    pub enum Trigger: "BSR trigger" {
        /// A Regular Sidelink BSR (TS 36.321 §5.14.1.4): data arrived for a destination that had
        /// none, or of higher priority than any that it had; or `retx-BSR-TimerSL` expired, or mode
        /// 1 was configured, while data waits.
        Regular = 0 as "regular",
        /// A Periodic Sidelink BSR: `periodic-BSR-TimerSL` expired.
        Periodic = 1 as "periodic",
        /// A Padding Sidelink BSR: the UL-SCH PDU had enough padding to hold one.
        Padding = 2 as "padding",
    }
}

#[derive(Clone, Debug)]
pub(super) struct Reporting<const PACKETS: usize> {
    config: Mode1Config,
    regular: bool,
    periodic: bool,
    periodic_expiry: Option<u64>,
    retx_expiry: Option<u64>,
    next_request: u64,
    /// The subframe of the last report. Further reports in it repeat `snapshot`.
    reported_in: Option<u64>,
    snapshot: Vec<Queue, PACKETS>,
    /// Room for a report's body, here to spare the stack.
    body: [[u8; 2]; PACKETS],
}

impl<const PACKETS: usize> Reporting<PACKETS> {
    pub const fn new(config: Mode1Config) -> Self {
        Self {
            config,
            regular: false,
            periodic: false,
            periodic_expiry: None,
            retx_expiry: None,
            next_request: 0,
            reported_in: None,
            snapshot: Vec::new(),
            body: [[0; 2]; PACKETS],
        }
    }

    pub const fn config(&self) -> &Mode1Config {
        &self.config
    }

    /// Running timers keep their expiry.
    pub fn reconfigure(&mut self, config: Mode1Config) {
        if config.map != self.config.map {
            self.snapshot.clear();
        }
        self.periodic_expiry = config.periodic_timer.and(self.periodic_expiry);
        self.config = config;
    }

    pub fn trigger_regular(&mut self) {
        self.regular = true;
    }

    pub fn cancel_regular(&mut self) {
        self.regular = false;
        self.next_request = 0;
    }

    pub fn cancel_all(&mut self) {
        self.cancel_regular();
        self.periodic = false;
    }

    pub fn pending(&self) -> Option<Trigger> {
        match (self.regular, self.periodic) {
            (true, _) => Some(Trigger::Regular),
            (false, true) => Some(Trigger::Periodic),
            (false, false) => None,
        }
    }

    /// Returns whether a timer expired. The caller cancels the triggers if no data waits.
    pub fn expire_timers(&mut self, now: u64) -> bool {
        let periodic = self.periodic_expiry.take_if(|expiry| *expiry <= now).is_some();
        let retx = self.retx_expiry.take_if(|expiry| *expiry <= now).is_some();
        self.periodic |= periodic;
        self.regular |= retx;
        periodic || retx
    }

    pub fn restart_retx_timer(&mut self, now: u64) {
        self.retx_expiry = Some(now.saturating_add(self.config.retx_timer.into()));
    }

    pub fn poll_scheduling_request(&mut self, now: u64) -> bool {
        let due = self.regular
            && !self.config.configured_uplink_grant
            && self.reported_in != Some(now)
            && self.next_request <= now;
        if due {
            self.next_request = now.saturating_add(self.config.sr_prohibit_timer.into());
        }
        due
    }

    /// The octets that a pending report of `queues` takes in front of an SDU.
    pub fn pending_len(&self, now: u64, queues: impl Iterator<Item = Queue>) -> usize {
        if self.pending().is_none() || self.reported_in == Some(now) {
            return 0;
        }
        let mut groups = [0u16; 16];
        for queue in queues {
            if let Some(lcgs) = groups.get_mut(usize::from(queue.destination_index.get())) {
                *lcgs |= 1 << self.config.map.lcg(queue.priority).get();
            }
        }
        let entries = groups.iter().map(|lcgs| lcgs.count_ones() as usize).sum();
        let body = self.config.map.layout().octets_for(entries);
        body + if body > SHORT_BODY { 3 } else { 2 }
    }

    /// Fills `block` with `others` and, where there is room, a report of `queues`.
    pub fn multiplex(
        &mut self,
        now: u64,
        queues: impl Iterator<Item = Queue>,
        others: &[SubPdu<'_>],
        block: &mut [u8],
    ) -> Result<Option<Trigger>> {
        let first_of_subframe = self.reported_in != Some(now);
        if first_of_subframe {
            self.snapshot.clear();
            for queue in queues {
                // There is one queue for each packet at most, so this cannot fail.
                let _ = self.snapshot.push(queue);
            }
        }
        let trigger = self.pending().filter(|_| first_of_subframe).unwrap_or(Trigger::Padding);

        let place = others.iter().take_while(|other| other.is_control_element()).count();
        let mut subpdus = with_empty_report(others, place)?;
        let room = room_for_body(&subpdus, place, block.len());
        if self.snapshot.is_empty() || self.config.map.layout().entries_in(room) == 0 {
            return UlSch::fill(others, block).map(|()| None);
        }
        let body = self.body.as_flattened_mut();
        let room = room.min(body.len());
        let body = body.get_mut(..room).unwrap_or_default();
        let report = Report::build(&self.snapshot, &self.config.map, body)?;
        if let Some(slot) = subpdus.get_mut(place) {
            *slot = report.into();
        }
        UlSch::fill(&subpdus, block)?;
        let truncated = report.truncated;
        drop(subpdus);

        self.reported_in = Some(now);
        self.restart_retx_timer(now);
        if !truncated {
            let timer = self.config.periodic_timer;
            self.periodic_expiry = timer.map(|timer| now.saturating_add(timer.into()));
            if trigger != Trigger::Padding {
                self.cancel_all();
            }
        }
        if trigger != Trigger::Padding {
            // §5.4.4 stops sr-ProhibitTimer, so what a truncated report left out is asked for anew.
            self.next_request = 0;
        }
        Ok(Some(trigger))
    }
}

/// `others`, with a report that has no body yet at `place`.
fn with_empty_report<'a>(
    others: &[SubPdu<'a>],
    place: usize,
) -> Result<Vec<SubPdu<'a>, MAX_SUBPDUS>> {
    let report = SubPdu::new(Lcid::SIDELINK_BSR, &[])?;
    let mut subpdus = Vec::new();
    for &subpdu in others.iter().take(place).chain([&report]).chain(others.iter().skip(place)) {
        subpdus.push(subpdu).map_err(|_| full("uplink sub-PDUs", MAX_SUBPDUS - 1))?;
    }
    Ok(subpdus)
}

/// The longest body that the empty report at `place` can get in a block of `block_len` octets.
fn room_for_body(subpdus: &[SubPdu<'_>], place: usize, block_len: usize) -> usize {
    let room = block_len.saturating_sub(UlSch::encoded_len(subpdus));
    let has_length = place + 1 < subpdus.len();
    if has_length && room > SHORT_BODY { room - 1 } else { room }
}
