//! Beacons out of coverage: finding neighbours, agreeing on frame timing, and timing advance.
//!
//! A [`Synchroniser`] is one UE's part. All its times are on the UE's own free-running clock.
//!
//! | When | Call |
//! | --- | --- |
//! | Every 10 ms, at any phase | [`handle_frame`], then [`poll_transmit`] until it is empty |
//! | A BEACON was received | [`handle_beacon`], then [`poll_window`] |
//! | The samples of that window are in | [`handle_sequence`] |
//! | A reference signal was detected | [`handle_reference`] |
//! | GNSS marked a frame | [`handle_absolute_time`] |
//! | After any of these | [`poll_event`] until it is empty |
//!
//! ```
//! use rand_core::SeedableRng;
//! use sidelink::Layer2Id;
//! use sidelink::d2d::FrameNumber;
//! use sidelink::procedure::sync::{Config, FRAME_LENGTH, LocalTime, Synchroniser, Transmission};
//!
//! let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
//! let mut outdoors = Synchroniser::<16>::new(Layer2Id::new(7)?, Config::default())?;
//! let mut indoors = Synchroniser::<16>::new(Layer2Id::new(3)?, Config::default())?;
//!
//! outdoors.handle_absolute_time(LocalTime(1000), FrameNumber::new(500)?);
//! for frame in 0..20 {
//!     outdoors.handle_frame(LocalTime(frame * FRAME_LENGTH), &mut rng);
//!     while let Some(transmission) = outdoors.poll_transmit() {
//!         if let Transmission::Beacon { at, bytes } = transmission {
//!             // The second UE's clock is 234 Ts ahead.
//!             indoors.handle_beacon(LocalTime(at.0 + 234), &bytes)?;
//!         }
//!     }
//! }
//! assert!(indoors.status().is_some_and(|status| status.absolute));
//! let frame = indoors.next_frame(LocalTime(0)).unwrap();
//! assert_eq!((frame.at, frame.number.get()), (LocalTime(1234), 500));
//! # Ok::<(), sidelink::Error>(())
//! ```
//!
//! [`handle_frame`]: Synchroniser::handle_frame
//! [`handle_beacon`]: Synchroniser::handle_beacon
//! [`handle_sequence`]: Synchroniser::handle_sequence
//! [`handle_reference`]: Synchroniser::handle_reference
//! [`handle_absolute_time`]: Synchroniser::handle_absolute_time
//! [`poll_transmit`]: Synchroniser::poll_transmit
//! [`poll_window`]: Synchroniser::poll_window
//! [`poll_event`]: Synchroniser::poll_event

mod clock;
mod concession;
mod config;
mod hold_down;
mod neighbours;
mod output;
mod pace;
mod parent;
mod rank;
mod requests;
mod schedule;
mod source;
mod synchroniser;
mod timebase;
pub mod zadoff_chu;

pub(super) use clock::sequence_offset;
#[cfg(feature = "sim")]
pub(crate) use clock::{CYCLE, frame_number};
pub use clock::{FRAME_LENGTH, FrameStart, LocalTime};
pub(crate) use clock::{FRAME_NUMBERS, LONGEST_ROUND_TRIP, SUBFRAME};
pub use config::Config;
pub use neighbours::Neighbour;
pub use output::{Event, Status, Transmission};
pub use synchroniser::Synchroniser;
