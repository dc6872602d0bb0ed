//! Mission-critical services off the network: floor control, calls and video.
//!
//! | Machine | One for each | Decides |
//! | --- | --- | --- |
//! | [`Floor`] | UE and group | Who talks |
//! | [`Calls`] | User | Which calls the user is in, and their packets' priority |
//! | [`VideoControl`] | UE | Which UE controls video, and which videos are sent, under a [`Policy`] |
//! | [`VideoController`], [`VideoTransmission`] | Scene, video | The same with a fixed controller |
//!
//! They exchange the messages of [`mcx`](crate::mcx). After every input, call `poll_transmit` until
//! it gives `None`, and again at the time that `poll_timeout` names. [`Calls`] takes the time through
//! [`handle_timeout`](Calls::handle_timeout).
//!
//! ```
//! use rand_core::SeedableRng;
//! use sidelink::Layer2Id;
//! use sidelink::procedure::service::{Floor, FloorConfig, FloorState, Millis};
//!
//! let (ann, bob, group) = (Layer2Id::new(1)?, Layer2Id::new(2)?, Layer2Id::new(299)?);
//! let mut talker = Floor::new(ann, group, FloorConfig::default())?;
//! let mut listener = Floor::new(bob, group, FloorConfig::default())?;
//!
//! let mut now = Millis(0);
//! talker.press(now, &mut rand_pcg::Pcg32::seed_from_u64(1))?;
//! while talker.state() != FloorState::Talking {
//!     now = talker.poll_timeout().expect("a request has a deadline");
//!     while let Some(message) = talker.poll_transmit(now) {
//!         listener.handle_message(now, &message);
//!     }
//! }
//! let burst = talker.talk(now, b"all clear")?;
//! assert_eq!(listener.handle_message(now, &burst), Some(&b"all clear"[..]));
//! assert_eq!(listener.token(), talker.token());
//! # Ok::<(), sidelink::Error>(())
//! ```

mod arbiter;
mod call_floors;
mod calls;
mod floor;
mod numbering;
mod outgoing;
mod priority_map;
mod time;
mod video;

pub(crate) use call_floors::CallFloors;
pub use calls::{Call, CallConfig, CallEvent, Calls, Started};
pub use floor::{Floor, FloorConfig, FloorState};
pub use outgoing::Outgoing;
pub use priority_map::PriorityMap;
pub use time::{Millis, Repeat};
pub use video::{
    GroupProfile, GroupType, Owner, Policy, PolicyConfig, Preemption, Role, UserProfile, Video,
    VideoConfig, VideoControl, VideoController, VideoState, VideoTransmission, Weights,
};
