//! The physical layer's bit processing.
