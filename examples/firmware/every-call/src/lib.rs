//! Exports a pointer to every public function of `sidelink`, so that each is compiled for any
//! argument at all. `.ci/firmware` writes the list from the crate's documentation, then links
//! parts of this library to prove that nothing panics and to measure flash and stack.

#![no_std]

use core::convert::Infallible;
use core::hint::black_box;
use core::sync::atomic::AtomicPtr;

macro_rules! export {
    ($($name:literal => $function:expr;)*) => {
        $(const _: () = {
            #[unsafe(export_name = $name)]
            static POINTER: AtomicPtr<()> = AtomicPtr::new($function as *mut ());
        };)*
    };
}

include!(env!("SIDELINK_CALLS"));

// The fault that the link must catch.
export! {
    "unchecked_index" => (|bytes, place| bytes[place]) as fn(&[u8], usize) -> u8;
}

/// Nothing defines `abort`, so an image that can panic does not link.
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}

/// Runs an iterator that a function returns, whose code would otherwise be left out.
fn drain(items: impl IntoIterator) {
    for item in items {
        consume((), item);
    }
}

/// Stands in for what the caller does with an item.
fn consume<T>((): (), item: T) {
    black_box(&item);
}

/// Stands in for the caller's iterator.
#[derive(Clone)]
pub struct AnyItems<'a, T>(&'a [T]);

impl<T: Clone> Iterator for AnyItems<'_, T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.0.split_off_first().cloned()
    }
}

/// Stands in for the caller's random number generator.
pub struct AnyRng;

impl rand_core::TryRng for AnyRng {
    type Error = Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(black_box(0))
    }

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(black_box(0))
    }

    fn try_fill_bytes(&mut self, out: &mut [u8]) -> Result<(), Infallible> {
        black_box(out);
        Ok(())
    }
}
