//! Cuts a stream into blocks of whole lines, undoing compression and UTF-16 on the way.

use std::io::{self, Cursor, Read};

use crate::text::{UTF8_MARK, decode, utf16};

const GZIP_MARK: &[u8] = b"\x1f\x8b";
/// So many bytes show how a stream is compressed or encoded.
const LONGEST_MARK: u64 = 4;
const BLOCK: usize = 256 << 10;
/// A line that outgrows this is no transition; reading on would only fill the memory.
const LONGEST_LINE: usize = 256 << 20;

type Stream<'a> = Box<dyn Read + Send + 'a>;

pub(super) struct Blocks<'a> {
    stream: Stream<'a>,
    /// Text that was read but belongs to the next block.
    carried: Vec<u8>,
}

impl<'a> Blocks<'a> {
    pub(super) fn new(mut stream: Stream<'a>) -> io::Result<Self> {
        let mut start = first_bytes(&mut stream)?;
        if start.starts_with(GZIP_MARK) {
            stream = Box::new(flate2::read::MultiGzDecoder::new(
                Cursor::new(start).chain(stream),
            ));
            start = first_bytes(&mut stream)?;
        }
        if utf16(&start).is_some() {
            stream.read_to_end(&mut start)?;
            let text = Cursor::new(decode(&start));
            return Ok(Self {
                stream: Box::new(text),
                carried: Vec::new(),
            });
        }
        let carried = start.strip_prefix(UTF8_MARK).unwrap_or(&start).to_vec();
        Ok(Self { stream, carried })
    }

    /// Replaces `block` by the next lines. It is empty at the end of the stream.
    pub(super) fn next(&mut self, block: &mut Vec<u8>) -> io::Result<()> {
        block.clear();
        block.append(&mut self.carried);
        loop {
            let known = block.len();
            block.reserve(BLOCK);
            let length = (&mut self.stream).take(BLOCK as u64).read_to_end(block)?;
            if length < BLOCK {
                // A terminal would wait for more if it were asked again.
                self.stream = Box::new(io::empty());
                return Ok(());
            }
            // The last byte is left out, since a `\r` there may be half of a `\r\n`.
            if let Some(at) = memchr::memrchr2(b'\n', b'\r', &block[known..block.len() - 1]) {
                let end = next_line(block, known + at);
                self.carried.extend(block.drain(end..));
                return Ok(());
            }
            if block.len() > LONGEST_LINE {
                return Err(io::Error::other("a line is longer than 256 MB"));
            }
        }
    }

    /// Puts text back, to come first in the next block.
    pub(super) fn unread(&mut self, text: &[u8]) {
        self.carried.splice(..0, text.iter().copied());
    }
}

fn first_bytes(stream: &mut Stream) -> io::Result<Vec<u8>> {
    let mut start = Vec::new();
    stream.take(LONGEST_MARK).read_to_end(&mut start)?;
    Ok(start)
}

/// Splits off the first line, which may end in `\n`, `\r\n`, `\r` or nothing.
#[inline]
pub(super) fn split_line(text: &[u8]) -> (&[u8], &[u8]) {
    match memchr::memchr2(b'\n', b'\r', text) {
        Some(at) => (&text[..at], &text[next_line(text, at)..]),
        None => (text, &[]),
    }
}

/// Where the line starts that follows the line end at `at`.
#[inline]
fn next_line(text: &[u8], at: usize) -> usize {
    if text[at..].starts_with(b"\r\n") {
        at + 2
    } else {
        at + 1
    }
}
