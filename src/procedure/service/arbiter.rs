//! Admission and pre-emption, shared by calls and video.

use heapless::Vec;

use crate::error::Result;
use crate::mcx::CallId;
use crate::procedure::check::full;

const TABLE: &str = "table of communications";

/// What an [`Arbiter`] needs to know of a communication.
pub(super) trait Contender {
    /// A lower rank value is more urgent.
    type Rank: Ord;

    fn id(&self) -> CallId;
    fn rank(&self) -> Self::Rank;
    fn units(&self) -> u8;
    fn may_preempt(&self) -> bool;
    fn preemptible(&self) -> bool;
}

/// Up to `N` communications that together use no more than a capacity.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Arbiter<T, const N: usize> {
    capacity: u16,
    /// The oldest first.
    admitted: Vec<T, N>,
}

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Stays,
    Candidate,
    Goes,
}

impl<T: Contender, const N: usize> Arbiter<T, N> {
    pub const fn new(capacity: u16) -> Self {
        Self { capacity, admitted: Vec::new() }
    }

    pub const fn capacity(&self) -> u16 {
        self.capacity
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
        let Some(marks) = self.plan(&newcomer)? else { return Ok(false) };
        let mut marks = marks.iter();
        self.admitted.retain(|entry| {
            let goes = marks.next() == Some(&Mark::Goes);
            if goes {
                preempted(entry);
            }
            !goes
        });
        self.admitted.push(newcomer).map(|()| true).map_err(|_| full(TABLE, N))
    }

    /// Like [`admit`](Self::admit), but one that is in the table with the same units is renewed in
    /// its place. One that changes its size gives its place up, and competes afresh.
    pub fn renew_or_admit(&mut self, asked: T, preempted: impl FnMut(&T)) -> Result<bool> {
        if let Some(held) = self.get_mut(asked.id()).filter(|held| held.units() == asked.units()) {
            *held = asked;
            return Ok(true);
        }
        self.retain(|held| held.id() != asked.id());
        self.admit(asked, preempted)
    }

    pub fn would_admit(&self, newcomer: &T) -> bool {
        matches!(self.plan(newcomer), Ok(Some(_)))
    }

    /// Marks the communications that make room for `newcomer`. `None` if it is not admitted.
    fn plan(&self, newcomer: &T) -> Result<Option<[Mark; N]>> {
        let mut marks = [Mark::Stays; N];
        let vulnerable = |entry: &T| {
            newcomer.may_preempt() && entry.preemptible() && newcomer.rank() < entry.rank()
        };

        // Take from the lowest rank upwards, and the newest first among equals, until it fits.
        while !self.fits(newcomer, &marks) {
            let eligible = self.with(Mark::Stays, &marks).filter(|(_, entry)| vulnerable(entry));
            match eligible.max_by_key(|(_, entry)| entry.rank()) {
                Some((index, _)) => set(&mut marks, index, Mark::Candidate),
                None if self.has_units(newcomer, &marks) => return Err(full(TABLE, N)),
                None => return Ok(None),
            }
        }

        // A large candidate chosen late may free enough without the earlier ones. Keep those that
        // need not go, the most urgent first.
        while let Some((index, _)) =
            self.with(Mark::Candidate, &marks).min_by_key(|(_, entry)| entry.rank())
        {
            set(&mut marks, index, Mark::Stays);
            if !self.fits(newcomer, &marks) {
                set(&mut marks, index, Mark::Goes);
            }
        }
        Ok(Some(marks))
    }

    fn fits(&self, newcomer: &T, marks: &[Mark]) -> bool {
        self.has_units(newcomer, marks) && self.with(Mark::Stays, marks).count() < N
    }

    fn has_units(&self, newcomer: &T, marks: &[Mark]) -> bool {
        let mut users = self.with(Mark::Stays, marks).map(|(_, entry)| entry).chain([newcomer]);
        users
            .try_fold(self.capacity, |free, entry| free.checked_sub(entry.units().into()))
            .is_some()
    }

    fn with(&self, mark: Mark, marks: &[Mark]) -> impl Iterator<Item = (usize, &T)> {
        self.admitted.iter().enumerate().filter(move |(index, _)| marks.get(*index) == Some(&mark))
    }
}

fn set(marks: &mut [Mark], index: usize, mark: Mark) {
    if let Some(slot) = marks.get_mut(index) {
        *slot = mark;
    }
}
