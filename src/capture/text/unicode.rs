//! Converting UTF-16 and UTF-32 text to UTF-8.

use std::io::{self, Read};

use crate::capture::stream::{Source, Stream};

#[derive(Clone, Copy)]
enum Encoding {
    Utf16(fn([u8; 2]) -> u16),
    Utf32(fn([u8; 4]) -> u32),
}

/// Converts UTF-16 or UTF-32, and leaves any other encoding as it is. A byte-order mark stays.
pub fn to_utf8<R: Read>(mut stream: Stream<R>) -> io::Result<Stream<R>> {
    Ok(match Encoding::detect(&mut stream)? {
        Some(encoding) => Stream::over(Source::Unicode(Box::new(Transcoder { stream, encoding }))),
        None => stream,
    })
}

/// Text in any of those encodings as UTF-8 with no byte-order mark, for a parser that takes bytes.
#[cfg(feature = "radio")]
pub struct Utf8<R>(Stream<R>);

#[cfg(feature = "radio")]
impl<R: Read> Utf8<R> {
    pub fn new(input: R) -> io::Result<Self> {
        let (mut stream, mark) = (to_utf8(Stream::new(input)?)?, "\u{feff}".as_bytes());
        while stream.starts_with(mark)? {
            stream.take(mark.len());
        }
        Ok(Self(stream))
    }
}

#[cfg(feature = "radio")]
impl<R: Read> Read for Utf8<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        self.0.require(1)?;
        let count = self.0.available().read(out)?;
        Ok(self.0.take(count).len())
    }
}

impl Encoding {
    fn detect(stream: &mut Stream<impl Read>) -> io::Result<Option<Self>> {
        if stream.starts_with(&[0xff, 0xfe, 0, 0])? {
            return Ok(Some(Self::Utf32(u32::from_le_bytes)));
        }
        if stream.starts_with(&[0, 0, 0xfe, 0xff])? {
            return Ok(Some(Self::Utf32(u32::from_be_bytes)));
        }
        stream.require(2)?;
        // Without a mark, the zero half of a first ASCII character shows the byte order.
        Ok(match stream.available() {
            [0xff, 0xfe, ..] | [b'\t'..=b'~', 0, ..] => Some(Self::Utf16(u16::from_le_bytes)),
            [0xfe, 0xff, ..] | [0, b'\t'..=b'~', ..] => Some(Self::Utf16(u16::from_be_bytes)),
            _ => None,
        })
    }

    /// The first character and its length in bytes, or `None` if it is not all there.
    fn first_char(self, bytes: &[u8]) -> Option<(char, usize)> {
        let (character, length) = match self {
            Self::Utf32(unit) => (char::from_u32(unit(*bytes.first_chunk()?)), 4),
            Self::Utf16(unit) => {
                let units = bytes.as_chunks().0.iter().map(|&pair| unit(pair));
                match char::decode_utf16(units).next()? {
                    Ok(character) => (Some(character), 2 * character.len_utf16()),
                    Err(_) if bytes.len() < 4 => return None,
                    Err(_) => (None, 2),
                }
            }
        };
        Some((character.unwrap_or(char::REPLACEMENT_CHARACTER), length))
    }
}

/// Needs room for four bytes in each read, which a [`Stream`] always gives.
pub struct Transcoder<R> {
    stream: Stream<R>,
    encoding: Encoding,
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while out.len() - written >= 4 {
            let (character, length) = match self.encoding.first_char(self.stream.available()) {
                Some(whole) => whole,
                None if written > 0 => break,
                None if self.stream.read_more()? => continue,
                None if self.stream.available().is_empty() => break,
                None => (char::REPLACEMENT_CHARACTER, self.stream.available().len()),
            };
            self.stream.take(length);
            written += character.encode_utf8(&mut out[written..]).len();
        }
        Ok(written)
    }
}
