//! Files that are recognised only to say what to do with them.

use std::io::Read;

use super::stream::Stream;
use super::{ReadError, diag};

/// Magic number, name and command.
const COMPRESSIONS: [(&[u8], &str, &str); 5] = [
    (b"\x28\xb5\x2f\xfd", "Zstandard", "zstd -dc"),
    (b"\xfd7zXZ\0", "xz", "xz -dc"),
    (b"BZh", "bzip2", "bzip2 -dc"),
    (b"\x04\x22\x4d\x18", "LZ4", "lz4 -dc"),
    (b"PK\x03\x04", "zip", "unzip -p"),
];

/// How far a binary file is searched for the marks of a DIAG log.
const DIAG_SEARCH_BYTES: usize = 16 << 10;
/// A file is taken for text if its first line has no control character within so many bytes.
const TEXT_START_BYTES: usize = 64;

/// How to unpack a file that begins with `start`. A magic number shorter than `min_length` is not
/// looked for.
pub fn advice_if_packed(start: &[u8], min_length: usize) -> Option<String> {
    let mut known = COMPRESSIONS.into_iter().filter(|(magic, ..)| magic.len() >= min_length);
    let (_, name, command) = known.find(|(magic, ..)| start.starts_with(magic))?;
    Some(format!("it is packed with {name}; pipe it through `{command}`"))
}

/// A magic number shorter than `min_length` is not looked for.
pub fn refuse_packed(stream: &mut Stream<impl Read>, min_length: usize) -> Result<(), ReadError> {
    for (magic, ..) in COMPRESSIONS {
        if magic.len() >= min_length
            && stream.starts_with(magic)?
            && let Some(advice) = advice_if_packed(magic, min_length)
        {
            return Err(ReadError::Unsupported(advice));
        }
    }
    Ok(())
}

/// Comes before the search for an encoding, since a DIAG log's first bytes pass for UTF-16.
pub fn refuse_diag(stream: &mut Stream<impl Read>) -> Result<(), ReadError> {
    for index in 0..TEXT_START_BYTES {
        if !stream.require(index + 1)? {
            break;
        }
        match stream.available()[index] {
            b'\n' | b'\r' if index > 0 => break,
            0 | b'\n' | b'\r' | b'\t' | 0x1b | b' '.. => continue,
            _ => stream.require(DIAG_SEARCH_BYTES)?,
        };
        let start = &stream.available()[..stream.available().len().min(DIAG_SEARCH_BYTES)];
        if !diag::is_log(start) {
            break;
        }
        let advice = "it is a Qualcomm DIAG log; SCAT converts it to a capture: \
                      scat -t qc -d FILE -L mac -F OUT.pcap";
        return Err(ReadError::Unsupported(advice.into()));
    }
    Ok(())
}

/// Recognises text that is not read by its first line that is not blank.
pub fn refuse_text(line: &str) -> Result<(), ReadError> {
    let start: String = line.chars().filter(|c| !c.is_whitespace()).take(24).collect();
    let advice = if start.trim_start_matches('[').starts_with("{\"") {
        "it looks like JSON records, which `sidelink encode` reads"
    } else if start.starts_with("SessionTranscript") {
        "it looks like a Catapult DCT2000 log, which is not read"
    } else if line.contains(|c: char| c.is_ascii_control() && !c.is_whitespace() && c != '\x1b') {
        "it is binary, but not a pcap or pcapng capture; if it is one bare PDU, it needs --raw"
    } else {
        return Ok(());
    };
    Err(ReadError::Unsupported(advice.into()))
}
