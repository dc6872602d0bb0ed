//! Honest handsets with random traffic, which enter and leave the cell at random.

use std::collections::{BTreeMap, BTreeSet};

use arbitrary::{Result, Unstructured};
use rand_core::Rng;
use sidelink::Priority;
use sidelink::procedure::handset::WorkScope;
use sidelink::procedure::{Destination, Packet};

use super::{GROUP, OCTETS, Scene, id};

const NODES: usize = 4;
const RELAY: usize = 0;

/// How often the laws had something to judge.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tested {
    pub deliveries: usize,
    pub failures: usize,
}

/// Packets arrive intact, at most once and only where they should. Each has exactly one outcome,
/// and one that is reported as sent has reached its target or a member of its group.
pub fn obeys_the_laws(u: &mut Unstructured<'_>, frames: u64, tested: &mut Tested) -> Result<()> {
    let (scope, has_relay): (WorkScope, bool) = u.arbitrary()?;
    let has_relay = has_relay && scope != WorkScope::Direct;
    let mut scene = Scene::new(NODES, u.arbitrary()?, |node, config| {
        (config.work_scope, config.is_relay) = (scope, has_relay && node == RELAY);
        (config.link.packet_lifetime, config.link.retry_timeout) = (60, 16);
    });
    scene.loss = *u.choose(&[0, 0, 10, 30])?;
    scene.cell_lead = *u.choose(&[0, 4, 500, 1020])?;
    for node in 1..NODES {
        scene.handsets[node].set_relay(has_relay.then_some(id(RELAY))).unwrap();
        for other in 1..node {
            if u.ratio(1, 3)? {
                scene.apart.insert((other, node));
            }
        }
    }

    let mut submitted = Vec::new();
    for frame in 0..frames {
        for node in 0..NODES {
            if frame == 0 || scene.rng.next_u32().is_multiple_of(40) {
                let (was_in_cell, mode) = (scene.in_cell.contains(&node), scene.rng.next_u32() % 3);
                scene.cover(node, mode as u8);
                for remote in
                    (1..NODES).filter(|_| has_relay && node == RELAY && !was_in_cell && mode != 0)
                {
                    scene.enb.handle_remote_ue(Scene::rnti(RELAY), id(remote)).unwrap();
                }
            }
            let [chance, to, priority, len] = [(); 4].map(|()| scene.rng.next_u32() as usize);
            let destination = match to % (NODES + 1) {
                NODES => Destination::Groupcast(GROUP),
                other => Destination::Unicast(id(other)),
            };
            let mut payload = (submitted.len() as u16).to_be_bytes().to_vec();
            payload.extend((0..len % (OCTETS / 2 - 1)).map(|place| (place + len) as u8));
            let priority = Priority::new(1 + (priority % 30) as u8).unwrap();
            let mut packet = Packet::new(destination, priority, &payload);
            packet.may_preempt = priority.get() < 10;
            if chance.is_multiple_of(8)
                && let Ok(name) = scene.submit(node, packet)
            {
                submitted.push((node, name, destination, payload));
            }
        }
        scene.run(1);
    }
    for _ in 0..100 {
        if scene.outcomes.len() < submitted.len() {
            scene.run(20);
        }
    }

    let mut arrived = BTreeSet::new();
    for heard in &scene.deliveries {
        let serial = usize::from(u16::from_be_bytes([heard.octets[0], heard.octets[1]]));
        let (from, _, destination, payload) = &submitted[serial];
        assert_eq!((heard.source, &heard.octets), (id(*from), payload));
        assert!([id(heard.node), GROUP].contains(&destination.id()) && heard.node != *from);
        assert!(
            arrived.insert((serial, id(heard.node))),
            "packet {serial} for {destination} came twice"
        );
    }
    let outcomes: BTreeMap<_, _> = scene.outcomes.iter().map(|it| ((it.0, it.1), it.2)).collect();
    assert_eq!([outcomes.len(), scene.outcomes.len()], [submitted.len(); 2]);
    for (serial, (from, name, destination, _)) in submitted.iter().enumerate() {
        let has_arrived = (0..NODES).any(|node| arrived.contains(&(serial, id(node))));
        assert!(
            has_arrived || outcomes[&(*from, *name)].is_some(),
            "packet {serial} from {from} to {destination} was sent, yet is missing"
        );
    }
    tested.deliveries += arrived.len();
    tested.failures += outcomes.values().flatten().count();
    Ok(())
}
