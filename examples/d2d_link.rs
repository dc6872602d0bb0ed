//! Two UEs out of coverage set up a link, carry a packet over air that garbles one segment, and
//! release the channels. Only the printing needs `std`.
//!
//! ```sh
//! cargo run --example d2d_link --no-default-features
//! ```

use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::procedure::link::{Config, Event, Phase, Ue};
use sidelink::procedure::{Destination, Packet};
use sidelink::{Error, Layer2Id, Priority};

/// Room for 8 channels, 4 peers, and 8 packets or 1024 octets in each queue.
type SmallUe = Ue<8, 4, 8, 1024>;

/// The longest message of the default frame.
const DATA_LEN: usize = 128;
/// The frame and phase in which the air garbles a message.
const FADE: (u64, Phase) = (2, Phase::Data);

/// Stands in for two radios: `to` hears all that `from` sends in this phase.
fn carry(from: &mut SmallUe, to: &mut SmallUe, mut garbles_first: bool) -> Result<(), Error> {
    let mut buffer = [0; DATA_LEN];
    while let Some(sent) = from.poll_transmit(&mut buffer)? {
        if core::mem::take(&mut garbles_first) {
            to.handle_energy(sent.channel)?;
        } else {
            to.handle_receive(sent.channel, &buffer[..sent.len])?;
        }
    }
    Ok(())
}

fn main() -> Result<(), Error> {
    let mut rng = Pcg32::seed_from_u64(1);
    let mut medic = SmallUe::new(Layer2Id::new(0xa1)?, Config::default())?;
    let mut base = SmallUe::new(Layer2Id::new(0xb2)?, Config::default())?;

    // Four segments, which earn the link two channels.
    let report: [u8; 400] = core::array::from_fn(|place| place as u8);
    let to_base = Destination::Unicast(base.id());
    let packet = medic.submit(Packet::new(to_base, Priority::new(5)?, &report))?;

    let (mut delivered_in, mut confirmed) = (None, false);
    for frame in 0..10 {
        for phase in Phase::ALL {
            medic.handle_phase(frame, phase, &mut rng)?;
            base.handle_phase(frame, phase, &mut rng)?;
            carry(&mut medic, &mut base, (frame, phase) == FADE)?;
            carry(&mut base, &mut medic, false)?;
        }
        while let Some(delivery) = base.poll_delivery() {
            println!("frame {frame}: base gets {} octets", delivery.payload.len());
            assert_eq!((delivery.source, delivery.payload), (medic.id(), &report[..]));
            assert_eq!(delivered_in.replace(frame), None, "a packet arrives once");
        }
        // A packet keeps its room in the queue until its `Sent` or `Failed` is polled.
        while let Some(event) = medic.poll_event() {
            println!("frame {frame}: {event:?}");
            confirmed |= event == Event::Sent { packet };
        }
    }

    // The request, the first segment alone, two more, and the last beside the repeat.
    assert_eq!(delivered_in, Some(3));
    assert!(confirmed && medic.is_idle() && base.is_idle());
    Ok(())
}
