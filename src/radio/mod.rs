//! LTE-V2X on the air: from IQ samples to SCIs, MIBs and transport blocks, and back (TS 36.211 §9,
//! TS 36.213 §14).

mod channel;
mod error;
mod numerology;
mod pool;
mod puncturing;
mod rate;
mod receiver;
mod reception;
mod reference;
mod report;
mod resample;
pub mod samples;
pub mod schedule;
mod ssss;
mod transmitter;

pub use channel::ChannelModel;
pub use error::Error;
pub use pool::{Pool, PoolHints, SubchannelSize};
pub use rate::SampleRate;
pub use receiver::Receiver;
pub use reception::{Block, BlockError, Content, Mib, Reception, Sci};
pub use reference::CyclicShift;
pub use report::{Report, Timebase};
pub use transmitter::{DataTransmission, SyncTransmission, Transmission, Transmitter};

/// One IQ sample: `re` is I and `im` is Q.
pub type Sample = num_complex::Complex32;
