//! A byte buffer for very many short appends.

/// Its spare room stays initialised, so text is written in place with no clearing beforehand.
#[derive(Debug, Default)]
pub struct Buffer {
    bytes: Vec<u8>,
    len: usize,
}

impl Buffer {
    #[inline]
    pub fn as_slice(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends `count` bytes, all of which the caller must set.
    #[inline(always)]
    pub fn append(&mut self, count: usize) -> &mut [u8] {
        let start = self.len;
        self.len += count;
        if self.len > self.bytes.len() {
            self.grow(self.len);
        }
        &mut self.bytes[start..start + count]
    }

    /// The next `N` bytes, so that one check serves several writes. [`keep`](Self::keep) appends them.
    #[inline(always)]
    pub fn room<const N: usize>(&mut self) -> &mut [u8; N] {
        if self.bytes.len() - self.len < N {
            self.grow(self.len + N);
        }
        self.bytes[self.len..].first_chunk_mut().expect("the room was made")
    }

    /// Appends the first `count` bytes of the [`room`](Self::room).
    #[inline(always)]
    pub fn keep(&mut self, count: usize) {
        self.len += count;
    }

    #[inline(always)]
    pub fn put(&mut self, bytes: &[u8]) {
        copy(bytes, self.append(bytes.len()));
    }

    #[cold]
    fn grow(&mut self, len: usize) {
        self.bytes.resize(len.next_multiple_of(4096), 0);
    }
}

/// Copies up to 16 bytes with two overlapping moves, which cost much less than a call of `memcpy`.
#[inline(always)]
pub fn copy(from: &[u8], to: &mut [u8]) {
    #[inline(always)]
    fn both_ends<const N: usize>(from: &[u8], to: &mut [u8]) {
        let (len, last) = (from.len(), from.len() - N);
        to[..N].copy_from_slice(&from[..N]);
        to[last..len].copy_from_slice(&from[last..]);
    }
    match from.len() {
        1 => to[0] = from[0],
        2..4 => both_ends::<2>(from, to),
        4..8 => both_ends::<4>(from, to),
        8..=16 => both_ends::<8>(from, to),
        _ => to.copy_from_slice(from),
    }
}

#[cfg(test)]
mod tests {
    use super::Buffer;

    #[test]
    fn holds_what_was_put_at_every_length_and_after_clearing() {
        let mut buffer = Buffer::default();
        for first in [0, 100] {
            let runs: Vec<Vec<u8>> = (0..120).map(|len| (first..first + len).collect()).collect();
            buffer.clear();
            runs.iter().for_each(|run| buffer.put(run));
            assert_eq!(buffer.as_slice(), runs.concat());
        }
    }
}
