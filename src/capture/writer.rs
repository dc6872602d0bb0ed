//! Writing pcap files of link type 252, exported PDU.

use std::io::{BufWriter, IntoInnerError, Write};
use std::path::Path;

use anyhow::{Context as _, Result, ensure};

use super::file::File;
use super::wireshark::{self, Radio, lte, nr};
use super::{Content, Context, Pdu, items, native};

/// The longest frame that Wireshark reads.
const SNAP_LENGTH: u32 = 262_144;

/// A capture being written. Until [`finish`](Self::finish), a file at its path stays as it was.
#[derive(Debug)]
pub struct Writer {
    output: BufWriter<File>,
    failure: String,
    record: Vec<u8>,
}

impl Writer {
    /// `-` is standard output.
    pub fn create(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let failure = format!("cannot write {}", path.display());
        let mut output = BufWriter::new(File::create(path).with_context(|| failure.clone())?);
        output.write_all(&file_header())?;
        Ok(Self { output, failure, record: Vec::new() })
    }

    pub fn write(&mut self, pdu: &Pdu<'_>) -> Result<()> {
        self.record.clear();
        put_record(&mut self.record, pdu)?;
        self.output.write_all(&self.record).with_context(|| self.failure.clone())?;
        if self.is_live() {
            self.output.flush().with_context(|| self.failure.clone())?;
        }
        Ok(())
    }

    /// Whether frames go out as they are written, to a pipe or a device.
    pub fn is_live(&self) -> bool {
        self.output.get_ref().is_live()
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<()> {
        let output = self.output.into_inner().map_err(IntoInnerError::into_error);
        output.and_then(File::commit).context(self.failure)
    }
}

/// Little-endian with microseconds, which every tool reads.
pub(super) fn file_header() -> Vec<u8> {
    let (magic, version_2_4) = (0xa1b2_c3d4, 0x0004_0002);
    let words = [magic, version_2_4, 0, 0, SNAP_LENGTH, items::EXPORTED_PDU.into()];
    words.map(u32::to_le_bytes).concat()
}

pub(super) fn put_record(out: &mut Vec<u8>, pdu: &Pdu<'_>) -> Result<()> {
    for text in [pdu.format, pdu.settings] {
        ensure!(native::is_plain(text.as_bytes()), "a capture cannot hold the label {text:?}");
    }
    let time = pdu.context.time.unwrap_or_default();
    let seconds = u32::try_from(time.as_secs())
        .with_context(|| format!("a capture cannot hold the time {time:?}, which is after 2106"))?;

    let header = out.len()..out.len() + 16;
    out.resize(header.end, 0);
    put_frame(out, pdu);
    let length = out.len() - header.end;
    ensure!(
        length <= SNAP_LENGTH as usize,
        "a PDU of {} bytes is too long for a capture, whose frames hold {SNAP_LENGTH} at most",
        pdu.bytes.len()
    );
    let words = [seconds, time.subsec_micros(), length as u32, length as u32];
    out[header].copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
    Ok(())
}

/// How Wireshark is told what a PDU is.
#[derive(Clone, Copy)]
enum Framing {
    Lte {
        rnti_type: u8,
    },
    /// For the heuristic dissector, since `mac-nr-framed` is unknown to Wireshark 4.0.
    NrUplink,
}

impl Framing {
    /// `None` where Wireshark would misread the PDU or has no label for it.
    fn of(pdu: &Pdu<'_>) -> Option<Self> {
        let standard = pdu
            .departures()
            .all(|setting| matches!(setting, "nb_iot=true" | "extended_bsr_sizes=true"));
        match pdu.format {
            _ if !standard => None,
            "lte-ul-sch" => Some(Self::Lte { rnti_type: wireshark::C_RNTI }),
            "lte-sl-sch" => Some(Self::Lte { rnti_type: lte::SL_RNTI }),
            "lte-mib-sl" | "lte-mib-sl-v2x" => Some(Self::Lte { rnti_type: lte::SL_BCH }),
            "nr-ul-sch" => Some(Self::NrUplink),
            _ => None,
        }
    }

    /// Wireshark's context and the PDU.
    fn payload(self, pdu: &Pdu<'_>) -> Vec<u8> {
        let mut payload = Vec::new();
        match self {
            Self::Lte { rnti_type } => put_lte_context(&mut payload, rnti_type, pdu),
            Self::NrUplink => put_nr_context(&mut payload, pdu),
        }
        payload.extend(pdu.bytes);
        payload
    }

    /// Whether a reader of `payload` learns the format and the whole context of `pdu`.
    fn says_all(self, payload: &[u8], pdu: &Pdu<'_>) -> bool {
        let read = match self {
            Self::Lte { .. } => wireshark::read(Radio::Lte, payload),
            Self::NrUplink => wireshark::read(Radio::Nr, &payload[nr::START.len()..]),
        };
        let Ok(Content::Pdu { pdu: read, .. }) = read else { return false };
        read.format == pdu.format
            && read.context == Context { time: None, ..pdu.context }
            && read.departures().eq(pdu.departures())
    }
}

fn put_frame(out: &mut Vec<u8>, pdu: &Pdu<'_>) {
    let framing = Framing::of(pdu);
    let (tag, name) = match framing {
        Some(Framing::Lte { .. }) => (items::DISSECTOR, lte::FRAMED),
        Some(Framing::NrUplink) => (items::HEURISTIC, nr::HEURISTIC),
        None => (items::DISSECTOR, native::DISSECTOR),
    };
    items::put_with(out, tag, 4, |out| out.extend(name.as_bytes()));
    let Some(framing) = framing else {
        items::put(out, items::END, &[]);
        native::put(out, pdu);
        return out.extend(pdu.bytes);
    };
    let payload = framing.payload(pdu);
    // Wireshark has not assigned this tag, so it is sent only where something would be lost.
    if !framing.says_all(&payload, pdu) {
        items::put_with(out, items::NATIVE_CONTEXT, 4, |out| native::put(out, pdu));
    }
    items::put(out, items::END, &[]);
    out.extend(payload);
}

fn put_lte_context(out: &mut Vec<u8>, rnti_type: u8, pdu: &Pdu<'_>) {
    put_shared_context(out, rnti_type, &pdu.context);
    if let Some(frame) = system_frame(&pdu.context) {
        let subframe = pdu.context.subframe.unwrap_or(0) & 0x0f;
        out.push(wireshark::FRAME_AND_SUBFRAME);
        out.extend((frame << 4 | u16::from(subframe)).to_be_bytes());
    }
    for setting in pdu.settings.split_whitespace() {
        match setting {
            "nb_iot=true" => out.extend([lte::NB_IOT, 1]),
            "extended_bsr_sizes=true" => out.push(lte::EXTENDED_BSR_SIZES),
            _ => {}
        }
    }
    out.push(wireshark::PAYLOAD);
}

fn put_nr_context(out: &mut Vec<u8>, pdu: &Pdu<'_>) {
    out.extend(nr::START);
    put_shared_context(out, wireshark::C_RNTI, &pdu.context);
    if let Some((frame, slot)) = system_frame(&pdu.context).zip(pdu.context.slot) {
        out.push(nr::FRAME_AND_SLOT);
        out.extend([frame, slot].map(u16::to_be_bytes).as_flattened());
    }
    out.push(wireshark::PAYLOAD);
}

/// The part that LTE and NR have in common.
fn put_shared_context(out: &mut Vec<u8>, rnti_type: u8, context: &Context) {
    out.extend([wireshark::FDD, wireshark::UPLINK, rnti_type]);
    for (tag, value) in [(wireshark::RNTI, context.rnti), (wireshark::UE_ID, context.ue_id)] {
        if let Some(value) = value {
            out.push(tag);
            out.extend(value.to_be_bytes());
        }
    }
}

/// The radio frame as a system frame number, which wraps at 1024.
fn system_frame(context: &Context) -> Option<u16> {
    context.radio_frame.map(|frame| (frame % 1024) as u16)
}
