//! What the search keeps of each of its latest hops.

/// An entry for each hop. That of a hop which was skipped is absent, but keeps its memory.
pub struct Ring<T> {
    entries: Vec<(bool, T)>,
    latest: usize,
}

impl<T> Ring<T> {
    pub fn new(len: usize, empty: impl Fn() -> T) -> Self {
        Self { entries: (0..len).map(|_| (false, empty())).collect(), latest: 0 }
    }

    /// The entry of `age` hops before the latest.
    pub fn get(&self, age: usize) -> Option<&T> {
        let (is_present, entry) = &self.entries[self.index(age)];
        is_present.then_some(entry)
    }

    pub fn skip(&mut self) {
        self.latest = self.index(self.entries.len() - 1);
        self.entries[self.latest].0 = false;
    }

    /// Makes the oldest entry the latest, for the caller to fill.
    pub fn add(&mut self) -> &mut T {
        self.add_beside(1).0
    }

    /// As [`add`](Self::add), with the entry of `age` hops before the new one.
    pub fn add_beside(&mut self, age: usize) -> (&mut T, Option<&T>) {
        self.skip();
        let indices = [self.latest, self.index(age)];
        let [latest, earlier] = self.entries.get_disjoint_mut(indices).expect("the age is not 0");
        latest.0 = true;
        (&mut latest.1, earlier.0.then_some(&earlier.1))
    }

    fn index(&self, age: usize) -> usize {
        let index = self.latest + age;
        index.checked_sub(self.entries.len()).unwrap_or(index)
    }
}
