//! What a UE does with a grant: one SCI, then its transport blocks.

use rand_core::Rng;

use super::backlog::Waiting;
use super::grant::Grant;
use super::ue::Mode;
use super::{Channel, Transmission, Ue, data};
use crate::error::Result;
use crate::lte::sci0::TimingAdvance;
use crate::procedure::Destination;
use crate::wire::claim;

/// How far the UE has got in the current SC period.
#[derive(Clone, Copy, Debug)]
pub(super) enum PeriodState {
    /// The UE has not yet sent an SCI. The grant is the eNB's, or one selected in mode 2.
    Open(Option<Grant>),
    /// The SCI has been sent, and the next transport block is for subframe `due`.
    Announced {
        grant: Grant,
        destination: Destination,
        due: u64,
    },
    Over,
}

impl<const PACKETS: usize, const OCTETS: usize> Ue<PACKETS, OCTETS> {
    /// Writes the next SCI or PDU that is due. Only mode 2 draws from `rng`.
    /// [`max_block_len`](super::Grid::max_block_len) octets hold any; after a shorter `out` was
    /// refused, call again.
    pub fn poll_transmit(
        &mut self,
        rng: &mut impl Rng,
        out: &mut [u8],
    ) -> Result<Option<Transmission>> {
        self.select_grant(rng);
        self.transmit(out)
    }

    /// In mode 2, selects the grant of an SC period that has just begun.
    pub(in crate::procedure) fn select_grant(&mut self, rng: &mut impl Rng) {
        if let PeriodState::Open(None) = self.state {
            self.state = PeriodState::Open(self.draw_grant(rng));
        }
    }

    /// Sends nothing in an SC period whose first subframe has passed without an SCI.
    pub(in crate::procedure) fn forgo_period(&mut self) {
        if matches!(self.state, PeriodState::Open(_)) && self.now > self.period_start() {
            self.state = PeriodState::Over;
        }
    }

    /// As [`poll_transmit`](Self::poll_transmit), once the grant is selected.
    pub(in crate::procedure) fn transmit(
        &mut self,
        out: &mut [u8],
    ) -> Result<Option<Transmission>> {
        if let PeriodState::Open(grant) = self.state {
            return self.announce(grant, out);
        }
        let PeriodState::Announced { grant, destination, due } = self.state else {
            return Ok(None);
        };
        if due > self.now {
            return Ok(None);
        }

        let len = self.grid.block_len(grant.prbs);
        let count = data::fitting(self.backlog.to(destination).map(|(packet, _)| packet), len);
        if count != 0 {
            let block = claim("SL-SCH PDU", out, len)?;
            data::fill(self.id, destination, self.backlog.to(destination).take(count), block)?;
            self.backlog.remove_first(destination, count);
        }
        self.state = self.next_block(grant, destination, due);
        self.queue_changed();
        Ok((count != 0).then(|| self.transmission(Channel::Pssch, len, grant)))
    }

    /// Whether the blocks that are left in this SC period will carry every available packet.
    pub(super) fn grant_covers_all(&self) -> bool {
        let PeriodState::Announced { grant, destination, due } = self.state else { return false };
        if self.available().any(|packet| packet.destination != destination) {
            return false;
        }
        let len = self.grid.block_len(grant.prbs);
        let left = grant.blocks(&self.grid, self.period_start()).filter(|&block| block >= due);
        let sent = left.fold(0, |sent, _| sent + data::fitting(self.available().skip(sent), len));
        sent == self.available().count()
    }

    /// Draws a grant in mode 2. Like the eNB's, it needs 4 subframes to come into force
    /// (TS 36.321 §5.14.1.1).
    fn draw_grant(&self, rng: &mut impl Rng) -> Option<Grant> {
        let Mode::Autonomous(access) = &self.mode else { return None };
        if self.grid.period_reached_from(self.ready_since) > self.grid.period_of(self.now) {
            return None;
        }
        let resource = access.select(self.available().next()?.priority, rng)?;
        Some(Grant::of_resource(&self.grid, resource))
    }

    /// Picks the destination of the most urgent packet (TS 36.321 §5.14.1.3.1), and writes its SCI.
    fn announce(&mut self, grant: Option<Grant>, out: &mut [u8]) -> Result<Option<Transmission>> {
        let usable = grant
            .zip(self.available().next())
            .filter(|(grant, first)| u32::from(first.len) <= self.grid.payload_octets(grant.prbs));
        let Some((grant, &Waiting { destination, .. })) = usable else {
            self.state = PeriodState::Over;
            return Ok(None);
        };
        let timing_advance = match &self.mode {
            Mode::Scheduled(reporting) => reporting.config().timing_advance,
            Mode::Unconfigured | Mode::Autonomous(_) => TimingAdvance::MIN,
        };
        let len = grant.encode_sci(&self.grid, destination, timing_advance, out)?;
        self.state = self.next_block(grant, destination, 0);
        self.cancel_needless_reports();
        Ok(Some(self.transmission(Channel::Pscch, len, grant)))
    }

    /// The state that waits for the grant's first transport block after subframe `after`.
    fn next_block(&self, grant: Grant, destination: Destination, after: u64) -> PeriodState {
        let due = grant.blocks(&self.grid, self.period_start()).find(|&due| due > after);
        due.map_or(PeriodState::Over, |due| PeriodState::Announced { grant, destination, due })
    }

    fn transmission(&self, channel: Channel, len: usize, grant: Grant) -> Transmission {
        let resources = grant.resources(&self.grid);
        Transmission { channel, len, pscch_resource: grant.pscch_resource, resources }
    }

    fn period_start(&self) -> u64 {
        self.grid.start_of(self.grid.period_of(self.now))
    }
}
