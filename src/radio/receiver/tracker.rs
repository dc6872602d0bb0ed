//! The order of work: for each step of samples, the known timings first, and then the search.

use super::demodulator::Demodulator;
use super::grid::Place;
use super::locks::{Lock, Locks};
use super::pools::Pools;
use super::pscch::{Pscch, PscchReceiver};
use super::pssch::PsschReceiver;
use super::queue::{Decoded, Queue};
use super::search::{Candidate, Kind, Pace, Search};
use super::sync::Synchroniser;
use crate::lte::mib::Mib;
use crate::phy::{CyclicPrefix, PsschSubframe};
use crate::radio::numerology::{PSCCH_SUBCARRIERS, SENT_SYMBOLS};
use crate::radio::{BlockError, CyclicShift, Error, PoolHints, Reception, Sample, SampleRate};

/// The candidates of one step that may come to nothing before the rest are dropped. It bounds the
/// time that any input can take.
const MAX_FAILURES: usize = 12;

/// A PSCCH also makes a weaker candidate three symbols early, where two of its three repeats show.
/// So a candidate of less than this prominence waits for a step, by when the PSCCH is decoded.
const CERTAIN_PROMINENCE: f32 = 0.6;

/// The reference signals of a PSSCH are sweeps, which seem to repeat more often than noise does. A
/// candidate that lies under one must be this prominent.
const COLLIDING_PROMINENCE: f32 = 0.42;

/// The most symbols by which a subframe begins before the candidate that leads to it, together with
/// those by which the search for a synchronisation subframe lags.
const DOUBTFUL_SYMBOLS: i64 = 3;

/// The last six bits of an SCI 1 are reserved in every pool.
const ALWAYS_RESERVED: u8 = 0x3f;

pub struct Tracker {
    demodulator: Demodulator,
    search: Search,
    /// The candidates of the last step that were below [`CERTAIN_PROMINENCE`].
    deferred: Vec<Candidate>,
    locks: Locks,
    pscch: PscchReceiver,
    pssch: PsschReceiver,
    synchroniser: Synchroniser,
    pools: Pools,
    queue: Queue,
}

impl Tracker {
    pub fn new(rate: SampleRate, hints: PoolHints) -> Result<Self, Error> {
        let numerology = rate.numerology();
        Ok(Self {
            pools: Pools::new(hints, rate)?,
            demodulator: Demodulator::new(numerology),
            search: Search::new(numerology),
            deferred: Vec::new(),
            locks: Locks::new(numerology),
            pscch: PscchReceiver::new(),
            pssch: PsschReceiver::new(numerology),
            synchroniser: Synchroniser::new(),
            queue: Queue::new(numerology),
        })
    }

    pub fn step_len(&self) -> usize {
        self.demodulator.history.step_len()
    }

    pub fn step(&mut self, samples: &[Sample]) {
        self.demodulator.history.add(samples);
        self.work();
    }

    /// Takes the last samples, and goes on through silence until every subframe has ended.
    pub fn finish(&mut self, samples: &[Sample]) {
        for samples in [samples, &[], &[], &[], &[]] {
            self.step(samples);
        }
        self.queue.release(f64::INFINITY);
    }

    pub fn poll(&mut self) -> Option<Reception> {
        self.queue.pop()
    }

    fn work(&mut self) {
        let numerology = self.demodulator.numerology;
        let (symbol, subframe) = (numerology.fft_len() as i64, numerology.subframe_len() as i64);
        // Every subframe that begins by here is whole.
        let horizon = self.demodulator.history.end() - subframe;
        self.follow_locks(horizon);

        // The search stays behind, so that what it sees on a known timing is already decoded.
        let is_busy = self.pools.is_given() && self.locks.is_busy();
        let (pace, limit) = match is_busy {
            // A subframe further back, it can pass over what turned out to be full.
            true => (Pace::Symbol, horizon - symbol - subframe),
            false => (Pace::HalfSymbol, horizon - symbol),
        };
        let Demodulator { history, fourier, .. } = &mut self.demodulator;
        let is_full =
            |window| is_busy && self.queue.is_full((window + (symbol - subframe) / 2) as f64);
        let mut candidates = self.search.advance(limit, pace, is_full, history, fourier);
        let doubtful = candidates.extract_if(.., |it| it.prominence < CERTAIN_PROMINENCE).collect();
        candidates.append(&mut std::mem::replace(&mut self.deferred, doubtful));
        candidates.sort_by(|a, b| b.prominence.total_cmp(&a.prominence));
        let mut failures = 0;
        for candidate in candidates {
            if failures < MAX_FAILURES && !self.is_explained(candidate) {
                failures += usize::from(self.acquire(candidate).is_none());
                self.follow_locks(horizon);
            }
        }
        let unsettled = self.deferred.iter().map(|it| it.place.start - symbol as f64);
        self.queue.release(unsettled.fold((limit - DOUBTFUL_SYMBOLS * symbol) as f64, f64::min));
    }

    fn follow_locks(&mut self, horizon: i64) {
        while let Some(Lock { place, subframe, .. }) = self.locks.next_due(horizon) {
            self.demodulator.grid.tune(CyclicPrefix::Normal, place);
            for index in 0..self.pools.subcarriers().len() {
                let subcarrier = self.pools.subcarriers()[index];
                if (subcarrier - place.subcarrier) % 12 == 0 {
                    self.look_at(Place { subcarrier, ..place }, subframe);
                }
            }
        }
    }

    fn look_at(&mut self, place: Place, subframe: PsschSubframe) {
        for detection in self.pscch.detect(&mut self.demodulator, place).into_iter().flatten() {
            if !self.has_pscch(place, Some(detection.cyclic_shift))
                && let Some(pscch) = self.pscch.decode(&mut self.demodulator, detection)
            {
                self.receive(pscch, subframe);
            }
        }
    }

    /// Whether what was decoded accounts for a candidate.
    fn is_explained(&self, Candidate { kind, place, prominence, .. }: Candidate) -> bool {
        let middle = place.frequency() + PSCCH_SUBCARRIERS as f64 / 2.0;
        let is_under =
            || self.queue.around(place.start).any(|it| it.frequencies().contains(&middle));
        match kind {
            Kind::Pscch => {
                self.has_pscch(place, None) || prominence < COLLIDING_PROMINENCE && is_under()
            }
            Kind::Sync(_) => self.has_psbch(place),
        }
    }

    /// Whether a decoded PSBCH began within a symbol of `place`.
    fn has_psbch(&self, place: Place) -> bool {
        let symbol = self.demodulator.numerology.fft_len() as f64;
        self.queue.around(place.start).any(|decoded| {
            matches!(decoded, Decoded::Sync(psbch, _) if (psbch.place.start - place.start).abs() < symbol)
        })
    }

    /// Whether a decoded PSCCH overlaps most of one at `place`, with this cyclic shift or any.
    fn has_pscch(&self, place: Place, cyclic_shift: Option<CyclicShift>) -> bool {
        self.queue.around(place.start).any(|decoded| {
            let Decoded::Packet { pscch, .. } = decoded else { return false };
            (pscch.place.frequency() - place.frequency()).abs() < 0.75 * PSCCH_SUBCARRIERS as f64
                && cyclic_shift.is_none_or(|it| it == pscch.cyclic_shift)
        })
    }

    fn acquire(&mut self, candidate: Candidate) -> Option<()> {
        match candidate.kind {
            Kind::Pscch => {
                let is_legal =
                    |subcarrier| self.pools.subcarriers().binary_search(&subcarrier).is_ok();
                let pscch = self.pscch.acquire(&mut self.demodulator, candidate, is_legal)?;
                self.receive(pscch, PsschSubframe::MIN)
            }
            Kind::Sync(prefix) => {
                let psbch =
                    self.synchroniser.acquire(&mut self.demodulator, prefix, candidate.place)?;
                if self.has_psbch(psbch.place) {
                    return None;
                }
                let mib = Mib::decode(&psbch.mib.payload, psbch.mib.variant);
                let bandwidth = self.pools.bandwidth_of_mib(mib.ok().map(|mib| mib.bandwidth));
                self.queue.add_sync(psbch, bandwidth);
                Some(())
            }
        }
    }

    /// Receives the PSSCH of `pscch`, whose subframe the grid holds, and queues the two.
    fn receive(&mut self, pscch: Pscch, expected: PsschSubframe) -> Option<()> {
        if self.has_pscch(pscch.place, Some(pscch.cyclic_shift)) {
            return None;
        }
        let mut pssch =
            self.pssch.receive(&mut self.demodulator, &mut self.pools, &pscch, expected)?;
        let signal = pssch.signal.as_ref();
        // One in 65,536 wrong tries passes the CRC, so something else must bear an SCI out.
        if signal.is_none() && pscch.payload[3] & ALWAYS_RESERVED != 0 {
            return None;
        }
        self.locks.follow(signal.map_or(pscch.place, |it| it.place), signal.map(|it| it.subframe));
        if matches!(pssch.pdu, Err(BlockError::FailedCrc | BlockError::Absent))
            && self.is_cut(pscch.place)
        {
            pssch.pdu = Err(BlockError::Cut);
        }
        self.queue.add_packet(pscch, pssch, &mut self.pssch.workspace);
        Some(())
    }

    /// Whether the recording lacks part of a symbol that was sent.
    fn is_cut(&self, Place { start, .. }: Place) -> bool {
        let Demodulator { numerology, history, .. } = &self.demodulator;
        let [first, last] = [0, SENT_SYMBOLS - 1]
            .map(|symbol| numerology.body_start(CyclicPrefix::Normal, symbol) as f64);
        start + first < 0.0
            || start + last + numerology.fft_len() as f64 > (history.recorded() + 1) as f64
    }
}
