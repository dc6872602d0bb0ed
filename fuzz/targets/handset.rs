#![no_main]

#[path = "../../tests/laws/handset/mod.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|data: &[u8]| laws::check(data));
