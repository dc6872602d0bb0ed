//! A list of records whose payloads, of any lengths, share one buffer.

use heapless::Vec;

use crate::error::{Error, ErrorKind, Result};

/// The payloads lie end to end, in the order of their records.
#[derive(Clone, Debug)]
pub(super) struct Store<T, const RECORDS: usize, const OCTETS: usize> {
    name: &'static str,
    records: Vec<(T, usize), RECORDS>,
    octets: [u8; OCTETS],
    used: usize,
}

impl<T, const RECORDS: usize, const OCTETS: usize> Store<T, RECORDS, OCTETS> {
    /// `name` is the field of the error that a full store gives.
    pub(super) const fn new(name: &'static str) -> Self {
        Self { name, records: Vec::new(), octets: [0; OCTETS], used: 0 }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.records.iter().map(|(record, _)| record)
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.records.iter_mut().map(|(record, _)| record)
    }

    pub(super) fn position(&self, wanted: impl FnMut(&T) -> bool) -> Option<usize> {
        self.iter().position(wanted)
    }

    pub(super) fn get(&self, index: usize) -> Option<(&T, &[u8])> {
        let (record, len) = self.records.get(index)?;
        Some((record, self.octets.get(self.start(index)..)?.get(..*len)?))
    }

    pub(super) fn last_mut(&mut self) -> Option<&mut T> {
        self.records.last_mut().map(|(record, _)| record)
    }

    /// Whether half the store stays free after one more record of `len` octets.
    pub(super) fn can_spare(&self, len: usize) -> bool {
        self.records.len() < RECORDS / 2 && self.used.saturating_add(len) <= OCTETS / 2
    }

    pub(super) fn push(&mut self, record: T, payload: &[u8]) -> Result<()> {
        self.check_room(payload)?;
        self.records.push((record, 0)).map_err(|_| full(self.name, RECORDS))?;
        self.grow_last(payload);
        Ok(())
    }

    /// Lengthens a record's payload, and makes the record the last.
    pub(super) fn extend(&mut self, index: usize, payload: &[u8]) -> Result<()> {
        self.check_room(payload)?;
        self.make_last(index);
        self.grow_last(payload);
        Ok(())
    }

    /// Gives the payload of record `tail` to record `head`, which becomes the last.
    pub(super) fn join(&mut self, head: usize, tail: usize) {
        self.make_last(head);
        self.make_last(tail - usize::from(tail > head));
        if let Some((_, added)) = self.records.pop()
            && let Some((_, len)) = self.records.last_mut()
        {
            *len += added;
        }
    }

    pub(super) fn make_last(&mut self, index: usize) {
        let Some(&(_, len)) = self.records.get(index) else { return };
        let start = self.start(index);
        rotate(self.octets.get_mut(start..self.used).unwrap_or_default(), len);
        rotate(self.records.get_mut(index..).unwrap_or_default(), 1);
    }

    /// Removes the first record that is `wanted`.
    pub(super) fn take(&mut self, wanted: impl FnMut(&T) -> bool) -> Option<T> {
        self.remove(self.position(wanted)?)
    }

    pub(super) fn remove(&mut self, index: usize) -> Option<T> {
        self.records.get(index)?;
        self.make_last(index);
        let (record, len) = self.records.pop()?;
        self.used -= len;
        Some(record)
    }

    fn start(&self, index: usize) -> usize {
        self.records.iter().take(index).map(|(_, len)| len).sum()
    }

    fn check_room(&self, payload: &[u8]) -> Result<()> {
        if payload.len() > OCTETS - self.used { Err(full(self.name, OCTETS)) } else { Ok(()) }
    }

    fn grow_last(&mut self, payload: &[u8]) {
        let Some((_, len)) = self.records.last_mut() else { return };
        for (to, from) in self.octets.iter_mut().skip(self.used).zip(payload) {
            *to = *from;
        }
        *len += payload.len();
        self.used += payload.len();
    }
}

pub(super) const fn full(table: &'static str, capacity: usize) -> Error {
    Error::new(table, ErrorKind::Full { capacity })
}

/// Removes the first item that is `wanted`, without regard for the order of the rest.
pub(super) fn take<T, const N: usize>(
    table: &mut Vec<T, N>,
    wanted: impl FnMut(&T) -> bool,
) -> Option<T> {
    let index = table.iter().position(wanted)?;
    let last = table.pop()?;
    Some(match table.get_mut(index) {
        Some(item) => core::mem::replace(item, last),
        None => last,
    })
}

/// `rotate_left` without its panic and its buffer on the stack.
fn rotate<T>(items: &mut [T], by: usize) {
    if let Some((front, back)) = items.split_at_mut_checked(by)
        && !back.is_empty()
    {
        front.reverse();
        back.reverse();
        items.reverse();
    }
}
