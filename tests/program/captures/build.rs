//! Frames and files.

use std::io::Write;

use flate2::Compression;
use flate2::write::GzEncoder;

/// Two padding subheaders and a sidelink BSR.
pub const LTE_PDU: &str = "3f3f171940";
/// A sidelink BSR and padding.
pub const NR_PDU: &str = "2e040a64f8fe3f00";
pub const SL_SCH_PDU: &str = "10112233aabb01dead";

pub fn hex(text: &str) -> Vec<u8> {
    const_hex::decode(text.replace(' ', "")).unwrap()
}

/// srsRAN's LTE context for an uplink C-RNTI, and the PDU.
pub fn lte() -> Vec<u8> {
    hex(&format!("010003 020046 030001 041b22 0701 0a00 0f00 01 {LTE_PDU}"))
}

/// srsRAN's NR context for an uplink C-RNTI, and the PDU.
pub fn nr() -> Vec<u8> {
    hex(&format!("010003 024601 030000 0600 0500 041b22 01 {NR_PDU}"))
}

pub fn started(start: &str, context: &[u8]) -> Vec<u8> {
    [start.as_bytes(), context].concat()
}

/// With a wrong checksum, like the IPv4 header.
pub fn udp(port: u16, payload: &[u8]) -> Vec<u8> {
    let header = [0xbeef, port, 8 + payload.len() as u16, 0xffff];
    [header.map(u16::to_be_bytes).as_flattened(), payload].concat()
}

pub fn ipv4(datagram: &[u8]) -> Vec<u8> {
    let header = format!("4500 {:04x} 0000 4000 4011 ffff 7f000001 7f000001", 20 + datagram.len());
    [&hex(&header), datagram].concat()
}

pub fn ipv6(datagram: &[u8]) -> Vec<u8> {
    [&hex(&format!("60000000 {:04x} 1140", datagram.len()))[..], &[0; 32], datagram].concat()
}

/// `types` is the EtherType, after any VLAN tags.
pub fn ethernet(types: &str, packet: &[u8]) -> Vec<u8> {
    [&[0; 12], &hex(types)[..], packet].concat()
}

/// A tag, a length and a value, as in an exported PDU.
pub fn item(tag: u16, value: &[u8]) -> Vec<u8> {
    [&tag.to_be_bytes(), &(value.len() as u16).to_be_bytes(), value].concat()
}

pub fn exported(tag: u16, name: &str, payload: &[u8]) -> Vec<u8> {
    [&item(tag, &padded(name.as_bytes())), &item(0, &[]), payload].concat()
}

fn padded(bytes: &[u8]) -> Vec<u8> {
    [bytes, &[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()]].concat()
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Little-endian, with microseconds.
pub fn pcap(link_type: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let records = frames.iter().flat_map(|frame| Order::Little.record(frame, frame.len()));
    Order::Little.pcap_header(0xa1b2_c3d4, link_type).into_iter().chain(records).collect()
}

#[derive(Clone, Copy)]
pub enum Order {
    Little,
    Big,
}

impl Order {
    pub fn words(self, words: &[u32]) -> Vec<u8> {
        let bytes = if let Self::Big = self { u32::to_be_bytes } else { u32::to_le_bytes };
        words.iter().copied().flat_map(bytes).collect()
    }

    /// Two 16-bit numbers as one word.
    pub fn halves(self, first: u32, second: u32) -> u32 {
        if let Self::Big = self { first << 16 | second } else { second << 16 | first }
    }

    /// The snap length is the one that must not size a buffer.
    pub fn pcap_header(self, magic: u32, link_type: u32) -> Vec<u8> {
        self.words(&[magic, self.halves(2, 4), 0, 0, u32::MAX, link_type])
    }

    /// At 7 seconds and 250,000 ticks.
    pub fn record(self, frame: &[u8], original: usize) -> Vec<u8> {
        [&self.words(&[7, 250_000, frame.len() as u32, original as u32]), frame].concat()
    }

    pub fn block(self, kind: u32, words: &[u32], data: &[u8]) -> Vec<u8> {
        let body = [self.words(words), padded(data)].concat();
        let length = 12 + body.len() as u32;
        [self.words(&[kind, length]), body, self.words(&[length])].concat()
    }

    pub fn section(self) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &[0x1a2b_3c4d, self.halves(1, 0), u32::MAX, u32::MAX], &[])
    }

    pub fn interface(self, link_type: u32, options: &[u8]) -> Vec<u8> {
        self.block(1, &[self.halves(link_type, 0), 0], options)
    }

    pub fn packet(self, interface: u32, ticks: u32, frame: &[u8]) -> Vec<u8> {
        self.block(6, &[interface, 0, ticks, frame.len() as u32, frame.len() as u32], frame)
    }
}
