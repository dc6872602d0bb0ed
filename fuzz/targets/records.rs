#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| sidelink::record::laws::check(data));
