//! A list of records whose payloads, of any lengths, share one buffer.

use heapless::Vec;

use crate::error::Result;
use crate::procedure::check::full;

/// The field of a full store's error, until its owner names it.
const QUEUE: &str = "queue";

/// The payloads lie end to end, in the order of their records.
#[derive(Clone, Debug)]
pub(super) struct Store<T, const RECORDS: usize, const OCTETS: usize> {
    records: Vec<T, RECORDS>,
    /// The length of each record's payload. Beside its record it would be padded to 8 bytes.
    lens: Vec<usize, RECORDS>,
    octets: Vec<u8, OCTETS>,
}

impl<T, const RECORDS: usize, const OCTETS: usize> Store<T, RECORDS, OCTETS> {
    pub(super) const fn new() -> Self {
        Self { records: Vec::new(), lens: Vec::new(), octets: Vec::new() }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &T> {
        self.records.iter()
    }

    pub(super) fn iter_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.records.iter_mut()
    }

    pub(super) fn position(&self, wanted: impl FnMut(&T) -> bool) -> Option<usize> {
        self.iter().position(wanted)
    }

    pub(super) fn get(&self, index: usize) -> Option<(&T, &[u8])> {
        let (record, len) = (self.records.get(index)?, self.lens.get(index)?);
        Some((record, self.octets.get(self.start(index)..)?.get(..*len)?))
    }

    pub(super) fn last_mut(&mut self) -> Option<&mut T> {
        self.records.last_mut()
    }

    /// Whether half the store stays free after one more record of `len` octets.
    pub(super) fn can_spare(&self, len: usize) -> bool {
        self.records.len() < RECORDS / 2 && self.octets.len().saturating_add(len) <= OCTETS / 2
    }

    pub(super) fn push(&mut self, record: T, payload: &[u8]) -> Result<()> {
        self.check_room(payload)?;
        self.records.push(record).map_err(|_| full(QUEUE, RECORDS))?;
        // There is room for as many lengths as records.
        let _ = self.lens.push(0);
        self.grow_last(payload)
    }

    /// Lengthens a record's payload, and makes the record the last.
    pub(super) fn extend(&mut self, index: usize, payload: &[u8]) -> Result<()> {
        self.check_room(payload)?;
        self.make_last(index);
        self.grow_last(payload)
    }

    /// Gives the payload of record `tail` to record `head`, which becomes the last.
    pub(super) fn join(&mut self, head: usize, tail: usize) {
        self.make_last(head);
        self.make_last(tail - usize::from(tail > head));
        self.records.pop();
        if let Some(added) = self.lens.pop()
            && let Some(len) = self.lens.last_mut()
        {
            *len += added;
        }
    }

    pub(super) fn make_last(&mut self, index: usize) {
        let Some(&len) = self.lens.get(index) else { return };
        let start = self.start(index);
        rotate(self.octets.get_mut(start..).unwrap_or_default(), len);
        rotate(self.records.get_mut(index..).unwrap_or_default(), 1);
        rotate(self.lens.get_mut(index..).unwrap_or_default(), 1);
    }

    /// Removes the first record that is `wanted`.
    pub(super) fn take(&mut self, wanted: impl FnMut(&T) -> bool) -> Option<T> {
        self.remove(self.position(wanted)?)
    }

    pub(super) fn remove(&mut self, index: usize) -> Option<T> {
        self.records.get(index)?;
        self.make_last(index);
        let len = self.lens.pop()?;
        self.octets.truncate(self.octets.len().saturating_sub(len));
        self.records.pop()
    }

    /// Frees the payload of a record, which keeps its place.
    pub(super) fn clear_payload(&mut self, index: usize) {
        let start = self.start(index);
        let Some(len) = self.lens.get_mut(index) else { return };
        let len = core::mem::take(len);
        rotate(self.octets.get_mut(start..).unwrap_or_default(), len);
        self.octets.truncate(self.octets.len().saturating_sub(len));
    }

    /// Pushes a record whose payload is `head` and then `tail`.
    pub(super) fn push_parts(&mut self, record: T, head: &[u8], tail: &[u8]) -> Result<()> {
        if head.len().saturating_add(tail.len()) > OCTETS - self.octets.len() {
            return Err(full(QUEUE, OCTETS));
        }
        self.push(record, head)?;
        self.grow_last(tail)
    }

    fn start(&self, index: usize) -> usize {
        self.lens.iter().take(index).sum()
    }

    fn check_room(&self, payload: &[u8]) -> Result<()> {
        if payload.len() > OCTETS - self.octets.len() { Err(full(QUEUE, OCTETS)) } else { Ok(()) }
    }

    fn grow_last(&mut self, payload: &[u8]) -> Result<()> {
        self.octets.extend_from_slice(payload).map_err(|_| full(QUEUE, OCTETS))?;
        if let Some(len) = self.lens.last_mut() {
            *len += payload.len();
        }
        Ok(())
    }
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

/// `[item; N]` for a constructor. The compiler fills a returned array in its final place. Inlined,
/// the loop would make it build the array, and every field before it, on the stack.
#[inline(never)]
pub(super) const fn filled<T: Copy, const N: usize>(item: T) -> [T; N] {
    [item; N]
}

/// `rotate_left` without its panic and its buffer on the stack.
pub(super) fn rotate<T>(items: &mut [T], by: usize) {
    if let Some((front, back)) = items.split_at_mut_checked(by)
        && !back.is_empty()
    {
        front.reverse();
        back.reverse();
        items.reverse();
    }
}
