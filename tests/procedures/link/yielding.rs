//! Yield requests. UE 0 sends to UE 1, and in frame 4 UE 2 has an emergency for UE 3.

use super::laws::GROUP;
use super::*;

const HEARS_TRANSMITTER: &[(usize, usize)] = &[(0, 1), (0, 2), (1, 2), (2, 3)];
const HEARS_RECEIVER: &[(usize, usize)] = &[(0, 1), (1, 2), (2, 3)];

fn full_band(
    pairs: &[(usize, usize)],
    routine: &[Packet<'_>],
    urgent: Packet<'_>,
    seed: u64,
) -> Net {
    let mut net = Net::new(4, config(1), seed);
    net.connect(pairs);
    net.ues[1].join(GROUP).unwrap();
    routine.iter().for_each(|&packet| _ = net.ues[0].submit(packet).unwrap());
    net.run(4);
    net.ues[2].submit(urgent).unwrap();
    net
}

#[test]
fn a_request_in_frame_k_frees_the_channel_in_frame_k_plus_2() {
    for (pairs, cause) in [(HEARS_TRANSMITTER, Release::Yielded), (HEARS_RECEIVER, Release::Asked)]
    {
        for destination in [to(1), Destination::Groupcast(GROUP)] {
            for seed in 0..10 {
                let routine = payload(200, 0);
                let mut net = full_band(
                    pairs,
                    &[packet(destination, 20, &routine)],
                    emergency(to(3), 1),
                    seed,
                );
                net.settle(200);
                let request = net.sent(2, Phase::Lreq).next().unwrap();
                assert_eq!(
                    (request.frame, &request.bytes[..]),
                    (4, &[0x61, 0, 0, 2, 0, 0, 3, 0x04, 0x80][..])
                );
                let by_data = net.data(0).any(|(frame, data)| frame == 5 && data.release);
                let by_ack =
                    net.sent(1, Phase::Ack).any(|it| it.frame == 5 && it.bytes[0] & 0x20 != 0);
                assert_eq!((by_data, by_ack), (cause == Release::Yielded, cause == Release::Asked));
                assert_eq!((net.released(0)[0], net.reserved(2)[0].0), ((6, cause), 7));
                assert_eq!(net.received(3), [b"help"]);
                assert_eq!(net.received(1), [&routine]);
            }
        }
    }
}

#[test]
fn only_pre_emptible_traffic_of_lower_priority_yields() {
    let routine = packet(to(1), 20, &[0; 200]);
    let (mut firm, mut polite) = (routine, emergency(to(3), 1));
    (firm.preemptible, polite.may_preempt) = (false, false);
    for pairs in [HEARS_TRANSMITTER, HEARS_RECEIVER] {
        for (routine, urgent) in [
            (&[firm][..], emergency(to(3), 1)),
            (&[routine, firm], emergency(to(3), 1)),
            (&[routine], emergency(to(3), 20)),
            (&[routine], polite),
        ] {
            let mut net = full_band(pairs, routine, urgent, 0);
            net.settle(100);
            assert!(matches!(net.released(0)[..], [(_, Release::Idle)]));
            assert_eq!(net.received(3), [b"help"]);
        }
    }
}

#[test]
fn a_receiver_asks_again_when_its_ack_is_lost() {
    let mut net =
        full_band(HEARS_RECEIVER, &[packet(to(1), 20, &[0; 200])], emergency(to(3), 1), 0);
    net.lose_if(|it| (it.frame, it.phase) == (5, Phase::Ack));
    net.settle(200);
    assert_eq!(net.released(0)[0], (7, Release::Asked));
    assert_eq!(net.received(3), [b"help"]);
}

#[test]
fn the_lowest_priority_is_asked_first() {
    for seed in 0..10 {
        let mut config = config(2);
        config.max_channels = ChannelCount::MIN;
        let mut net = Net::new(4, config, seed);
        for (node, priority) in [(0, 10), (1, 25)] {
            net.send(node, to(3), priority, &[0; 200]);
            net.run(2);
        }
        net.ues[2].submit(emergency(to(3), 1)).unwrap();
        net.run(3);
        assert_eq!((net.released(0), net.released(1)), (vec![], vec![(6, Release::Yielded)]));
    }
}

#[test]
fn a_ue_pre_empts_its_own_routine_link() {
    let mut net = Net::new(3, config(1), 0);
    net.send(0, to(1), 20, &[0; 200]);
    net.run(4);
    net.ues[0].submit(emergency(to(2), 1)).unwrap();
    net.run(4);
    assert_eq!(
        (net.released(0), net.received(2)),
        (vec![(6, Release::Yielded)], vec![&b"help"[..]])
    );
}

#[test]
fn a_refusal_leads_to_a_yield_request() {
    // UE 2 senses no ACK, but its receiver hears UE 0's DATA.
    let pairs = [(0, 1), (0, 2), (0, 3), (2, 3)];
    let mut net = full_band(&pairs, &[packet(to(1), 20, &[0; 250])], emergency(to(3), 1), 0);
    net.settle(200);
    assert_eq!((net.released(0)[0].1, net.received(3)), (Release::Yielded, vec![&b"help"[..]]));
}
