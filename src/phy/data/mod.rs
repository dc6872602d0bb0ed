//! The bit chain of the SL-SCH in modes 3 and 4 (TS 36.212 §5.4.2, TS 36.211 §9.3.1).

mod block_sizes;
mod chain;
mod circular_buffer;
mod deinterleaver;
mod receive;
mod transmit;
mod workspace;

pub use chain::{DataChain, Modulation, PsschSubframe};
pub use workspace::DataWorkspace;
