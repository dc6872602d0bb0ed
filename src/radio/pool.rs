//! Where the subchannels of a V2X pool lie (TS 36.213 §14.1.1.4C, §14.1.5 and §14.2.4).

use std::fmt;
use std::ops::Range;

use super::Error;
use super::numerology::PSCCH_PRBS;
use crate::field::integer;
use crate::lte::{Bandwidth, SubchannelCount};
use crate::phy::DataChain;

/// The values of `numSubchannel` (TS 36.331 §6.3.8).
pub(super) const COUNTS: [u8; 7] = [1, 3, 5, 8, 10, 15, 20];

/// The values of `sizeSubchannel` in an adjacent pool, and in a non-adjacent one.
pub(super) const ADJACENT_SIZES: &[u8] = &[5, 6, 10, 15, 20, 25, 50, 75, 100];
pub(super) const OTHER_SIZES: &[u8] = &[4, 5, 6, 8, 9, 10, 12, 15, 16, 18, 20, 30, 48, 72, 96];

integer! {
    /// `sizeSubchannel`, the PRBs of a subchannel.
    pub struct SubchannelSize(u8): "subchannel size", 4..=100;
}

/// The resource pool of modes 3 and 4, in frequency.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Pool {
    /// The width of the carrier.
    pub bandwidth: Bandwidth,
    /// `numSubchannel`.
    pub subchannels: SubchannelCount,
    /// `sizeSubchannel`.
    pub subchannel_size: SubchannelSize,
    /// `startRB-Subchannel`, the first PRB of subchannel 0.
    pub pool_start: u8,
    /// `startRB-PSCCH-Pool`, if the PSCCHs have PRBs of their own. Otherwise the pool is adjacent:
    /// a PSCCH takes the first two PRBs of its subchannel.
    pub pscch_start: Option<u8>,
}

impl Pool {
    /// An adjacent pool that starts at PRB 0.
    pub const fn new(
        bandwidth: Bandwidth,
        subchannels: SubchannelCount,
        subchannel_size: SubchannelSize,
    ) -> Self {
        Self { bandwidth, subchannels, subchannel_size, pool_start: 0, pscch_start: None }
    }

    /// Refuses a pool that ends beyond its carrier, or whose PSCCHs overlap its subchannels.
    pub fn check(&self) -> Result<(), Error> {
        let span = |start: u8, each: u8| {
            u16::from(start)..u16::from(start) + u16::from(each) * u16::from(self.subchannels.get())
        };
        let data = span(self.pool_start, self.subchannel_size.get());
        let control = self.pscch_start.map_or(0..0, |start| span(start, PSCCH_PRBS));
        let (needed, prbs) = (data.end.max(control.end), self.bandwidth.prb());
        if needed > prbs.into() {
            return Err(Error::Pool(format!(
                "the pool needs {needed} PRBs, and the carrier has {prbs}"
            )));
        }
        if control.start < data.end && data.start < control.end {
            return Err(Error::Pool("the pool's PSCCHs overlap its subchannels".into()));
        }
        Ok(())
    }

    /// The first PRB of a subchannel's PSCCH.
    pub(super) fn pscch_prb(&self, subchannel: u8) -> u8 {
        match self.pscch_start {
            Some(start) => start + PSCCH_PRBS * subchannel,
            None => self.pool_start + self.subchannel_size.get() * subchannel,
        }
    }

    /// The subchannel whose PSCCH begins on `prb`.
    pub(super) fn subchannel_at(&self, prb: u8) -> Option<u8> {
        (0..self.subchannels.get()).find(|&subchannel| self.pscch_prb(subchannel) == prb)
    }

    /// The PRBs of a PSSCH of `length` subchannels, unless they end beyond the pool.
    pub(super) fn pssch_prbs(&self, subchannel: u8, length: u8) -> Option<Range<u8>> {
        let control = if self.pscch_start.is_none() { PSCCH_PRBS } else { 0 };
        let size = self.subchannel_size.get();
        (subchannel + length <= self.subchannels.get()).then(|| {
            let first = self.pool_start + size * subchannel + control;
            first..first + DataChain::usable_prbs(size * length - control)
        })
    }
}

impl fmt::Display for Pool {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { bandwidth, subchannels, subchannel_size, pool_start, pscch_start } = self;
        let (prbs, plural) = (bandwidth.prb(), if subchannels.get() == 1 { "" } else { "s" });
        write!(f, "{subchannels} subchannel{plural} of {subchannel_size} PRBs")?;
        write!(f, " from PRB {pool_start} of {prbs}")?;
        pscch_start.map_or(Ok(()), |start| write!(f, ", with PSCCHs from PRB {start}"))
    }
}

/// What is known of a [`Pool`] beforehand. A receiver finds the rest of an adjacent pool. Of a
/// non-adjacent one it must be given `pscch_start`, and also `pool_start` unless the subchannels
/// begin on PRB 0 or right above the PSCCHs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct PoolHints {
    /// See [`Pool::bandwidth`].
    pub bandwidth: Option<Bandwidth>,
    /// See [`Pool::subchannels`].
    pub subchannels: Option<SubchannelCount>,
    /// See [`Pool::subchannel_size`].
    pub subchannel_size: Option<SubchannelSize>,
    /// See [`Pool::pool_start`].
    pub pool_start: Option<u8>,
    /// See [`Pool::pscch_start`].
    pub pscch_start: Option<u8>,
}

impl PoolHints {
    /// Whether they leave a receiver nothing to infer. A pool that fills its carrier needs no
    /// `pool_start`.
    pub fn is_complete(&self) -> bool {
        let (Some(bandwidth), Some(count), Some(size)) =
            (self.bandwidth, self.subchannels, self.subchannel_size)
        else {
            return false;
        };
        let each = size.get() + self.pscch_start.map_or(0, |_| PSCCH_PRBS);
        self.pool_start.is_some()
            || u16::from(count.get()) * u16::from(each) == u16::from(bandwidth.prb())
    }

    /// The pool of this shape that begins where the hints say. Unless they do, its subchannels begin
    /// on PRB 0, or right above the PSCCHs if those are in the way.
    pub(super) fn pool(
        &self,
        bandwidth: Bandwidth,
        count: SubchannelCount,
        size: SubchannelSize,
    ) -> Result<Pool, Error> {
        let (pool_start, pscch_start) = (self.pool_start.unwrap_or(0), self.pscch_start);
        let mut pool = Pool { pool_start, pscch_start, ..Pool::new(bandwidth, count, size) };
        if let (None, Some(start), Err(_)) = (self.pool_start, pscch_start, pool.check()) {
            pool.pool_start = start.saturating_add(PSCCH_PRBS * count.get());
        }
        pool.check().map(|()| pool)
    }
}

impl From<Pool> for PoolHints {
    fn from(pool: Pool) -> Self {
        Self {
            bandwidth: Some(pool.bandwidth),
            subchannels: Some(pool.subchannels),
            subchannel_size: Some(pool.subchannel_size),
            pool_start: Some(pool.pool_start),
            pscch_start: pool.pscch_start,
        }
    }
}
