//! The information elements of a call request, and the rules between them.

use super::common::{CALL_TYPE, CALLEE, GROUP, PRIORITY};
use super::{AppPriority, CallType};
use crate::Layer2Id;
use crate::error::{Error, Result, saturate, within};
use crate::field::{Code, enumeration, integer};
use crate::layout::{Field, Form, Layout, Length, Survey, Walker, generated, layout, own, pick};
use crate::view::into_iterator;
use crate::wire::Writer;

const ID_LEN: usize = Layer2Id::BITS as usize / 8;
const INVITED: Field<&[u8], Length> =
    Field::octets("invited", "Invited", Length::Count(ID_LEN)).shown_as(Form::Ids).optional_key();
pub(super) const SERVICE: Field<Service> = own("service", "Service");
pub(super) const TARGET: Field<TargetKind> = own("target", "Target");
pub(super) const ALERT: Field<bool> = own("alert", "Alert").optional_key();
pub(super) const BROADCAST: Field<bool> = own("broadcast", "Broadcast").optional_key();
pub(super) const LOCATION: Field<Location> = Location::fields().nested("location", "Location");
const ALIAS: Field<&str, Length> =
    Field::octets("functional_alias", "Functional alias", Length::Prefix(8));
const SDP_OFFER: Field<&str, Length> = Field::octets("sdp_offer", "SDP offer", Length::Prefix(16));

enumeration! {
    /// A mission-critical service.
    #[non_exhaustive]
    pub enum Service: "service", 2 bits {
        /// Push to talk.
        Mcptt = 0 as "mcptt",
        /// Video.
        Mcvideo = 1 as "mcvideo",
        /// Data.
        Mcdata = 2 as "mcdata",
    }

    pub(super) enum TargetKind: "target", 2 bits {
        Private = 0 as "private",
        Group = 1 as "group",
        TemporaryGroup = 2 as "temporary-group",
    }
}

integer! {
    /// A coordinate of a [`Location`].
    pub struct Angle(u32): "angle", 0..=0xff_ffff, 24 bits;
}

impl Angle {
    /// The share of the whole range that `steps` stand for.
    fn share(steps: u32) -> f64 {
        f64::from(steps) / f64::from(1 << Self::BITS)
    }

    fn north(steps: u32) -> f64 {
        180.0 * Self::share(steps) - 90.0
    }

    fn east(steps: u32) -> f64 {
        let east = 360.0 * Self::share(steps);
        if east < 180.0 { east } else { east - 360.0 }
    }
}

layout! {
    /// Where the caller is, to about 2 m.
    pub struct Location {
        /// North of the South Pole, in steps of 180° / 2²⁴.
        pub latitude: Angle = own("latitude", "Latitude").noting(|steps, notes| {
            notes.means(format_args!("{:.5}°", Angle::north(steps)));
        });
        /// East of Greenwich, in steps of 360° / 2²⁴.
        pub longitude: Angle = own("longitude", "Longitude").noting(|steps, notes| {
            notes.means(format_args!("{:.5}°", Angle::east(steps)));
        });
    }
}

impl Location {
    /// The location nearest to so many degrees north and east. South and west are negative.
    pub fn from_degrees(north: f64, east: f64) -> Self {
        let steps = |share: f64| (share * f64::from(1 << Angle::BITS) + 0.5) as u32;
        Self {
            latitude: Angle::saturating(steps((north + 90.0) / 180.0)),
            longitude: Angle::saturating(steps(east / 360.0 + 1.0) % (1 << Angle::BITS)),
        }
    }

    /// Degrees north and east. South and west are negative.
    pub fn degrees(self) -> (f64, f64) {
        (Angle::north(self.latitude.get()), Angle::east(self.longitude.get()))
    }
}

/// The users invited to a temporary group, up to 255.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UserList<'a>(&'a [u8]);

impl<'a> UserList<'a> {
    /// Lays `users` out in `storage`. Each takes 3 octets.
    pub fn pack(users: &[Layer2Id], storage: &'a mut [u8]) -> Result<Self> {
        within("invited", saturate(users.len()), 0, u8::MAX.into())?;
        let len = ID_LEN * users.len();
        let mut writer = Writer::new("invited", storage, len)?;
        users.iter().for_each(|user| _ = writer.bits(user.get(), Layer2Id::BITS));
        Ok(Self(storage.get(..len).unwrap_or_default()))
    }

    /// The users, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Layer2Id> + Clone + use<'a> {
        self.into_iter()
    }
}

/// The users of a [`UserList`], in order.
#[derive(Clone, Debug)]
pub struct Users<'a>(core::slice::Iter<'a, [u8; ID_LEN]>);

impl Iterator for Users<'_> {
    type Item = Layer2Id;

    fn next(&mut self) -> Option<Layer2Id> {
        self.0.next().map(|&[a, b, c]| Layer2Id::from_code(u32::from_be_bytes([0, a, b, c])))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.0.size_hint()
    }
}

impl ExactSizeIterator for Users<'_> {}

into_iterator!(UserList<'a> => Users<'a>, |list| Users(list.0.as_chunks().0.iter()));

/// Whom a call is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub enum CallTarget<'a> {
    /// One user.
    Private(Layer2Id),
    /// A group, by its ID.
    Group(Layer2Id),
    /// A temporary group, which has no group ID. An empty list invites everyone who hears it.
    TemporaryGroup(UserList<'a>),
}

/// The information elements of a call request.
///
/// | Element | Normal or system | Emergency | Imminent peril |
/// | --- | --- | --- | --- |
/// | Temporary group | optional | no | no |
/// | SDP offer | mandatory | optional | mandatory |
/// | Alert indicator | no | mandatory, set or clear | no |
/// | Broadcast indicator | groups only | no | groups only |
///
/// Every other element is optional in every call.
///
/// ```text
/// service:2 call_type:2 target:2 alert:1 broadcast:1
/// implicit_floor:1 has_priority:1 has_location:1 has_alias:1 has_offer:1 R:3
/// callee:24  or  group:24  or  count:8 invited:24...
/// R:3 priority:5                     each of these four only when its flag is set
/// latitude:24   longitude:24
/// length:8   functional_alias
/// length:16   sdp_offer
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CallRequest<'a> {
    /// The service that the call belongs to.
    pub service: Service,
    /// How urgent the call is. This is also the emergency indicator.
    pub call_type: CallType,
    /// Whom the call is for.
    pub target: CallTarget<'a>,
    /// Whether an emergency alert is to be sent.
    pub alert: bool,
    /// Whether only the caller talks.
    pub broadcast: bool,
    /// Whether the caller also asks for the floor.
    pub implicit_floor: bool,
    /// The requested application priority.
    pub priority: Option<AppPriority>,
    /// Where the caller is.
    pub location: Option<Location>,
    /// The role that the caller acts in, up to 255 octets.
    pub functional_alias: Option<&'a str>,
    /// The media parameters, up to 65535 octets.
    pub sdp_offer: Option<&'a str>,
}

impl<'a> CallRequest<'a> {
    /// A request with no other element than these.
    pub const fn new(
        service: Service,
        call_type: CallType,
        target: CallTarget<'a>,
        sdp_offer: Option<&'a str>,
    ) -> Self {
        Self {
            service,
            call_type,
            target,
            alert: false,
            broadcast: false,
            implicit_floor: false,
            priority: None,
            location: None,
            functional_alias: None,
            sdp_offer,
        }
    }

    /// Refuses a request that cannot be sent.
    pub(crate) fn check(&self) -> Result<()> {
        Survey::of(|survey| Self::walk(survey, Some(self), ())).verdict()
    }
}

impl<'a> Layout<'a> for CallRequest<'a> {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let (priority, location) = (given.map(|it| it.priority), given.map(|it| it.location));
        let (alias, offer) = (given.map(|it| it.functional_alias), given.map(|it| it.sdp_offer));
        let target = given.map(|request| request.target);

        let service = w.field(SERVICE, given.map(|request| request.service));
        let call_type = w.field(CALL_TYPE, given.map(|request| request.call_type));
        let (kind, kind_bits) = w.located(TARGET, target.map(|it| it.kind()));
        let (alert, alert_bits) = w.located(ALERT, given.map(|it| it.alert));
        let (broadcast, broadcast_bits) = w.located(BROADCAST, given.map(|it| it.broadcast));
        let field = own("implicit_floor", "Implicit floor request").optional_key();
        let implicit_floor = w.field(field, given.map(|request| request.implicit_floor));
        let (has_priority, _) = presence(w, &PRIORITY, "Has priority", priority);
        let (has_location, _) = presence(w, &LOCATION, "Has location", location);
        let (has_alias, _) = presence(w, &ALIAS, "Has alias", alias);
        let (has_offer, has_offer_bits) = presence(w, &SDP_OFFER, "Has offer", offer);
        w.reserved(3);

        let id = pick!(target, CallTarget::Private(id) | CallTarget::Group(id) => id);
        let target = match kind {
            TargetKind::Private => CallTarget::Private(w.field(CALLEE, id)),
            TargetKind::Group => CallTarget::Group(w.field(GROUP, id)),
            TargetKind::TemporaryGroup => {
                if w.keys().is_some_and(|keys| keys.has(GROUP.spec.key)) {
                    let error = Error::refused(GROUP.spec.key, "a temporary group has no ID");
                    w.refuse_at(error, 0..0);
                }
                let invited = pick!(target, CallTarget::TemporaryGroup(invited) => invited.0);
                CallTarget::TemporaryGroup(UserList(w.field(INVITED, invited)))
            }
        };
        if has_priority {
            w.word(PRIORITY.spec.error_name, 1);
            w.reserved(3);
        }
        let priority = w.field_if(has_priority, PRIORITY, priority.flatten());
        let location = w.field_if(has_location, LOCATION, location.flatten());
        let functional_alias = w.field_if(has_alias, ALIAS, alias.flatten());
        let sdp_offer = w.field_if(has_offer, SDP_OFFER, offer.flatten());

        let emergency = call_type == CallType::Emergency;
        let declared = emergency || call_type == CallType::ImminentPeril;
        let broken = if kind == TargetKind::TemporaryGroup && declared {
            Some(("target", kind_bits, "only a normal or system call may go to a temporary group"))
        } else if alert && !emergency {
            Some(("alert", alert_bits, "only an emergency call has an alert indicator"))
        } else if broadcast && emergency {
            Some(("broadcast", broadcast_bits, "an emergency call has no broadcast indicator"))
        } else if broadcast && kind == TargetKind::Private {
            Some(("broadcast", broadcast_bits, "a private call has no broadcast indicator"))
        } else if !has_offer && !emergency {
            Some(("sdp_offer", has_offer_bits, "mandatory except in an emergency call"))
        } else {
            None
        };
        if let Some((field, bits, reason)) = broken {
            w.refuse_at(Error::refused(field, reason), bits);
        }
        let request = Self::new(service, call_type, target, sdp_offer);
        Self { alert, broadcast, implicit_floor, priority, location, functional_alias, ..request }
    }
}

/// Walks the bit that says whether `element` is sent, and returns where that bit is too.
#[inline(always)]
pub(super) fn presence<'a, T, C>(
    w: &mut impl Walker<'a>,
    element: &Field<T, C>,
    name: &'static str,
    given: Option<Option<T>>,
) -> (bool, core::ops::Range<usize>) {
    w.located(Field::presence(element.spec.key, name), given.map(|given| given.is_some()))
}

impl CallTarget<'_> {
    const fn kind(&self) -> TargetKind {
        match self {
            Self::Private(_) => TargetKind::Private,
            Self::Group(_) => TargetKind::Group,
            Self::TemporaryGroup(_) => TargetKind::TemporaryGroup,
        }
    }
}

generated!(UserList<'a>, |w, ()| Self(w.field(INVITED, None)));
generated!(CallRequest<'a>, |w, ()| Self::walk(w, None, ()));
