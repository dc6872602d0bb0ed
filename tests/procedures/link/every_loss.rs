//! Every way to lose the DATA or the ACKs of the first frames, for small networks.

use sidelink::procedure::link::NextHop;

use super::laws::GROUP;
use super::*;

const FRAMES: u32 = 6;

/// UE 0 sends two segments, one segment and then an emergency to the last UE of a chain. Each arrives
/// once and whole unless its sender is told, and only `Unacknowledged` leaves that open.
fn check(nodes: usize, destination: Destination) {
    let mut config = config(2);
    (config.link_timeout, config.retry_timeout, config.max_backoff) = (2, 5, 4);
    config.packet_lifetime = 40;
    let (last, mut confirmed, mut failed) = (nodes - 1, 0, 0);
    for pattern in 0..3u64.pow(FRAMES) {
        let mut net = Net::new(nodes, config, pattern);
        net.connect(&[(0, 1), (1, 2)]);
        net.ues[last].join(GROUP).unwrap();
        for node in 0..last {
            net.ues[node].set_route(id(last), NextHop::Ue(id(node + 1))).unwrap();
        }
        net.lose_if(move |it| {
            let digit = 3u64.checked_pow(it.frame as u32).map_or(0, |unit| 3 * pattern / unit % 3);
            [None, Some(Phase::Data), Some(Phase::Ack)][digit as usize] == Some(it.phase)
        });
        let payloads = [&[1; 25][..], &[2], b"help"];
        let mut names = vec![
            net.send(0, destination, 9, payloads[0]),
            net.send(0, destination, 9, payloads[1]),
        ];
        net.run(2);
        names.push(net.ues[0].submit(emergency(destination, 1)).unwrap());
        net.settle(200);
        let received = net.received(last);
        assert!(received.iter().all(|it| payloads.contains(it)));
        for (name, payload) in names.into_iter().zip(payloads) {
            let outcome = net.outcome(0, name).unwrap();
            let allowed = match outcome {
                Ok(()) => 1..=1,
                Err(Failure::Unacknowledged) => 0..=1,
                Err(_) => 0..=0,
            };
            let copies = received.iter().filter(|&&it| it == payload).count();
            assert!(allowed.contains(&copies), "pattern {pattern}: {copies} for {outcome:?}");
            *if outcome.is_ok() { &mut confirmed } else { &mut failed } += 1;
        }
    }
    assert!(confirmed > failed && failed > 0, "{confirmed} and {failed}");
}

#[test]
fn a_unicast_outcome_is_true() {
    check(2, to(1));
}

#[test]
fn a_groupcast_outcome_is_true() {
    check(2, Destination::Groupcast(GROUP));
}

#[test]
fn a_relayed_outcome_is_true() {
    check(3, to(2));
}
