#![no_main]

#[path = "../../tests/laws/codec.rs"]
mod codec;
#[path = "../../tests/laws/lte_control.rs"]
mod laws;

libfuzzer_sys::fuzz_target!(|data: &[u8]| laws::check(data));
