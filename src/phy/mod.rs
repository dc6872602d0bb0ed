//! The physical layer's bit processing: CRCs, sequences, and the bit chains of the LTE sidelink
//! (TS 36.212 §5.1 and §5.4, TS 36.211 §9). [`Chain`] is that of the control channels, and
//! [`DataChain`] that of the PSSCH of V2X.
//!
//! ```text
//! payload → CRC16 → convolutional code → rate matching → interleaving → scrambling
//! block → CRC24 → code blocks → turbo code → rate matching → interleaving → scrambling
//! ```
//!
//! A bit string is a slice of octets, first bit first, filled with zeros on the right. A soft bit
//! is an `i8`: positive for 0, negative for 1, larger in magnitude when more reliable, and 0 when
//! nothing is known. All arithmetic is on integers, so every target gives the same result.
//!
//! ```
//! use sidelink::phy::{Chain, Workspace};
//!
//! let chain = Chain::sci1();
//! let sci = [0x42, 0xc6, 0x70, 0x00];
//! let mut coded = [0; 60];
//! chain.encode(&sci, &mut coded)?;
//! assert_eq!(coded[..4], [0x52, 0x9f, 0x26, 0x2d]);
//!
//! coded[7] ^= 0xff;
//! let mut workspace = Workspace::new();
//! let decoded = chain.decode_hard(&coded, &mut workspace)?;
//! assert_eq!(decoded.payload, sci);
//! assert_eq!(decoded.n_id_x, Some(0x1ffa));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod chain;
mod code;
mod convolution;
mod crc;
mod data;
mod gold;
mod lanes;
mod psss;
mod rate_matching;
mod receive;
mod transmit;
mod turbo;
mod viterbi;

pub use chain::{Chain, CyclicPrefix};
pub use crc::Crc;
pub use data::{DataChain, DataWorkspace, Modulation, PsschSubframe};
pub use gold::Gold;
pub use psss::{Complex, SlssId, psss};
pub use receive::{Decoded, Workspace};
pub use transmit::Stage;
