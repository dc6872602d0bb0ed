//! The table of the UEs that lately sent unicast segments to this one.
//!
//! A source that is forgotten too soon could deliver a duplicate. So it loses its place only if it
//! has shown that it has nothing to repeat, or if its repeats can be kept out.

use heapless::Vec;

use super::Config;
use crate::d2d::Sequence;
use crate::error::Result;
use crate::procedure::check::full;
use crate::procedure::store;
use crate::{Layer2Id, Priority};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    Sending,
    /// Its last DATA was empty, which shows that it knows all its segments to be acknowledged.
    Settled,
    /// The start of a packet was discarded, so only the start of another is taken, in its turn.
    Cut,
    /// Segments that were acknowledged ahead of their turn were discarded. Filling the gap before
    /// them would pass them off as delivered, so nothing is taken until it gives them up.
    Broken,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Source {
    id: Layer2Id,
    pub expected: Sequence,
    pub standing: Standing,
    /// The best priority among the segments that it might repeat, and when that last came.
    best: (Priority, u64),
    heard_at: u64,
    /// The last frame in which this UE answered it. It holds no channel `link_timeout` frames later.
    pub answered_at: u64,
}

impl Source {
    pub(super) fn note_segment(&mut self, priority: Priority, now: u64, config: &Config) {
        let (best, best_at) = self.best;
        let is_stale =
            self.standing == Standing::Settled || now - best_at > config.sequence_lifetime();
        if is_stale || !best.outranks(priority) {
            self.best = (priority, now);
        }
        (self.heard_at, self.answered_at) = (now, now);
        if self.standing == Standing::Settled {
            self.standing = Standing::Sending;
        }
    }

    fn is_dispensable(&self, now: u64, config: &Config) -> bool {
        self.standing == Standing::Settled && has_lost_channels(self.answered_at, now, config)
    }
}

/// What keeps out the repeats of the sources that were evicted for an emergency.
#[derive(Clone, Copy, Debug)]
struct Bar {
    /// The latest of them, which gets no answer until it has lost its channels.
    id: Layer2Id,
    since: u64,
    /// Until they have given their segments up, a new source must outrank all that they sent.
    priority: Priority,
}

#[derive(Clone, Debug)]
pub(super) struct Sources<const PEERS: usize> {
    known: Vec<Source, PEERS>,
    bar: Option<Bar>,
}

impl<const PEERS: usize> Sources<PEERS> {
    pub(super) const fn new() -> Self {
        Self { known: Vec::new(), bar: None }
    }

    pub(super) fn get_mut(&mut self, id: Layer2Id) -> Option<&mut Source> {
        self.known.iter_mut().find(|source| source.id == id)
    }

    pub(super) fn is_ignored(&self, id: Layer2Id, now: u64, config: &Config) -> bool {
        self.bar.is_some_and(|bar| bar.id == id && !has_lost_channels(bar.since, now, config))
    }

    /// Refuses a new source for which there is no place.
    pub(super) fn check_room(
        &self,
        id: Layer2Id,
        priority: Priority,
        now: u64,
        config: &Config,
    ) -> Result<()> {
        let is_barred = self.bar.is_some_and(|bar| !priority.outranks(bar.priority))
            || self.is_ignored(id, now, config);
        let has_place =
            || !self.known.is_full() || self.known.iter().any(|it| it.is_dispensable(now, config));
        let is_known = self.known.iter().any(|source| source.id == id);
        if is_known || (!is_barred && has_place()) { Ok(()) } else { Err(full("sources", PEERS)) }
    }

    /// Adds a source that begins at `expected`. Returns the one whose place it took.
    pub(super) fn admit(
        &mut self,
        id: Layer2Id,
        priority: Priority,
        expected: Sequence,
        now: u64,
        config: &Config,
    ) -> Result<Option<Layer2Id>> {
        self.check_room(id, priority, now, config)?;
        let (standing, best) = (Standing::Sending, (priority, now));
        let source = Source { id, expected, standing, best, heard_at: now, answered_at: now };
        if self.known.push(source).is_ok() {
            return Ok(None);
        }
        let dispensable = self.known.iter_mut().filter(|it| it.is_dispensable(now, config));
        let oldest = dispensable.min_by_key(|it| it.heard_at).ok_or(full("sources", PEERS))?;
        Ok(Some(core::mem::replace(oldest, source).id))
    }

    /// Evicts the least urgent source, if the yield request of `id` needs its place and outranks it.
    pub(super) fn evict_for(
        &mut self,
        id: Layer2Id,
        priority: Priority,
        now: u64,
        config: &Config,
    ) -> Option<Layer2Id> {
        let is_busy = self.bar.is_some_and(|bar| {
            self.is_ignored(bar.id, now, config) || !priority.outranks(bar.priority)
        });
        if is_busy || self.check_room(id, priority, now, config).is_ok() {
            return None;
        }
        let victim = self.known.iter().max_by_key(|it| (it.best.0, now - it.heard_at))?;
        let (id, best) = (victim.id, Some(victim.best.0).filter(|&it| priority.outranks(it))?);
        let priority = self.bar.map_or(best, |bar| bar.priority.min(best));
        self.bar = Some(Bar { id, since: now, priority });
        store::take(&mut self.known, |source| source.id == id).map(|source| source.id)
    }

    /// Removes one source that has been silent for so long that it has given its segments up.
    pub(super) fn take_silent(&mut self, now: u64, config: &Config) -> Option<Layer2Id> {
        let is_old = |then: u64| now - then > config.sequence_lifetime();
        self.bar.take_if(|bar| is_old(bar.since) && has_lost_channels(bar.since, now, config));
        store::take(&mut self.known, |source| is_old(source.heard_at)).map(|source| source.id)
    }
}

/// Whether a transmitter that was last answered in frame `then` has timed out on all its channels.
fn has_lost_channels(then: u64, now: u64, config: &Config) -> bool {
    now - then > u64::from(config.link_timeout) + 1
}
