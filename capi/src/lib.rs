//! The C interface. `cbindgen.toml` holds the rules that every function follows, and that its
//! caller must keep; they open the generated header.

#![no_std]
#![allow(non_camel_case_types, reason = "types have the names that C sees")]
#![allow(clippy::missing_safety_doc, reason = "the header states one contract for all")]

/// The version of this header, which is that of the `sidelink` crate.
pub const SIDELINK_VERSION_MAJOR: u32 = 0;
pub const SIDELINK_VERSION_MINOR: u32 = 1;
pub const SIDELINK_VERSION_PATCH: u32 = 0;
/// What `sidelink_version` returns when header and library match.
pub const SIDELINK_VERSION: u32 =
    SIDELINK_VERSION_MAJOR << 16 | SIDELINK_VERSION_MINOR << 8 | SIDELINK_VERSION_PATCH;

#[macro_use]
mod macros;

mod call;
pub mod error;
pub mod message;

pub mod lte_bsr;
mod lte_mac;
pub mod lte_sci;
pub mod lte_sl_sch;
pub mod lte_ul_sch;

pub mod d2d_beacon;
pub mod d2d_data;
pub mod d2d_link;

pub mod nr_bsr;
pub mod nr_sci1a;
pub mod nr_sci2;

pub mod chain;

/// The version of the library, in the form of SIDELINK_VERSION.
#[unsafe(no_mangle)]
pub extern "C" fn sidelink_version() -> u32 {
    SIDELINK_VERSION
}

/// No function leads here, which `.ci/c` proves by linking them all where there is no `abort`.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
