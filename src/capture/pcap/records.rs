//! The records of pcap and pcapng files.
//!
//! pcap-parser parses each record once it is whole. Buffering is done here, because its own
//! readers cannot skip a block without holding it.

use std::io::{self, Read};
use std::time::Duration;

use pcap_parser::traits::PcapNGPacketBlock;
use pcap_parser::{Block, InterfaceDescriptionBlock, PcapHeader};

use crate::capture::frames::Frame;
use crate::capture::stream::Stream;

/// The longest record, and the longest pcapng block that has to be read.
const MAX_RECORD: usize = 1 << 20;
/// The most interfaces in one section of a pcapng file.
const MAX_INTERFACES: usize = 1 << 16;

/// The magic numbers of pcap, each followed by the major version: microseconds and nanoseconds in
/// both byte orders, then the "modified" format of some Linux versions of tcpdump.
const PCAP_STARTS: [&[u8]; 5] = [
    b"\xd4\xc3\xb2\xa1\x02\0",
    b"\xa1\xb2\xc3\xd4\0\x02",
    b"\x4d\x3c\xb2\xa1\x02\0",
    b"\xa1\xb2\x3c\x4d\0\x02",
    b"\x34\xcd\xb2\xa1\x02\0",
];
const SECTION_START: &[u8] = b"\n\r\r\n";
/// The byte-order magic of a pcapng section.
const BIG_ENDIAN: &[u8] = b"\x1a\x2b\x3c\x4d";
const LITTLE_ENDIAN: &[u8] = b"\x4d\x3c\x2b\x1a";
/// No record or block is shorter, and this many bytes show its type and length.
const PEEK: usize = 12;
const OBSOLETE_PACKET_BLOCK: u32 = 2;

/// Why there is no record.
#[derive(Debug)]
pub enum Error {
    Io(io::Error),
    CutShort,
    /// This frame is lost, and the next can be read.
    Frame(String),
    /// Nothing further can be read.
    File(String),
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Io(error)
    }
}

#[derive(Clone, Copy)]
struct Interface {
    link_type: u16,
    snap_length: u32,
    ticks_per_second: Option<u64>,
    offset_seconds: i64,
}

pub struct Records<R> {
    stream: Stream<R>,
    /// `None` in pcapng.
    pcap: Option<PcapHeader>,
    big_endian: bool,
    interfaces: Vec<Interface>,
}

/// Whether `start`, of which 12 bytes are enough, is the start of a pcap or pcapng file.
pub fn begins_capture(start: &[u8]) -> bool {
    let byte_order = start.get(8..PEEK).filter(|_| start.starts_with(SECTION_START));
    PCAP_STARTS.iter().any(|magic| start.starts_with(magic))
        || matches!(byte_order, Some(BIG_ENDIAN | LITTLE_ENDIAN))
}

pub fn is_capture(stream: &mut Stream<impl Read>) -> io::Result<bool> {
    for start in PCAP_STARTS.into_iter().chain([SECTION_START]) {
        if stream.starts_with(&start[..4])? {
            return Ok(true);
        }
        // A file that ends inside the magic number is a cut capture, unless it could be text.
        let all = stream.available();
        if start.starts_with(all) && (all.len() == 3 || !all.is_ascii()) {
            return Ok(true);
        }
    }
    Ok(false)
}

/// Like [`is_capture`], but a file that ends inside the magic number does not count.
pub fn has_file_header(stream: &mut Stream<impl Read>) -> io::Result<bool> {
    Ok(stream.require(PEEK)? && is_capture(stream)?)
}

impl<R: Read> Records<R> {
    pub fn new(stream: Stream<R>) -> Self {
        Self { stream, pcap: None, big_endian: false, interfaces: Vec::new() }
    }

    pub fn next(&mut self) -> Result<Option<Frame<'_>>, Error> {
        while self.stream.require(1)? {
            self.require(PEEK)?;
            // A file header may come at any point, since people join captures with `cat`.
            let next = self.stream.available();
            if PCAP_STARTS.iter().any(|start| next.starts_with(start)) {
                self.read_pcap_header()?;
                continue;
            }
            match (next.starts_with(SECTION_START), &next[8..PEEK]) {
                (true, BIG_ENDIAN) => (self.pcap, self.big_endian) = (None, true),
                (true, LITTLE_ENDIAN) => (self.pcap, self.big_endian) = (None, false),
                _ if self.pcap.is_some() => return self.read_pcap_record().map(Some),
                (true, _) => return Err(Error::File("a pcapng section has no byte order".into())),
                _ => {}
            }
            let (kind, length) = (self.word(0), self.word(4) as usize);
            if length < PEEK || !length.is_multiple_of(4) {
                return Err(Error::File(format!("a block declares a length of {length} bytes")));
            }
            match kind {
                pcap_parser::EPB_MAGIC | pcap_parser::SPB_MAGIC => {
                    return self.read_packet_block(length).map(Some);
                }
                pcap_parser::SHB_MAGIC => self.read_section_header(length)?,
                pcap_parser::IDB_MAGIC => self.read_interface(length)?,
                pcap_parser::CB_MAGIC | pcap_parser::DCB_MAGIC | pcap_parser::SJE_MAGIC => {
                    return self.skip_block(length).map(|()| Some(Frame::default()));
                }
                OBSOLETE_PACKET_BLOCK => {
                    self.skip_block(length)?;
                    let cause = "an obsolete kind of packet block; rewrite the file with editcap";
                    return Err(Error::Frame(cause.into()));
                }
                _ => self.skip_block(length)?,
            }
        }
        Ok(None)
    }

    fn read_pcap_header(&mut self) -> Result<(), Error> {
        self.require(24)?;
        let (_, header) = pcap_parser::parse_pcap_header(self.stream.take(24))
            .map_err(|_| Error::File("the pcap header is malformed".into()))?;
        self.big_endian = header.is_bigendian();
        self.pcap = Some(header);
        Ok(())
    }

    fn read_pcap_record(&mut self) -> Result<Frame<'_>, Error> {
        let header = self.pcap.clone().unwrap_or_default();
        let modified = header.is_modified_format();
        let length = within_limit(self.word(8) as usize)? + if modified { 24 } else { 16 };
        self.require(length)?;
        let parse = match (modified, self.big_endian) {
            (true, _) => pcap_parser::parse_pcap_frame_modified,
            (_, true) => pcap_parser::parse_pcap_frame_be,
            _ => pcap_parser::parse_pcap_frame,
        };
        let (_, frame) = parse(self.stream.take(length)).map_err(|_| Error::CutShort)?;
        let tick = if header.is_nanosecond_precision() { 1 } else { 1000 };
        let fraction = Duration::from_nanos(u64::from(frame.ts_usec) * tick);
        Ok(Frame {
            // The upper bits describe a frame check sequence.
            link_type: Some(header.network.0 as u16),
            time: Some(Duration::from_secs(frame.ts_sec.into()) + fraction),
            bytes: frame.data,
            original_length: frame.origlen,
        })
    }

    fn read_section_header(&mut self, length: usize) -> Result<(), Error> {
        self.require(PEEK + 4)?;
        let major = if self.big_endian { self.word(PEEK) >> 16 } else { self.word(PEEK) & 0xffff };
        if major != 1 {
            return Err(Error::File(format!("a section has pcapng version {major}, expected 1")));
        }
        self.interfaces.clear();
        self.skip_block(length)
    }

    fn read_interface(&mut self, length: usize) -> Result<(), Error> {
        self.require_block(length)?;
        let Some(Block::InterfaceDescription(block)) =
            parse_block(self.stream.take(length), self.big_endian)
        else {
            return Err(Error::File("an interface description is malformed".into()));
        };
        if self.interfaces.len() == MAX_INTERFACES {
            return Err(Error::File(format!("more interfaces than the limit of {MAX_INTERFACES}")));
        }
        self.interfaces.push(Interface::new(&block, self.big_endian));
        Ok(())
    }

    fn read_packet_block(&mut self, length: usize) -> Result<Frame<'_>, Error> {
        self.require_block(length)?;
        let interface = |id: u32| {
            let missing = || Error::Frame(format!("interface {id} is not described in the file"));
            self.interfaces.get(id as usize).ok_or_else(missing)
        };
        let block = parse_block(self.stream.take(length), self.big_endian);
        let (interface, time, bytes, original) = match block {
            Some(Block::EnhancedPacket(block)) => {
                let interface = interface(block.if_id)?;
                let time = interface.time(u64::from(block.ts_high) << 32 | u64::from(block.ts_low));
                (interface, time, &block.data[..block.packet_data().len()], block.origlen)
            }
            Some(Block::SimplePacket(block)) => {
                let interface = interface(0)?;
                let captured = block.packet_data().len().min(interface.snap_length as usize);
                (interface, None, &block.data[..captured], block.origlen)
            }
            _ => return Err(Error::Frame("the packet does not fit its pcapng block".into())),
        };
        let link_type = Some(interface.link_type);
        Ok(Frame { link_type, time, bytes, original_length: original })
    }

    fn skip_block(&mut self, length: usize) -> Result<(), Error> {
        self.stream.skip(length - 4)?;
        self.require(4)?;
        self.check_closing_length(0, length)?;
        Ok(self.stream.skip(4)?)
    }

    fn require_block(&mut self, length: usize) -> Result<(), Error> {
        self.require(within_limit(length)?)?;
        self.check_closing_length(length - 4, length)
    }

    fn check_closing_length(&self, offset: usize, length: usize) -> Result<(), Error> {
        match self.word(offset) as usize {
            closing if closing == length => Ok(()),
            closing => Err(Error::File(format!(
                "a block starts with the length {length} and ends with the length {closing}"
            ))),
        }
    }

    fn require(&mut self, count: usize) -> Result<(), Error> {
        if self.stream.require(count)? { Ok(()) } else { Err(Error::CutShort) }
    }

    /// The number at `offset` in the available bytes.
    fn word(&self, offset: usize) -> u32 {
        let bytes = self.stream.available()[offset..].as_chunks().0[0];
        if self.big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) }
    }
}

impl Interface {
    /// pcap-parser 0.17 reads the offset as little-endian always, and refuses binary resolutions.
    fn new(block: &InterfaceDescriptionBlock<'_>, big_endian: bool) -> Self {
        let base: u64 = if block.if_tsresol & 0x80 == 0 { 10 } else { 2 };
        let offset = block.if_tsoffset;
        Self {
            link_type: block.linktype.0 as u16,
            snap_length: if block.snaplen == 0 { u32::MAX } else { block.snaplen },
            ticks_per_second: base.checked_pow((block.if_tsresol & 0x7f).into()),
            offset_seconds: if big_endian { offset.swap_bytes() } else { offset },
        }
    }

    fn time(&self, ticks: u64) -> Option<Duration> {
        let per_second = self.ticks_per_second?;
        let seconds = (ticks / per_second).checked_add_signed(self.offset_seconds)?;
        let nanos = u128::from(ticks % per_second) * 1_000_000_000 / u128::from(per_second);
        Some(Duration::new(seconds, nanos as u32))
    }
}

fn parse_block(bytes: &[u8], big_endian: bool) -> Option<Block<'_>> {
    let parse = if big_endian { pcap_parser::parse_block_be } else { pcap_parser::parse_block_le };
    parse(bytes).ok().map(|(_, block)| block)
}

fn within_limit(length: usize) -> Result<usize, Error> {
    if length > MAX_RECORD {
        let limit = MAX_RECORD >> 20;
        let cause = format!("a record declares {length} bytes, more than the limit of {limit} MiB");
        return Err(Error::File(cause));
    }
    Ok(length)
}
