//! The search for senders whose timing and frequency are unknown.
//!
//! A PSCCH sends the same reference symbol four times, three symbols apart, and a synchronisation
//! subframe sends its PSSS twice and its SSSS twice. A waveform that repeats shows in spectra taken
//! at any timing, whatever its frequency, cyclic shift or channel. So the search takes a spectrum
//! at every *hop* of half a symbol, and measures in each narrow band its coherence with an earlier
//! one: the magnitude of their normalised correlation.

mod pscch;
mod ring;
mod slss;
mod spectrum;

use self::pscch::PscchDetector;
use self::slss::SlssDetector;
use self::spectrum::Spectra;
use super::fourier::Fourier;
use super::grid::Place;
use super::history::History;
use crate::phy::CyclicPrefix;
use crate::radio::numerology::Numerology;

/// Tones, and the splatter between the symbols of a strong signal, are coherent at every symbol. At
/// the symbols between its repeats, a candidate may have at most this share of its coherence.
const CONTRAST: f32 = 0.75;

/// A place that may hold a channel, to a quarter of a symbol and a few subcarriers.
#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub kind: Kind,
    pub place: Place,
    /// By how much it is more coherent at its repeats than between them, from 0 to 1.
    pub prominence: f32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Pscch,
    Sync(CyclicPrefix),
}

/// How often the search takes a spectrum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pace {
    HalfSymbol,
    /// Half the work. A sender whose symbols straddle the windows must be some decibels stronger.
    Symbol,
}

/// One of the windows of the search.
#[derive(Clone, Copy, Debug)]
struct Hop {
    numerology: Numerology,
    number: i64,
}

impl Hop {
    fn later(self, hops: i64) -> Self {
        Self { number: self.number + hops, ..self }
    }

    /// Its first sample.
    fn start(self) -> i64 {
        self.number * self.numerology.symbol_len(CyclicPrefix::Normal) as i64 / 2
    }

    /// The start of the subframe, if this window lies in the middle of `symbol`.
    fn subframe_start(self, prefix: CyclicPrefix, symbol: usize) -> f64 {
        let body = self.numerology.body_start(prefix, symbol);
        (self.start() - (body - self.numerology.prefix_len(prefix, symbol) / 2) as i64) as f64
    }
}

pub struct Search {
    /// The hop before the next. It is the one that is judged, since a peak needs both neighbours.
    judged: Hop,
    spectra: Spectra,
    pscch: PscchDetector,
    slss: SlssDetector,
}

impl Search {
    pub fn new(numerology: Numerology) -> Self {
        Self {
            judged: Hop { numerology, number: -2 },
            spectra: Spectra::new(numerology),
            pscch: PscchDetector::new(numerology),
            slss: SlssDetector::new(numerology),
        }
    }

    /// Goes on until it has seen every PSCCH whose subframe begins by sample `limit`, and every
    /// synchronisation subframe that begins a symbol earlier. It passes over a window if the band
    /// `is_full` at the sample on which that begins.
    pub fn advance(
        &mut self,
        limit: i64,
        pace: Pace,
        is_full: impl Fn(i64) -> bool,
        history: &History,
        fourier: &mut Fourier,
    ) -> Vec<Candidate> {
        let mut found = Vec::new();
        while self.judged.subframe_start(CyclicPrefix::Normal, pscch::LAST_DMRS) <= limit as f64 {
            let next = self.judged.later(1);
            let is_skipped = pace == Pace::Symbol && next.number % 2 == 1 || is_full(next.start());
            self.spectra.add((!is_skipped).then_some(next.start()), history, fourier);
            self.pscch.add(&self.spectra);
            self.slss.add(&self.spectra);
            self.pscch.find(self.judged, pace, &self.spectra, &mut found);
            self.slss.find(self.judged, &mut found);
            self.judged = next;
        }
        found
    }
}
