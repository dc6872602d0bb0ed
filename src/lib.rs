//! A bit-exact codec for the MAC and PHY formats of 3GPP sidelink, with their channel coding and the
//! procedures that use them. That core needs neither `std` nor a heap, and no input makes it panic.
//! The feature `radio` adds a receiver and a transmitter for the IQ samples of LTE-V2X.
//!
//! ```
//! use sidelink::bsr::{Layout, SidelinkBsr};
//!
//! let bsr = SidelinkBsr::decode(&[0x19, 0x42, 0xff], Layout::Standard)?;
//! let waiting: Vec<u32> = bsr.entries().map(|entry| entry.size().min_bytes()).collect();
//! assert_eq!(waiting, [172, 150_001]);
//! # Ok::<(), sidelink::Error>(())
//! ```
//!
//! | Module | Holds | Defined by |
//! | --- | --- | --- |
//! | [`bsr`] | The LTE sidelink buffer status report | 3GPP; two wider layouts are this project's |
//! | [`lte`] | UL-SCH, DL-SCH, RAR, SL-SCH, SCI, DCI, MIB | 3GPP |
//! | [`nr`] | Sidelink BSR, UL-SCH, DL-SCH, RAR, SL-SCH, SCI, MIB | 3GPP |
//! | [`phy`] | CRCs, sequences, the control-channel bit chain | 3GPP |
//! | [`d2d`] | LREQ, LRSP, ACK, DATA, BEACON | This project |
//! | [`mcx`] | Floor, call and video messages | This project |
//! | [`parsers`] | Every format as a zero-copy nom parser | |
//! | [`procedure`] | State machines without I/O | This project, after five 3GPP proposals |
//!
//! # Rules that every format follows
//!
//! - **`decode(bytes)`** takes exactly one PDU, validates it once and borrows from it.
//! - **`encode(out)`** writes into your buffer and returns the length, which **`encoded_len`**
//!   tells beforehand. When it refuses, the buffer is untouched.
//! - A format that is a list decodes to a view with an iterator, and encodes from its items.
//!   Its lenient **`walk`** gives the items that are whole before a fault, and then the error.
//! - Where the bytes do not show a format's configuration, each verb takes it as an argument.
//! - A field's type holds only legal values: `new` checks, `get` reads.
//! - Reserved bits are sent as 0 and ignored on receipt. Apart from them, what decodes encodes
//!   back to the same bytes.
//! - Every failure is an [`Error`], which names the field, its position and what was expected.
//!
//! The procedures take their randomness from a generator of `rand_core` 0.10.
//!
//! # Features
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `cli` (default) | The `sidelink` program. Firmware sets `default-features = false` |
//! | `sim` | The module `sim`, which runs scenarios on the procedures. Includes `capture` |
//! | `radio` | The module `radio`, from the IQ samples of LTE-V2X to records and back. Includes `capture` |
//! | `capture` | The module `capture`, for pcap, hex and logs. Includes `record` |
//! | `record` | The module `record`: any format by name, as fields and JSON. Needs `std` |
//! | `alloc` | nom's combinators that collect into a `Vec`, such as `many1` |
//! | `serde` | `Serialize` for values, and `Deserialize` for those that borrow nothing |
//! | `defmt` | `defmt::Format` for values and errors |
//! | `arbitrary` | `Arbitrary` that makes only legal values. Needs `std` |

#![cfg_attr(not(feature = "std"), no_std)]
#![forbid(unsafe_code)]
#![warn(missing_docs, unnameable_types)]
#![cfg_attr(
    not(any(test, feature = "std")),
    deny(
        clippy::expect_used,
        clippy::indexing_slicing,
        clippy::panic,
        clippy::unreachable,
        clippy::unwrap_used
    )
)]

#[cfg(all(not(feature = "std"), any(test, feature = "arbitrary")))]
extern crate std;

mod error;
mod field;
mod identity;
mod layout;
mod mac;
mod priority;
mod registry;
#[cfg(all(test, feature = "record"))]
mod replay;
#[cfg(feature = "serde")]
mod serde_forms;
mod view;
mod wire;

pub mod bsr;
pub mod d2d;
pub mod lte;
pub mod mcx;
pub mod nr;
pub mod parsers;
pub mod phy;
pub mod procedure;

#[cfg(feature = "capture")]
pub mod capture;
#[cfg(feature = "radio")]
pub mod radio;
#[cfg(feature = "record")]
pub mod record;
#[cfg(feature = "sim")]
pub mod sim;

pub use error::{Error, ErrorKind};
pub use identity::{Layer2Id, Rnti};
/// The nom that [`parsers`] is built on.
pub use nom;
pub use priority::Priority;

/// Runs the manual's examples as tests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../README.md")]
    struct Readme;
    #[doc = include_str!("../docs/firmware.md")]
    struct Firmware;
    #[cfg(all(feature = "radio", feature = "sim"))]
    #[doc = include_str!("../docs/library.md")]
    struct Library;
    #[doc = include_str!("../docs/formats/lte-control.md")]
    struct LteControl;
    #[doc = include_str!("../docs/formats/nr.md")]
    struct Nr;
    #[doc = include_str!("../docs/phy.md")]
    struct Phy;
    #[doc = include_str!("../docs/procedures/link.md")]
    struct Link;
}
