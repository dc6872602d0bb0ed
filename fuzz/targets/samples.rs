#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| sidelink::radio::samples::laws::check(data));
