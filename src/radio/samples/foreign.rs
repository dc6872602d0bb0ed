//! Files that are recognised only to say what to do with them. Raw samples can begin with any
//! bytes, so each mark here is long enough not to come up by chance.

use crate::capture;

/// How much of a file [`recognise`] looks at.
pub const START_BYTES: usize = 512;

/// What a file that begins with `start` is, unless it may be raw samples.
pub fn recognise(start: &[u8]) -> Option<String> {
    let start = &start[..start.len().min(START_BYTES)];
    let has = |place: usize, mark: &[u8]| start.get(place..).is_some_and(|it| it.starts_with(mark));
    // The magic number of bzip2 has only three bytes, so that of its first block must follow.
    let min_length = if has(4, b"1AY&SY") { 3 } else { 4 };
    if let Some(advice) = capture::advice_if_packed(start, min_length) {
        return Some(advice);
    }
    let advice = match start {
        _ if capture::begins_capture(start) => {
            "it is a packet capture, which `sidelink decode` reads"
        }
        // The method, the flags, the time, the level and the operating system (RFC 1952).
        [0x1f, 0x8b, 8, 0..32, _, _, _, _, 0 | 2 | 4, 0..20 | 255, ..] => {
            "it is packed with gzip; pipe it through `gzip -dc`"
        }
        _ if (has(0, b"RIFF") || has(0, b"RF64")) && has(8, b"WAVE") => {
            "it is a WAV file; `sox FILE -t f32 -` turns it into cf32"
        }
        _ if has(0, b"\x93NUMPY") => {
            "it is a NumPy file; `numpy.load(FILE).astype('complex64').tofile(OUT)` makes it cf32"
        }
        _ if has(0, b"MATLAB ") || has(0, b"\x89HDF\r\n") => {
            "it is a MATLAB or HDF5 file; write its I and Q out in turn, as 32-bit floats"
        }
        _ if has(257, b"ustar") => {
            "it is a tar archive; one of SigMF is read from a file whose name ends in .sigmf"
        }
        _ => match as_text(start)? {
            text if text.contains("\"global\"") || text.contains("\"core:") => {
                "it is SigMF metadata, which is read from a file whose name ends in .sigmf-meta"
            }
            text if text.contains("\"format\"") => {
                "it looks like JSON records, which `sidelink encode` and `sidelink transmit` read"
            }
            _ => "it is text",
        },
    };
    Some(advice.into())
}

fn as_text(start: &[u8]) -> Option<String> {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let units: Vec<_> = start.as_chunks().0.iter().map(|&pair| unit(pair)).collect();
        String::from_utf16(&units[1..]).ok().filter(|text| text.is_ascii())
    };
    let text = match start {
        [0xff, 0xfe, ..] => utf16(u16::from_le_bytes)?,
        [0xfe, 0xff, ..] => utf16(u16::from_be_bytes)?,
        // The last character may be cut.
        _ => String::from_utf8_lossy(start).trim_end_matches('\u{fffd}').into(),
    };
    // Quiet 8-bit samples with a DC offset can all be printable, but then they are all alike.
    let is_printable = |c: char| c != '\u{fffd}' && (!c.is_control() || "\t\r\n".contains(c));
    let is_text = text.len() >= start.len() / 3
        && text.chars().all(is_printable)
        && text.contains([' ', '\n', ',', '"'])
        && text.contains(|c: char| c.is_ascii_alphanumeric());
    is_text.then_some(text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quiet_samples_are_not_text() {
        for pattern in [&b"|}~}"[..], b"\x7f\x80", b"\0", b"\n\t", b" !", b"0,\x80\x80\x80\x80"] {
            assert_eq!(recognise(&pattern.repeat(512)), None, "{pattern:?}");
        }
        assert_eq!(recognise(&[&b"0,"[..], &[0x80; 600]].concat()), None);
        assert_eq!(recognise(&b"0.25,-0.5\r\n".repeat(99)).as_deref(), Some("it is text"));
    }
}
