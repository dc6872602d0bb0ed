//! The state of a call in progress, which its callers repeat.

use super::common::{CALL_TYPE, CALLEE, GROUP, PRIORITY, REVISION};
use super::request::{ALERT, BROADCAST, LOCATION, SERVICE, TARGET, TargetKind, presence};
use super::{AppPriority, CallNumber, CallType, Location, Revision, Service};
use crate::Layer2Id;
use crate::field::integer;
use crate::layout::{Field, Layout, Walker, id, own};

const STANDBY_NUMBER: Field<CallNumber> = own("standby_number", "Standby number");
const STANDBY_LOCATION: Field<Location> =
    Location::fields().nested("standby_location", "Standby location");

integer! {
    /// Counts a caller's announcements of one call, modulo 65536. Only the caller advances it, so
    /// it tells a live call from an echo.
    pub struct Beat(u16): "beat", 0..=0xffff, 16 bits;
}

/// Whom an [`Announcement`] invites.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub enum Audience {
    /// The callee of a private call.
    Private(Layer2Id),
    /// A group, by its ID.
    Group(Layer2Id),
    /// One user of a temporary group, or with the broadcast ID everyone who hears it.
    TemporaryGroup(Layer2Id),
}

/// The sender's own call, which has merged into the announced one and goes on when that ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Standby {
    /// The sender's number for it.
    pub number: CallNumber,
    /// Whether it came with an emergency alert.
    pub alert: bool,
    /// Where the sender was when it asked for it.
    pub location: Option<Location>,
}

/// All that a user needs to join a call in progress, or to stay in it.
///
/// ```text
/// service:2 call_type:2 target:2 alert:1 broadcast:1
/// merged:1 has_location:1 has_standby:1 priority:5
/// callee:24  or  group:24  or  invitee:24
/// author:24   revision:8   beat:16   age:8
/// latitude:24   longitude:24                             if has_location
/// standby_number:8   standby_alert:1 has_location:1 R:6  if has_standby
/// latitude:24   longitude:24                             if the standby has a location
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Announcement {
    /// The service that the call belongs to.
    pub service: Service,
    /// The call type, as last changed.
    pub call_type: CallType,
    /// The application priority, as last changed.
    pub priority: AppPriority,
    /// Whom the call is for.
    pub target: Audience,
    /// Whether the caller's emergency alert stands.
    pub alert: bool,
    /// Whether only the caller talks.
    pub broadcast: bool,
    /// Whether the call has merged with another on its group, at any time.
    pub merged: bool,
    /// Where the caller was when it asked for the call.
    pub location: Option<Location>,
    /// Who set the type and the priority: the caller, or the sender of the last change.
    pub author: Layer2Id,
    /// The number of the last change.
    pub revision: Revision,
    /// The caller's latest announcement that the sender knows of.
    pub beat: Beat,
    /// How much of a call's lifetime has passed since that beat, in 256ths. The caller sends 0.
    pub age: u8,
    /// The sender's own call on the group, if the sender is another caller.
    pub standby: Option<Standby>,
}

impl<'a> Layout<'a> for Announcement {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let (kind, addressee) = given.map(|it| it.target.split()).unzip();
        let (location, standby) = (given.map(|it| it.location), given.map(|it| it.standby));

        let service = w.field(SERVICE, given.map(|it| it.service));
        let call_type = w.field(CALL_TYPE, given.map(|it| it.call_type));
        let kind = w.field(TARGET, kind);
        let alert = w.field(ALERT, given.map(|it| it.alert));
        let broadcast = w.field(BROADCAST, given.map(|it| it.broadcast));
        let merged = w.field(own("merged", "Merged").optional_key(), given.map(|it| it.merged));
        let (has_location, _) = presence(w, &LOCATION, "Has location", location);
        let number = standby.map(|standby| standby.map(|it| it.number));
        let (has_standby, _) = presence(w, &STANDBY_NUMBER, "Has standby", number);
        Self {
            service,
            call_type,
            alert,
            broadcast,
            merged,
            priority: w.field(PRIORITY, given.map(|it| it.priority)),
            target: match kind {
                TargetKind::Private => Audience::Private(w.field(CALLEE, addressee)),
                TargetKind::Group => Audience::Group(w.field(GROUP, addressee)),
                TargetKind::TemporaryGroup => {
                    Audience::TemporaryGroup(w.field(id("invitee", "Invitee"), addressee))
                }
            },
            author: w.field(id("author", "Author"), given.map(|it| it.author)),
            revision: w.field(REVISION, given.map(|it| it.revision)),
            beat: w.field(own("beat", "Beat"), given.map(|it| it.beat)),
            age: w.field(own("age", "Age"), given.map(|it| it.age)),
            location: w.field_if(has_location, LOCATION, location.flatten()),
            standby: walk_standby(w, has_standby, standby.flatten()),
        }
    }
}

/// Walks the standby, if it is `sent`.
#[inline(always)]
fn walk_standby<'a>(
    w: &mut impl Walker<'a>,
    sent: bool,
    given: Option<Standby>,
) -> Option<Standby> {
    let number = w.field_if(sent, STANDBY_NUMBER, given.map(|it| it.number))?;
    let field = own("standby_alert", "Standby alert").optional_key();
    let (alert, location) = (w.field(field, given.map(|it| it.alert)), given.map(|it| it.location));
    let (has_location, _) = presence(w, &STANDBY_LOCATION, "Has standby location", location);
    w.reserved(6);
    let location = w.field_if(has_location, STANDBY_LOCATION, location.flatten());
    Some(Standby { number, alert, location })
}

impl Audience {
    const fn split(self) -> (TargetKind, Layer2Id) {
        match self {
            Self::Private(callee) => (TargetKind::Private, callee),
            Self::Group(group) => (TargetKind::Group, group),
            Self::TemporaryGroup(invitee) => (TargetKind::TemporaryGroup, invitee),
        }
    }
}
