//! The resource block assignment of SCI 0 and DCI 5 (TS 36.212 §5.4.3.1.1, TS 36.213 §8.4).

use super::allocation::{Allocation, riv_width};
use crate::bits::BitReader;
use crate::error::{Error, Result};
use crate::field::{enumeration, integer};

const ASSIGNMENT: &str = "Resource block assignment";

enumeration! {
    /// `sl-Bandwidth`, the width of the sidelink carrier in resource blocks.
    pub enum Bandwidth: "sl-Bandwidth", 3 bits {
        /// 1.4 MHz.
        Prb6 = 0,
        /// 3 MHz.
        Prb15 = 1,
        /// 5 MHz.
        Prb25 = 2,
        /// 10 MHz.
        Prb50 = 3,
        /// 15 MHz.
        Prb75 = 4,
        /// 20 MHz.
        Prb100 = 5,
    }
}

impl Bandwidth {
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
        match self {
            Self::Prb6 => 6,
            Self::Prb15 => 15,
            Self::Prb25 => 25,
            Self::Prb50 => 50,
            Self::Prb75 => 75,
            Self::Prb100 => 100,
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
        let (hopping_width, width) = bandwidth.widths(hopping);
        let (bits, riv) = match u32::from(assignment) {
            riv if !hopping => (None, riv),
            both if both >> width >> hopping_width != 0 => {
                return Err(Error::out_of_range(
                    ASSIGNMENT,
                    both,
                    0,
                    (1 << width << hopping_width) - 1,
                ));
            }
            both => (Some(HoppingBits::saturating(both >> width)), both % (1 << width)),
        };
        Ok(Self { hopping: bits, allocation: Allocation::from_riv(riv as u16, bandwidth.prb())? })
    }

    /// The W bits after the flag: any hopping bits, then the RIV. Refuses what they cannot hold.
    pub fn assignment(self, bandwidth: Bandwidth) -> Result<u16> {
        let riv = self.allocation.riv(bandwidth.prb())?;
        let Some(bits) = self.hopping else { return Ok(riv) };
        let (hopping_width, width) = bandwidth.widths(true);
        if bits.0 >> hopping_width != 0 {
            return Err(Error::out_of_range("Hopping bits", bits.into(), 0, 1));
        }
        if riv >> width != 0 {
            return Err(Error::out_of_range("RIV with hopping", riv.into(), 0, (1 << width) - 1));
        }
        Ok((u16::from(bits.0) << width) + riv)
    }

    /// The bits of the flag and the assignment together.
    pub(super) const fn width(bandwidth: Bandwidth) -> u32 {
        1 + riv_width(bandwidth.prb())
    }

    #[inline(always)]
    pub(super) fn read(input: &mut BitReader<'_>, bandwidth: Bandwidth) -> Result<Self> {
        let hopping = input.flag("Frequency hopping flag")?;
        let width = riv_width(bandwidth.prb());
        Self::from_assignment(hopping, input.bits(ASSIGNMENT, width)? as u16, bandwidth)
            .map_err(|error| input.blame(error, ASSIGNMENT, width))
    }

    /// The flag and the assignment, in [`width`](Self::width) bits.
    #[inline(always)]
    pub(super) fn to_bits(self, bandwidth: Bandwidth) -> Result<u32> {
        let flag = u32::from(self.hopping.is_some()) << riv_width(bandwidth.prb());
        Ok(flag + u32::from(self.assignment(bandwidth)?))
    }

    #[cfg(feature = "arbitrary")]
    pub(super) fn arbitrary_for(
        u: &mut arbitrary::Unstructured<'_>,
        bandwidth: Bandwidth,
    ) -> arbitrary::Result<Self> {
        let hopping = u.arbitrary()?;
        let (hopping_width, width) = bandwidth.widths(hopping);
        let bits = HoppingBits(u.int_in_range(0..=(1 << hopping_width) - 1)?);
        let allocation = Allocation::arbitrary_below(u, bandwidth.prb(), 1 << width)?;
        Ok(Self { hopping: hopping.then_some(bits), allocation })
    }
}

#[cfg(feature = "arbitrary")]
crate::bits::arbitrary_for_any_config!(ResourceBlocks);
