//! What one sender sends in one subframe.

use std::ops::Range;

use crate::lte::Bandwidth;
use crate::lte::mib::{Mib, Variant};
use crate::lte::sci1::Sci1;
use crate::phy::{Crc, CyclicPrefix, DataChain, PsschSubframe, SlssId};
use crate::radio::numerology::SyncSubframe;
use crate::radio::{CyclicShift, Error, Pool, SampleRate};

/// What one sender sends in one subframe.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Transmission {
    /// A PSCCH and its PSSCH.
    Data(DataTransmission),
    /// The synchronisation signals and the PSBCH.
    Sync(SyncTransmission),
}

impl Transmission {
    /// Refuses a carrier that is too wide for `rate`, a place outside the pool, a block of another
    /// size than its SCI gives, and a V2X MIB with the extended prefix.
    pub fn check(&self, rate: SampleRate) -> Result<(), Error> {
        match self {
            Self::Data(data) => rate.check_holds(data.pool.bandwidth).and_then(|()| data.check()),
            Self::Sync(sync) => {
                rate.check_holds(Bandwidth::Prb6)?;
                sync.form().and_then(|_| sync.payload()).map(drop)
            }
        }
    }

    pub(super) fn prefix(&self) -> CyclicPrefix {
        match self {
            Self::Data(_) => CyclicPrefix::Normal,
            Self::Sync(sync) => sync.prefix,
        }
    }
}

impl From<DataTransmission> for Transmission {
    fn from(data: DataTransmission) -> Self {
        Self::Data(data)
    }
}

impl From<SyncTransmission> for Transmission {
    fn from(sync: SyncTransmission) -> Self {
        Self::Sync(sync)
    }
}

/// An SCI format 1 on the PSCCH, and the transport block that it announces on the PSSCH.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct DataTransmission {
    /// The carrier and its subchannels.
    pub pool: Pool,
    /// The subchannel of the PSCCH, which is also the first of the PSSCH.
    pub subchannel: u8,
    /// It gives the PSSCH its length, modulation, block size and redundancy version.
    pub sci: Sci1,
    /// The MAC PDU, of the size that [`chain`](Self::chain) gives. With none, only the PSCCH is sent.
    pub block: Option<Vec<u8>>,
    /// The number of the subframe in the pool, which seeds the PSSCH's sequences.
    pub subframe: PsschSubframe,
    /// The cyclic shift of the PSCCH's reference signal.
    pub cyclic_shift: CyclicShift,
}

impl DataTransmission {
    /// A PSCCH with no block yet, in subframe 0 and with no cyclic shift.
    pub const fn new(pool: Pool, subchannel: u8, sci: Sci1) -> Self {
        let (subframe, cyclic_shift) = (PsschSubframe::MIN, CyclicShift::Zero);
        Self { pool, subchannel, sci, block: None, subframe, cyclic_shift }
    }

    /// The bit chain of the PSSCH, which knows the size of its block.
    pub fn chain(&self) -> Result<DataChain, Error> {
        let prbs = self.pssch_prbs()?.len() as u8;
        Ok(DataChain::new(&self.sci, prbs, self.n_id_x()?, self.subframe)?)
    }

    /// The PRBs of the PSSCH. Refuses subchannels that end beyond the pool.
    pub fn pssch_prbs(&self) -> Result<Range<u8>, Error> {
        self.check_place()?;
        let (first, length) = (self.subchannel, self.sci.allocation.length());
        self.pool.pssch_prbs(first, length).ok_or_else(|| {
            Error::Transmission(format!(
                "{length} subchannels from subchannel {first} end beyond the pool, which has {}",
                self.pool.subchannels
            ))
        })
    }

    pub(super) fn payload(&self) -> Result<[u8; 4], Error> {
        let mut payload = [0; 4];
        self.sci.encode(self.pool.subchannels, &mut payload)?;
        Ok(payload)
    }

    pub(super) fn n_id_x(&self) -> Result<u16, Error> {
        Ok(Crc::Crc16.compute(&self.payload()?, 32)? as u16)
    }

    fn check_place(&self) -> Result<(), Error> {
        self.pool.check()?;
        let (subchannel, last) = (self.subchannel, self.pool.subchannels.get() - 1);
        if subchannel > last {
            let cause = format!("found subchannel {subchannel}, expected 0 to {last}");
            return Err(Error::Transmission(cause));
        }
        Ok(())
    }

    fn check(&self) -> Result<(), Error> {
        self.check_place()?;
        self.payload()?;
        let Some(block) = &self.block else { return Ok(()) };
        let (found, expected) = (block.len(), self.chain()?.block_bits() / 8);
        if found != expected {
            let cause = format!("the block has {found} octets, and its SCI announces {expected}");
            return Err(Error::Transmission(cause));
        }
        Ok(())
    }
}

/// A synchronisation subframe, which takes the six PRBs in the middle of any carrier.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SyncTransmission {
    /// What the PSBCH carries.
    pub mib: Mib,
    /// Whether the subframe is that of ProSe or of V2X.
    pub variant: Variant,
    /// The identity of the synchronisation signals.
    pub slss_id: SlssId,
    /// Only ProSe has the extended prefix.
    pub prefix: CyclicPrefix,
}

impl SyncTransmission {
    /// A subframe with the normal prefix.
    pub const fn new(mib: Mib, variant: Variant, slss_id: SlssId) -> Self {
        Self { mib, variant, slss_id, prefix: CyclicPrefix::Normal }
    }

    pub(super) fn form(&self) -> Result<SyncSubframe, Error> {
        [SyncSubframe::V2X, SyncSubframe::PROSE, SyncSubframe::PROSE_EXTENDED]
            .into_iter()
            .find(|form| (form.variant, form.prefix) == (self.variant, self.prefix))
            .ok_or_else(|| Error::Transmission("V2X has no extended cyclic prefix".into()))
    }

    pub(super) fn payload(&self) -> Result<Vec<u8>, Error> {
        let mut payload = vec![0; self.form()?.chain(self.slss_id).payload_bits() / 8];
        self.mib.encode(self.variant, &mut payload)?;
        Ok(payload)
    }
}
