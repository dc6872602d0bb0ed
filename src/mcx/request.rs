//! The information elements of a call request, and the rules between them.

use super::common::Prefixed;
use super::{AppPriority, CallType};
use crate::Layer2Id;
use crate::error::{Error, Result, saturate};
use crate::field::{enumeration, integer};
use crate::wire::{Scanner, Writer};

const ALIAS: Prefixed = Prefixed::short("functional_alias");
const SDP_OFFER: Prefixed = Prefixed::long("sdp_offer");
const ID_LEN: usize = 3;
const MAX_INVITED: usize = 255;

enumeration! {
    /// A mission-critical service.
    #[non_exhaustive]
    pub enum Service: "service", 2 bits {
        /// Push to talk.
        Mcptt = 0,
        /// Video.
        Mcvideo = 1,
        /// Data.
        Mcdata = 2,
    }
}

enumeration! {
    enum TargetKind: "target", 2 bits {
        Private = 0,
        Group = 1,
        TemporaryGroup = 2,
    }
}

integer! {
    /// A coordinate of a [`Location`].
    pub struct Angle(u32): "angle", 0..=0xff_ffff, 24 bits;
}

/// Where the caller is, to about 2 m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
pub struct Location {
    /// North of the South Pole, in steps of 180° / 2²⁴.
    pub latitude: Angle,
    /// East of Greenwich, in steps of 360° / 2²⁴.
    pub longitude: Angle,
}

/// The users invited to a temporary group, up to 255.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct UserList<'a>(&'a [u8]);

impl<'a> UserList<'a> {
    /// Lays `users` out in `storage`. Each takes 3 octets.
    pub fn pack(users: &[Layer2Id], storage: &'a mut [u8]) -> Result<Self> {
        if users.len() > MAX_INVITED {
            return Err(Error::out_of_range(
                "invited",
                saturate(users.len()),
                0,
                MAX_INVITED as u32,
            ));
        }
        let len = ID_LEN * users.len();
        let mut writer = Writer::new("invited", storage, len)?;
        for &user in users {
            writer.field(user);
        }
        Ok(Self(storage.get(..len).unwrap_or_default()))
    }

    /// The users, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Layer2Id> + Clone + use<'a> {
        let (ids, _) = self.0.as_chunks();
        ids.iter().map(|&[a, b, c]| Layer2Id::saturating(u32::from_be_bytes([0, a, b, c])))
    }
}

/// Whom a call is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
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
/// | Element | Normal | Emergency | Imminent peril |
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
#[non_exhaustive]
pub struct CallRequest<'a> {
    /// The service that the call belongs to.
    pub service: Service,
    /// How urgent it is. This is also the emergency indicator.
    pub call_type: CallType,
    /// Whom it is for.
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

/// A broken rule: its error, and the bit and width of the flag at fault within the request.
type Breach = (Error, usize, usize);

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

    #[inline(always)]
    pub(super) fn read(input: &mut Scanner<'a>) -> Result<Self> {
        let start = input.position().wrapping_mul(8);
        let mut first = input.u8("service");
        let (service, call_type, target) = (first.field()?, first.field()?, first.field()?);
        let mut flags = input.u8("implicit_floor");
        let target = match target {
            TargetKind::Private => CallTarget::Private(input.u24("callee").field()?),
            TargetKind::Group => CallTarget::Group(input.u24("group").field()?),
            TargetKind::TemporaryGroup => {
                let count = input.u8("invited").bits(8) as usize;
                CallTarget::TemporaryGroup(UserList(input.octets("invited", ID_LEN * count)))
            }
        };
        let mut request = Self::new(service, call_type, target, None);
        (request.alert, request.broadcast) = (first.flag(), first.flag());
        request.implicit_floor = flags.flag();
        if flags.flag() {
            let mut octet = input.u8("priority");
            let _reserved = octet.bits(3);
            request.priority = Some(octet.field()?);
        }
        if flags.flag() {
            let latitude = input.u24("latitude").field()?;
            request.location =
                Some(Location { latitude, longitude: input.u24("longitude").field()? });
        }
        if flags.flag() {
            request.functional_alias = Some(ALIAS.read_text(input)?);
        }
        if flags.flag() {
            request.sdp_offer = Some(SDP_OFFER.read_text(input)?);
        }
        match request.breach() {
            Some((error, bit, width)) => Err(error.at(start.wrapping_add(bit), width)),
            None => Ok(request),
        }
    }

    pub(super) fn encoded_len(&self) -> usize {
        let text = |field: Prefixed, text: Option<&str>| {
            text.map_or(0, |text| field.encoded_len(text.as_bytes()))
        };
        let target = match self.target {
            CallTarget::TemporaryGroup(invited) => 1 + invited.0.len(),
            _ => ID_LEN,
        };
        (2 + target + self.priority.map_or(0, |_| 1) + self.location.map_or(0, |_| 6))
            .saturating_add(text(ALIAS, self.functional_alias))
            .saturating_add(text(SDP_OFFER, self.sdp_offer))
    }

    pub(crate) fn check(&self) -> Result<()> {
        ALIAS.check(self.functional_alias.unwrap_or_default().as_bytes())?;
        SDP_OFFER.check(self.sdp_offer.unwrap_or_default().as_bytes())?;
        self.breach().map_or(Ok(()), |(error, ..)| Err(error))
    }

    pub(super) fn write(&self, writer: &mut Writer<'_>) {
        writer.field(self.service).field(self.call_type).field(self.target.kind());
        writer.flag(self.alert).flag(self.broadcast).flag(self.implicit_floor);
        writer.flag(self.priority.is_some()).flag(self.location.is_some());
        writer.flag(self.functional_alias.is_some()).flag(self.sdp_offer.is_some()).reserved(3);
        match self.target {
            CallTarget::Private(id) | CallTarget::Group(id) => writer.field(id),
            CallTarget::TemporaryGroup(invited) => {
                writer.bits(saturate(invited.iter().len()), 8).octets(invited.0)
            }
        };
        if let Some(priority) = self.priority {
            writer.reserved(3).field(priority);
        }
        if let Some(location) = self.location {
            writer.field(location.latitude).field(location.longitude);
        }
        if let Some(alias) = self.functional_alias {
            ALIAS.write(writer, alias.as_bytes());
        }
        if let Some(offer) = self.sdp_offer {
            SDP_OFFER.write(writer, offer.as_bytes());
        }
    }

    fn breach(&self) -> Option<Breach> {
        let breach = |field, bit, width, reason| Some((Error::refused(field, reason), bit, width));
        let emergency = self.call_type == CallType::Emergency;
        let target = self.target.kind();
        if target == TargetKind::TemporaryGroup && self.call_type != CallType::Normal {
            breach("target", 4, 2, "only a normal call may go to a temporary group")
        } else if self.alert && !emergency {
            breach("alert", 6, 1, "only an emergency call has an alert indicator")
        } else if self.broadcast && emergency {
            breach("broadcast", 7, 1, "an emergency call has no broadcast indicator")
        } else if self.broadcast && target == TargetKind::Private {
            breach("broadcast", 7, 1, "a private call has no broadcast indicator")
        } else if self.sdp_offer.is_none() && !emergency {
            breach("sdp_offer", 12, 1, "mandatory in a normal or imminent-peril call")
        } else {
            None
        }
    }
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

#[cfg(feature = "arbitrary")]
mod legal {
    use arbitrary::{Arbitrary, Result, Unstructured};

    use super::{CallRequest, CallTarget, CallType, UserList};
    use crate::mcx::common::arbitrary_octets;

    impl<'a> Arbitrary<'a> for UserList<'a> {
        fn arbitrary(u: &mut Unstructured<'a>) -> Result<Self> {
            let (ids, _) = arbitrary_octets(u)?.as_chunks::<{ super::ID_LEN }>();
            Ok(Self(ids.as_flattened()))
        }
    }

    impl<'a> Arbitrary<'a> for CallRequest<'a> {
        fn arbitrary(u: &mut Unstructured<'a>) -> Result<Self> {
            let target = u.arbitrary()?;
            let call_type = match target {
                CallTarget::TemporaryGroup(_) => CallType::Normal,
                _ => u.arbitrary()?,
            };
            let emergency = call_type == CallType::Emergency;
            let private = matches!(target, CallTarget::Private(_));
            Ok(Self {
                service: u.arbitrary()?,
                call_type,
                target,
                alert: emergency && u.arbitrary()?,
                broadcast: !emergency && !private && u.arbitrary()?,
                implicit_floor: u.arbitrary()?,
                priority: u.arbitrary()?,
                location: u.arbitrary()?,
                functional_alias: if u.arbitrary()? { Some(text(u)?) } else { None },
                sdp_offer: if !emergency || u.arbitrary()? { Some(text(u)?) } else { None },
            })
        }
    }

    fn text<'a>(u: &mut Unstructured<'a>) -> Result<&'a str> {
        Ok(arbitrary_octets(u)?.utf8_chunks().next().map_or("", |chunk| chunk.valid()))
    }
}
