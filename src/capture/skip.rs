//! Why a frame is passed over.

use std::fmt;

/// Why a sound frame is not decoded. Shown after a count, as in "17 downlink".
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Skip {
    Downlink,
    /// Uplink, with an RNTI type that carries no UL-SCH.
    OtherChannel,
    FailedCrc,
    /// A preamble or a scheduling request.
    Event,
    Empty,
    TestData,
    Rlc,
    Rrc,
    Nas,
    /// A protocol between network nodes, by the private link type that srsRAN gives it.
    Signalling(&'static str),
    /// The Fraunhofer HHI stack's framing, whose labels are wrong.
    Hhi,
    /// A bare context that reads as both LTE and NR.
    UnknownRadio,
    /// A private link type whose record does not start with a MAC context.
    NoContext,
    /// An IP fragment that does not complete its datagram.
    Fragment,
    OtherProtocol,
    UnknownLinkType,
}

impl Skip {
    /// What to tell someone whose capture holds mostly such frames, and nothing that decodes.
    pub fn advice(self) -> &'static str {
        match self {
            Self::Downlink | Self::OtherChannel => {
                "only uplink and sidelink PDUs are decoded; if the frames are mislabelled, name \
                 their format with --as"
            }
            Self::FailedCrc => "add --failed-crc to decode PDUs whose CRC failed",
            Self::Event | Self::Empty | Self::TestData => "the frames carry no MAC PDUs",
            Self::Rlc => "it looks like an RLC capture; turn on the producer's MAC capture",
            Self::Rrc => "it looks like an RRC capture; turn on the producer's MAC capture",
            Self::Nas => "it looks like a NAS capture; turn on the producer's MAC capture",
            Self::Signalling(_) => {
                "it looks like traffic between network nodes; turn on the producer's MAC capture"
            }
            Self::Hhi => {
                "it looks like the Fraunhofer HHI framing, which mislabels its PDUs, so it needs \
                 --as lte-sl-sch"
            }
            Self::UnknownRadio => {
                "nothing in the frames says LTE or NR, so it needs --as, such as --as lte-ul-sch \
                 or --as nr-ul-sch"
            }
            Self::NoContext => "if each frame is one bare PDU, it needs --as to name the format",
            Self::Fragment => "a capture filter by port drops all fragments but the first",
            Self::OtherProtocol => {
                "no frame holds a MAC context; over UDP it must follow `mac-lte`, `mac-nr` or a \
                 GSMTAP header"
            }
            Self::UnknownLinkType => {
                "MAC frames are read from Ethernet, loopback, Linux cooked, raw IP, exported PDU \
                 and the private link types"
            }
        }
    }
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Downlink => "downlink",
            Self::OtherChannel => "other channel",
            Self::FailedCrc => "failed CRC",
            Self::Event => "event",
            Self::Empty => "empty",
            Self::TestData => "test data",
            Self::Rlc => "RLC",
            Self::Rrc => "RRC",
            Self::Nas => "NAS",
            Self::Signalling(protocol) => protocol,
            Self::Hhi => "Fraunhofer HHI framing",
            Self::UnknownRadio => "LTE or NR not stated",
            Self::NoContext => "no MAC context",
            Self::Fragment => "IP fragment",
            Self::OtherProtocol => "other protocol",
            Self::UnknownLinkType => "unknown link type",
        })
    }
}
