//! D2D link control out of coverage.
