#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dtapp_fuzz::world(bytes));
