//! Finding and decoding PSCCHs, on a timing that is known or from a candidate of the search.

use super::correlator::{Correlator, Scan};
use super::demodulator::Demodulator;
use super::equaliser::SoftBits;
use super::grid::{Place, SPACING_HZ};
use super::pilots::PhysicalChannel;
use super::search::Candidate;
use crate::phy::{Chain, CyclicPrefix, Modulation, Workspace};
use crate::radio::CyclicShift;
use crate::radio::numerology::{PSCCH_SUBCARRIERS, V2X_SYMBOLS};
use crate::radio::reference::Dmrs;

/// The score of the reference signal from which a PSCCH is decoded. Noise passes in one try of some
/// millions, and must then still pass the CRC.
const DETECTED: f32 = 0.22;

/// A scan sees the reference symbols through windows that are up to a quarter of a symbol off.
const SCANNED: f32 = 0.8 * DETECTED;
/// How far a sender's timing may be from the grid's, as a fraction of a symbol. At an eighth it
/// would look like the next cyclic shift.
const MAX_DELAY: f64 = 0.1;
/// The subcarriers that are scanned either side of a candidate. Fading can leave only one end of a
/// PSCCH to the search, so a candidate that is too prominent to be noise gets the wide reach.
const NARROW_REACH: i32 = 5;
const WIDE_REACH: i32 = 10;
const NOISE_PROMINENCE: f32 = 0.3;

/// The phase between reference symbols repeats with the carrier offset at this step: they are three
/// symbols of 137/128 apart.
const ALIAS_HZ: f64 = SPACING_HZ * 128.0 / (3.0 * 137.0);
/// Carriers with odd and even numbers of PRBs have grids 90 kHz apart. An offset beyond half of that
/// is believed only if it fits clearly better.
const USUAL_OFFSET_HZ: f64 = 45_000.0;
const CLEARLY_BETTER_DB: f32 = 1.0;
const MAX_OFFSET_HZ: f64 = 92_000.0;

/// An SCI that passed its CRC.
#[derive(Clone, Copy, Debug)]
pub struct Pscch {
    pub place: Place,
    pub cyclic_shift: CyclicShift,
    pub payload: [u8; 4],
    pub crc: u16,
    pub snr_db: f32,
}

pub struct PscchReceiver {
    correlator: Correlator,
    soft: SoftBits,
    workspace: Workspace,
}

impl PscchReceiver {
    pub fn new() -> Self {
        let correlator =
            Correlator::new(Dmrs::pscch(CyclicShift::Zero).sequence(PSCCH_SUBCARRIERS));
        Self { correlator, soft: SoftBits::default(), workspace: Workspace::new() }
    }

    /// The reference signals near `place`, to which the grid is tuned. Senders that collide may
    /// differ in their cyclic shift, so there may be several.
    pub fn detect(
        &mut self,
        demodulator: &mut Demodulator,
        place: Place,
    ) -> [Option<Detection>; 4] {
        demodulator.load(V2X_SYMBOLS.dmrs);
        let Demodulator { grid, fourier, .. } = demodulator;
        let best = self.correlator.run(grid, V2X_SYMBOLS.dmrs, place, fourier);
        if best.is_none_or(|peak| peak.score < DETECTED) {
            return [None; 4];
        }
        CyclicShift::EACH.map(|cyclic_shift| {
            // A cyclic shift looks like an early arrival. One symbol is added to stay above 0.
            let shift = 1.0 - f64::from(cyclic_shift.get()) / 12.0;
            let peak = self.correlator.peak_near(grid.delay(place) + shift, MAX_DELAY);
            let place = Place { start: grid.start_of(peak.delay - shift), ..place };
            (peak.score >= DETECTED).then_some(Detection { place, cyclic_shift, score: peak.score })
        })
    }

    /// Decodes a PSCCH whose offset is within half of [`ALIAS_HZ`] of the detection's.
    pub fn decode(&mut self, demodulator: &mut Demodulator, detection: Detection) -> Option<Pscch> {
        let Detection { cyclic_shift, .. } = detection;
        let dmrs = [Dmrs::pscch(cyclic_shift); 4];
        let place = demodulator.fit(&channel(detection.place, &dmrs))?.place;
        if !demodulator.grid.holds(place, PSCCH_SUBCARRIERS) {
            return None;
        }
        let snr_db =
            demodulator.demodulate(&channel(place, &dmrs), Modulation::Qpsk, &mut self.soft);
        let decoded = Chain::sci1().decode(&self.soft.values, &mut self.workspace).ok()?;
        let (payload, crc) = (decoded.payload.try_into().ok()?, decoded.crc);
        Some(Pscch { place, cyclic_shift, payload, crc, snr_db })
    }

    /// Decodes the PSCCH near a candidate of the search, on a subcarrier that `is_legal`. The grid is
    /// left on its subframe.
    pub fn acquire(
        &mut self,
        demodulator: &mut Demodulator,
        Candidate { place: guess, prominence, .. }: Candidate,
        is_legal: impl Fn(i32) -> bool,
    ) -> Option<Pscch> {
        let reach = if prominence > NOISE_PROMINENCE { WIDE_REACH } else { NARROW_REACH };
        let (nearest, span) =
            (guess.frequency().round() as i32, reach + (MAX_OFFSET_HZ / SPACING_HZ) as i32);
        let subcarriers: Vec<_> =
            (nearest - span..=nearest + span).filter(|&it| is_legal(it)).collect();
        if subcarriers.is_empty() {
            return None;
        }
        let scan = Scan { guess, reach, prefix: CyclicPrefix::Normal, symbols: V2X_SYMBOLS.dmrs };
        let best = self.correlator.scan(&scan, demodulator).first().copied();
        let (_, best) = best.filter(|&(score, _)| score > SCANNED)?;

        // Each cyclic shift explains the peak with another timing.
        let symbol = demodulator.grid.fft_len() as f64;
        let mut timings = Vec::new();
        for (index, cyclic_shift) in CyclicShift::EACH.into_iter().enumerate() {
            let late = (best.start - guess.start) / symbol + f64::from(cyclic_shift.get()) / 12.0;
            let place = Place { start: guess.start + (late - late.round()) * symbol, ..best };
            demodulator.grid.tune(CyclicPrefix::Normal, place);
            timings.extend(self.detect(demodulator, place)[index]);
        }
        timings.sort_by(|a, b| b.score.total_cmp(&a.score));
        let pscch = timings.into_iter().find_map(|timing| {
            // Windows that were off in time also saw the frequency wrongly, by up to a third of a
            // subcarrier.
            let scan = Scan { guess: timing.place, reach: 1, ..scan };
            let &(_, Place { offset_hz, .. }) = self.correlator.scan(&scan, demodulator).first()?;
            let timing = Detection { place: Place { offset_hz, ..timing.place }, ..timing };
            demodulator.grid.tune(CyclicPrefix::Normal, timing.place);
            let passing =
                offsets(demodulator, timing, &subcarriers).into_iter().filter_map(|place| {
                    demodulator.grid.tune(CyclicPrefix::Normal, place);
                    self.decode(demodulator, Detection { place, ..timing })
                });
            // The SCI can also pass on the other grid, whose subcarriers then leak into each other.
            passing.reduce(|best, other| {
                if other.snr_db > best.snr_db + CLEARLY_BETTER_DB { other } else { best }
            })
        })?;
        demodulator.grid.tune(CyclicPrefix::Normal, pscch.place);
        Some(pscch)
    }
}

/// A reference signal of a PSCCH.
#[derive(Clone, Copy, Debug)]
pub struct Detection {
    pub place: Place,
    pub cyclic_shift: CyclicShift,
    score: f32,
}

fn channel(place: Place, dmrs: &[Dmrs; 4]) -> PhysicalChannel<'_> {
    PhysicalChannel { place, subcarriers: PSCCH_SUBCARRIERS, symbols: V2X_SYMBOLS, dmrs }
}

/// The ways to explain the frequency of `detection` as one of `subcarriers` and a carrier offset
/// that gives the phase between its reference symbols, likeliest first. Most wrong ones turn the
/// data symbols, and so fail the CRC.
fn offsets(demodulator: &mut Demodulator, detection: Detection, subcarriers: &[i32]) -> Vec<Place> {
    let dmrs = [Dmrs::pscch(detection.cyclic_shift); 4];
    let mut places = Vec::new();
    for seen in subcarriers.iter().map(|&subcarrier| detection.place.counted_as(subcarrier)) {
        let Some(fit) = demodulator.fit(&channel(seen, &dmrs)) else { continue };
        for alias in [-ALIAS_HZ, 0.0, ALIAS_HZ] {
            let place = Place { offset_hz: fit.place.offset_hz + alias, ..fit.place };
            let miss = (place.offset_hz - seen.offset_hz).abs();
            let doubt = if place.offset_hz.abs() > USUAL_OFFSET_HZ { ALIAS_HZ / 2.0 } else { 0.0 };
            if miss < ALIAS_HZ && place.offset_hz.abs() <= MAX_OFFSET_HZ {
                places.push((miss + doubt, place));
            }
        }
    }
    places.sort_by(|a, b| a.0.total_cmp(&b.0));
    places.into_iter().map(|(_, place)| place).collect()
}
