#![no_main]

#[path = "../../tests/laws/link/mod.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|data: &[u8]| laws::check(data));
