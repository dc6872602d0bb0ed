//! Video transmission control under an administrator's policy.
//!
//! A grant is a lease. The transmitter renews it by repeating its request, so a lost Revoke or
//! Release, or a UE that vanishes, holds nothing for longer than one lease.

mod controller;
mod policy;
mod profile;
mod transmission;

pub use controller::{Video, VideoController};
pub use policy::{Policy, PolicyConfig};
pub use profile::{GroupProfile, GroupType, Owner, Preemption, Role, UserProfile, Weights};
pub use transmission::{VideoState, VideoTransmission};
