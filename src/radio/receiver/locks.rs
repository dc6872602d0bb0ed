//! The timings and carrier offsets on which senders were decoded.
//!
//! Senders that follow GNSS share one, so each later subframe of it is looked at directly. That
//! finds weaker PSCCHs than the search does, and those beside a much stronger sender.

use super::grid::Place;
use crate::phy::PsschSubframe;
use crate::radio::numerology::Numerology;

const MAX_LOCKS: usize = 4;
/// A lock is dropped after this many silent subframes, by when a cheap clock has drifted off it.
const MAX_SILENCE: u32 = 1100;
/// After this many silent subframes, a lock moves halfway to the next sender.
const LONG_SILENCE: u32 = 10;
/// The activity of a lock that has a transmission in every other subframe.
const BUSY_ACTIVITY: f32 = 4.5;
/// Senders share a lock if they are within this fraction of a symbol and this many hertz.
const SAME_TIMING: f64 = 0.05;
const SAME_OFFSET_HZ: f64 = 1800.0;

#[derive(Clone, Copy, Debug)]
pub struct Lock {
    /// The next subframe to look at. Its `subcarrier` is that of any PRB.
    pub place: Place,
    /// The number that this subframe probably has.
    pub subframe: PsschSubframe,
    silence: u32,
    /// The transmissions decoded, each fading by a tenth in every subframe.
    activity: f32,
}

pub struct Locks {
    numerology: Numerology,
    locks: Vec<Lock>,
}

impl Locks {
    pub fn new(numerology: Numerology) -> Self {
        Self { numerology, locks: Vec::new() }
    }

    /// Whether the senders of some lock are decoded in most subframes.
    pub fn is_busy(&self) -> bool {
        self.locks.iter().any(|lock| lock.activity > BUSY_ACTIVITY)
    }

    /// Takes the earliest subframe that begins by `limit`, and moves its lock on to the next.
    pub fn next_due(&mut self, limit: i64) -> Option<Lock> {
        self.locks.retain(|lock| lock.silence < MAX_SILENCE);
        let earliest = self.locks.iter_mut().min_by(|a, b| a.place.start.total_cmp(&b.place.start));
        let lock = earliest.filter(|lock| lock.place.start <= limit as f64)?;
        let due = *lock;
        lock.place.start += self.numerology.subframe_len() as f64;
        lock.subframe = later(lock.subframe, 1);
        (lock.silence, lock.activity) = (lock.silence + 1, 0.9 * lock.activity);
        Some(due)
    }

    /// Follows a sender that was heard at `place`, with a new lock if none is near it.
    pub fn follow(&mut self, place: Place, subframe: Option<PsschSubframe>) {
        let (symbol, period) =
            (self.numerology.fft_len() as f64, self.numerology.subframe_len() as f64);
        for lock in &mut self.locks {
            let ahead = ((lock.place.start - place.start) / period).round();
            let late = place.start + ahead * period - lock.place.start;
            let higher = place.offset_hz - lock.place.offset_hz;
            let is_same_grid = (place.subcarrier - lock.place.subcarrier) % 12 == 0;
            if is_same_grid && late.abs() < SAME_TIMING * symbol && higher.abs() < SAME_OFFSET_HZ {
                // A lock settles in the middle of its senders, but after a silence it must catch up.
                let weight = if lock.silence > LONG_SILENCE { 1.0 / 2.0 } else { 1.0 / 8.0 };
                lock.place.start += weight * late;
                lock.place.offset_hz += weight * higher;
                lock.subframe = subframe.map_or(lock.subframe, |it| later(it, ahead as i32));
                (lock.silence, lock.activity) = (0, lock.activity + 1.0);
                return;
            }
        }
        if self.locks.len() == MAX_LOCKS {
            self.locks.sort_by_key(|lock| lock.silence);
            self.locks.pop();
        }
        self.locks.push(Lock {
            place,
            subframe: subframe.unwrap_or(PsschSubframe::MIN),
            silence: 0,
            activity: 1.0,
        });
    }
}

/// The number of the subframe that comes `by` subframes after `subframe`.
pub fn later(subframe: PsschSubframe, by: i32) -> PsschSubframe {
    PsschSubframe::saturating((i32::from(subframe.get()) + by).rem_euclid(10) as u32)
}
