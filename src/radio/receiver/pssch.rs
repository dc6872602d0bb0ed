//! The PSSCH that an SCI announces. Its reference signal tells its width and its subframe number,
//! and its CRC confirms the pool.

use std::ops::Range;

use super::agreement::carries;
use super::demodulator::Demodulator;
use super::equaliser::SoftBits;
use super::grid::{Grid, Place};
use super::locks::later;
use super::pilots::{Fit, PhysicalChannel};
use super::pools::{Grant, Pools, Reading};
use super::pscch::Pscch;
use crate::phy::{CyclicPrefix, DataChain, DataWorkspace, Modulation, PsschSubframe};
use crate::radio::BlockError;
use crate::radio::numerology::{Numerology, PRB_SUBCARRIERS, V2X_SYMBOLS, first_subcarrier};
use crate::radio::puncturing::Trials;
use crate::radio::reference::Dmrs;

/// The evidence from which a reference signal counts as found.
const FOUND: f32 = 5.0;
/// A wrong subframe number shares at most two of the four reference symbols, with rare exceptions.
const CONVINCING_SHARE: f32 = 0.8;
/// How many widths and subframe numbers are tried, if they have this share of the best evidence.
const MAX_MATCHES: usize = 3;
const RIVAL_SHARE: f32 = 0.75;

/// What became of a PSSCH.
pub struct Pssch {
    pub reading: Reading,
    /// `None` if its reference signal was not found.
    pub signal: Option<Signal>,
    pub pdu: Result<Vec<u8>, BlockError>,
}

/// A PSSCH as it was received.
pub struct Signal {
    pub place: Place,
    pub snr_db: f32,
    pub subframe: PsschSubframe,
    pub chain: DataChain,
    pub soft: SoftBits,
}

/// A reference signal that was found.
#[derive(Clone)]
struct Match {
    subcarriers: Range<i32>,
    subframe: PsschSubframe,
    fit: Fit,
}

pub struct PsschReceiver {
    /// For a sender that the shared grid does not suit.
    own_grid: Grid,
    pub workspace: Box<DataWorkspace>,
    trials: Trials,
}

impl PsschReceiver {
    pub fn new(numerology: Numerology) -> Self {
        Self {
            own_grid: Grid::new(numerology),
            workspace: Box::default(),
            trials: Trials::default(),
        }
    }

    /// Receives the PSSCH of `pscch`, trying the `expected` subframe number first. Gives nothing if
    /// no pool has that PSCCH.
    pub fn receive(
        &mut self,
        demodulator: &mut Demodulator,
        pools: &mut Pools,
        pscch: &Pscch,
        expected: PsschSubframe,
    ) -> Option<Pssch> {
        let mut failures = Vec::new();
        if let Some(reading) = pools.usual_reading(pscch.payload, pscch.place.subcarrier) {
            let decoded = self.try_all(demodulator, pscch, &[reading], expected, &mut failures);
            // Blocks that fit one pool may fit another too, so a pool that was inferred stays in doubt.
            if decoded.is_some() || pools.is_given() && !failures.is_empty() {
                return decoded.or(failures.into_iter().next());
            }
        }
        let readings = pools.readings(pscch.payload, pscch.place.subcarrier);
        failures.clear();
        if let Some(decoded) = self.try_all(demodulator, pscch, &readings, expected, &mut failures)
        {
            let agreeing = readings.iter().filter(|it| is_same_block(it, &decoded.reading));
            pools.confirm(agreeing.map(|it| it.pool));
            return Some(decoded);
        }
        failures.into_iter().next().or_else(|| {
            let reading = readings.into_iter().next()?;
            let error = reading
                .grant
                .as_ref()
                .err()
                .cloned()
                .map_or(BlockError::Absent, BlockError::Undefined);
            Some(Pssch { reading, signal: None, pdu: Err(error) })
        })
    }

    /// Decodes the readings whose reference signal is there, likeliest first, until one passes.
    fn try_all(
        &mut self,
        demodulator: &mut Demodulator,
        pscch: &Pscch,
        readings: &[Reading],
        expected: PsschSubframe,
        failures: &mut Vec<Pssch>,
    ) -> Option<Pssch> {
        for found in matches(demodulator, pscch, readings, expected) {
            let first = failures.len();
            for reading in
                readings.iter().filter(|it| subcarriers(it).as_ref() == Some(&found.subcarriers))
            {
                if failures[first..].iter().any(|failure| is_same_block(&failure.reading, reading))
                {
                    continue;
                }
                let Ok(grant) = &reading.grant else { continue };
                let (signal, pdu) = match self.demodulate(demodulator, pscch, grant, &found) {
                    Ok(signal) => {
                        let pdu = self.decode(&signal, grant);
                        (Some(signal), pdu)
                    }
                    Err(error) => (None, Err(error)),
                };
                let pssch = Pssch { reading: reading.clone(), signal, pdu };
                match pssch.pdu {
                    Ok(_) => return Some(pssch),
                    Err(_) => failures.push(pssch),
                }
            }
        }
        None
    }

    fn demodulate(
        &mut self,
        demodulator: &mut Demodulator,
        pscch: &Pscch,
        grant: &Grant,
        found: &Match,
    ) -> Result<Signal, BlockError> {
        let Match { subframe, fit: Fit { place, .. }, .. } = *found;
        let chain = DataChain::new(&grant.sci, grant.prbs.len() as u8, pscch.crc, subframe);
        let chain = chain.map_err(|error| BlockError::Undefined(error.to_string()))?;
        // Off their bins by this much, subcarriers leak −18, −25 and −32 dB into each other.
        let tolerance_hz = match chain.modulation() {
            Modulation::Qpsk => 1000.0,
            Modulation::Qam16 => 450.0,
            Modulation::Qam64 => 200.0,
        };
        let needs_own_grid = !demodulator.grid.suits(place, tolerance_hz);
        if needs_own_grid {
            self.own_grid.tune(CyclicPrefix::Normal, place);
            std::mem::swap(&mut demodulator.grid, &mut self.own_grid);
        }
        let (dmrs, mut soft) = (Dmrs::pssch(pscch.crc, subframe), SoftBits::default());
        let channel = PhysicalChannel {
            place,
            subcarriers: found.subcarriers.len(),
            symbols: V2X_SYMBOLS,
            dmrs: &dmrs,
        };
        let is_held = demodulator.grid.holds(place, channel.subcarriers);
        let snr_db =
            is_held.then(|| demodulator.demodulate(&channel, chain.modulation(), &mut soft));
        if needs_own_grid {
            std::mem::swap(&mut demodulator.grid, &mut self.own_grid);
        }
        Ok(Signal { place, snr_db: snr_db.ok_or(BlockError::Absent)?, subframe, chain, soft })
    }

    fn decode(&mut self, signal: &Signal, grant: &Grant) -> Result<Vec<u8>, BlockError> {
        let Signal { chain, soft, .. } = signal;
        if !chain.fits() {
            let (block_bits, sent_bits) = (chain.block_bits(), chain.sent_bits());
            return Err(BlockError::TooLarge { block_bits, sent_bits });
        }
        let block = chain.decode(&soft.values, &mut self.workspace).map(Vec::from).ok();
        // Zeros pass the CRC at every size, so a block of mostly padding, read with a wrong MCS, does.
        let is_true = |block: &Vec<u8>| {
            block.iter().any(|&it| it != 0) || carries(signal, block, &mut self.workspace)
        };
        block.filter(is_true).ok_or_else(|| {
            match self.trials.decodes_alone(&grant.sci, chain, &mut self.workspace) {
                true => BlockError::FailedCrc,
                false => BlockError::Punctured,
            }
        })
    }
}

/// The reference signals that best fit the widths of `readings`, best first.
fn matches(
    demodulator: &mut Demodulator,
    pscch: &Pscch,
    readings: &[Reading],
    expected: PsschSubframe,
) -> Vec<Match> {
    let mut widths: Vec<_> = readings.iter().filter_map(subcarriers).collect();
    widths.sort_by_key(|width| (width.start, width.end));
    widths.dedup();
    // The expected subframe number need only fit as well as the noise allows. The PSSCH has half
    // the power of its PSCCH.
    let due = 1.0 / (1.0 + 2.0 * 10f32.powf(-pscch.snr_db / 10.0));
    let mut found = Vec::new();
    for step in 0..10 {
        let subframe = later(expected, step);
        let dmrs = Dmrs::pssch(pscch.crc, subframe);
        for width in &widths {
            let place = Place { subcarrier: width.start, ..pscch.place };
            let channel = PhysicalChannel {
                place,
                subcarriers: width.len(),
                symbols: V2X_SYMBOLS,
                dmrs: &dmrs,
            };
            let fit = demodulator.fit(&channel).filter(|fit| fit.evidence > FOUND);
            found.extend(fit.map(|fit| Match { subcarriers: width.clone(), subframe, fit }));
        }
        if found
            .iter()
            .any(|it| it.fit.share > CONVINCING_SHARE * if step == 0 { due } else { 1.0 })
        {
            break;
        }
    }
    found.sort_by(|a, b| b.fit.evidence.total_cmp(&a.fit.evidence));
    let least = found.first().map_or(0.0, |best| RIVAL_SHARE * best.fit.evidence);
    found.retain(|it| it.fit.evidence >= least);
    found.truncate(MAX_MATCHES);
    found
}

fn subcarriers(reading: &Reading) -> Option<Range<i32>> {
    let prbs = &reading.grant.as_ref().ok()?.prbs;
    let first = first_subcarrier(reading.pool.bandwidth, prbs.start);
    Some(first..first + (PRB_SUBCARRIERS * prbs.len()) as i32)
}

/// Whether two readings of one SCI lead to the same transport block.
fn is_same_block(a: &Reading, b: &Reading) -> bool {
    let coding = |reading: &Reading| {
        let sci = reading.grant.as_ref().ok()?.sci;
        Some((sci.mcs, sci.transmission_format, sci.retransmission, subcarriers(reading)))
    };
    coding(a) == coding(b)
}
