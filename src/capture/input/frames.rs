//! The frames of a capture as items.

use std::collections::BTreeMap;
use std::io;

use super::pcap::{Error, Record, Records};
use super::stream::{BeforeWait, Stream};
use super::{Item, Options, Place};
use crate::capture::{Content, Fault, Skip, Unwrapper};

pub struct Frames {
    records: Records,
    unwrapper: Unwrapper,
    count: u64,
    skipped: BTreeMap<Skip, u64>,
    /// That of the last frame that was skipped.
    link_type: Option<u16>,
    ended: bool,
}

impl Frames {
    pub fn new(stream: Stream, options: &Options) -> Self {
        Self {
            records: Records::new(stream),
            unwrapper: Unwrapper::new(options.format.as_deref()),
            count: 0,
            skipped: BTreeMap::new(),
            link_type: None,
            ended: false,
        }
    }

    pub fn next<'a>(
        &'a mut self,
        options: &'a Options,
        before_wait: BeforeWait<'_>,
    ) -> io::Result<Option<Item<'a>>> {
        if self.ended {
            return Ok(None);
        }
        let place = Place::Frame(self.count + 1);
        let item = match self.records.next(before_wait) {
            Ok(None) => match self.unwrapper.unfinished() {
                0 => return Ok(None),
                count => Item::CutShort {
                    message: format!(
                        "{count} of the PDUs lack IP fragments; {}",
                        Skip::Fragment.advice()
                    ),
                },
            },
            Ok(Some(record)) => {
                let item = judge(&record, &mut self.unwrapper, options, place);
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
            Err(Error::Io(error)) => Item::from_error(error, place)?,
        };
        self.ended = matches!(item, Item::CutShort { .. });
        self.count += u64::from(!self.ended);
        Ok(Some(item))
    }

    pub fn diagnosis(&self) -> Option<String> {
        if self.count == 0 {
            let advice = "a producer that is killed may not have written its buffer";
            return Some(format!("the capture has no frames; {advice}"));
        }
        if self.skipped.values().sum::<u64>() < self.count {
            return None;
        }
        // A flag that would help matters more than the reason that is most common.
        let needs_flag =
            |reason| matches!(reason, Skip::FailedCrc | Skip::Hhi | Skip::UnknownRadio);
        let (main, _) =
            self.skipped.iter().max_by_key(|&(&why, count)| (needs_flag(why), count))?;
        let counts: Vec<_> = self.skipped.iter().map(|(why, n)| format!("{n} {why}")).collect();
        let link_type = self.link_type.map(|number| format!("link type {number}: "));
        let (link_type, counts) = (link_type.unwrap_or_default(), counts.join(", "));
        Some(format!("nothing to decode ({link_type}{counts}); {}", main.advice()))
    }
}

fn judge<'a>(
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
        // What seems empty may only have lost its PDU.
        (Ok(Content::Other(Skip::Empty)), Some(fault)) | (Err(fault), _) => malformed(fault),
        (Ok(Content::Other(reason)), _) => skipped(reason),
        (Ok(Content::Pdu { mut pdu, foreign, failed_crc, incomplete }), _) => {
            match (&options.format, foreign) {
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
