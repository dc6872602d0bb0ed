//! The numbers in Wireshark's LTE and NR MAC contexts: radio type, direction, RNTI type, then
//! tags, of which the payload's is the last.

pub const FDD: u8 = 1;
pub const UPLINK: u8 = 0;
pub const C_RNTI: u8 = 3;

pub const PAYLOAD: u8 = 0x01;
pub const RNTI: u8 = 0x02;
pub const UE_ID: u8 = 0x03;
pub const FRAME_AND_SUBFRAME: u8 = 0x04;

pub mod lte {
    pub const FRAMED: &str = "mac-lte-framed";

    pub const SL_BCH: u8 = 7;
    pub const SL_RNTI: u8 = 8;

    pub const EXTENDED_BSR_SIZES: u8 = 0x08;
    pub const NB_IOT: u8 = 0x0f;
}

pub mod nr {
    pub const START: &[u8] = b"mac-nr";

    pub const FRAME_AND_SLOT: u8 = 0x07;
}
