//! From IQ samples to receptions.
//!
//! ```text
//! history → search → pscch → pssch → queue
//!              │       ↑↓              ↑
//!              │      locks            │
//!              └──────→ sync ──────────┘
//! ```

mod agreement;
mod aligned;
mod correlator;
mod demodulator;
mod equaliser;
mod estimate;
mod fourier;
mod grid;
mod history;
mod locks;
mod pilots;
mod pools;
mod pscch;
mod pssch;
mod queue;
mod retransmission;
mod search;
mod sync;
mod tracker;
mod vector;

use std::fmt;

use self::tracker::Tracker;
use super::resample::Resampler;
use super::{Error, PoolHints, Reception, Sample, SampleRate};

/// A blind receiver for LTE-V2X. It also reads the MIB of ProSe.
///
/// [`push`](Self::push) the samples in pieces of any size, [`poll`](Self::poll) after each, and
/// [`finish`](Self::finish) at the end. The result does not depend on the pieces. A reception is
/// ready within 4 ms of samples after its subframe began, unless a block before it has failed and
/// waits for its retransmission.
pub struct Receiver {
    resampler: Option<Resampler>,
    tracker: Box<Tracker>,
    /// Samples that do not yet fill a step.
    pending: Vec<Sample>,
    is_finished: bool,
}

impl Receiver {
    /// Refuses hints that no pool meets at this rate.
    pub fn new(rate: SampleRate, hints: PoolHints) -> Result<Self, Error> {
        let working_rate = SampleRate::of(rate.numerology());
        Ok(Self {
            tracker: Box::new(Tracker::new(rate, hints)?),
            resampler: (rate != working_rate).then(|| Resampler::new(rate, working_rate)),
            pending: Vec::new(),
            is_finished: false,
        })
    }

    /// Takes the next samples, of any scale. One that is not finite counts as 0. After
    /// [`finish`](Self::finish) it takes none.
    pub fn push(&mut self, samples: &[Sample]) {
        if self.is_finished {
            return;
        }
        let step = self.tracker.step_len();
        // The first piece completes a step, so that the later ones need no copy.
        let (first, rest) = samples.split_at(samples.len().min(step - self.pending.len()));
        for piece in [first].into_iter().chain(rest.chunks(step)) {
            match &mut self.resampler {
                Some(resampler) => resampler.push(&history::finite(piece), &mut self.pending),
                None if piece.len() == step => self.tracker.step(piece),
                None => self.pending.extend_from_slice(piece),
            }
            self.run_whole_steps();
        }
    }

    /// Marks the end of the recording, so that [`poll`](Self::poll) gives all that is left.
    pub fn finish(&mut self) {
        if std::mem::replace(&mut self.is_finished, true) {
            return;
        }
        if let Some(resampler) = &mut self.resampler {
            resampler.finish(&mut self.pending);
            self.run_whole_steps();
        }
        self.tracker.finish(&self.pending);
    }

    fn run_whole_steps(&mut self) {
        let steps = self.pending.chunks_exact(self.tracker.step_len());
        let used = self.pending.len() - steps.remainder().len();
        steps.for_each(|samples| self.tracker.step(samples));
        self.pending.drain(..used);
    }

    /// The next reception, in order of time.
    pub fn poll(&mut self) -> Option<Reception> {
        self.tracker.poll()
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").finish_non_exhaustive()
    }
}
