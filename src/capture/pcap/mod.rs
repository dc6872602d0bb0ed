//! Reading pcap and pcapng: each frame becomes an [`Item`].

mod records;

use std::collections::VecDeque;
use std::io::Read;

use records::{Error, Records};
pub use records::{begins_capture, has_file_header, is_capture};

use super::diagnosis::Source;
use super::frames::{Frame, FrameReader};
use super::stream::Stream;
use super::{Diagnosis, Item, Options, Place, ReadError};

/// How many frames may be read ahead to learn whether they have contexts or are bare PDUs.
const MAX_PREVIEW: usize = 16;

/// A frame that was read ahead, with its bytes beside it.
type Previewed = Result<Option<(Frame<'static>, Vec<u8>)>, Error>;

pub struct CaptureReader<R> {
    records: Records<R>,
    frames: FrameReader,
    previewed: VecDeque<Previewed>,
    /// The bytes of the last frame that came out of `previewed`.
    bytes: Vec<u8>,
    count: u64,
    /// What the last frame shows of the capture.
    source: Option<Source>,
    ended: bool,
}

impl<R: Read> CaptureReader<R> {
    pub fn new(stream: Stream<R>, options: &Options) -> Self {
        Self {
            records: Records::new(stream),
            frames: FrameReader::new(options),
            previewed: VecDeque::new(),
            bytes: Vec::new(),
            count: 0,
            source: None,
            ended: false,
        }
    }

    #[inline]
    pub fn next<'a>(&'a mut self, options: &'a Options) -> Result<Option<Item<'a>>, ReadError> {
        if self.ended {
            return Ok(None);
        }
        // Without a named format, a bare PDU cannot be decoded anyway.
        if self.count == 0 && options.format.is_some() {
            self.preview();
        }
        let frame = match self.previewed.pop_front() {
            None => self.records.next(),
            Some(Ok(Some((frame, bytes)))) => {
                self.bytes = bytes;
                Ok(Some(Frame { bytes: &self.bytes, ..frame }))
            }
            Some(other) => other.map(|_| None),
        };
        let place = Place::Frame(self.count + 1);
        let item = match frame {
            Ok(None) => match self.frames.unfinished() {
                Some(item) => item,
                None => return Ok(None),
            },
            Ok(Some(frame)) => {
                let is_snapped = frame.bytes.len() < frame.original_length as usize;
                self.source =
                    frame.link_type.map(|link_type| Source::Capture { link_type, is_snapped });
                self.count += 1;
                return Ok(Some(self.frames.read(frame, options, place)));
            }
            Err(Error::Frame(cause)) => Item::Malformed { place, cause },
            Err(Error::File(cause)) => {
                Item::CutShort { message: format!("nothing can be read from {place} on: {cause}") }
            }
            Err(Error::CutShort) => {
                Item::CutShort { message: format!("the file is cut short at {place}") }
            }
            Err(Error::Io(error)) => Item::from_gzip_error(error, place)?,
        };
        self.ended = matches!(item, Item::CutShort { .. });
        self.count += u64::from(!self.ended);
        Ok(Some(item))
    }

    /// Reads ahead only while the frames could be either kind, so a live capture is seldom held up.
    #[cold]
    fn preview(&mut self) {
        let mut in_doubt = true;
        while in_doubt && self.previewed.len() < MAX_PREVIEW {
            let frame = self.records.next();
            in_doubt = matches!(frame, Ok(Some(frame)) if self.frames.preview(frame));
            let owned = |frame: Frame<'_>| {
                let Frame { link_type, time, bytes, original_length } = frame;
                (Frame { link_type, time, bytes: &[], original_length }, bytes.to_vec())
            };
            self.previewed.push_back(frame.map(|frame| frame.map(owned)));
        }
    }

    pub fn source(&self) -> Option<Source> {
        self.source
    }

    pub fn diagnosis(&self) -> Option<Diagnosis> {
        if self.count == 0 {
            let advice = "a producer that is killed may not have written its buffer";
            return Some(Diagnosis::saying(format!("the capture has no frames; {advice}")));
        }
        self.frames.note().map(Diagnosis::note)
    }
}
