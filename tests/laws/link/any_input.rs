//! One UE under arbitrary bytes, times and calls.

use arbitrary::{Result, Unstructured};
use rand_core::SeedableRng;
use rand_pcg::Pcg32;
use sidelink::d2d::{Channel, Sequence};
use sidelink::procedure::Packet;
use sidelink::procedure::link::{NextHop, Phase};

use super::{
    GROUP, Node, any_config, any_destination, any_priority, assert_nothing_is_left, id,
    transmissions,
};

/// Leaves room for the frames that follow.
const LATEST: u64 = u64::MAX - (1 << 32);

/// Raw bytes, plausible messages and any times neither panic a UE nor leave anything behind.
pub fn survives_any_input(u: &mut Unstructured<'_>) -> Result<()> {
    let config = any_config(u)?;
    let (mut ue, mut rng) = (Node::new(id(0), config).unwrap(), Pcg32::seed_from_u64(0));
    ue.join(GROUP).unwrap();
    ue.set_route(id(2), NextHop::Ue(id(1))).unwrap();
    let mut now = u.arbitrary::<u64>()?.min(LATEST);
    let mut phase = Phase::Data;
    ue.handle_phase(now, phase, &mut rng).unwrap();
    while !u.is_empty() {
        let channel =
            Channel::new(u.int_in_range(1..=config.frame.channels(phase).get() + 1)?).unwrap();
        match u.int_in_range(0..=15)? {
            0..=4 => {
                phase = Phase::ALL[(phase as usize + 1) % 4];
                now += u64::from(phase == Phase::Data);
                ue.handle_phase(now, phase, &mut rng).unwrap();
                transmissions(&mut ue, phase, &config);
            }
            5 => {
                let leap = u64::from(u.arbitrary::<u8>()?) << u.choose(&[0, 0, 0, 8, 30])?;
                let asked =
                    (now.saturating_add(leap).min(LATEST).saturating_sub(100), u.arbitrary()?);
                if ue.handle_phase(asked.0, asked.1, &mut rng).is_ok() {
                    assert!(asked > (now, phase));
                    (now, phase) = asked;
                }
            }
            6 => {
                let payload = &[7; 200][..u.int_in_range(0..=200)?];
                let mut packet = Packet::new(any_destination(u, 6)?, any_priority(u)?, payload);
                (packet.may_preempt, packet.preemptible) = u.arbitrary()?;
                match ue.submit(packet) {
                    Ok(name) if u.ratio(1, 8)? => assert!(ue.cancel(name) && !ue.cancel(name)),
                    Ok(_) => {}
                    Err(_) => _ = ue.discard_below(packet.priority),
                }
            }
            7 => _ = (ue.poll_delivery().is_some(), ue.poll_event()),
            8 => _ = ue.handle_energy(channel),
            9 => {
                let len = u.int_in_range(0..=20)?.min(u.len());
                _ = ue.handle_receive(channel, u.bytes(len)?);
            }
            _ => _ = ue.handle_receive(channel, &plausible(u, phase)?),
        }
    }
    assert_nothing_is_left(&mut ue, now, &config, &mut rng);
    Ok(())
}

/// A well-formed message whose IDs and sequence are likely to matter to UE 0.
fn plausible(u: &mut Unstructured<'_>, phase: Phase) -> Result<Vec<u8>> {
    let (peer, own) = (id(u.int_in_range(1..=6)?), any_destination(u, 1)?.id());
    let sequence = Sequence::new(*u.choose(&[0, 0, 1, 1, 2, 3, 63, 64, 129, 4095])?).unwrap();
    let (priority, flags) = (any_priority(u)?.get(), u.arbitrary::<u8>()?);
    let [_, peer @ ..] = peer.get().to_be_bytes();
    let [_, own @ ..] = own.get().to_be_bytes();
    let [high, low] = sequence.get().to_be_bytes();
    let table = u.arbitrary::<u8>()?;
    Ok(match phase {
        Phase::Data => {
            let relay: &[u8] = match (flags & 0x20, table & 6) {
                (0, _) => &[],
                // Receipts, or an urgent packet.
                (_, 0) => &[0, 0, 5, 0xff, 0xff, 0xff, 1, table & 1, 0, low, flags & 3],
                _ => &[0, 0, 5, 0, 0, flags & 3, table & 1],
            };
            let header = [flags & 0xe0 | priority, table & 0x30 | high, low];
            [&header[..], &peer, &own, relay, &vec![0; usize::from(flags & 0x0f) * 8]].concat()
        }
        Phase::Ack => vec![flags & 0x60 | high, low, 0, 0, 0],
        Phase::Lreq => {
            [&[(flags % 5) << 5 | priority][..], &peer, &own, &[flags & 0x80, table]].concat()
        }
        Phase::Lrsp => [&[priority, 0, 0, 0][..], &peer, &[0, table, 0]].concat(),
    })
}
