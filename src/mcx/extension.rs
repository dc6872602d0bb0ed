//! The optional elements that end every message.

use crate::error::Result;
use crate::layout::{Field, Form, Layout, Length, Row, Survey, Walker, generated, open_ended, own};
use crate::view::into_iterator;
use crate::wire::{BitReader, Source, Writer};

const NAME: &str = "extension";

const KEPT_UP: u8 = 16;
const AGE: u8 = 17;
pub(crate) const AGE_STEP_MS: u64 = 20;
pub(crate) const AGE_STEPS: usize = 40;

/// Every age element, since a message that a procedure gives out can borrow only static octets.
#[allow(clippy::indexing_slicing, reason = "the compiler evaluates it")]
static AGES: [[u8; 3]; AGE_STEPS] = {
    let (mut elements, mut steps) = ([[AGE, 1, 0]; AGE_STEPS], 0);
    while steps < AGE_STEPS {
        elements[steps][2] = steps as u8;
        steps += 1;
    }
    elements
};

/// One optional element.
///
/// ```text
/// tag:8   length:8   value
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
pub struct Extension<'a> {
    /// What the element is. Tags below 128 are kept for this project; the rest are yours.
    pub tag: u8,
    /// Up to 255 octets.
    pub value: &'a [u8],
}

impl<'a> Layout<'a> for Extension<'a> {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let value = Field::octets("value", "Value", Length::Prefix(8)).in_errors(NAME);
        Self {
            tag: w.field(own("tag", "Tag").in_errors(NAME), given.map(|element| element.tag)),
            value: w.field(value, given.map(|element| element.value)),
        }
    }
}

open_ended!(Extension<'a>, NAME);

/// The optional elements of a message. They are kept as they came, in their order.
///
/// ```
/// use sidelink::mcx::{Extension, Extensions};
///
/// let battery = Extension { tag: 200, value: &[87] };
/// let mut storage = [0; 8];
/// let extensions = Extensions::pack(&[battery], &mut storage)?;
/// assert!(extensions.iter().eq([battery]));
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Extensions<'a>(pub(super) &'a [u8]);

impl<'a> Extensions<'a> {
    pub(super) const FIELD: Field<Self> = Field::group("extensions", "Extension", Form::Hex, 0, ());

    /// No elements.
    pub const NONE: Self = Self(&[]);

    /// In a call message: the sender keeps the call up, by announcing it or answering announcements.
    pub(crate) const KEPT_UP: Self = Self(&[KEPT_UP, 0]);

    /// In a floor message: the talker has talked for so many steps of [`AGE_STEP_MS`]. A talker
    /// that is past [`AGE_STEPS`] sends no element.
    pub(crate) fn with_age(steps: u64) -> Self {
        let element = usize::try_from(steps).ok().and_then(|steps| AGES.get(steps));
        element.map_or(Self::NONE, |element| Self(element))
    }

    pub(crate) fn is_kept_up(&self) -> bool {
        self.has(KEPT_UP)
    }

    pub(super) fn has(&self, tag: u8) -> bool {
        self.iter().any(|element| element.tag == tag)
    }

    /// The steps of [`with_age`](Self::with_age).
    pub(crate) fn age(&self) -> Option<u8> {
        self.iter().find(|element| element.tag == AGE)?.value.first().copied()
    }

    /// Lays `elements` out in `storage`. Each takes 2 octets more than its value.
    pub fn pack(elements: &[Extension<'_>], storage: &'a mut [u8]) -> Result<Self> {
        let survey = Survey::of(|survey| {
            elements.iter().for_each(|element| _ = Extension::walk(survey, Some(element), ()));
        });
        survey.verdict()?;
        let len = survey.octet_count();
        let mut writer = Writer::new("extensions", storage, len)?;
        elements.iter().for_each(|element| _ = Extension::walk(&mut writer, Some(element), ()));
        Ok(Self(storage.get(..len).unwrap_or_default()))
    }

    /// The elements, in order.
    pub fn iter(&self) -> impl Iterator<Item = Extension<'a>> + Clone + use<'a> {
        self.into_iter()
    }
}

impl<'a> Row<'a> for Extensions<'a> {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self>, given: Option<Self>) -> Self {
        Self(match given.or_else(|| w.draw()) {
            Some(Self(packed)) => w.octets(NAME, packed.len(), Some(packed)),
            None => w.packed_list::<Extension<'a>>(&field.spec),
        })
    }
}

/// The elements of [`Extensions`], in order.
#[derive(Clone, Debug)]
pub struct ExtensionIter<'a>(&'a [u8]);

impl<'a> Iterator for ExtensionIter<'a> {
    type Item = Extension<'a>;

    fn next(&mut self) -> Option<Extension<'a>> {
        let mut source = Source::new(self.0);
        let mut reader = BitReader::new(&mut source, true, ());
        let element = Extension::walk(&mut reader, None, ());
        self.0 = reader.finish(reader.unread()).ok()??;
        Some(element)
    }
}

into_iterator!(Extensions<'a> => ExtensionIter<'a>, |extensions| ExtensionIter(extensions.0));

generated!(Extension<'a>, |w, ()| Self::walk(w, None, ()));

#[cfg(feature = "arbitrary")]
impl<'a> arbitrary::Arbitrary<'a> for Extensions<'a> {
    fn arbitrary(u: &mut arbitrary::Unstructured<'a>) -> arbitrary::Result<Self> {
        // The view borrows, so it cannot be built: take the first run of whole elements.
        let octets = crate::layout::generator::short_octets(u)?;
        let mut runs = (0..octets.len()).filter_map(|start| {
            let tail = Self(octets.get(start..)?);
            let len = tail.iter().map(|element| crate::layout::encoded_len(&element, ())).sum();
            tail.0.get(..len).filter(|run| !run.is_empty())
        });
        Ok(runs.next().map_or(Self::NONE, Self))
    }
}
