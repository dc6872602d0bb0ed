//! Measures a call's stack by painting the free part first, as start-up code does for a whole task.

#![allow(unsafe_code, reason = "no reference can reach the free stack")]

use core::hint::black_box;
use core::mem::MaybeUninit;

const PAINT: u32 = 0xcafe_f00d;
const PAINTED_WORDS: usize = 768;

/// Runs `call`, and raises `peak` to the bytes of stack that it took.
pub fn measure<T>(peak: &mut usize, call: impl FnOnce() -> T) -> T {
    // Unlike an `Option`, this takes the result in place, so the figure includes no copy of it.
    let (mut call, mut result) = (Some(call), MaybeUninit::uninit());
    let taken = depth(black_box(&mut || {
        if let Some(call) = call.take() {
            result.write(call());
        }
    }));
    *peak = taken.max(*peak);
    // SAFETY: `depth` has run the closure.
    unsafe { result.assume_init() }
}

#[inline(never)]
fn depth(call: &mut dyn FnMut()) -> usize {
    let top = stack_pointer();
    // SAFETY: the words below the stack pointer are unused RAM, and no interrupt is enabled.
    unsafe {
        let mut words = PAINTED_WORDS;
        while words > 0 {
            top.sub(words).write_volatile(PAINT);
            words -= 1;
        }
        call();
        words = PAINTED_WORDS;
        while words > 0 && top.sub(words).read_volatile() == PAINT {
            words -= 1;
        }
        4 * words
    }
}

#[inline(always)]
fn stack_pointer() -> *mut u32 {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { core::arch::asm!("mov {}, sp", out(reg) pointer, options(nomem, preserves_flags)) };
    pointer
}
