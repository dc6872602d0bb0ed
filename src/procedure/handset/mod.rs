//! One UE with all its procedures: synchronisation, link control, scheduling, calls, floor and
//! video.
//!
//! Every time is a [`LocalTime`](super::sync::LocalTime), on the UE's own clock.
//!
//! | When | Call |
//! | --- | --- |
//! | At the time that [`poll_timeout`] names | [`handle_timeout`] |
//! | The radio received or measured something | [`handle_receive`] |
//! | RRC found a cell, lost it, or changed the mode | [`handle_coverage`] |
//! | After any of these | [`poll_transmit`] and [`poll_event`], each until it is empty |
//!
//! ```
//! use rand_core::SeedableRng;
//! use sidelink::procedure::handset::{Config, Event, Reception, Transmission};
//! use sidelink::procedure::sync::{self, FRAME_LENGTH, LocalTime};
//! use sidelink::procedure::{Destination, Handset, Packet};
//! use sidelink::{Layer2Id, Priority};
//!
//! let mut rng = rand_pcg::Pcg32::seed_from_u64(1);
//! let (ann, bob) = (Layer2Id::new(1)?, Layer2Id::new(2)?);
//! let mut handsets: [Handset; 2] =
//!     [Handset::new(ann, &Config::default())?, Handset::new(bob, &Config::default())?];
//! let hello = Packet::new(Destination::Unicast(bob), Priority::new(5)?, b"hello");
//!
//! // Here both clocks read the same, and whatever one handset sends reaches the other.
//! let (mut buffer, mut delivered) = ([0; 2560], Vec::new());
//! for frame in 0..120 {
//!     let end = LocalTime((frame + 1) * FRAME_LENGTH);
//!     if frame == 100 {
//!         handsets[0].submit(LocalTime(frame * FRAME_LENGTH), hello)?;
//!     }
//!     while let Some(now) = handsets.iter().map(Handset::poll_timeout).min().filter(|&it| it < end) {
//!         handsets.iter_mut().for_each(|handset| handset.handle_timeout(now, &mut rng));
//!         for (from, to) in [(0, 1), (1, 0)] {
//!             while let Some(sent) = handsets[from].poll_transmit(&mut buffer)? {
//!                 match sent {
//!                     Transmission::Sync(sync::Transmission::Beacon { at, bytes }) => {
//!                         handsets[to].handle_receive(at, Reception::Beacon(&bytes))?;
//!                     }
//!                     Transmission::Link { at, channel, len, .. } => {
//!                         handsets[to].handle_receive(at, Reception::Link(channel, &buffer[..len]))?;
//!                     }
//!                     _ => {}
//!                 }
//!             }
//!             while let Some(event) = handsets[from].poll_event(&mut buffer) {
//!                 if let Event::Delivery { payload, .. } = event {
//!                     delivered.push(payload.to_vec());
//!                 }
//!             }
//!         }
//!     }
//! }
//! assert_eq!(delivered, [b"hello"]);
//! # Ok::<(), sidelink::Error>(())
//! ```
//!
//! [`poll_timeout`]: Handset::poll_timeout
//! [`handle_timeout`]: Handset::handle_timeout
//! [`handle_receive`]: Handset::handle_receive
//! [`handle_coverage`]: Handset::handle_coverage
//! [`poll_transmit`]: Handset::poll_transmit
//! [`poll_event`]: Handset::poll_event

mod calls;
mod config;
mod copies;
mod envelope;
mod event;
mod floors;
mod machine;
mod radio;
mod receiving;
mod sending;
mod signals;
mod timetable;
mod video;

pub use config::Config;
pub use event::Event;
pub use machine::Handset;
pub use signals::{Reception, Transmission};
pub use timetable::LEAD;

pub use super::cell::{BaseStation, Coverage, Downlink, WorkScope};
