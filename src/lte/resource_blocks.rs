//! The resource block assignment of SCI 0 and DCI 5 (TS 36.212 §5.4.3.1.1, TS 36.213 §8.4).

use super::allocation::{Allocation, riv_count, riv_width};
use crate::error::{Error, Result, within};
use crate::field::{enumeration, integer};
use crate::layout::{Field, Form, Notes, Row, Walker, generated};
use crate::wire::all_ones;

const HOPPING: Field<bool> =
    Field::new("hopping", "Frequency hopping").in_errors("Frequency hopping flag");
// The keys that follow from the assignment, and that a record may give in its place.
const HOPPING_BITS: &str = "hopping_bits";
const START: &str = "prb_start";
const LENGTH: &str = "prb_length";

enumeration! {
    /// `sl-Bandwidth`, the width of the sidelink carrier in resource blocks. As text it is
    /// spelled as in RRC: `n6` to `n100`.
    pub enum Bandwidth: "sl-Bandwidth", 3 bits {
        /// 1.4 MHz.
        Prb6 = 0 as "n6",
        /// 3 MHz.
        Prb15 = 1 as "n15",
        /// 5 MHz.
        Prb25 = 2 as "n25",
        /// 10 MHz.
        Prb50 = 3 as "n50",
        /// 15 MHz.
        Prb75 = 4 as "n75",
        /// 20 MHz.
        Prb100 = 5 as "n100",
    }
}

impl Bandwidth {
    /// The resource blocks of each code.
    pub(crate) const PRBS: &[u8] = &[6, 15, 25, 50, 75, 100];

    /// Refuses any number of resource blocks but 6, 15, 25, 50, 75 and 100.
    pub const fn from_prb(prb: u8) -> Result<Self> {
        match prb {
            6 => Ok(Self::Prb6),
            15 => Ok(Self::Prb15),
            25 => Ok(Self::Prb25),
            50 => Ok(Self::Prb50),
            75 => Ok(Self::Prb75),
            100 => Ok(Self::Prb100),
            _ => Err(Error::invalid("sl-Bandwidth", prb as u32, "6, 15, 25, 50, 75 or 100")),
        }
    }

    /// The number of resource blocks.
    pub const fn prb(self) -> u8 {
        match Self::PRBS.split_at_checked(self as usize) {
            Some((_, &[prb, ..])) => prb,
            _ => 0,
        }
    }

    /// The widths of the hopping bits and of the RIV, which share one field.
    const fn widths(self, hopping: bool) -> (u32, u32) {
        let hopping_width = match self.prb() {
            _ if !hopping => 0,
            ..50 => 1,
            _ => 2,
        };
        (hopping_width, riv_width(self.prb()) - hopping_width)
    }
}

integer! {
    /// The hopping bits of TS 36.213 Table 8.4-2: one below 50 resource blocks, otherwise two. All
    /// ones means type 2 hopping, and the rest are the offsets of type 1.
    pub struct HoppingBits(u8): "Hopping bits", 0..=3;
}

/// The frequency hopping flag, with the resource block assignment that follows it.
///
/// ```text
/// hopping=0   RIV:W
/// hopping=1   hopping bits:H   RIV:W-H       W = ceil(log2(N(N+1)/2)) for N resource blocks
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
pub struct ResourceBlocks {
    /// How the PSSCH hops, if it does. These bits narrow the RIV, so not every allocation can hop.
    /// The further limits on length of TS 36.213 §8.4 are not checked.
    pub hopping: Option<HoppingBits>,
    /// The resource blocks, before any hopping.
    pub allocation: Allocation,
}

impl ResourceBlocks {
    /// What the flag and the W bits of `assignment` stand for. Refuses a value that stands for no
    /// allocation.
    pub fn from_assignment(hopping: bool, assignment: u16, bandwidth: Bandwidth) -> Result<Self> {
        let field = assignment_field(hopping, bandwidth);
        let field = if hopping { field } else { field.in_errors("RIV") };
        Ok(Self::from_legal(hopping, field.spec.check(assignment.into())?, bandwidth))
    }

    /// The W bits after the flag: any hopping bits, then the RIV. Refuses what they cannot hold.
    pub fn assignment(self, bandwidth: Bandwidth) -> Result<u16> {
        let riv = self.allocation.riv(bandwidth.prb())?;
        let Some(bits) = self.hopping else { return Ok(riv) };
        let (hopping_width, width) = bandwidth.widths(true);
        within("Hopping bits", bits, 0, all_ones(hopping_width))?;
        within("RIV with hopping", riv, 0, all_ones(width))?;
        Ok((u16::from(bits.0) << width) + riv)
    }

    /// The flag and the assignment together.
    #[inline(always)]
    pub(super) const fn fields(bandwidth: Bandwidth) -> Field<Self, Bandwidth> {
        let width = HOPPING.width() + riv_width(bandwidth.prb());
        Field::group("", "", Form::Inline, width, bandwidth)
    }

    /// What a legal `assignment` stands for.
    fn from_legal(hopping: bool, assignment: u32, bandwidth: Bandwidth) -> Self {
        let (_, width) = bandwidth.widths(hopping);
        Self {
            hopping: hopping.then_some(HoppingBits::saturating(assignment >> width)),
            allocation: Allocation::from_legal_riv(assignment & all_ones(width), bandwidth.prb()),
        }
    }

    fn explain(self, notes: &mut dyn Notes) {
        let (start, length) = (self.allocation.start(), self.allocation.length());
        let last = start + length - 1;
        if let Some(bits) = self.hopping {
            notes.means(format_args!("hopping bits {bits}, resource blocks {start} to {last}"));
            notes.derived(HOPPING_BITS, "", bits.0.into());
        } else {
            notes.means(format_args!("resource blocks {start} to {last}"));
        }
        notes.derived(START, "", start.into());
        notes.derived(LENGTH, "", length.into());
    }
}

impl<'a> Row<'a> for ResourceBlocks {
    type Config = Bandwidth;

    #[inline(always)]
    fn walk_row(
        w: &mut impl Walker<'a>,
        field: Field<Self, Bandwidth>,
        given: Option<Self>,
    ) -> Self {
        let bandwidth = field.config;
        let hopping = w.field(HOPPING, given.map(|blocks| blocks.hopping.is_some()));
        let field = assignment_field(hopping, bandwidth);
        let given = given.or_else(|| {
            w.instead_of(field.spec.key, LENGTH, |keys| {
                let bits = hopping.then(|| HoppingBits::new(keys.u8(HOPPING_BITS))).transpose()?;
                let allocation = Allocation::new(keys.u8(START), keys.u8(LENGTH))?;
                Ok(Self { hopping: bits, allocation })
            })
        });
        let code = given.map(|blocks| w.accept(blocks.assignment(bandwidth)).unwrap_or(0));
        let code = w.field(field, code);
        let blocks = given.unwrap_or_else(|| Self::from_legal(hopping, code.into(), bandwidth));
        w.note(|notes| blocks.explain(notes));
        blocks
    }
}

/// The W bits after the flag. Hopping bits leave so few for the RIV that every code is legal.
#[inline(always)]
const fn assignment_field(hopping: bool, bandwidth: Bandwidth) -> Field<u16> {
    let field = Field::new("riv", "RB assignment").in_errors("Resource block assignment");
    match bandwidth.prb() {
        total if hopping => field.bits(riv_width(total)),
        total => field.among(riv_count(total)),
    }
}

generated!(ResourceBlocks, |w, bandwidth| w.field(Self::fields(bandwidth), None));
