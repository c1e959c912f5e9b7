#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| dtapp_fuzz::message(
    dtapp_fuzz::wire::Encoding::Bincode,
    bytes
));
