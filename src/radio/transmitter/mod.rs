//! From transmissions to IQ samples.

mod grid;
mod transmission;

use std::fmt;

use self::grid::Grid;
pub use self::transmission::{DataTransmission, SyncTransmission, Transmission};
use super::numerology::{
    PRB_SUBCARRIERS, PSBCH_SUBCARRIERS, PSCCH_SUBCARRIERS, V2X_SYMBOLS, first_subcarrier,
};
use super::reference::Dmrs;
use super::resample::Resampler;
use super::ssss::{SLSS_SUBCARRIERS, psss, ssss};
use super::{Error, Sample, SampleRate};
use crate::phy::{Chain, DataWorkspace, Modulation};

/// A subcarrier of the PSCCH has 3 dB more power than one of its PSSCH (TS 36.213 §14.2.1.3).
const PSCCH_BOOST: f32 = 1.995_262_3;

/// The greatest magnitude of a sample before resampling, which can raise a peak.
const MAX_PEAK: f32 = 0.7;

/// Makes the baseband signal of LTE-V2X, a subframe at a time.
///
/// ```
/// use sidelink::lte::{Bandwidth, SubchannelCount, sci1::Sci1};
/// use sidelink::radio::{DataTransmission, Pool, SampleRate, SubchannelSize, Transmitter};
///
/// let pool = Pool::new(Bandwidth::Prb50, SubchannelCount::new(5)?, SubchannelSize::new(10)?);
/// let sci = Sci1::decode(&[0x02, 0x00, 0x50, 0x00], pool.subchannels)?;
/// let mut data = DataTransmission::new(pool, 0, sci);
/// data.block = Some(vec![0x5a; data.chain()?.block_bits() / 8]);
///
/// let (mut transmitter, mut samples) = (Transmitter::new(SampleRate::new(15.36e6)?), Vec::new());
/// transmitter.send(&[data.into()], &mut samples)?;
/// transmitter.finish(&mut samples);
/// assert_eq!(samples.len(), 15_360);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Transmitter {
    rate: SampleRate,
    grid: Grid,
    workspace: Box<DataWorkspace>,
    /// The subframe at the rate of the grid.
    subframe: Vec<Sample>,
    resampler: Resampler,
}

impl Transmitter {
    /// The mean power of each sender while it sends, which is 16.5 dB below a sample of magnitude
    /// 1. A subframe of many senders is scaled down if its peaks would come near that magnitude.
    pub const POWER: f32 = 0.0225;

    /// A transmitter whose first subframe begins with its first sample.
    pub fn new(rate: SampleRate) -> Self {
        let numerology = rate.numerology();
        Self {
            rate,
            grid: Grid::new(numerology),
            workspace: Box::new(DataWorkspace::new()),
            subframe: vec![Sample::ZERO; numerology.subframe_len()],
            resampler: Resampler::new(SampleRate::of(numerology), rate),
        }
    }

    /// Appends the next subframe to `out`: the sum of `transmissions`, or silence if there are
    /// none. At a rate that needs resampling, its last few samples come with the next call.
    ///
    /// Refuses what [`Transmission::check`] refuses, and then appends nothing.
    pub fn send(
        &mut self,
        transmissions: &[Transmission],
        out: &mut Vec<Sample>,
    ) -> Result<(), Error> {
        transmissions.iter().try_for_each(|transmission| transmission.check(self.rate))?;
        self.subframe.fill(Sample::ZERO);
        for transmission in transmissions {
            match transmission {
                Transmission::Data(data) => self.map_data(data)?,
                Transmission::Sync(sync) => self.map_sync(sync)?,
            }
            self.grid.modulate(transmission.prefix(), &mut self.subframe);
        }
        let peak = self.subframe.iter().map(Sample::norm_sqr).fold(0.0, f32::max).sqrt();
        if peak > MAX_PEAK {
            self.subframe.iter_mut().for_each(|sample| *sample *= MAX_PEAK / peak);
        }
        self.resampler.push(&self.subframe, out);
        Ok(())
    }

    /// Appends the samples that resampling has held back.
    pub fn finish(mut self, out: &mut Vec<Sample>) {
        self.resampler.finish(out);
    }

    fn map_data(&mut self, data: &DataTransmission) -> Result<(), Error> {
        let first = |prb| first_subcarrier(data.pool.bandwidth, prb);
        let data_len = match data.block {
            Some(_) => PRB_SUBCARRIERS * data.pssch_prbs()?.len(),
            None => 0,
        };
        let power = Self::POWER / (PSCCH_BOOST * PSCCH_SUBCARRIERS as f32 + data_len as f32);

        let coded = encode(Chain::sci1(), &data.payload()?)?;
        let pscch = first(data.pool.pscch_prb(data.subchannel));
        let mut band = self.grid.band(pscch, PSCCH_SUBCARRIERS, PSCCH_BOOST * power);
        band.spread(V2X_SYMBOLS.data, &coded, Modulation::Qpsk);
        band.put_dmrs(V2X_SYMBOLS.dmrs, |_| Dmrs::pscch(data.cyclic_shift));

        let Some(block) = &data.block else { return Ok(()) };
        let chain = data.chain()?;
        let mut coded = vec![0; chain.sent_bits() / 8];
        chain.encode(block, &mut coded, &mut self.workspace)?;
        let dmrs = Dmrs::pssch(data.n_id_x()?, data.subframe);
        let mut band = self.grid.band(first(data.pssch_prbs()?.start), data_len, power);
        band.spread(V2X_SYMBOLS.data, &coded, chain.modulation());
        band.put_dmrs(V2X_SYMBOLS.dmrs, |index| dmrs[index]);
        Ok(())
    }

    /// Every symbol has the same power, although the PSBCH is wider than the two signals.
    fn map_sync(&mut self, sync: &SyncTransmission) -> Result<(), Error> {
        let (form, id) = (sync.form()?, sync.slss_id);
        let coded = encode(form.chain(id), &sync.payload()?)?;

        let len = PSBCH_SUBCARRIERS;
        let mut band = self.grid.band(-(len as i32) / 2, len, Self::POWER / len as f32);
        band.spread(form.psbch.data, &coded, Modulation::Qpsk);
        band.put_dmrs(form.psbch.dmrs, |index| Dmrs::psbch(id, index));

        let len = SLSS_SUBCARRIERS;
        let mut band = self.grid.band(-(len as i32) / 2, len, Self::POWER / len as f32);
        for (primary, secondary) in form.psss.into_iter().zip(form.ssss) {
            band.put(primary, psss(id));
            band.put(secondary, ssss(id, sync.variant).map(Sample::from));
        }
        Ok(())
    }
}

impl fmt::Debug for Transmitter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Transmitter").field("rate", &self.rate).finish_non_exhaustive()
    }
}

fn encode(chain: Chain, payload: &[u8]) -> Result<Vec<u8>, Error> {
    let mut coded = vec![0; chain.encoded_len()];
    chain.encode(payload, &mut coded)?;
    Ok(coded)
}
