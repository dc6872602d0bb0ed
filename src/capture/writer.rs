//! Writing pcap files of link type 252, exported PDU.

use std::io::{self, Write};

use super::wrapper::mac_context::{self, Radio, lte, nr};
use super::wrapper::{Content, sidelink_context, tlv};
use super::{Context, Pdu};

/// The longest frame that Wireshark reads.
const SNAP_LENGTH: u32 = 262_144;

/// Writes PDUs as a pcap file that Wireshark and [`Reader`](super::Reader) read.
///
/// Each frame goes to the output in one `write_all`, so give a file a [`BufWriter`](io::BufWriter).
#[derive(Debug)]
pub struct Writer<W> {
    record: Vec<u8>,
    output: W,
}

impl<W: Write> Writer<W> {
    /// Writes the file's header: little-endian with microseconds, which every tool reads.
    pub fn new(mut output: W) -> io::Result<Self> {
        let (magic, version_2_4) = (0xa1b2_c3d4, 0x0004_0002);
        let words = [magic, version_2_4, 0, 0, SNAP_LENGTH, tlv::EXPORTED_PDU.into()];
        output.write_all(words.map(u32::to_le_bytes).as_flattened())?;
        Ok(Self { record: Vec::new(), output })
    }

    /// Gives the output back, without flushing it. The capture needs no trailer.
    pub fn into_inner(self) -> W {
        self.output
    }

    /// Writes one frame. Its time is cut to whole microseconds, and is 0 if unknown.
    ///
    /// A PDU that a capture cannot hold is refused with [`io::ErrorKind::InvalidInput`], and
    /// nothing is written: a frame over 256 KiB, a time after 2106, no format, or a format or
    /// settings that are not printable ASCII of at most 4,096 bytes.
    pub fn write(&mut self, pdu: &Pdu<'_>) -> io::Result<()> {
        self.record.clear();
        put_record(&mut self.record, pdu)
            .map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        self.output.write_all(&self.record)
    }

    /// The output, for example to flush it after each frame of a live capture.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }
}

fn put_record(out: &mut Vec<u8>, pdu: &Pdu<'_>) -> Result<(), String> {
    for text in [pdu.format, pdu.settings] {
        if pdu.format.is_empty() || !sidelink_context::is_printable(text.as_bytes()) {
            return Err(format!("a capture cannot hold the label {text:?}"));
        }
    }
    let time = pdu.context.time.unwrap_or_default();
    let seconds = u32::try_from(time.as_secs()).map_err(|error| {
        format!("a capture cannot hold the time {time:?}, which is after 2106: {error}")
    })?;

    let header = out.len()..out.len() + 16;
    out.resize(header.end, 0);
    put_frame(out, pdu);
    let length = out.len() - header.end;
    if length > SNAP_LENGTH as usize {
        return Err(format!(
            "a PDU of {} bytes is too long for a capture, whose frames hold {SNAP_LENGTH} at most",
            pdu.bytes.len()
        ));
    }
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
            .non_default_settings()
            .all(|setting| matches!(setting, "nb_iot=true" | "extended_bsr_sizes=true"));
        match pdu.format {
            _ if !standard => None,
            "lte-ul-sch" => Some(Self::Lte { rnti_type: mac_context::C_RNTI }),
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
    fn is_lossless(self, payload: &[u8], pdu: &Pdu<'_>) -> bool {
        let read = match self {
            Self::Lte { .. } => mac_context::read(Radio::Lte, payload),
            Self::NrUplink => mac_context::read(Radio::Nr, &payload[nr::START.len()..]),
        };
        let Ok(Content::Pdu { pdu: read, .. }) = read else { return false };
        read.format == pdu.format
            && read.context == Context { time: None, ..pdu.context }
            && read.non_default_settings().eq(pdu.non_default_settings())
    }
}

fn put_frame(out: &mut Vec<u8>, pdu: &Pdu<'_>) {
    let framing = Framing::of(pdu);
    let (tag, name) = match framing {
        Some(Framing::Lte { .. }) => (tlv::DISSECTOR, lte::FRAMED),
        Some(Framing::NrUplink) => (tlv::HEURISTIC, nr::HEURISTIC),
        None => (tlv::DISSECTOR, sidelink_context::DISSECTOR),
    };
    tlv::put_with(out, tag, 4, |out| out.extend(name.as_bytes()));
    let Some(framing) = framing else {
        tlv::put(out, tlv::END, &[]);
        sidelink_context::put(out, pdu);
        return out.extend(pdu.bytes);
    };
    let payload = framing.payload(pdu);
    // Wireshark has not assigned this tag, so it is sent only where something would be lost.
    if !framing.is_lossless(&payload, pdu) {
        tlv::put_with(out, tlv::SIDELINK_CONTEXT, 4, |out| sidelink_context::put(out, pdu));
    }
    tlv::put(out, tlv::END, &[]);
    out.extend(payload);
}

fn put_lte_context(out: &mut Vec<u8>, rnti_type: u8, pdu: &Pdu<'_>) {
    put_shared_context(out, rnti_type, &pdu.context);
    if let Some(frame) = system_frame(&pdu.context) {
        let subframe = pdu.context.subframe.unwrap_or(0) & 0x0f;
        out.push(mac_context::FRAME_AND_SUBFRAME);
        out.extend((frame << 4 | u16::from(subframe)).to_be_bytes());
    }
    for setting in pdu.settings.split_whitespace() {
        match setting {
            "nb_iot=true" => out.extend([lte::NB_IOT, 1]),
            "extended_bsr_sizes=true" => out.push(lte::EXTENDED_BSR_SIZES),
            _ => {}
        }
    }
    out.push(mac_context::PAYLOAD);
}

fn put_nr_context(out: &mut Vec<u8>, pdu: &Pdu<'_>) {
    out.extend(nr::START);
    put_shared_context(out, mac_context::C_RNTI, &pdu.context);
    if let Some((frame, slot)) = system_frame(&pdu.context).zip(pdu.context.slot) {
        out.push(nr::FRAME_AND_SLOT);
        out.extend([frame, slot].map(u16::to_be_bytes).as_flattened());
    }
    out.push(mac_context::PAYLOAD);
}

/// The part that LTE and NR have in common.
fn put_shared_context(out: &mut Vec<u8>, rnti_type: u8, context: &Context) {
    out.extend([mac_context::FDD, mac_context::UPLINK, rnti_type]);
    for (tag, value) in [(mac_context::RNTI, context.rnti), (mac_context::UE_ID, context.ue_id)] {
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
