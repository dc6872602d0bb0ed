//! IP reassembly, since a transport block may be larger than a link's packets.

use std::collections::VecDeque;
use std::net::IpAddr;

use etherparse::defrag::IpDefragBuf;
use etherparse::{IpFragOffset, IpNumber, Ipv6ExtensionSlice, LaxNetSlice};

/// How many datagrams, of 64 KiB at most, may wait for fragments. The oldest is dropped.
const MAX_WAITING: usize = 16;

/// Source, destination and identification.
type Key = (IpAddr, IpAddr, u32);

pub struct Fragment {
    key: Key,
    offset: IpFragOffset,
    more: bool,
}

impl Fragment {
    pub fn of(net: &LaxNetSlice<'_>) -> Option<Self> {
        match net {
            LaxNetSlice::Ipv4(ip) => {
                let ip = ip.header();
                let id = ip.identification().into();
                let key = (ip.source_addr().into(), ip.destination_addr().into(), id);
                Some(Self { key, offset: ip.fragments_offset(), more: ip.more_fragments() })
            }
            LaxNetSlice::Ipv6(ip) => ip.extensions().clone().into_iter().find_map(|extension| {
                let Ipv6ExtensionSlice::Fragment(part) = extension else { return None };
                let (ip, id) = (ip.header(), part.identification());
                let key = (ip.source_addr().into(), ip.destination_addr().into(), id);
                Some(Self { key, offset: part.fragment_offset(), more: part.more_fragments() })
            }),
            _ => None,
        }
    }

    pub fn is_first(&self) -> bool {
        self.offset == IpFragOffset::ZERO
    }
}

#[derive(Debug)]
struct Datagram {
    key: Key,
    buffer: IpDefragBuf,
    /// Its first fragment holds the start of a PDU that would be decoded.
    wanted: bool,
}

#[derive(Debug, Default)]
pub struct Fragments {
    waiting: VecDeque<Datagram>,
    whole: Vec<u8>,
    /// Wanted datagrams that have had a first fragment and are not whole.
    pub unfinished: u64,
}

impl Fragments {
    /// Returns the datagram if this fragment completes it.
    pub fn add(&mut self, fragment: &Fragment, payload: &[u8], wanted: bool) -> Option<&[u8]> {
        let found = self.waiting.iter().position(|datagram| datagram.key == fragment.key);
        let mut datagram =
            found.and_then(|index| self.waiting.remove(index)).unwrap_or_else(|| {
                let buffer = IpDefragBuf::new(IpNumber::UDP, Vec::new(), Vec::new());
                Datagram { key: fragment.key, buffer, wanted: false }
            });
        self.unfinished += u64::from(wanted && !datagram.wanted);
        datagram.wanted |= wanted;
        datagram.buffer.add(fragment.offset, fragment.more, payload).ok()?;
        if datagram.buffer.is_complete() {
            self.unfinished -= u64::from(datagram.wanted);
            (self.whole, _) = datagram.buffer.take_bufs();
            return Some(&self.whole);
        }
        self.waiting.truncate(MAX_WAITING - 1);
        self.waiting.push_front(datagram);
        None
    }
}
