//! Writing pcap files of link type 252, exported PDU.

use std::io::{self, Write};

use super::channel::{self, Channel, Radio};
use super::wrapper::mac_context::{self, lte, nr};
use super::wrapper::{Content, sidelink_context, tlv};
use super::{Context, Cut, Pdu};
use crate::record::Record;

/// The longest frame that Wireshark reads.
const SNAP_LENGTH: u32 = 262_144;
/// The bytes of the time and the two lengths before each frame.
const RECORD_HEADER: usize = 16;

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

    /// Writes one frame. Its time is cut to whole microseconds, and is 0 if unknown. A PDU that
    /// lacks its end is written as a snap length would leave it.
    ///
    /// A PDU that a capture cannot hold is refused with [`io::ErrorKind::InvalidInput`], and
    /// nothing is written: a frame over 256 KiB, a time after 2106, no format, or a format or
    /// settings that are not printable ASCII of at most 4,096 bytes.
    pub fn write(&mut self, pdu: &Pdu<'_>) -> io::Result<()> {
        fill_record(&mut self.record, pdu)
            .map_err(|cause| io::Error::new(io::ErrorKind::InvalidInput, cause))?;
        self.output.write_all(&self.record)
    }

    /// Writes a record's PDU with its format and settings, as [`write`](Self::write) does.
    pub fn write_record(&mut self, record: &Record, context: Context) -> io::Result<()> {
        let pdu = Pdu::new(record.format().name, record.pdu());
        // A bit chain's settings, such as `slss_id`, say nothing about the PDU. They are left out,
        // because the standard wrapper has no tag for them, and Wireshark dissects no other.
        let settings = record.config().without(record.format().chain_settings());
        let cut = Cut::new(record.missing_octets(), "");
        self.write(&Pdu { settings: &settings.to_string(), context, cut, ..pdu })
    }

    /// The output, for example to flush it after each frame of a live capture.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.output
    }
}

/// Replaces what `out` holds with the pcap record of `pdu`.
fn fill_record(out: &mut Vec<u8>, pdu: &Pdu<'_>) -> Result<(), String> {
    for text in [pdu.format, pdu.settings] {
        if pdu.format.is_empty() || !sidelink_context::is_printable(text.as_bytes()) {
            return Err(format!("a capture cannot hold the label {text:?}"));
        }
    }
    let time = pdu.context.time.unwrap_or_default();
    let seconds = u32::try_from(time.as_secs()).map_err(|error| {
        format!("a capture cannot hold the time {time:?}, which is after 2106: {error}")
    })?;

    out.resize(RECORD_HEADER, 0);
    put_frame(out, pdu);
    let length = out.len() - RECORD_HEADER;
    if length > SNAP_LENGTH as usize {
        return Err(format!(
            "a PDU of {} bytes is too long for a capture, whose frames hold {SNAP_LENGTH} at most",
            pdu.bytes.len()
        ));
    }
    let missing = pdu.cut.map_or(0, |cut| cut.missing_octets);
    let original_length = missing
        .checked_add(length as u32)
        .ok_or_else(|| format!("a capture cannot hold a frame that lacks {missing} bytes"))?;
    let words = [seconds, time.subsec_micros(), length as u32, original_length];
    out[..RECORD_HEADER].copy_from_slice(words.map(u32::to_le_bytes).as_flattened());
    Ok(())
}

fn put_frame(out: &mut Vec<u8>, pdu: &Pdu<'_>) {
    let mut put_name = |tag, name: &str| tlv::put_with(out, tag, 4, |out| out.extend(name.bytes()));
    let Some((radio, rnti_type)) = wireshark_label(pdu) else {
        put_name(tlv::DISSECTOR, sidelink_context::DISSECTOR);
        tlv::put(out, tlv::END, &[]);
        sidelink_context::put(out, pdu);
        return out.extend(pdu.bytes);
    };
    match radio {
        Radio::Lte => put_name(tlv::DISSECTOR, lte::FRAMED),
        // Wireshark 4.0 does not know `mac-nr-framed`.
        Radio::Nr => put_name(tlv::HEURISTIC, nr::HEURISTIC),
    }
    let payload = mac_context::write(radio, rnti_type, pdu);
    // Wireshark has not assigned this tag, so it is sent only where something would be lost. A
    // downlink frame needs it to be read back without being asked for.
    if channel::is_downlink(pdu.format) || !is_lossless(radio, &payload, pdu) {
        tlv::put_with(out, tlv::SIDELINK_CONTEXT, 4, |out| sidelink_context::put(out, pdu));
    }
    tlv::put(out, tlv::END, &[]);
    if radio == Radio::Nr {
        out.extend(nr::START);
    }
    out.extend(payload);
}

/// The radio and RNTI type by which Wireshark knows the PDU's format. `None` where it would misread
/// the PDU or has no label for it.
fn wireshark_label(pdu: &Pdu<'_>) -> Option<(Radio, u8)> {
    let has_tag = |setting| mac_context::LTE_SETTING_TAGS.iter().any(|(it, _)| *it == setting);
    let standard = pdu.non_default_settings().all(has_tag);
    match pdu.format {
        _ if !standard => None,
        "lte-sl-sch" => Some((Radio::Lte, lte::SL_RNTI)),
        "lte-mib-sl" | "lte-mib-sl-v2x" => Some((Radio::Lte, lte::SL_BCH)),
        format => Radio::of_format(format).zip(match Channel::of_format(format)? {
            Channel::UlSch | Channel::DlSch => Some(mac_context::C_RNTI),
            Channel::Rar => Some(mac_context::RA_RNTI),
        }),
    }
}

/// Whether a reader of `payload` learns the format and the whole context of `pdu`.
fn is_lossless(radio: Radio, payload: &[u8], pdu: &Pdu<'_>) -> bool {
    let Ok(Content::Pdu { pdu: read, .. }) = mac_context::read(radio, payload) else {
        return false;
    };
    read.format == pdu.format
        && read.context == Context { time: None, ..pdu.context }
        && read.non_default_settings().eq(pdu.non_default_settings())
}
