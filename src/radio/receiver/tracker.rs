//! The order of work: for each step of samples, the known timings first, and then the search.

use super::bench::Bench;
use super::control::{self, Control, Pscch};
use super::data::Data;
use super::grid::Place;
use super::locks::{Lock, Locks};
use super::pools::Pools;
use super::queue::{Heard, Queue};
use super::search::{Candidate, Kind, Pace, Search};
use super::sync::Synchroniser;
use crate::lte::mib::Mib;
use crate::phy::{CyclicPrefix, PsschSubframe};
use crate::radio::{BlockError, CyclicShift, Error, PoolHints, Reception, Sample, SampleRate};

/// The candidates of one step that may come to nothing before the rest are dropped. It bounds the
/// time that any input can take.
const MAX_FAILURES: usize = 12;

/// Three symbols before every PSCCH, two of its three repeats make a candidate too. So one that is
/// less prominent than this waits for a step, in which the true one may explain it.
const SURE: f32 = 0.6;

/// The reference signals of a PSSCH are sweeps, which seem to repeat more often than noise does. A
/// candidate that lies under one must be this prominent.
const COLLIDING_PROMINENCE: f32 = 0.42;

/// The last six bits of an SCI 1 are reserved in every pool.
const ALWAYS_RESERVED: u8 = 0x3f;

pub struct Tracker {
    bench: Bench,
    search: Search,
    /// The candidates of the last step that were not [`SURE`].
    deferred: Vec<Candidate>,
    locks: Locks,
    control: Control,
    data: Data,
    synchroniser: Synchroniser,
    pools: Pools,
    queue: Queue,
}

impl Tracker {
    pub fn new(rate: SampleRate, hints: PoolHints) -> Result<Self, Error> {
        let numerology = rate.numerology();
        Ok(Self {
            pools: Pools::new(hints, rate, numerology)?,
            bench: Bench::new(numerology),
            search: Search::new(numerology),
            deferred: Vec::new(),
            locks: Locks::new(numerology),
            control: Control::new(),
            data: Data::new(numerology),
            synchroniser: Synchroniser::new(),
            queue: Queue::new(numerology),
        })
    }

    pub fn step_len(&self) -> usize {
        self.bench.history.step_len()
    }

    pub fn step(&mut self, samples: &[Sample]) {
        self.bench.history.add(samples);
        self.work();
    }

    /// Takes the last samples, and goes on through silence until every subframe has ended.
    pub fn finish(&mut self, samples: &[Sample]) {
        for samples in [samples, &[], &[]] {
            self.step(samples);
        }
        self.queue.release(f64::INFINITY);
    }

    pub fn poll(&mut self) -> Option<Reception> {
        self.queue.pop()
    }

    fn work(&mut self) {
        let Bench { numerology, history, fourier, .. } = &mut self.bench;
        let symbol = numerology.fft_len() as i64;
        // Every subframe that begins by here is whole.
        let horizon = history.end() - numerology.subframe_len() as i64;
        // The search stays behind, so that what it sees on a known timing is already decoded.
        let mut candidates = Vec::new();
        let is_busy = self.pools.is_given() && self.locks.is_busy();
        let pace = if is_busy { Pace::Symbol } else { Pace::HalfSymbol };
        self.search.advance(horizon - symbol, pace, history, fourier, &mut candidates);
        let doubtful = candidates.extract_if(.., |it| it.prominence < SURE).collect();
        candidates.append(&mut std::mem::replace(&mut self.deferred, doubtful));
        candidates.sort_by(|a, b| b.prominence.total_cmp(&a.prominence));

        self.follow_locks(horizon);
        let mut failures = 0;
        for candidate in candidates {
            if failures < MAX_FAILURES && !self.is_explained(candidate) {
                failures += usize::from(self.acquire(candidate).is_none());
                self.follow_locks(horizon);
            }
        }
        let unsettled = self.deferred.iter().map(|it| it.place.start - symbol as f64);
        self.queue.release(unsettled.fold((horizon - 4 * symbol) as f64, f64::min));
    }

    fn follow_locks(&mut self, horizon: i64) {
        while let Some(Lock { place, subframe, .. }) = self.locks.next_due(horizon) {
            self.bench.grid.tune(CyclicPrefix::Normal, place);
            for index in 0..self.pools.subcarriers().len() {
                let subcarrier = self.pools.subcarriers()[index];
                if (subcarrier - place.subcarrier) % 12 == 0 {
                    self.look_at(Place { subcarrier, ..place }, subframe);
                }
            }
        }
    }

    fn look_at(&mut self, place: Place, subframe: PsschSubframe) {
        for detection in self.control.detect(&mut self.bench, place).into_iter().flatten() {
            if !self.has_pscch(place, Some(detection.cyclic_shift))
                && let Some(pscch) = self.control.decode(&mut self.bench, detection)
            {
                self.receive(pscch, subframe);
            }
        }
    }

    /// Whether what was decoded accounts for a candidate.
    fn is_explained(&self, Candidate { kind, place, prominence, .. }: Candidate) -> bool {
        let is_under = |heard: &Heard| heard.frequencies().contains(&(place.frequency() + 12.0));
        match kind {
            Kind::Pscch
                if prominence < COLLIDING_PROMINENCE
                    && self.queue.around(place.start).any(is_under) =>
            {
                true
            }
            Kind::Pscch => self.has_pscch(place, None),
            Kind::Sync(_) => self.queue.around(place.start).any(|it| matches!(it, Heard::Sync(..))),
        }
    }

    /// Whether a decoded PSCCH overlaps most of one at `place`, with this cyclic shift or any.
    fn has_pscch(&self, place: Place, cyclic_shift: Option<CyclicShift>) -> bool {
        self.queue.around(place.start).any(|heard| {
            let Heard::Packet { pscch, .. } = heard else { return false };
            (pscch.place.frequency() - place.frequency()).abs() < 0.75 * control::SUBCARRIERS as f64
                && cyclic_shift.is_none_or(|it| it == pscch.cyclic_shift)
        })
    }

    fn acquire(&mut self, candidate: Candidate) -> Option<()> {
        match candidate.kind {
            Kind::Pscch => {
                let is_legal =
                    |subcarrier| self.pools.subcarriers().binary_search(&subcarrier).is_ok();
                let pscch = self.control.acquire(&mut self.bench, candidate, is_legal)?;
                self.receive(pscch, PsschSubframe::MIN)
            }
            Kind::Sync(prefix) => {
                let psbch = self.synchroniser.acquire(&mut self.bench, prefix, candidate.place)?;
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
        let mut pssch = self.data.receive(&mut self.bench, &mut self.pools, &pscch, expected)?;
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
        self.queue.add_packet(pscch, pssch, &mut self.data.workspace);
        Some(())
    }

    /// Whether the recording lacks part of a symbol that was sent.
    fn is_cut(&self, Place { start, .. }: Place) -> bool {
        let Bench { numerology, history, .. } = &self.bench;
        let [first, last] =
            [0, 12].map(|symbol| numerology.body_start(CyclicPrefix::Normal, symbol) as f64);
        start + first < 0.0
            || start + last + numerology.fft_len() as f64 > (history.recorded() + 1) as f64
    }
}
