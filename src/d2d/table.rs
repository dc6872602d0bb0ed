//! Sets of DATA channels.
//!
//! On the wire a table of K channels takes ⌈K/8⌉ octets. The first bit is channel 1, and the bits
//! after channel K are reserved.

use core::fmt;
use core::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, Sub, SubAssign};

use crate::error::Error;
use crate::field::integer;
use crate::layout::{Field, Form, Row, Walker};
use crate::view::into_iterator;

integer! {
    /// K, the number of DATA channels in a frame.
    pub struct ChannelCount(u8): "channels", 1..=64;
}

impl ChannelCount {
    /// The octets of one table.
    pub const fn table_len(self) -> usize {
        crate::wire::octets_for(self.0 as u32)
    }
}

integer! {
    /// The number of a DATA channel, and of the ACK channel paired with it.
    pub struct Channel(u8): "channel", 1..=64;
}

/// A set of channels, with `&`, `|` and `-` for intersection, union and difference.
///
/// ```
/// use sidelink::d2d::{Channel, ChannelCount, ChannelTable};
///
/// let busy = ChannelTable::from_iter([Channel::new(1)?, Channel::new(3)?]);
/// let free = ChannelTable::all(ChannelCount::new(4)?) - busy;
/// assert_eq!(free.to_string(), "{2,4}");
/// # Ok::<(), sidelink::Error>(())
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ChannelTable(u64);

/// Channel 1, so that the word reads as the wire does.
const FIRST: u64 = 1 << 63;

impl ChannelTable {
    /// No channel.
    pub const EMPTY: Self = Self(0);

    /// Channels 1 to `channels`.
    pub const fn all(channels: ChannelCount) -> Self {
        Self(u64::MAX << (64 - channels.0))
    }

    /// Whether `channel` is in the set.
    pub fn contains(self, channel: Channel) -> bool {
        Self::from(channel).is_subset(self)
    }

    /// Adds `channel`.
    pub fn insert(&mut self, channel: Channel) {
        *self |= channel.into();
    }

    /// Takes `channel` out.
    pub fn remove(&mut self, channel: Channel) {
        *self -= channel.into();
    }

    /// How many channels the set has.
    pub const fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// Whether the set has no channel.
    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether every channel of this set is in `other`.
    pub const fn is_subset(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    /// The channels, lowest first.
    pub fn iter(self) -> impl Iterator<Item = Channel> + Clone {
        Channels(self)
    }

    /// The lowest channel.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn first(self) -> Option<Channel> {
        (!self.is_empty()).then(|| Channel(self.0.leading_zeros() as u8 + 1))
    }

    /// A table of one bit for each of `channels`. Reserved bits fill its last octet.
    #[inline(always)]
    pub(super) const fn field(
        key: &'static str,
        name: &'static str,
        channels: ChannelCount,
    ) -> Field<Self, ChannelCount> {
        Field::group(key, name, Form::Channels, channels.0 as u32, channels).in_errors(key)
    }

    /// Refuses a channel that the frame does not have, which writing would drop.
    fn check<'a>(self, w: &mut impl Walker<'a>, field: &'static str, channels: ChannelCount) {
        if let Some(stray) = (self - Self::all(channels)).first() {
            w.refuse_at(Error::out_of_range(field, stray.into(), 1, channels.into()), 0..0);
        }
    }
}

impl<'a> Row<'a> for ChannelTable {
    type Config = ChannelCount;

    #[inline(always)]
    fn walk_row(
        w: &mut impl Walker<'a>,
        field: Field<Self, ChannelCount>,
        given: Option<Self>,
    ) -> Self {
        if let Some(table) = given {
            table.check(w, field.spec.error_name, field.config);
        }
        let flags = w.flags(&field.spec, given.map(|table| table.0));
        w.note(|notes| {
            let unused = u64::BITS - field.width();
            notes.field(&field.spec, flags >> unused);
            notes.reserved(unused % 8);
        });
        Self(flags)
    }
}

/// The channels of a [`ChannelTable`], lowest first.
#[derive(Clone, Debug)]
pub struct Channels(ChannelTable);

impl Iterator for Channels {
    type Item = Channel;

    fn next(&mut self) -> Option<Channel> {
        let channel = self.0.first()?;
        self.0.remove(channel);
        Some(channel)
    }
}

into_iterator!(ChannelTable => Channels, |table| Channels(*table));

impl From<Channel> for ChannelTable {
    fn from(channel: Channel) -> Self {
        Self(FIRST >> (channel.0 - 1))
    }
}

impl FromIterator<Channel> for ChannelTable {
    fn from_iter<I: IntoIterator<Item = Channel>>(channels: I) -> Self {
        channels.into_iter().map(Self::from).fold(Self::EMPTY, Self::bitor)
    }
}

macro_rules! set_operator {
    ($op:ident::$method:ident, $assign:ident::$assign_method:ident, |$a:ident, $b:ident| $bits:expr) => {
        impl $op for ChannelTable {
            type Output = Self;

            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.0, other.0);
                Self($bits)
            }
        }

        impl $assign for ChannelTable {
            fn $assign_method(&mut self, other: Self) {
                *self = self.$method(other);
            }
        }
    };
}

set_operator!(BitAnd::bitand, BitAndAssign::bitand_assign, |a, b| a & b);
set_operator!(BitOr::bitor, BitOrAssign::bitor_assign, |a, b| a | b);
set_operator!(Sub::sub, SubAssign::sub_assign, |a, b| a & !b);

impl fmt::Display for ChannelTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("{")?;
        for (place, channel) in self.iter().enumerate() {
            write!(f, "{}{channel}", if place == 0 { "" } else { "," })?;
        }
        f.write_str("}")
    }
}

impl fmt::Debug for ChannelTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for ChannelTable {
    fn format(&self, f: defmt::Formatter<'_>) {
        let channels: heapless::Vec<u8, 64> = self.iter().map(Channel::get).collect();
        defmt::write!(f, "{=[u8]}", channels.as_slice());
    }
}

/// Any of the 64 channels: intersect it with [`ChannelTable::all`] for a smaller frame.
#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for ChannelTable {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        u.arbitrary().map(u64::from_be_bytes).map(Self)
    }
}
