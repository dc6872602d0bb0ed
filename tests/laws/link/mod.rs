//! Laws of link control: one UE under arbitrary input, and honest UEs on a random topology.

mod any_input;
mod net;
mod topology;

use arbitrary::{Result, Unstructured};
use rand_pcg::Pcg32;
use sidelink::d2d::{Channel, ChannelCount};
use sidelink::procedure::link::{Config, Phase, Ue};
use sidelink::procedure::{Destination, Packet};
use sidelink::{Layer2Id, Priority};

pub use self::net::{Message, Net, transmissions};
pub use self::topology::{Tested, obeys_the_laws};

pub const PEERS: usize = 4;
pub const PACKETS: usize = 8;
pub const OCTETS: usize = 512;
pub type Node = Ue<8, PEERS, PACKETS, OCTETS>;

pub const GROUP: Layer2Id = id(99);

pub fn check(data: &[u8]) {
    let mut u = Unstructured::new(data);
    if u.arbitrary().unwrap() {
        any_input::survives_any_input(&mut u).unwrap();
    } else {
        let loss = *u.choose(&[0, 0, 10, 40]).unwrap();
        obeys_the_laws(&mut u, 4, 24, loss, &mut Tested::default()).unwrap();
    }
}

pub const fn id(node: usize) -> Layer2Id {
    match Layer2Id::new(node as u32) {
        Ok(id) => id,
        Err(_) => panic!("too large an ID"),
    }
}

fn any_config(u: &mut Unstructured<'_>) -> Result<Config> {
    let mut count = |most| u.int_in_range(1..=most).map(|n| ChannelCount::new(n).unwrap());
    let mut config = Config::default();
    config.frame.data_channels = count(5)?;
    config.frame.request_channels = count(3)?;
    config.max_channels = count(5)?;
    config.frame.data_len = u.int_in_range(24..=48)?;
    config.strategy = u.arbitrary()?;
    config.segments_per_channel = u.int_in_range(1..=3)?;
    config.max_backoff = 8;
    config.max_attempts = u.int_in_range(1..=6)?;
    config.idle_hold = u.int_in_range(0..=3)?;
    config.link_timeout = u.int_in_range(1..=5)?;
    config.yield_hold = u.int_in_range(3..=6)?;
    config.retry_timeout = u.int_in_range(1..=16)?;
    config.packet_lifetime = 30;
    Ok(config)
}

fn any_destination(u: &mut Unstructured<'_>, nodes: usize) -> Result<Destination> {
    Ok(match u.choose_index(nodes + 2)? {
        node if node < nodes => Destination::Unicast(id(node)),
        node if node == nodes => Destination::Groupcast(GROUP),
        _ => Destination::Broadcast,
    })
}

fn any_priority(u: &mut Unstructured<'_>) -> Result<Priority> {
    Ok(Priority::new(*u.choose(&[1, 10, 20, 30])?).unwrap())
}

/// After a long silence, every table and queue is as good as new.
fn assert_nothing_is_left(ue: &mut Node, now: u64, config: &Config, rng: &mut Pcg32) {
    for frame in [now + 1000, now + 2000, now + 3000] {
        for phase in Phase::ALL {
            ue.handle_phase(frame, phase, rng).unwrap();
            let sent = transmissions(ue, phase, config);
            assert!(frame < now + 3000 || sent.is_empty(), "{sent:?}");
            while ue.poll_event().is_some() || ue.poll_delivery().is_some() {}
        }
    }
    assert!(ue.is_idle());
    ue.handle_phase(now + 4000, Phase::Data, rng).unwrap();
    for n in 0..PACKETS {
        let (peer, payload) = (id(1000 + n % PEERS), [0; OCTETS / PACKETS]);
        ue.submit(Packet::new(Destination::Unicast(peer), Priority::MAX, &payload)).unwrap();
        let header = [0x1e, 0x30, (n / PEERS) as u8];
        let ends = [&peer.get().to_be_bytes()[1..], &ue.id().get().to_be_bytes()[1..]].concat();
        ue.handle_receive(Channel::MIN, &[&header[..], &ends, &payload].concat()).unwrap();
    }
    assert_eq!(std::iter::from_fn(|| ue.poll_delivery().map(drop)).count(), PACKETS);
}
