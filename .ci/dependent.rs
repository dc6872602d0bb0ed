//! A user's crate, for `.ci/package`.

#![no_std]

use sidelink::Error;
use sidelink::bsr::{Layout, SidelinkBsr};

pub fn entries(bytes: &[u8]) -> Result<usize, Error> {
    Ok(SidelinkBsr::decode(bytes, Layout::Standard)?.entries().len())
}

/// Clashes with the handler of `std`, if any dependency links that.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
