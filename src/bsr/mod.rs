//! The LTE sidelink buffer status report (TS 36.321 V19.2.0 §6.1.3.1a), in three layouts.
//!
//! [`Layout::Standard`] is 3GPP's. **The two layouts with a 4-bit LCG are this project's own**,
//! after the proposal for 30 ProSe priority levels. The bytes do not show which is in use, so both
//! ends must be configured. A full and a truncated report differ only in their LCID.
//!
//! ```
//! use sidelink::Priority;
//! use sidelink::bsr::{DestinationIndex, Layout, LcgMap, Queue, Report, SidelinkBsr};
//!
//! let queues = [
//!     Queue { destination_index: DestinationIndex::new(2)?, priority: Priority::new(30)?, bytes: 200_000 },
//!     Queue { destination_index: DestinationIndex::new(1)?, priority: Priority::new(16)?, bytes: 180 },
//! ];
//! let mut room = [0; 8];
//! let report = Report::build(&queues, &LcgMap::even(Layout::Standard), &mut room)?;
//! assert_eq!(report.bsr.as_bytes(), [0x19, 0x42, 0xff]);
//! assert!(!report.truncated);
//!
//! let received = SidelinkBsr::decode(&[0x19, 0x42, 0xff], Layout::Standard)?;
//! assert!(received.entries().map(|entry| entry.lcg().get()).eq([2, 3]));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod codec;
mod entry;
mod lcg_map;
mod report;
pub(crate) mod size;

pub use codec::{Entries, SidelinkBsr};
pub use entry::{DestinationIndex, Entry, Layout, Lcg};
pub use lcg_map::LcgMap;
pub use report::{Queue, Report};
pub use size::{BufferSize, ExtendedBufferSize};
