//! Sidelink in coverage, with 30 levels of priority per packet.
//!
//! In **mode 1** a [`Ue`] reports its queues as TS 36.321 V19.2.0 §5.14.1.4 prescribes, and an
//! [`Enb`] grants each UE resources from those reports alone. In **mode 2** the UE picks a resource
//! itself, with a probability that depends on the priority and on the load that it senses.
//!
//! BSRs, DCIs, SCIs and data are encoded as 3GPP specifies. Scheduling requests, uplink grants and
//! RRC messages are method calls, with no encoding. The [`Grid`], the scheduler and mode 2's
//! probabilities are this project's.
//!
//! ```
//! use rand_core::SeedableRng;
//! use sidelink::bsr::{Layout, LcgMap};
//! use sidelink::lte::Bandwidth;
//! use sidelink::procedure::scheduling::{Enb, EnbConfig, Grid, Mode1Config, Reception, Ue};
//! use sidelink::procedure::{Destination, Packet};
//! use sidelink::{Layer2Id, Priority, Rnti};
//!
//! let (grid, map) = (Grid::new(Bandwidth::Prb50, 10, 40)?, LcgMap::even(Layout::Standard));
//! let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
//! let rnti = Rnti::new(61)?;
//! let mut enb: Enb = Enb::new(grid, EnbConfig::new(map))?;
//! enb.handle_connection(rnti)?;
//! let mut ue: Ue = Ue::new(Layer2Id::new(0x101)?, grid)?;
//! ue.handle_mode1(Mode1Config::new(map))?;
//!
//! // A new destination is told to the eNB first.
//! ue.submit(Packet::new(Destination::Broadcast, Priority::new(3)?, b"help"))?;
//! assert_eq!(ue.poll_destinations(), Some(&[Destination::Broadcast][..]));
//! ue.handle_destinations_confirmed();
//!
//! // Scheduling request, uplink grant, report.
//! assert!(ue.poll_scheduling_request());
//! enb.handle_scheduling_request(rnti)?;
//! let mut block = vec![0; enb.poll_uplink_grant().unwrap().octets.into()];
//! ue.poll_uplink(&[], &mut block)?;
//! enb.handle_uplink(rnti, &block)?;
//!
//! // DCI 5, SCI 0, data.
//! let (mut out, mut sent) = ([0; 256], Vec::new());
//! for now in 1..80 {
//!     enb.handle_subframe(now)?;
//!     ue.handle_subframe(now)?;
//!     while let Some(grant) = enb.poll_dci(&mut out)? {
//!         ue.handle_dci(&out[..grant.len])?;
//!     }
//!     while let Some(transmission) = ue.poll_transmit(&mut rng, &mut out)? {
//!         sent.push(out[..transmission.len].to_vec());
//!     }
//! }
//! let heard = Reception::decode(&sent[0], &sent[1], &grid)?;
//! assert!(heard.packets().map(|(_, payload)| payload).eq([b"help"]));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod access;
mod backlog;
mod data;
mod demand;
mod destinations;
mod enb;
mod grant;
mod grid;
mod reporting;
mod sending;
mod transmission;
mod ue;

pub use access::{Mode2Config, Permille};
pub use data::Reception;
pub(super) use data::packets_of;
pub use enb::{Enb, EnbConfig, SidelinkGrant, UplinkGrant};
pub use grid::{Grid, Resources};
pub use reporting::{Mode1Config, Trigger};
pub use transmission::{Channel, Transmission};
pub use ue::Ue;

/// The subframes from an uplink grant to its PDU (TS 36.213 §8.0, FDD).
pub(crate) const UPLINK_DELAY: u32 = 4;
