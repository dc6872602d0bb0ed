//! The bit chain of the SL-SCH in modes 3 and 4 (TS 36.212 §5.4.2, TS 36.211 §9.3.1).
//!
//! ```text
//! block → CRC24A → code blocks with CRC24B → turbo code → rate matching → interleaving → scrambling
//! ```

mod block_sizes;
mod chain;
mod coding;

pub use chain::{DataChain, Modulation, PsschSubframe};
pub use coding::DataWorkspace;
