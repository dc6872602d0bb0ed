//! Ending the program under QEMU, also after a panic.

use cortex_m_semihosting::debug::{EXIT_FAILURE, ExitStatus};
#[cfg(target_os = "none")]
use defmt_semihosting as _;

pub fn exit(status: ExitStatus) -> ! {
    loop {
        cortex_m_semihosting::debug::exit(status);
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    defmt::error!("panic at {}", info.location().map(|place| (place.file(), place.line())));
    exit(EXIT_FAILURE)
}
