//! Admission and pre-emption, as calls and video share them.

use heapless::Vec;

use crate::error::{Error, ErrorKind, Result};
use crate::mcx::CallId;

/// What an [`Arbiter`] needs to know of a communication.
pub(super) trait Contender {
    /// The least is the most urgent.
    type Rank: Ord;

    fn id(&self) -> CallId;
    fn rank(&self) -> Self::Rank;
    fn units(&self) -> u8;
    fn may_preempt(&self) -> bool;
    fn preemptible(&self) -> bool;
}

/// Up to `N` communications that together use no more than a capacity.
#[derive(Clone, Debug)]
pub(super) struct Arbiter<T, const N: usize> {
    capacity: u16,
    /// The oldest first.
    admitted: Vec<T, N>,
}

#[derive(Clone, Copy, PartialEq)]
enum Fate {
    Stays,
    Candidate,
    Goes,
}

impl<T: Contender, const N: usize> Arbiter<T, N> {
    pub const fn new(capacity: u16) -> Self {
        Self { capacity, admitted: Vec::new() }
    }

    pub fn admitted(&self) -> &[T] {
        &self.admitted
    }

    /// The caller must leave the units as they are.
    pub fn get_mut(&mut self, id: CallId) -> Option<&mut T> {
        self.admitted.iter_mut().find(|entry| entry.id() == id)
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.admitted.retain(keep);
    }

    /// Whether `newcomer` is admitted. Each communication that makes room for it is shown to
    /// `preempted` and removed. When it is not admitted, nothing changes.
    ///
    /// Fails when the capacity would allow it but the table has no row for it.
    pub fn admit(&mut self, newcomer: T, mut preempted: impl FnMut(&T)) -> Result<bool> {
        let full = Error::new("table of communications", ErrorKind::Full { capacity: N });
        let mut fates = [Fate::Stays; N];
        let vulnerable = |entry: &T| {
            newcomer.may_preempt() && entry.preemptible() && newcomer.rank() < entry.rank()
        };

        // Take from the lowest rank upwards, and the newest first among equals, until it fits.
        while !self.fits(&newcomer, &fates) {
            let eligible = self.with(Fate::Stays, &fates).filter(|(_, entry)| vulnerable(entry));
            match eligible.max_by_key(|(_, entry)| entry.rank()) {
                Some((index, _)) => set(&mut fates, index, Fate::Candidate),
                None if self.has_units(&newcomer, &fates) => return Err(full),
                None => return Ok(false),
            }
        }

        // A large one taken late may have made earlier ones needless. Spare the highest first.
        while let Some((index, _)) =
            self.with(Fate::Candidate, &fates).min_by_key(|(_, entry)| entry.rank())
        {
            set(&mut fates, index, Fate::Stays);
            if !self.fits(&newcomer, &fates) {
                set(&mut fates, index, Fate::Goes);
            }
        }

        let mut fates = fates.iter();
        self.admitted.retain(|entry| {
            let goes = fates.next() == Some(&Fate::Goes);
            if goes {
                preempted(entry);
            }
            !goes
        });
        self.admitted.push(newcomer).map(|()| true).map_err(|_| full)
    }

    fn fits(&self, newcomer: &T, fates: &[Fate]) -> bool {
        self.has_units(newcomer, fates) && self.with(Fate::Stays, fates).count() < N
    }

    fn has_units(&self, newcomer: &T, fates: &[Fate]) -> bool {
        let mut users = self.with(Fate::Stays, fates).map(|(_, entry)| entry).chain([newcomer]);
        users
            .try_fold(self.capacity, |free, entry| free.checked_sub(entry.units().into()))
            .is_some()
    }

    fn with(&self, fate: Fate, fates: &[Fate]) -> impl Iterator<Item = (usize, &T)> {
        self.admitted.iter().enumerate().filter(move |(index, _)| fates.get(*index) == Some(&fate))
    }
}

fn set(fates: &mut [Fate], index: usize, fate: Fate) {
    if let Some(slot) = fates.get_mut(index) {
        *slot = fate;
    }
}
