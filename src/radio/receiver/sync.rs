//! Synchronisation subframes: the PSSS gives the place, the SSSS the identity, the PSBCH the MIB.

use super::bench::Bench;
use super::correlator::{Correlator, Scan};
use super::grid::Place;
use super::pilots::Channel;
use super::vector::{correlation, energy, ramp, turns};
use crate::lte::mib::Variant;
use crate::phy::{Chain, CyclicPrefix, Modulation, SlssId, Workspace, psss};
use crate::radio::numerology::{PRB_SUBCARRIERS, PSBCH_PRBS, SyncSubframe};
use crate::radio::reference::Dmrs;
use crate::radio::ssss::{SLSS_SUBCARRIERS, ssss};
use crate::radio::{Mib, Sample};

/// The scores from which the PSSS and the SSSS count as found. Noise reaches about 0.1 in the best
/// of all the tries.
const PSSS_FOUND: f32 = 0.13;
const SSSS_FOUND: f32 = 0.15;

/// The identities that share a PSSS.
const GROUPS: u16 = 168;
const PSBCH_SUBCARRIERS: usize = PRB_SUBCARRIERS * PSBCH_PRBS as usize;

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

type Signal = [Sample; SLSS_SUBCARRIERS];

pub struct Synchroniser {
    /// For id_net and id_oon.
    correlators: [Correlator; 2],
    /// The SSSS of each identity, for ProSe and for V2X.
    secondaries: [Vec<Signal>; 2],
    workspace: Workspace,
}

impl Synchroniser {
    pub fn new() -> Self {
        let primary = |id| psss(id).iter().map(|it| Sample::new(it.re, it.im)).collect();
        Self {
            correlators: [SlssId::MIN, SlssId::MAX].map(|id| Correlator::new(primary(id))),
            secondaries: Default::default(),
            workspace: Workspace::new(),
        }
    }

    /// Decodes the synchronisation subframe near a `guess` of the search.
    pub fn acquire(
        &mut self,
        bench: &mut Bench,
        prefix: CyclicPrefix,
        guess: Place,
    ) -> Option<Psbch> {
        let forms: &[_] = match prefix {
            CyclicPrefix::Normal => &[SyncSubframe::V2X, SyncSubframe::PROSE],
            CyclicPrefix::Extended => &[SyncSubframe::PROSE_EXTENDED],
        };
        let guess = Place { subcarrier: -(SLSS_SUBCARRIERS as i32) / 2, ..guess };
        let scan = Scan { guess, reach: 7, prefix, symbols: &forms[0].psss };
        // A Zadoff-Chu sequence that is off by whole subcarriers looks like one that is late, so
        // only the SSSS can choose among the peaks.
        let mut identified = Vec::new();
        for set in 0..2 {
            let summits = self.correlators[set].scan(&scan, bench);
            let least = summits.first().map_or(0.0, |best| 0.4 * best.0).max(PSSS_FOUND);
            for (_, place) in summits.into_iter().take_while(|&(score, _)| score > least) {
                identified.extend(self.identify(bench, set, forms, place));
            }
        }
        identified.sort_by(|a, b| b.score.total_cmp(&a.score));
        identified.iter().take(3).find_map(|it| self.decode(bench, it))
    }

    fn identify(
        &mut self,
        bench: &mut Bench,
        set: usize,
        forms: &[SyncSubframe],
        place: Place,
    ) -> Option<Identified> {
        let SyncSubframe { prefix, psss, ssss, .. } = forms[0];
        bench.grid.tune(prefix, place);
        bench.load(&psss);
        bench.load(&ssss);
        let Bench { grid, fourier, .. } = bench;
        let peak = self.correlators[set].run(grid, &psss, place, fourier)?;
        let band = |symbol| grid.band(symbol, place, SLSS_SUBCARRIERS);
        let step = |[first, second]: [usize; 2]| {
            let derotation = grid.derotation(second, place) * grid.derotation(first, place).conj();
            correlation(band(second), band(first)) * derotation
        };
        let symbol_seconds = grid.seconds_to(psss[1]) - grid.seconds_to(psss[0]);
        let offset_hz = place.offset_hz + turns(step(psss) + step(ssss)) / symbol_seconds;
        let start = grid.start_of(peak.delay - (peak.delay - grid.delay(place)).round());
        let place = Place { start, offset_hz, ..place };

        let mut undelay = [Sample::ZERO; SLSS_SUBCARRIERS];
        ramp(grid.delay(place), &mut undelay);
        let both = |symbols: [usize; 2]| -> Signal {
            let [(a, turn_a), (b, turn_b)] =
                symbols.map(|it| (band(it), grid.derotation(it, place)));
            std::array::from_fn(|k| (a[k] * turn_a + b[k] * turn_b) * undelay[k])
        };
        let (mut radio_channel, secondary) = (both(psss), both(ssss));
        radio_channel
            .iter_mut()
            .zip(self.correlators[set].signal())
            .for_each(|(it, sent)| *it *= sent.conj());
        let mut equalised: Signal = std::array::from_fn(|k| {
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

    fn secondaries(&mut self, variant: Variant) -> &[Signal] {
        let signals = &mut self.secondaries[variant as usize];
        if signals.is_empty() {
            let ids = (0..2 * GROUPS).flat_map(SlssId::new);
            signals.extend(ids.map(|id| ssss(id, variant).map(Sample::from)));
        }
        signals
    }

    fn decode(
        &mut self,
        bench: &mut Bench,
        &Identified { place, form, id, .. }: &Identified,
    ) -> Option<Psbch> {
        let SyncSubframe { variant, prefix, psbch: symbols, .. } = form;
        let place = Place { subcarrier: -(PSBCH_SUBCARRIERS as i32) / 2, ..place };
        bench.grid.tune(prefix, place);
        let dmrs = [0, 1, 2].map(|index| Dmrs::psbch(id, index));
        let mut channel = Channel { place, subcarriers: PSBCH_SUBCARRIERS, symbols, dmrs: &dmrs };
        channel.place = bench.fit(&channel)?.place;
        let mut soft = Vec::new();
        let snr_db = bench.demodulate(&channel, Modulation::Qpsk, &mut soft);
        let chain = match variant {
            Variant::ProSe => Chain::mib_sl(id, prefix),
            Variant::V2x => Chain::mib_sl_v2x(id),
        };
        let decoded = chain.decode(&soft, &mut self.workspace).ok()?;
        let mib =
            Mib { payload: decoded.payload.into(), crc: decoded.crc, variant, slss_id: id, prefix };
        Some(Psbch { place: channel.place, snr_db, mib })
    }
}
