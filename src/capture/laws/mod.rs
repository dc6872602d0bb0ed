//! Laws that hold for any input. Each is a fuzz target, and runs on its seeds as a test.

mod captures;
mod hex;
mod hex_styles;
mod reading;

pub use captures::check as captures;
pub use hex::check as hex;
