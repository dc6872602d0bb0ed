//! The Long BSR and the Long Truncated BSR (TS 38.321 §6.1.3.1).

use crate::error::{Result, saturate, within};
use crate::field::Code;
use crate::layout::{Field, Form, Layout, Noted, Walker};
use crate::nr::{BufferSize, Lcg};

/// A bitmap of LCGs, then buffer sizes in ascending order of LCG.
///
/// ```text
/// LCG7 ... LCG0   size:8 ...
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LongBsr {
    bitmap: u8,
    truncated: bool,
    len: u8,
    /// Those from `len` on are 0.
    sizes: [BufferSize; 8],
}

impl LongBsr {
    /// A Long BSR, with a size for each LCG that it reports. LCG 0 is first.
    pub fn new(sizes: [Option<BufferSize>; 8]) -> Self {
        let bitmap = sizes.iter().rfold(0, |bitmap, size| 2 * bitmap + u8::from(size.is_some()));
        Self::from_parts(bitmap, sizes.into_iter().flatten(), false)
    }

    /// A Long Truncated BSR. Bit *i* of `bitmap` says that LCG *i* has data; `sizes` are those of
    /// the most urgent of them. Refuses more sizes than LCGs.
    pub fn truncated(bitmap: u8, sizes: &[BufferSize]) -> Result<Self> {
        within("Buffer Size count", saturate(sizes.len()), 0, bitmap.count_ones())?;
        Ok(Self::from_parts(bitmap, sizes.iter().copied(), true))
    }

    fn from_parts(bitmap: u8, sizes: impl Iterator<Item = BufferSize>, truncated: bool) -> Self {
        let mut bsr = Self { bitmap, truncated, len: 0, sizes: [BufferSize::MIN; 8] };
        for (slot, size) in bsr.sizes.iter_mut().zip(sizes) {
            *slot = size;
            bsr.len += 1;
        }
        bsr
    }

    /// Whether it is a Long Truncated BSR.
    pub const fn is_truncated(&self) -> bool {
        self.truncated
    }

    /// Bit *i* is set if LCG *i* is reported or, in a truncated report, has data.
    pub const fn bitmap(&self) -> u8 {
        self.bitmap
    }

    /// The sizes, in the order sent.
    pub fn sizes(&self) -> &[BufferSize] {
        self.sizes.get(..self.len.into()).unwrap_or_default()
    }

    /// The size of `lcg`, if it is known. Where a truncated report leaves any out, the bytes do not
    /// show which LCGs its sizes belong to: that takes the logical channels' priorities.
    pub fn size(&self, lcg: Lcg) -> Option<BufferSize> {
        let bit = 1 << lcg.get();
        let known = self.bitmap & bit != 0 && self.bitmap.count_ones() == u32::from(self.len);
        let place = (self.bitmap & (bit - 1)).count_ones() as usize;
        self.sizes.get(place).copied().filter(|_| known)
    }

    pub(super) const fn encoded_len(&self) -> usize {
        1 + self.len as usize
    }
}

/// Its configuration says whether the report is truncated.
impl<'a> Layout<'a> for LongBsr {
    type Config = bool;

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, truncated: bool) -> Self {
        const LCGS: Field<u8> =
            Field::new("lcgs", "LCGs").in_errors("LCG bitmap").shown_as(Form::Bitmap);
        const SIZES: &str = "sizes";
        let bitmap = w.field(LCGS, given.map(|bsr| bsr.bitmap));
        let with_data = bitmap.count_ones() as usize;
        // A truncated report has as many sizes as there was room for.
        let available = match (given, w.unread()) {
            (Some(bsr), _) => bsr.len.into(),
            (_, Some(input)) => input.len(),
            _ => w.keys().map_or(0, |keys| keys.list_len(SIZES)),
        };
        let len = if truncated { with_data.min(available) } else { with_data };
        let mut bsr = Self { bitmap, truncated, len: len as u8, sizes: [BufferSize::MIN; 8] };
        w.list(
            SIZES,
            #[inline(always)]
            |w| {
                for (place, size) in bsr.sizes.iter_mut().enumerate().take(len) {
                    *size = w.object(
                        "",
                        "",
                        #[inline(always)]
                        |w| {
                            w.note(|notes| {
                                // The bytes do not show which LCGs a truncated report has left out.
                                let mut lcgs = (0..u8::BITS).filter(|lcg| bitmap >> lcg & 1 == 1);
                                let lcg = lcgs.nth(place).filter(|_| len == with_data);
                                notes.derived("lcg", Lcg::NAME, Noted::from(lcg));
                            });
                            w.field(
                                BufferSize::FIELD,
                                given.and_then(|bsr| bsr.sizes.get(place).copied()),
                            )
                        },
                    );
                }
            },
        );
        w.end("Long BSR", bsr.encoded_len());
        bsr
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for LongBsr {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let full = Self::new(u.arbitrary()?);
        if u.arbitrary()? {
            return Ok(full);
        }
        let kept = u.int_in_range(0..=full.len)?;
        Ok(Self::from_parts(full.bitmap, full.sizes.into_iter().take(kept.into()), true))
    }
}
