//! Bit strings in whole words.

/// Appends bits to words, first bit first.
pub(super) struct Packer<'a> {
    rest: &'a mut [u32],
    /// Its low `pending_bits` bits wait for the rest of their word.
    pending: u64,
    pending_bits: u32,
}

impl<'a> Packer<'a> {
    #[inline]
    pub fn new(words: &'a mut [u32]) -> Self {
        Self { rest: words, pending: 0, pending_bits: 0 }
    }

    /// Appends `value`, which fits `width` bits, at most 32.
    #[inline]
    pub fn push(&mut self, value: u32, width: u32) {
        self.pending = self.pending << width | u64::from(value);
        self.pending_bits += width;
        if self.pending_bits >= 32 {
            self.pending_bits -= 32;
            if let Some(word) = self.rest.split_off_first_mut() {
                *word = (self.pending >> self.pending_bits) as u32;
            }
        }
    }

    /// Fills the last word with zeros.
    #[inline]
    pub fn finish(mut self) {
        self.push(0, 31);
    }
}

/// The 32 bits of `words` from bit `position`, which lies before the last word.
#[inline]
pub(super) fn window(words: &[u32], position: usize) -> u32 {
    match words.get(position / 32..) {
        Some(&[first, second, ..]) => (join(first, second) << (position % 32) >> 32) as u32,
        _ => 0,
    }
}

#[inline]
pub(super) fn join(high: u32, low: u32) -> u64 {
    u64::from(high) << 32 | u64::from(low)
}
