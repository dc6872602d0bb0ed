//! Sends a sidelink BSR from a UE to an eNB, then runs the golden vectors.

#![no_std]
#![no_main]

mod exit;
mod stack;
mod vectors;

use cortex_m_semihosting::debug::{EXIT_FAILURE, EXIT_SUCCESS};
use sidelink::bsr::{DestinationIndex, Layout, LcgMap, Queue, Report};
use sidelink::lte::ul_sch::{ControlElement, SubPdu, UlSch};
use sidelink::{Error, Priority};

use crate::exit::exit;

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut block = [0; 8];
    if let Err(error) = send(&mut block).and_then(|()| receive(&block)) {
        defmt::error!("{}", error);
        exit(EXIT_FAILURE);
    }
    // An error is a value that logs its field and position.
    defmt::info!("cut short: {}", receive(&block[..4]));
    exit(if vectors::run() { EXIT_SUCCESS } else { EXIT_FAILURE })
}

/// The UE reports two queues in its uplink grant.
fn send(block: &mut [u8]) -> Result<(), Error> {
    let queue = |index, priority, bytes| {
        let destination_index = DestinationIndex::new(index)?;
        Ok(Queue { destination_index, priority: Priority::new(priority)?, bytes })
    };
    let queues = [queue(2, 30, 200_000)?, queue(1, 16, 180)?];
    let mut body = [0; 6];
    let report = Report::build(&queues, &LcgMap::even(Layout::Standard), &mut body)?;
    UlSch::fill([SubPdu::from(report)], block)?;
    defmt::info!("sent {=[u8]:02x}", block);
    Ok(())
}

/// The eNB finds the report among the sub-PDUs.
fn receive(block: &[u8]) -> Result<(), Error> {
    for subpdu in UlSch::decode(block)?.subpdus() {
        if let Some(ControlElement::SidelinkBsr(report)) =
            subpdu.control_element(Layout::Standard)?
        {
            for entry in report.bsr.entries() {
                defmt::info!("{}: at least {} bytes", entry, entry.size().min_bytes());
            }
        }
    }
    Ok(())
}
