//! Synchronisation subframes: the PSSS gives the place, the SSSS the identity, the PSBCH the MIB.

use super::correlator::{Correlator, Scan};
use super::demodulator::Demodulator;
use super::equaliser::SoftBits;
use super::grid::Place;
use super::pilots::PhysicalChannel;
use super::vector::{correlation, energy, ramp, turns};
use crate::lte::mib::Variant;
use crate::phy::{CyclicPrefix, Modulation, SlssId, Workspace};
use crate::radio::numerology::{PSBCH_SUBCARRIERS, SyncSubframe};
use crate::radio::reference::Dmrs;
use crate::radio::ssss::{GROUPS, SLSS_SUBCARRIERS, psss, ssss};
use crate::radio::{Mib, Sample};

/// The scores from which the PSSS and the SSSS count as found. Noise reaches about 0.1 in the best
/// of all the tries.
const PSSS_FOUND: f32 = 0.13;
const SSSS_FOUND: f32 = 0.15;

/// The subcarriers of carrier offset that are tried either way.
const REACH: i32 = 7;
/// Each peak of the PSSS that has this share of the best one's score is tried with the SSSS.
const RIVAL_SHARE: f32 = 0.4;
/// How many of the best identities are tried with the PSBCH.
const MAX_TRIES: usize = 3;

/// A MIB that passed its CRC.
pub struct Psbch {
    pub place: Place,
    pub snr_db: f32,
    pub mib: Mib,
}

/// A PSSS with the SSSS that fits it best.
struct Identified {
    score: f32,
    place: Place,
    form: SyncSubframe,
    id: SlssId,
}

type Subcarriers = [Sample; SLSS_SUBCARRIERS];

pub struct Synchroniser {
    /// For id_net and id_oon.
    correlators: [Correlator; 2],
    /// The SSSS of each identity, for ProSe and for V2X.
    secondaries: [Vec<Subcarriers>; 2],
    workspace: Workspace,
}

impl Synchroniser {
    pub fn new() -> Self {
        Self {
            correlators: [SlssId::MIN, SlssId::MAX].map(|id| Correlator::new(psss(id).into())),
            secondaries: Default::default(),
            workspace: Workspace::new(),
        }
    }

    /// Decodes the synchronisation subframe near a `guess` of the search.
    pub fn acquire(
        &mut self,
        demodulator: &mut Demodulator,
        prefix: CyclicPrefix,
        guess: Place,
    ) -> Option<Psbch> {
        let forms: &[_] = match prefix {
            CyclicPrefix::Normal => &[SyncSubframe::V2X, SyncSubframe::PROSE],
            CyclicPrefix::Extended => &[SyncSubframe::PROSE_EXTENDED],
        };
        let guess = Place { subcarrier: -(SLSS_SUBCARRIERS as i32) / 2, ..guess };
        let scan = Scan { guess, reach: REACH, prefix, symbols: &forms[0].psss };
        // A Zadoff-Chu sequence that is off by whole subcarriers looks like one that is late, so
        // only the SSSS can choose among the peaks.
        let mut identified = Vec::new();
        for set in 0..2 {
            let maxima = self.correlators[set].scan(&scan, demodulator);
            let least = maxima.first().map_or(0.0, |best| RIVAL_SHARE * best.0).max(PSSS_FOUND);
            for (_, place) in maxima.into_iter().take_while(|&(score, _)| score > least) {
                identified.extend(self.identify(demodulator, set, forms, place));
            }
        }
        identified.sort_by(|a, b| b.score.total_cmp(&a.score));
        identified.iter().take(MAX_TRIES).find_map(|it| self.decode(demodulator, it))
    }

    fn identify(
        &mut self,
        demodulator: &mut Demodulator,
        set: usize,
        forms: &[SyncSubframe],
        place: Place,
    ) -> Option<Identified> {
        let SyncSubframe { prefix, psss, ssss, .. } = forms[0];
        demodulator.grid.tune(prefix, place);
        demodulator.load(&psss);
        demodulator.load(&ssss);
        let Demodulator { grid, fourier, .. } = demodulator;
        let peak = self.correlators[set].run(grid, &psss, place, fourier)?;
        let band = |symbol| grid.band(symbol, place, SLSS_SUBCARRIERS);
        let step = |[first, second]: [usize; 2]| {
            let derotation = grid.derotation(second, place) * grid.derotation(first, place).conj();
            correlation(band(second), band(first)) * derotation
        };
        let symbol_seconds = grid.seconds_to(psss[1]) - grid.seconds_to(psss[0]);
        let offset_hz = place.offset_hz + turns(step(psss) + step(ssss)) / symbol_seconds;
        let start = grid.start_near(peak.delay, place);
        let place = Place { start, offset_hz, ..place };

        let mut undelay = [Sample::ZERO; SLSS_SUBCARRIERS];
        ramp(grid.delay(place), &mut undelay);
        let both = |symbols: [usize; 2]| -> Subcarriers {
            let [(a, turn_a), (b, turn_b)] =
                symbols.map(|it| (band(it), grid.derotation(it, place)));
            std::array::from_fn(|k| (a[k] * turn_a + b[k] * turn_b) * undelay[k])
        };
        let (mut radio_channel, secondary) = (both(psss), both(ssss));
        radio_channel
            .iter_mut()
            .zip(self.correlators[set].signal())
            .for_each(|(it, sent)| *it *= sent.conj());
        let mut equalised: Subcarriers = std::array::from_fn(|k| {
            let near = &radio_channel[k.saturating_sub(4)..(k + 5).min(SLSS_SUBCARRIERS)];
            secondary[k] * near.iter().sum::<Sample>().conj()
        });
        let peak = equalised.iter().fold(1e-30, |peak, it| it.l1_norm().max(peak));
        equalised = equalised.map(|it| it / peak);
        let total = SLSS_SUBCARRIERS as f32 * energy(&equalised);

        let mut best = None;
        for &form in forms {
            let ids = (GROUPS * set as u16..).take(GROUPS.into()).flat_map(SlssId::new);
            let signals = self.secondaries(form.variant);
            for id in ids {
                let score =
                    correlation(&equalised, &signals[usize::from(id.get())]).norm_sqr() / total;
                if score > best.as_ref().map_or(SSSS_FOUND, |it: &Identified| it.score) {
                    best = Some(Identified { score, place, form, id });
                }
            }
        }
        best
    }

    fn secondaries(&mut self, variant: Variant) -> &[Subcarriers] {
        let signals = &mut self.secondaries[variant as usize];
        if signals.is_empty() {
            let ids = (0..2 * GROUPS).flat_map(SlssId::new);
            signals.extend(ids.map(|id| ssss(id, variant).map(Sample::from)));
        }
        signals
    }

    fn decode(
        &mut self,
        demodulator: &mut Demodulator,
        &Identified { place, form, id, .. }: &Identified,
    ) -> Option<Psbch> {
        let SyncSubframe { variant, prefix, psbch: symbols, .. } = form;
        let place = Place { subcarrier: -(PSBCH_SUBCARRIERS as i32) / 2, ..place };
        demodulator.grid.tune(prefix, place);
        let dmrs = [0, 1, 2].map(|index| Dmrs::psbch(id, index));
        let mut channel =
            PhysicalChannel { place, subcarriers: PSBCH_SUBCARRIERS, symbols, dmrs: &dmrs };
        channel.place = demodulator.fit(&channel)?.place;
        let mut soft = SoftBits::default();
        let snr_db = demodulator.demodulate(&channel, Modulation::Qpsk, &mut soft);
        let decoded = form.chain(id).decode(&soft.values, &mut self.workspace).ok()?;
        let mib =
            Mib { payload: decoded.payload.into(), crc: decoded.crc, variant, slss_id: id, prefix };
        Some(Psbch { place: channel.place, snr_db, mib })
    }
}
