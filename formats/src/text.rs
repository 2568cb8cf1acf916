//! Turns the bytes of a file, however an editor saved them, into plain text.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Editors of DOS end a file with this.
const END_OF_FILE: u8 = 0x1a;
const NO_BREAK_SPACES: [char; 3] = ['\u{a0}', '\u{2007}', '\u{202f}'];
const ZERO_WIDTH_SPACES: [char; 2] = ['\u{feff}', '\u{200b}'];

/// Decodes UTF-8, UTF-16 or Latin-1. The result has no byte-order mark, only `\n` for line ends,
/// and ordinary spaces for no-break ones.
pub fn decode(bytes: &[u8]) -> String {
    let text = match utf16(bytes) {
        Some(encoding) => encoding.decode_with_bom_removal(bytes).0,
        None => {
            let bytes = bytes.strip_prefix(UTF8_MARK).unwrap_or(bytes);
            match std::str::from_utf8(bytes) {
                Ok(text) => text.into(),
                Err(_) => WINDOWS_1252.decode_without_bom_handling(bytes).0,
            }
        }
    };
    if text.is_ascii() && memchr::memchr2(b'\r', END_OF_FILE, text.as_bytes()).is_none() {
        return text.into_owned();
    }
    text.trim_end_matches(char::from(END_OF_FILE))
        .replace("\r\n", "\n")
        .replace('\r', "\n")
        .replace(NO_BREAK_SPACES, " ")
        .replace(ZERO_WIDTH_SPACES, "")
}

pub(crate) const OPENING_QUOTES: [char; 2] = ['"', '“'];
pub(crate) const CLOSING_QUOTES: [char; 2] = ['"', '”'];

/// Whether a text starts as a comment does in some common language.
pub(crate) fn starts_comment(text: &str) -> bool {
    let marks = ["--", "#", "//", "/*", "(*", "%"];
    marks.iter().any(|mark| text.starts_with(mark))
}

/// What stands between plain or typographic quotes.
pub(crate) fn unquoted(text: &str) -> Option<&str> {
    text.strip_prefix(OPENING_QUOTES)?
        .strip_suffix(CLOSING_QUOTES)
}

pub(crate) const UTF8_MARK: &[u8] = b"\xef\xbb\xbf";

/// Recognises UTF-16 by its mark, or by the zero bytes of two ASCII characters.
pub(crate) fn utf16(start: &[u8]) -> Option<&'static Encoding> {
    match start {
        [0xff, 0xfe, ..] | [1..=127, 0, 1..=127, 0, ..] => Some(UTF_16LE),
        [0xfe, 0xff, ..] | [0, 1..=127, 0, 1..=127, ..] => Some(UTF_16BE),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            let text = format!("{mark}a é\r\nb");
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            "a é\nb".as_bytes(),
            "\u{feff}a\u{a0}é\rb".as_bytes(),
            b"a \xe9\r\nb",
            &utf16("\u{feff}", u16::to_le_bytes),
            &utf16("\u{feff}", u16::to_be_bytes),
            &utf16("", u16::to_le_bytes),
        ] {
            assert_eq!(decode(bytes), "a é\nb");
        }
    }
}
