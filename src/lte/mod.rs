//! Standard LTE formats.

mod framing;
pub mod sl_sch;
pub mod ul_sch;

pub use framing::LengthForm;
