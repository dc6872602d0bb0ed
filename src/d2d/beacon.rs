//! BEACON, for discovery and synchronisation.

use crate::Layer2Id;
use crate::field::{Code, integer};
use crate::layout::{Field, Form, Layout, Walker, id, octet_string, own};

const FORMAT: &str = "BEACON";
const LEN: usize = 14;

/// The key and name of an object in a record. The fields of each lie apart on the wire.
type Object = (&'static str, &'static str);
const TIMING: Object = ("timing", "Timing");
const REQUEST: Object = ("request", "Request");

/// 0 for no timing, and otherwise 1 plus whether it is absolute.
const TIMING_CODE: Field<u8> = Field::new("absolute", "Absolute")
    .in_errors("timing")
    .among(3)
    .shown_as(Form::Flag)
    .after_null()
    .meaning(&["link level only"]);
/// 0 for no request, and otherwise the number that [`BeaconRequest`] gives.
const REQUEST_CODE: Field<u8> = Field::new("kind", "Kind")
    .among(4)
    .shown_as(Form::Names(&["send-reference", "ta-request", "ta-response"]))
    .after_null();

integer! {
    /// One of the 8 synchronisation reference sequences.
    pub struct Signal(u8): "signal", 0..=7, 3 bits;

    /// The number of a D2D frame, modulo 1024.
    pub struct FrameNumber(u16): "frame", 0..=1023, 10 bits;

    /// How many hops a UE is from the source of its timing.
    pub struct Hops(u8): "hops", 0..=63, 6 bits;

    /// A BEACON channel's place in the frame, from 0.
    pub struct BeaconSlot(u8): "slot", 0..=31, 5 bits;

    /// The cyclic shift index of a Zadoff-Chu sequence.
    pub struct CyclicShift(u8): "cyclic shift", 0..=7, 11 bits;

    /// A timing advance, in units of 16 Ts.
    pub struct TimingAdvance(u16): "timing advance", 0..=1282, 11 bits;
}

/// A UE's announcement of itself and of its timing.
///
/// ```text
/// timing:2 transmits:1 request:2 signal:3   source:24   reference:24   peer:24
/// frame:10 hops:6   argument:11 slot:5
/// ```
///
/// The fields of an absent [`Timing`] or [`BeaconRequest`] are reserved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Beacon {
    /// The sender.
    pub source: Layer2Id,
    /// The network timing that the sender follows; `None` when it has link-level synchronisation only.
    pub timing: Option<Timing>,
    /// What the sender asks of one peer, or answers to it.
    pub request: Option<BeaconRequest>,
}

/// The network timing that a UE follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct Timing {
    /// Whether it comes from absolute time, such as GNSS.
    pub absolute: bool,
    /// Whether the sender transmits a reference signal.
    pub transmits: bool,
    /// The reference sequence that it sends or follows.
    pub signal: Signal,
    /// The UE that the timing comes from.
    pub reference: Layer2Id,
    /// The current frame.
    pub frame: FrameNumber,
    /// The sender's distance from `reference`.
    pub hops: Hops,
    /// Which BEACON channel this is, so that a stranger can find the frame's start.
    pub slot: BeaconSlot,
}

/// The part of a [`Beacon`] that is meant for one peer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "arbitrary", derive(arbitrary::Arbitrary))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub enum BeaconRequest {
    /// Asks a UE to send the reference signal. Request 1.
    SendReference {
        /// The UE asked.
        peer: Layer2Id,
    },
    /// Asks a UE to measure the timing advance. Request 2.
    TaRequest {
        /// The UE asked.
        peer: Layer2Id,
        /// The shift of the sequence that is sent along.
        cyclic_shift: CyclicShift,
    },
    /// Gives the measurement. Request 3.
    TaResponse {
        /// The UE that asked.
        peer: Layer2Id,
        /// The timing advance that was measured.
        timing_advance: TimingAdvance,
    },
}

impl<'a> Layout<'a> for Beacon {
    type Config = ();

    #[inline(always)]
    fn walk<W: Walker<'a>>(w: &mut W, given: Option<&Self>, (): ()) -> Self {
        let timing = given.and_then(|beacon| beacon.timing.as_ref());
        let timing_code = given.map(|_| timing.map_or(0, |timing| 1 + u8::from(timing.absolute)));
        let (request_code, peer, shift, advance) = match given.and_then(|beacon| beacon.request) {
            None => (given.map(|_| 0), None, None, None),
            Some(BeaconRequest::SendReference { peer }) => (Some(1), Some(peer), None, None),
            Some(BeaconRequest::TaRequest { peer, cyclic_shift }) => {
                (Some(2), Some(peer), Some(cyclic_shift), None)
            }
            Some(BeaconRequest::TaResponse { peer, timing_advance }) => {
                (Some(3), Some(peer), None, Some(timing_advance))
            }
        };
        w.note(|notes| notes.regroup(&["source", TIMING.0, REQUEST.0]));

        let timing_code = selector(w, TIMING, TIMING_CODE, timing_code);
        let timed = (TIMING, timing_code != 0);
        let transmits =
            member(w, timed, own("transmits", "Transmits"), timing.map(|t| t.transmits));
        let request_code = selector(w, REQUEST, REQUEST_CODE, request_code);
        let signal = member(w, timed, own("signal", "Signal"), timing.map(|t| t.signal));
        let source = w.field(id("source", "Source"), given.map(|beacon| beacon.source));
        let reference = member(w, timed, id("reference", "Reference"), timing.map(|t| t.reference));
        let peer = member(w, (REQUEST, request_code != 0), id("peer", "Peer"), peer);
        let (frame, hops) = if timing_code != 0 {
            let frame = member(w, timed, own("frame", "Frame"), timing.map(|t| t.frame));
            (frame, member(w, timed, own("hops", "Hops"), timing.map(|t| t.hops)))
        } else {
            // They are reserved as one word, which draws one warning.
            let word = own::<u16>("frame", "Frame");
            member(w, timed, word, None);
            (FrameNumber::MIN, Hops::MIN)
        };
        w.word("argument", 2);
        w.end(FORMAT, LEN);
        let request = if request_code == 3 {
            let field = Field::new("timing_advance", "Timing advance")
                .noting(|advance, notes| notes.means(format_args!("{} Ts", 16 * advance)));
            let timing_advance = member(w, (REQUEST, true), field, advance);
            Some(BeaconRequest::TaResponse { peer, timing_advance })
        } else {
            let field = Field::new("cyclic_shift", "Cyclic shift");
            let cyclic_shift = member(w, (REQUEST, request_code == 2), field, shift);
            match request_code {
                0 => None,
                1 => Some(BeaconRequest::SendReference { peer }),
                _ => Some(BeaconRequest::TaRequest { peer, cyclic_shift }),
            }
        };
        let slot = member(w, timed, own("slot", "Slot"), timing.map(|t| t.slot));

        let absolute = timing_code == 2;
        let timing = Timing { absolute, transmits, signal, reference, frame, hops, slot };
        Self { source, timing: (timing_code != 0).then_some(timing), request }
    }
}

/// Walks the field whose code is 0 if a record has no such `object`.
#[inline(always)]
fn selector<'a>(
    w: &mut impl Walker<'a>,
    object: Object,
    mut field: Field<u8>,
    given: Option<u8>,
) -> u8 {
    let in_record = w.keys().map(|keys| keys.has(object.0));
    if in_record == Some(true) {
        // An object that is there must say which kind it is.
        field.spec.null = None;
    }
    member(w, (object, true), field, given.or((in_record == Some(false)).then_some(0)))
}

/// Walks a field of `object`. If that is absent, the bits are reserved and the value is a dummy.
#[inline(always)]
fn member<'a, T: Code>(
    w: &mut impl Walker<'a>,
    ((key, name), present): (Object, bool),
    field: Field<T>,
    given: Option<T>,
) -> T {
    w.object(
        key,
        name,
        #[inline(always)]
        |w| w.reserved_unless(present, field, given),
    )
    .unwrap_or(T::from_code(T::FIRST))
}

octet_string!(Beacon, FORMAT, LEN);
