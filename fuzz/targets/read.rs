//! Fuzzes the reader that `ALESIA_READER` names. One program serves all, so that it is built once.
#![no_main]

use std::sync::LazyLock;

use alesia_fuzz::{READERS, Reader, survives};

static READER: LazyLock<Reader> = LazyLock::new(|| {
    let name = std::env::var("ALESIA_READER").expect("ALESIA_READER names a reader");
    let named = READERS.iter().find(|(own, _)| *own == name);
    let (_, reader) = named.expect("there is such a reader");
    *reader
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    survives(*READER, bytes);
});
