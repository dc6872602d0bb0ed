//! The four octets that begin every message.

use crate::Layer2Id;
use crate::error::Result;
use crate::field::{Code, enumeration};
use crate::layout::{Field, Walker, id, own};
use crate::wire::{BitReader, Source};

const VERSION: Field<u8> = Field::framing("Version").in_errors("version").bits(2).codes(1, 1);
const FORMAT: Field<Format> = Field::framing("Format");

enumeration! {
    pub(super) enum Format: "format", 2 bits {
        Floor = 0 as "floor",
        Call = 1 as "call",
        Video = 2 as "video",
    }
}

/// The format that the first octet names.
pub(super) fn format_of(bytes: &[u8]) -> Result<Format> {
    let mut source = Source::new(bytes);
    let mut reader = BitReader::new(&mut source, true, ());
    reader.field(VERSION, None);
    let format = reader.field(FORMAT, None);
    reader.finish(format)
}

/// Walks the header of a message of `format`, and returns its kind and its source.
#[inline(always)]
pub(super) fn walk<'a, Kind: Code>(
    w: &mut impl Walker<'a>,
    format: Format,
    given: Option<(Kind, Layer2Id)>,
) -> (Kind, Layer2Id) {
    w.field(VERSION, Some(1));
    w.field(FORMAT.codes(format.code(), format.code()), Some(format));
    let (kind, source) = given.unzip();
    (w.field(own("kind", "Kind"), kind), w.field(id("source", "Source"), source))
}

/// Gives a message its verbs. Errors call it `$name`.
macro_rules! message {
    ($type:ident, $name:literal) => {
        $crate::layout::open_ended!($type<'a>, $name);
        $crate::layout::verbs!($type<'a>);

        impl $type<'_> {
            /// The octets that [`encode`](Self::encode) writes.
            pub fn encoded_len(&self) -> usize {
                $crate::layout::encoded_len(self, ())
            }
        }
    };
}

pub(super) use message;
