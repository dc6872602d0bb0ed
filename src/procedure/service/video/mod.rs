//! Video transmission control under an administrator's policy.
//!
//! A grant is a lease. The transmitter renews it by repeating its request, so a lost Revoke or
//! Release, or a UE that vanishes, holds nothing for longer than one lease.
//!
//! `control` joins a UE's `own` videos, its part in the `election` and its `grants`. `controller`
//! and `transmission` are the two ends alone, for a controller that is fixed.

mod control;
mod controller;
mod election;
mod grants;
mod own;
mod policy;
mod profile;
mod transmission;

pub use control::{VideoConfig, VideoControl};
pub use controller::{Video, VideoController};
pub use policy::{Policy, PolicyConfig};
pub use profile::{GroupProfile, GroupType, Owner, Preemption, Role, UserProfile, Weights};
pub use transmission::{VideoState, VideoTransmission};
