//! Reading pcap and pcapng: each frame becomes an [`Item`].

mod records;

use std::collections::BTreeMap;
use std::io::{self, Read};

pub use records::is_capture;
use records::{Error, Record, Records};

use super::stream::Stream;
use super::wrapper::{Content, Fault, Unwrapper};
use super::{Diagnosis, Item, Options, Place, Skip, skip};

pub struct CaptureReader<R> {
    records: Records<R>,
    unwrapper: Unwrapper,
    count: u64,
    skipped: BTreeMap<Skip, u64>,
    /// The link type of the last frame that was skipped.
    link_type: Option<u16>,
    ended: bool,
}

impl<R: Read> CaptureReader<R> {
    pub fn new(stream: Stream<R>, options: &Options) -> Self {
        Self {
            records: Records::new(stream),
            unwrapper: Unwrapper::new(options.format.as_deref()),
            count: 0,
            skipped: BTreeMap::new(),
            link_type: None,
            ended: false,
        }
    }

    pub fn next<'a>(&'a mut self, options: &'a Options) -> io::Result<Option<Item<'a>>> {
        if self.ended {
            return Ok(None);
        }
        let place = Place::Frame(self.count + 1);
        let item = match self.records.next() {
            Ok(None) => match self.unwrapper.unfinished() {
                0 => return Ok(None),
                count => Item::CutShort {
                    message: format!(
                        "{count} of the PDUs lack IP fragments; {}",
                        skip::FRAGMENT_ADVICE
                    ),
                },
            },
            Ok(Some(record)) => {
                let item = classify(&record, &mut self.unwrapper, options, place);
                if let Item::Skipped { reason, .. } = item {
                    *self.skipped.entry(reason).or_default() += 1;
                    self.link_type = record.link_type;
                }
                item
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

    pub fn diagnosis(&self) -> Option<Diagnosis> {
        if self.count == 0 {
            let advice = "a producer that is killed may not have written its buffer";
            let text = format!("the capture has no frames; {advice}");
            return Some(Diagnosis { text, main_skip: None });
        }
        if self.skipped.values().sum::<u64>() < self.count {
            return None;
        }
        // A reason that an option would remove matters more than the most common one.
        let needs_option =
            |reason| matches!(reason, Skip::FailedCrc | Skip::Hhi | Skip::UnknownRadio);
        let (&main, _) =
            self.skipped.iter().max_by_key(|&(&why, count)| (needs_option(why), count))?;
        let counts: Vec<_> = self.skipped.iter().map(|(why, n)| format!("{n} {why}")).collect();
        let link_type = self.link_type.map(|number| format!("link type {number}: "));
        let (link_type, counts) = (link_type.unwrap_or_default(), counts.join(", "));
        let advice = main.advice().map(|advice| format!("; {advice}")).unwrap_or_default();
        let text = format!("nothing to decode ({link_type}{counts}){advice}");
        Some(Diagnosis { text, main_skip: Some(main) })
    }
}

fn classify<'a>(
    record: &Record<'a>,
    unwrapper: &'a mut Unwrapper,
    options: &'a Options,
    place: Place,
) -> Item<'a> {
    let (captured, original) = (record.bytes.len(), record.original_length);
    let snapped = (captured < original).then_some(Fault::SnapLength { captured, original });
    let malformed = |fault| Item::Malformed { place, cause: snapped.unwrap_or(fault).to_string() };
    let skipped = |reason| Item::Skipped { place, reason };

    let Some(link_type) = record.link_type else { return skipped(Skip::OtherProtocol) };
    match (unwrapper.read(link_type, record.bytes), snapped) {
        // A context with no PDU behind it may have lost the PDU to the snap length.
        (Ok(Content::Other(Skip::Empty)), Some(fault)) | (Err(fault), _) => malformed(fault),
        (Ok(Content::Other(reason)), _) => skipped(reason),
        (Ok(Content::Pdu { mut pdu, unlabelled, failed_crc, incomplete }), _) => {
            match (&options.format, unlabelled) {
                (Some(format), _) => pdu.format = format,
                (None, Some(reason)) => return skipped(reason),
                (None, None) => {}
            }
            if failed_crc && !options.failed_crc {
                return skipped(Skip::FailedCrc);
            }
            if let Some(fault) = incomplete.or(snapped) {
                return malformed(fault);
            }
            pdu.context.time = record.time;
            Item::Pdu { place, pdu, failed_crc }
        }
    }
}
