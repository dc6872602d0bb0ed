//! LRSP, the link set-up response.

use super::{ChannelCount, ChannelTable};
use crate::error::Error;
use crate::field::{Code, integer};
use crate::layout::{Field, Form, Layout, Noted, Walker, id, octet_string, own, pick};
use crate::{Layer2Id, Priority};

const FORMAT: &str = "LRSP";
const CONTENDING: &str = "contending table";
const REJECT_OCTET: u8 = 0xff;
/// The octets before the tables.
const FIXED_LEN: usize = 8;

/// A record's `kind`. A reject has no such field on the wire.
const KINDS: Form = Form::Names(&["grant", "reject"]);
const KIND: Field<u8> = own("kind", "Kind").bits(3).shown_as(KINDS);
// Both are 0 where no channel contends.
const RIVALS: Field<u32> = own::<Rivals>("rivals", "Rivals").unchecked().optional_key();
const RIVAL_PRIORITY: Field<u32> =
    own::<Priority>("rival_priority", "Rival priority").unchecked().null_at(0);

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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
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
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Contention {
    /// At least one channel, and only granted ones.
    pub table: ChannelTable,
    /// The best priority among the rivals.
    pub rival_priority: Priority,
    /// How many rivals have that priority.
    pub rivals: Rivals,
}

impl<'a> Layout<'a> for Lrsp {
    type Config = ChannelCount;

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, channels: ChannelCount) -> Self {
        let len = Self::Reject.encoded_len(channels);
        let drawn = w.draw::<(u8, Grant)>().map(|(lot, grant)| match lot % 8 {
            0 => Self::Reject,
            _ => Self::Grant(grant.within(ChannelTable::all(channels))),
        });
        let given = given.or(drawn.as_ref());
        let reject = match (given, w.unread()) {
            (Some(response), _) => matches!(response, Self::Reject),
            (_, Some(input)) => input.len() == len && input.iter().all(|&it| it == REJECT_OCTET),
            (None, None) => w.code(&KIND.codes(0, 1).spec, None) == 1,
        };
        if reject {
            w.note(|notes| notes.implied(KIND.spec.key, KIND.spec.name, Noted::Name("reject")));
            let code = Field::<()>::group("", "Reject code", Form::Hex, 0, ());
            let octets = w.octets(FORMAT, len, [REJECT_OCTET; FIXED_LEN + 16].get(..len));
            w.note(|notes| notes.octets(&code.spec, octets));
            return Self::Reject;
        }
        let grant = pick!(given, Self::Grant(grant) => grant);
        Self::Grant(Grant::walk(w, grant, channels))
    }
}

impl<'a> Layout<'a> for Grant {
    type Config = ChannelCount;

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, channels: ChannelCount) -> Self {
        let (rivals, rival_priority, contending) = match given.map(|grant| grant.contention) {
            None => (None, None, None),
            Some(None) => (Some(0), Some(0), Some(ChannelTable::EMPTY)),
            Some(Some(Contention { table, rival_priority, rivals })) => {
                (Some(rivals.code()), Some(rival_priority.code()), Some(table))
            }
        };
        w.field(KIND.codes(0, 0).expecting("0, or the whole reject code"), Some(0));
        let priority = w.field(own("priority", "Priority"), given.map(|grant| grant.priority));
        let source = w.field(id("source", "Source"), given.map(|grant| grant.source));
        let destination =
            w.field(id("destination", "Destination"), given.map(|grant| grant.destination));
        let (rivals, rivals_bits) = w.located(RIVALS, rivals);
        let (rival_priority, rival_priority_bits) = w.located(RIVAL_PRIORITY, rival_priority);
        let field = ChannelTable::field("grant", "Grant table", channels).in_errors("grant table");
        let table = w.field(field, given.map(|grant| grant.table));
        let field = ChannelTable::field("contending", "Contending table", channels);
        let (contending, contending_bits) = w.located(field.in_errors(CONTENDING), contending);
        w.end(FORMAT, Lrsp::Reject.encoded_len(channels));

        if let Some(stray) = (contending - table).first() {
            let bit = contending_bits.start + usize::from(stray.get()) - 1;
            let error = Error::invalid(CONTENDING, stray.into(), "only granted channels");
            w.refuse_at(error, bit..bit + 1);
        }
        let contended = !contending.is_empty();
        if let Some(grant) = given {
            if grant.contention.is_some() && !contended {
                let reason = "rivals need a channel to contend for";
                w.refuse_at(Error::refused(CONTENDING, reason), contending_bits);
            }
            return *grant;
        }
        let mut check = |field: Field<u32>, code, last, bits| {
            let legal = match contended {
                true => field.codes(1, last),
                false => field.codes(0, 0).expecting("0, as no channel contends"),
            };
            legal.spec.check(code).unwrap_or_else(|error| {
                w.refuse_at(error, bits);
                1
            })
        };
        let rivals = Rivals::from_code(check(RIVALS, rivals, Rivals::LAST, rivals_bits));
        let rival_priority =
            check(RIVAL_PRIORITY, rival_priority, Priority::LAST, rival_priority_bits);
        let rival_priority = Priority::from_code(rival_priority);
        let contention = Contention { table: contending, rival_priority, rivals };
        Self { priority, source, destination, table, contention: contended.then_some(contention) }
    }
}

octet_string!(Lrsp(channels: ChannelCount), FORMAT, FIXED_LEN + 2 * channels.table_len());

impl Grant {
    /// The same grant, of only those of its channels that are in `channels`.
    fn within(self, channels: ChannelTable) -> Self {
        let table = self.table & channels;
        let contention = self
            .contention
            .map(|contention| Contention { table: contention.table & table, ..contention })
            .filter(|contention| !contention.table.is_empty());
        Self { table, contention, ..self }
    }
}

#[cfg(feature = "arbitrary")]
impl arbitrary::Arbitrary<'_> for Grant {
    fn arbitrary(u: &mut arbitrary::Unstructured<'_>) -> arbitrary::Result<Self> {
        let (priority, source, destination, table, contention) = u.arbitrary()?;
        Ok(Self { priority, source, destination, table, contention }.within(table))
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
