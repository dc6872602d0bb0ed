//! LRSP, the link set-up response.

use super::{ChannelCount, ChannelTable};
use crate::error::{Error, Result};
use crate::field::{Field, integer};
use crate::wire::{Scanner, Word, Writer, claim};
use crate::{Layer2Id, Priority};

const FORMAT: &str = "LRSP";
const CONTENDING: &str = "contending table";
const REJECT_OCTET: u8 = 0xff;
/// The octets before the tables.
const FIXED_LEN: usize = 8;

integer! {
    /// How many rival requests have the best rival priority. 7 stands for 7 or more.
    pub struct Rivals(u8): "rivals", 1..=7, 3 bits;
}

/// The answer to an [`Lreq`](super::Lreq).
///
/// ```text
/// grant    kind:3=0 priority:5   source:24   destination:24   rivals:3 rival_priority:5
///          grant table   contending table
/// reject   the same length, every octet 0xff
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[non_exhaustive]
pub enum Lrsp {
    /// Answers a unicast request.
    Grant(Grant),
    /// Declines a groupcast or broadcast. Every UE sends the same code, so that simultaneous
    /// copies add up.
    Reject,
}

/// The channels that a receiver grants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Grant {
    /// The receiver's priority.
    pub priority: Priority,
    /// The request's source.
    pub source: Layer2Id,
    /// The request's destination.
    pub destination: Layer2Id,
    /// The channels granted. An empty table refuses the link.
    pub table: ChannelTable,
    /// The other requests that the receiver heard for some of these channels.
    pub contention: Option<Contention>,
}

/// The granted channels that other requests name too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Contention {
    /// At least one channel, and only granted ones.
    pub table: ChannelTable,
    /// The best priority among the rivals.
    pub rival_priority: Priority,
    /// How many rivals have that priority.
    pub rivals: Rivals,
}

impl Lrsp {
    /// Decodes the payload of an LRSP channel.
    pub fn decode(bytes: &[u8], channels: ChannelCount) -> Result<Self> {
        if bytes.len() == Self::Reject.encoded_len(channels)
            && bytes.iter().all(|&octet| octet == REJECT_OCTET)
        {
            return Ok(Self::Reject);
        }
        Scanner::run(bytes, |input| {
            let mut first = input.u8("kind");
            first.checked(3, |kind| match kind {
                0 => Ok(()),
                _ => Err(Error::invalid("kind", kind, "0, or the whole reject code")),
            })?;
            let priority = first.field()?;
            let source = input.u24("source").field()?;
            let destination = input.u24("destination").field()?;
            let rivals = input.u8("rivals");
            let table = ChannelTable::read(input, "grant table", channels);
            let contending_at = input.position();
            let contending = ChannelTable::read(input, CONTENDING, channels);
            input.finish(FORMAT);

            if let Some(stray) = (contending - table).first() {
                let bit = 8 * contending_at + usize::from(stray.get()) - 1;
                return Err(not_granted(stray.into()).at(bit, 1));
            }
            let contention = Contention::read(rivals, contending)?;
            Ok(Self::Grant(Grant { priority, source, destination, table, contention }))
        })
    }

    /// The octets that [`encode`](Self::encode) writes.
    pub const fn encoded_len(&self, channels: ChannelCount) -> usize {
        FIXED_LEN + 2 * channels.table_len()
    }

    /// Writes the payload and returns its length. Refuses a channel above `channels`, and a
    /// contention that is empty or names a channel that is not granted.
    pub fn encode(&self, channels: ChannelCount, out: &mut [u8]) -> Result<usize> {
        let len = self.encoded_len(channels);
        let Self::Grant(grant) = self else {
            claim(FORMAT, out, len)?.fill(REJECT_OCTET);
            return Ok(len);
        };
        grant.table.check("grant table", channels)?;
        let contention = grant.contention.as_ref();
        let contending = contention.map_or(ChannelTable::EMPTY, |contention| contention.table);
        if contention.is_some() && contending.is_empty() {
            return Err(Error::refused(CONTENDING, "rivals need a channel to contend for"));
        }
        if let Some(stray) = (contending - grant.table).first() {
            return Err(not_granted(stray.into()));
        }

        let mut writer = Writer::new(FORMAT, out, len)?;
        writer.bits(0, 3).field(grant.priority);
        writer.field(grant.source).field(grant.destination);
        writer.optional(contention.map(|contention| contention.rivals));
        writer.optional(contention.map(|contention| contention.rival_priority));
        grant.table.write(&mut writer, channels);
        contending.write(&mut writer, channels);
        Ok(len)
    }
}

impl Contention {
    /// Reads the rivals' octet, which is zero exactly when `table` is empty.
    fn read(mut octet: Word, table: ChannelTable) -> Result<Option<Self>> {
        const RIVAL_PRIORITY: &str = "rival_priority";
        if table.is_empty() {
            for (field, width) in [("rivals", Rivals::BITS), (RIVAL_PRIORITY, Priority::BITS)] {
                octet.checked(width, |value| match value {
                    0 => Ok(()),
                    _ => Err(Error::invalid(field, value, "0, as no channel contends")),
                })?;
            }
            return Ok(None);
        }
        let rivals = octet.field()?;
        let rival_priority = octet.field().map_err(|error| error.named(RIVAL_PRIORITY))?;
        Ok(Some(Self { table, rival_priority, rivals }))
    }
}

fn not_granted(channel: u32) -> Error {
    Error::invalid(CONTENDING, channel, "only granted channels")
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Grant {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let (priority, source, destination, table) = u.arbitrary()?;
        let contention = u
            .arbitrary::<Option<Contention>>()?
            .map(|contention| Contention { table: contention.table & table, ..contention })
            .filter(|contention| !contention.table.is_empty());
        Ok(Self { priority, source, destination, table, contention })
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Contention {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let (mut table, channel, rival_priority, rivals): (ChannelTable, _, _, _) =
            u.arbitrary()?;
        table.insert(channel);
        Ok(Self { table, rival_priority, rivals })
    }
}
