//! Discovery and synchronisation by beacons.
