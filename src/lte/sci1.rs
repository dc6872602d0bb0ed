//! SCI format 1 (TS 36.212 V19.3.0 §5.4.3.1.2), which schedules the PSSCH in modes 3 and 4.
//!
//! ```text
//! priority:3   reservation:4   RIV:0..8   time gap:4   MCS:5   retransmission:1   format:1
//! R, up to 32 bits
//! ```
//!
//! ```
//! use sidelink::lte::SubchannelCount;
//! use sidelink::lte::sci1::Sci1;
//!
//! let sci = Sci1::decode(&[0x42, 0xc6, 0x70, 0x00], SubchannelCount::new(5)?)?;
//! assert_eq!((sci.pppp.get(), sci.reservation.interval_ms()), (3, Some(100)));
//! assert_eq!((sci.allocation.start(), sci.allocation.length()), (1, 2));
//! # Ok::<(), sidelink::Error>(())
//! ```

use super::{Allocation, Mcs, Pppp, SubchannelCount, TimeGap};
use crate::error::{Error, Result};
use crate::field::{enumeration, integer};
use crate::layout::{Field, Form, Row, Walker, bit_string, layout};

integer! {
    /// A code of TS 36.213 Table 14.2.1-2: when the transmitter will use the same resource for its
    /// next transport block. Codes 13 to 15 are reserved.
    pub struct Reservation(u8): "Resource reservation", 0..=12;
}

impl Reservation {
    const FIELD: Field<Self> = Field::<u8>::new("reservation", "Resource reservation")
        .among(Self::MAX.0 as u32 + 1)
        .holding(());

    /// The resource is not kept.
    pub const NONE: Self = Self(0);

    /// Refuses an interval that has no code.
    pub const fn from_interval_ms(interval: u16) -> Result<Self> {
        match interval {
            20 => Ok(Self(12)),
            50 => Ok(Self(11)),
            100..=1000 if interval.is_multiple_of(100) => Ok(Self((interval / 100) as u8)),
            _ => {
                let expected = "20, 50, or 100 to 1000 ms in steps of 100";
                Err(Error::invalid("Resource reservation", interval as u32, expected))
            }
        }
    }

    /// The interval in milliseconds, unless the resource is not kept.
    pub const fn interval_ms(self) -> Option<u16> {
        match self.0 {
            0 => None,
            11 => Some(50),
            12 => Some(20),
            code => Some(100 * code as u16),
        }
    }
}

/// A record may give the interval in place of the code.
impl<'a> Row<'a> for Reservation {
    type Config = ();

    #[inline(always)]
    fn walk_row(w: &mut impl Walker<'a>, field: Field<Self>, given: Option<Self>) -> Self {
        const INTERVAL: &str = "reservation_ms";
        let given = given.or_else(|| {
            w.instead_of(field.spec.key, INTERVAL, |keys| {
                Self::from_interval_ms(keys.number(INTERVAL, u16::MAX.into()) as u16)
            })
        });
        let reservation = Self(w.number(&field.spec, given.map(u32::from)) as u8);
        w.note(|notes| {
            match reservation.interval_ms() {
                Some(interval) => notes.means(format_args!("{interval} ms")),
                None => notes.means(format_args!("none")),
            }
            notes.derived(INTERVAL, "", reservation.interval_ms().into());
        });
        reservation
    }
}

enumeration! {
    /// How the PSSCH allows for the subframe's unsent last symbol.
    pub enum TransmissionFormat: "Transmission format", 1 bits {
        /// Puncturing, without TBS scaling. A UE that lacks this field sends a reserved 0 in its
        /// place, and so reads as this.
        Puncturing = 0 as "puncturing",
        /// Rate matching, with TBS scaling.
        RateMatching = 1 as "rate-matching",
    }
}

layout! {
    /// The scheduling of a transport block's one or two transmissions, in 32 bits.
    pub struct Sci1(subchannels: SubchannelCount) {
        /// The highest priority in the transport block.
        pub pppp: Pppp = Field::new("pppp", "PPPP").in_errors("Priority");
        /// When the resource is used again.
        pub reservation: Reservation = Reservation::FIELD;
        /// The subchannels of the **other** transmission. This one has the same length, and starts
        /// at the subchannel of its own PSCCH. Encoding refuses an end beyond the pool.
        pub allocation: Allocation = Allocation::field(subchannels);
        /// The subframes between the two transmissions.
        pub time_gap: TimeGap = TimeGap::FIELD;
        /// The modulation and coding scheme.
        pub mcs: Mcs = Mcs::FIELD;
        /// Whether this is the later of the two transmissions.
        pub retransmission: bool = Field::new("retransmission", "Retransmission index")
            .shown_as(Form::Number)
            .meaning(&["the initial transmission", "the retransmission"]);
        /// Puncturing or rate matching.
        pub transmission_format: TransmissionFormat =
            Field::new("transmission_format", "Transmission format")
                .shown_as(Form::Number)
                .meaning(&["puncturing", "rate matching and TBS scaling"]);
    }

    rules(w, _) {
        w.note(|notes| {
            allocation.explain(time_gap, notes);
            if transmission_format == TransmissionFormat::Puncturing {
                notes.revisit("mcs");
                Mcs::warn_if_undefined(mcs.into(), notes);
            }
        });
    }
}

bit_string!(Sci1(subchannels: SubchannelCount), "SCI 1", always: 32);
