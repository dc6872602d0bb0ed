//! Measures a call's stack by painting the free part first, as start-up code does for a whole task.

#![allow(unsafe_code, reason = "no reference can reach the free stack")]

use core::hint::black_box;

const PAINT: u32 = 0xcafe_f00d;
const PAINTED_WORDS: usize = 768;

/// Runs `call`, and raises `peak` to the bytes of stack that it took. Its arguments and its result
/// lie in this function's frame, so they do not count.
#[inline(never)]
pub fn measure<T, F: FnOnce() -> T>(peak: &mut usize, call: F) -> T {
    let opaque = black_box::<fn(F) -> T>(|call| call());
    let top = stack_pointer();
    // Plain loops, since a call would disturb the paint.
    let mut words = PAINTED_WORDS;
    while words > 0 {
        // SAFETY: the words below the stack pointer are unused RAM, and no interrupt is enabled.
        unsafe { top.sub(words).write_volatile(PAINT) };
        words -= 1;
    }
    let result = opaque(call);
    words = PAINTED_WORDS;
    // SAFETY: as above.
    while words > 0 && unsafe { top.sub(words).read_volatile() } == PAINT {
        words -= 1;
    }
    *peak = (4 * words).max(*peak);
    result
}

#[inline(always)]
fn stack_pointer() -> *mut u32 {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { core::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, preserves_flags)) };
    pointer
}
