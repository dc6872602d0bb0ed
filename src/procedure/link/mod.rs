//! Link control out of coverage: UEs reserve DATA channels among themselves, without an eNB.
//!
//! The behaviour follows a 3GPP proposal that was never standardised, and the messages are those
//! of [`d2d`](crate::d2d). The timers and limits in [`Config`] are this project's choices.
//!
//! A frame has four [`Phase`]s. For each, firmware calls [`Ue::handle_phase`], sends what
//! [`Ue::poll_transmit`] gives, and reports what it hears to [`Ue::handle_receive`] or
//! [`Ue::handle_energy`]. After the frame it drains [`Ue::poll_delivery`] and [`Ue::poll_event`].
//!
//! The caller provides:
//!
//! - a radio that hears one channel of a phase while it sends on another;
//! - a frame count that only grows. It is never sent, so UEs need not agree on it;
//! - a generator of [`rand_core`] 0.10, seeded differently on each UE;
//! - silence for twice [`Config::retry_timeout`] after a restart, so that peers forget the UE's
//!   old sequence numbers.
//!
//! ```
//! use rand_core::SeedableRng;
//! use sidelink::procedure::link::{Config, Phase, Ue};
//! use sidelink::procedure::{Destination, Packet};
//! use sidelink::{Layer2Id, Priority};
//!
//! let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
//! let mut a: Ue = Ue::new(Layer2Id::new(1)?, Config::default())?;
//! let mut b: Ue = Ue::new(Layer2Id::new(2)?, Config::default())?;
//! a.submit(Packet::new(Destination::Unicast(b.id()), Priority::new(5)?, b"hello"))?;
//!
//! let mut air = [0; 128];
//! for frame in 0..2 {
//!     for phase in Phase::ALL {
//!         a.handle_phase(frame, phase, &mut rng)?;
//!         b.handle_phase(frame, phase, &mut rng)?;
//!         while let Some(sent) = a.poll_transmit(&mut air)? {
//!             b.handle_receive(sent.channel, &air[..sent.len])?;
//!         }
//!         while let Some(sent) = b.poll_transmit(&mut air)? {
//!             a.handle_receive(sent.channel, &air[..sent.len])?;
//!         }
//!     }
//! }
//! assert_eq!(b.poll_delivery().map(|delivery| delivery.payload), Some(&b"hello"[..]));
//! # Ok::<(), sidelink::Error>(())
//! ```

mod band;
mod claim;
mod config;
mod crowd;
mod event;
mod group;
mod host;
mod inbox;
mod outbox;
mod queued;
mod receipt;
mod reception;
mod relay;
mod request;
mod reservation;
mod response;
mod room;
mod segments;
mod sender;
mod sources;
mod transfer;
mod ue;
mod window;

pub use config::{Config, Frame, Phase, Strategy};
pub use event::{Delivery, Denial, Event, Failure, Release, Transmission};
pub(in crate::procedure) use receipt::Custody;
pub use relay::NextHop;
pub use ue::Ue;
