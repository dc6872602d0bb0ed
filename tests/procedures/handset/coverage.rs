//! The three work scopes, and changes of coverage.

use super::*;

#[test]
fn each_work_scope_takes_its_own_ways() {
    const LINK: [bool; 3] = [true, false, false];
    const SIDELINK: [bool; 3] = [false, true, false];
    const UPLINK: [bool; 3] = [false, false, true];
    for (scope, near, far, group) in [
        (WorkScope::Direct, SIDELINK, SIDELINK, SIDELINK),
        (WorkScope::Routed, UPLINK, UPLINK, UPLINK),
        (WorkScope::Combined, SIDELINK, UPLINK, [false, true, true]),
    ] {
        for mode in 0..=2 {
            let mut scene = Scene::new(3, 0, |_, config| config.work_scope = scope);
            scene.apart.insert((0, 2));
            (0..3).for_each(|node| scene.cover(node, mode));
            scene.run(20);
            let payloads = [1, 2, 3].map(|salt| payload(500, salt));
            for (destination, payload) in [to(1), to(2), CREW].into_iter().zip(&payloads) {
                scene.send(0, destination, 5, payload);
                scene.run(250);
            }
            let ways = payloads.each_ref().map(|payload| scene.ways(0, payload));
            let reaches_far = mode != 0 && scope != WorkScope::Direct;
            let expected = if mode == 0 { [LINK, [false; 3], LINK] } else { [near, far, group] };
            assert_eq!(ways, expected, "{scope:?} in mode {mode}");
            assert_eq!(scene.received(1), [&payloads[0], &payloads[2]]);
            assert_eq!(scene.received(2), payloads[1..][..if reaches_far { 2 } else { 0 }]);
            assert_eq!(scene.failures().len(), usize::from(!reaches_far));
        }
    }
}

#[test]
fn nothing_queued_is_lost_at_any_moment_that_coverage_changes() {
    let payloads: Vec<_> = (0..6).map(|n| payload(30 + 50 * n, n)).collect();
    for scope in SCOPES {
        for (before, after) in [(0, 1), (0, 2), (1, 0), (2, 0), (1, 2), (2, 1)] {
            for frames in [0, 1, 2, 3, 5, 8, 13] {
                let mut scene = Scene::new(2, frames, |_, config| config.work_scope = scope);
                // The frame numbers leap by more than a packet's lifetime.
                scene.cell_lead = if before == 0 { 1020 } else { 4 };
                (0..2).for_each(|node| scene.cover(node, before));
                scene.run(20);
                payloads.iter().for_each(|payload| _ = scene.send(0, to(1), 5, payload));
                scene.run(frames);
                (0..2).for_each(|node| scene.cover(node, after));
                scene.run(120);
                let mut received = scene.received(1);
                received.sort_by_key(|payload| payload.len());
                let case = format!("{scope:?}, from mode {before} to {after} after {frames}");
                assert_eq!(received, payloads, "{case}");
                assert_eq!((scene.outcomes.len(), scene.failures()), (6, vec![]), "{case}");
            }
        }
    }
}

#[test]
fn a_queued_packet_moves_to_the_way_that_reaches_its_target() {
    let mut scene = Scene::new(2, 0, |_, config| config.work_scope = WorkScope::Routed);
    scene.apart.insert((0, 1));
    scene.cover(1, 1);
    scene.send(0, to(1), 5, b"through the eNB");
    scene.run(5);
    scene.cover(0, 1);
    scene.run(20);
    assert_eq!((scene.received(1), scene.failures()), (vec![&b"through the eNB"[..]], vec![]));
}

#[test]
fn neighbours_on_both_sides_of_the_cell_edge_reach_each_other() {
    for scope in [WorkScope::Direct, WorkScope::Combined] {
        let mut scene = scene(scope, &[1, 0], 0);
        scene.send(0, to(1), 5, b"outward");
        scene.send(1, to(0), 5, b"inward");
        scene.run(50);
        assert_eq!([scene.received(1), scene.received(0)], [[&b"outward"[..]], [b"inward"]]);
        assert_eq!((scene.outcomes.len(), scene.failures()), (2, vec![]));
    }
}

#[test]
fn the_same_octets_sent_outside_and_then_in_the_cell_arrive_twice() {
    let mut scene = scene(WorkScope::Routed, &[0, 0], 0);
    for mode in [0, 1] {
        (0..2).for_each(|node| scene.cover(node, mode));
        scene.send(0, CREW, 5, b"OK");
        scene.run(30);
    }
    assert_eq!(scene.received(1), [b"OK"; 2]);
}
