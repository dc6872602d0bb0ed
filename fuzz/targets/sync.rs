#![no_main]

#[path = "../../tests/laws/sync.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|data: &[u8]| laws::check(data));
