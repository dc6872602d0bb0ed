//! The ProSe priority of a packet.

use crate::field::integer;

integer! {
    /// One of the 30 ProSe priority levels. Level 1 is the highest.
    ///
    /// Values order as their numbers do, so sorting puts the most urgent first. Use
    /// [`outranks`](Self::outranks) to say what you mean.
    pub struct Priority(u8): "priority", 1..=30, 5 bits;
}

impl Priority {
    /// How many levels there are.
    pub const LEVELS: usize = 30;

    /// Whether this level is strictly more urgent than `other`.
    pub const fn outranks(self, other: Self) -> bool {
        self.0 < other.0
    }

    /// Every level, the most urgent first.
    pub fn all() -> impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone {
        (Self::MIN.0..Self::MAX.0 + 1).map(Self)
    }

    /// The level's place in a table of [`LEVELS`](Self::LEVELS) items.
    pub(crate) const fn index(self) -> usize {
        self.0 as usize - 1
    }
}
