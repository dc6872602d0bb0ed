//! Beacons, synchronisation and timing advance.

mod hardship;
mod network;
mod one_ue;
mod topologies;
mod zadoff_chu;
