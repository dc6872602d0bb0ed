//! Finding and decoding PSCCHs, on a timing that is known or from a candidate of the search.

use super::bench::Bench;
use super::correlator::{Correlator, Scan};
use super::grid::{Place, SPACING_HZ};
use super::pilots::Channel;
use super::search::Candidate;
use crate::phy::{Chain, CyclicPrefix, Modulation, Workspace};
use crate::radio::CyclicShift;
use crate::radio::numerology::V2X_SYMBOLS;
use crate::radio::reference::Dmrs;

pub const SUBCARRIERS: usize = 24;

/// The score of the reference signal from which a PSCCH is decoded. Noise passes in one try of some
/// millions, and must then still pass the CRC.
const DETECTED: f32 = 0.22;

/// The phase between reference symbols repeats with the carrier offset at this step.
const ALIAS_HZ: f64 = SPACING_HZ * 128.0 / (3.0 * 137.0);
/// Carriers with odd and even numbers of PRBs have grids 90 kHz apart. An offset beyond half of that
/// is believed only if it fits clearly better.
const USUAL_OFFSET_HZ: f64 = 45_000.0;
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

pub struct Control {
    correlator: Correlator,
    soft: Vec<i8>,
    workspace: Workspace,
}

impl Control {
    pub fn new() -> Self {
        let correlator = Correlator::new(Dmrs::pscch(CyclicShift::Zero).sequence(SUBCARRIERS));
        Self { correlator, soft: Vec::new(), workspace: Workspace::new() }
    }

    /// The reference signals near `place`, to which the grid is tuned. Senders that collide may
    /// differ in their cyclic shift, so there may be several.
    pub fn detect(&mut self, bench: &mut Bench, place: Place) -> [Option<Detection>; 4] {
        bench.load(V2X_SYMBOLS.dmrs);
        let Bench { grid, fourier, .. } = bench;
        let best = self.correlator.run(grid, V2X_SYMBOLS.dmrs, place, fourier);
        if best.is_none_or(|peak| peak.score < DETECTED) {
            return [None; 4];
        }
        CyclicShift::EACH.map(|cyclic_shift| {
            // A cyclic shift looks like an early arrival. One symbol is added to stay above 0.
            let shift = 1.0 - f64::from(cyclic_shift.get()) / 12.0;
            let peak = self.correlator.peak_near(grid.delay(place) + shift, 0.1);
            let place = Place { start: grid.start_of(peak.delay - shift), ..place };
            (peak.score >= DETECTED).then_some(Detection { place, cyclic_shift, score: peak.score })
        })
    }

    /// Decodes a PSCCH whose offset is within half of [`ALIAS_HZ`] of the detection's.
    pub fn decode(&mut self, bench: &mut Bench, detection: Detection) -> Option<Pscch> {
        let Detection { cyclic_shift, .. } = detection;
        let dmrs = [Dmrs::pscch(cyclic_shift); 4];
        let place = bench.fit(&channel(detection.place, &dmrs))?.place;
        if !bench.grid.holds(place, SUBCARRIERS) {
            return None;
        }
        let snr_db = bench.demodulate(&channel(place, &dmrs), Modulation::Qpsk, &mut self.soft);
        let decoded = Chain::sci1().decode(&self.soft, &mut self.workspace).ok()?;
        let (payload, crc) = (decoded.payload.try_into().ok()?, decoded.crc);
        Some(Pscch { place, cyclic_shift, payload, crc, snr_db })
    }

    /// Decodes the PSCCH near a candidate of the search, on a subcarrier that `is_legal`. The grid is
    /// left on its subframe.
    pub fn acquire(
        &mut self,
        bench: &mut Bench,
        Candidate { place: guess, prominence, .. }: Candidate,
        is_legal: impl Fn(i32) -> bool,
    ) -> Option<Pscch> {
        // Fading can leave only one end of a PSCCH to the search. Noise makes no prominent candidate.
        let reach = if prominence > 0.3 { 10 } else { 5 };
        let (nearest, span) =
            (guess.frequency().round() as i32, reach + (MAX_OFFSET_HZ / SPACING_HZ) as i32);
        let subcarriers: Vec<_> =
            (nearest - span..=nearest + span).filter(|&it| is_legal(it)).collect();
        if subcarriers.is_empty() {
            return None;
        }
        let scan = Scan { guess, reach, prefix: CyclicPrefix::Normal, symbols: V2X_SYMBOLS.dmrs };
        let summit = self.correlator.scan(&scan, bench).first().copied();
        let (_, summit) = summit.filter(|&(score, _)| score > 0.8 * DETECTED)?;

        // Each cyclic shift explains the peak with another timing.
        let symbol = bench.grid.fft_len() as f64;
        let mut timings = Vec::new();
        for (index, cyclic_shift) in CyclicShift::EACH.into_iter().enumerate() {
            let late = (summit.start - guess.start) / symbol + f64::from(cyclic_shift.get()) / 12.0;
            let place = Place { start: guess.start + (late - late.round()) * symbol, ..summit };
            bench.grid.tune(CyclicPrefix::Normal, place);
            timings.extend(self.detect(bench, place)[index]);
        }
        timings.sort_by(|a, b| b.score.total_cmp(&a.score));
        timings.into_iter().take(3).find_map(|timing| {
            bench.grid.tune(CyclicPrefix::Normal, timing.place);
            let places = offsets(bench, timing, &subcarriers);
            places.into_iter().find_map(|place| {
                bench.grid.tune(CyclicPrefix::Normal, place);
                self.decode(bench, Detection { place, ..timing })
            })
        })
    }
}

/// A reference signal of a PSCCH.
#[derive(Clone, Copy, Debug)]
pub struct Detection {
    pub place: Place,
    pub cyclic_shift: CyclicShift,
    score: f32,
}

fn channel(place: Place, dmrs: &[Dmrs; 4]) -> Channel<'_> {
    Channel { place, subcarriers: SUBCARRIERS, symbols: V2X_SYMBOLS, dmrs }
}

/// The ways to explain the frequency of `detection` as one of `subcarriers` and a carrier offset
/// that gives the phase between its reference symbols, likeliest first. A wrong one turns the data
/// symbols, and so fails the CRC.
fn offsets(bench: &mut Bench, detection: Detection, subcarriers: &[i32]) -> Vec<Place> {
    let dmrs = [Dmrs::pscch(detection.cyclic_shift); 4];
    let mut places = Vec::new();
    for seen in subcarriers.iter().map(|&subcarrier| detection.place.counted_as(subcarrier)) {
        let Some(fit) = bench.fit(&channel(seen, &dmrs)) else { continue };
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
