//! A UE reports its sidelink buffers in an uplink grant, and the eNB reads the report.
//!
//! `report` and `waiting_bytes` use neither `std` nor a heap.

use sidelink::bsr::{DestinationIndex, Layout, LcgMap, Queue, Report};
use sidelink::lte::ul_sch::{ControlElement, SubPdu, UlSch};
use sidelink::{Error, Priority};

/// The bytes do not show the layout, so both ends are configured with it.
const LAYOUT: Layout = Layout::Standard;

/// Fills `grant` with as much of the report as fits, the most urgent data first.
fn report(queues: &[Queue], grant: &mut [u8]) -> Result<(), Error> {
    // The longest report: 16 destinations with 4 LCGs each.
    let mut body = [0; LAYOUT.octets_for(64)];
    // Alone in its PDU, the report has a subheader of one octet.
    let room = grant.len().saturating_sub(1).min(body.len());
    let report = Report::build(queues, &LcgMap::even(LAYOUT), &mut body[..room])?;
    UlSch::fill([SubPdu::from(report)], grant)
}

/// The least that waits at the UE, going by its PDU.
fn waiting_bytes(pdu: &[u8]) -> Result<u32, Error> {
    for subpdu in UlSch::decode(pdu)?.subpdus() {
        if let Some(ControlElement::SidelinkBsr(report)) = subpdu.control_element(LAYOUT)? {
            return Ok(report.bsr.entries().map(|entry| entry.size().min_bytes()).sum());
        }
    }
    Ok(0)
}

fn main() -> Result<(), Error> {
    let queues = [
        Queue {
            destination_index: DestinationIndex::new(2)?,
            priority: Priority::new(25)?,
            bytes: 9000,
        },
        Queue {
            destination_index: DestinationIndex::new(1)?,
            priority: Priority::new(3)?,
            bytes: 180,
        },
    ];

    let mut roomy = [0; 8];
    report(&queues, &mut roomy)?;
    println!("{roomy:02x?}: at least {} bytes wait", waiting_bytes(&roomy)?);
    assert_eq!(roomy, [0x37, 0x03, 0x1f, 0x11, 0x42, 0xed, 0, 0]);

    // Only the urgent entry fits, so this is a Truncated Sidelink BSR, LCID 22.
    let mut tight = [0; 3];
    report(&queues, &mut tight)?;
    println!("{tight:02x?}: at least {} bytes wait", waiting_bytes(&tight)?);
    assert_eq!(tight, [0x16, 0x11, 0x40]);
    Ok(())
}
