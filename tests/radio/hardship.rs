//! The receiver among crowds, interference and the faults of cheap radios.

use sidelink::lte::Allocation;
use sidelink::lte::sci1::Sci1;
use sidelink::radio::{
    BlockError, ChannelModel, Content, CyclicShift, PoolHints, Receiver, Sample,
};

use crate::scene::{Scene, blocks, data, pool, sci, sync_forms, twice};

const HZ: f64 = 3.84e6;
const SUBFRAME: usize = 3840;

fn blind() -> PoolHints {
    PoolHints::default()
}

/// Three transmissions in four subframes. The second crosses the centre of the carrier.
fn traffic() -> Scene {
    let (mut scene, pool) = (Scene::new(HZ), pool(15, 3, 5));
    let channel = ChannelModel::direct().with_delay(317e-6).with_offset(12_345.0);
    for (subframe, subchannel, length) in [(0, 0, 1), (1, 0, 3), (3, 1, 2)] {
        scene.send_over(
            &channel,
            subframe,
            data(pool, subchannel, sci(length, 12), subframe as u32),
        );
    }
    scene.add_noise(20.0);
    scene
}

#[test]
fn the_result_does_not_depend_on_the_pieces() {
    let scene = traffic();
    let whole = scene.assert_received(blind());
    for len in [1, 997, SUBFRAME / 2, SUBFRAME + 1] {
        let (mut receiver, mut found) = (Receiver::new(scene.rate, blind()).unwrap(), Vec::new());
        for piece in scene.samples.chunks(len) {
            receiver.push(piece);
            found.extend(std::iter::from_fn(|| receiver.poll()));
        }
        receiver.finish();
        found.extend(std::iter::from_fn(|| receiver.poll()));
        assert_eq!(found, whole, "pieces of {len}");
    }
}

#[test]
fn a_reception_is_ready_within_four_subframes_of_its_start() {
    let mut scene = Scene::new(HZ);
    scene.send(0, data(pool(15, 3, 5), 0, sci(1, 5), 0)).samples.resize(4 * SUBFRAME, Sample::ZERO);
    let mut receiver = Receiver::new(scene.rate, blind()).unwrap();
    receiver.push(&scene.add_noise(0.0).samples);
    assert_eq!(blocks(&Vec::from_iter(std::iter::from_fn(|| receiver.poll()))).len(), 1);
}

#[test]
fn any_scale_and_one_huge_sample_are_borne() {
    for scale in [1e-36, 1e-9, 32_768.0, 1e37] {
        let mut scene = traffic();
        scene.samples.iter_mut().for_each(|sample| *sample *= scale);
        scene.assert_received(blind());
    }
    let mut scene = traffic();
    let mut spike = vec![Sample::ZERO; 4 * SUBFRAME];
    spike[0] = Sample::new(f32::MAX, f32::NAN);
    spike[1] = Sample::new(f32::MAX, f32::MIN);
    scene.samples.splice(..0, spike);
    scene.assert_received(blind());
}

#[test]
fn direct_current_stronger_than_the_signal_is_taken_out() {
    let mut scene = traffic();
    scene.samples.iter_mut().for_each(|sample| *sample += Sample::new(0.4, -0.3));
    scene.assert_received(blind());
}

#[test]
fn a_tone_beside_the_signal_hides_nothing_and_makes_nothing() {
    let mut scene = traffic();
    for (index, sample) in scene.samples.iter_mut().enumerate() {
        *sample += Sample::from_polar(0.15, 2.7 * index as f32 % std::f32::consts::TAU);
    }
    scene.assert_received(blind());
}

#[test]
fn noise_gives_nothing() {
    let mut scene = Scene::new(HZ);
    scene.samples.resize(200 * SUBFRAME, Sample::ZERO);
    assert_eq!(scene.add_noise(0.0).receive(blind()), []);
}

#[test]
fn offsets_beyond_half_of_the_two_grids_keep_their_prbs() {
    for offset_hz in [-84e3, -60e3, 47e3, 85e3] {
        let (mut scene, channel) = (Scene::new(HZ), ChannelModel::direct().with_offset(offset_hz));
        scene.send_over(&channel, 0, data(pool(15, 3, 5), 1, sci(2, 7), 0)).add_noise(15.0);
        let block = scene.assert_received(blind()).remove(1);
        assert_eq!((block.bandwidth.prb(), block.prbs), (15, 7..15));
        assert!((f64::from(block.offset_hz) - offset_hz).abs() < 100.0, "{}", block.offset_hz);
    }
}

/// The search cannot see a sender 35 dB below its neighbour, but the neighbour's timing shows it.
#[test]
fn a_weak_sender_is_found_beside_a_strong_one() {
    let (mut scene, pool) = (Scene::new(HZ), pool(15, 3, 5));
    scene.send(0, data(pool, 0, sci(1, 5), 0));
    scene.samples.iter_mut().for_each(|sample| *sample *= 56.0);
    scene.send_over(&ChannelModel::direct().with_delay(1e-6), 0, data(pool, 1, sci(1, 5), 1));
    scene.add_noise(15.0).assert_received(blind());
}

#[test]
fn two_scis_that_collide_are_told_apart_by_their_cyclic_shifts() {
    let (mut scene, pool) = (Scene::new(HZ), pool(15, 3, 5));
    scene.send(0, data(pool, 0, sci(1, 0), 0));
    scene.send_over(&ChannelModel::direct().with_offset(900.0), 0, data(pool, 0, sci(2, 9), 10));
    let receptions = scene.add_noise(20.0).receive(pool);
    let mut shifts = Vec::from_iter(receptions.iter().filter_map(|it| match it.content {
        Content::Sci(sci) => Some(sci.cyclic_shift.get()),
        _ => None,
    }));
    shifts.sort();
    assert_eq!(shifts, [CyclicShift::Zero.get(), CyclicShift::Six.get()]);
}

/// With the pool given, the search slows down while a known timing is busy.
#[test]
fn a_newcomer_of_any_timing_is_found_in_a_busy_channel() {
    let (mut scene, pool) = (Scene::new(HZ), pool(15, 3, 5));
    for subframe in 0..48 {
        scene.send(subframe, data(pool, 0, sci(1, 5), subframe as u32));
        if subframe >= 8 && subframe % 2 == 0 {
            let late = ChannelModel::direct().with_delay(300e-6 + 5e-6 * (subframe / 2) as f64);
            let late = late.with_offset(2e3 * (subframe as f64 - 28.0));
            scene.send_over(&late, subframe, data(pool, 2, sci(1, 5), 100 + subframe as u32));
        }
    }
    scene.add_noise(5.0).assert_received(pool);
}

/// 40 ppm moves the timing by more than a prefix in these 150 ms.
#[test]
fn a_clock_that_drifts_is_followed() {
    let (mut scene, pool) = (Scene::new(1.92e6), pool(6, 1, 6));
    for subframe in (0..150).step_by(5) {
        let channel = ChannelModel::direct().with_delay(40e-9 * subframe as f64);
        scene.send_over(&channel, subframe, data(pool, 0, sci(1, 14), subframe as u32));
    }
    scene.add_noise(20.0).assert_received(blind());
}

#[test]
fn a_subframe_that_the_recording_cuts_says_so() {
    let mut scene = Scene::new(HZ);
    // At this code rate, no symbol can be spared.
    scene.send(0, data(pool(15, 3, 5), 0, sci(3, 19), 0)).add_noise(30.0).assert_received(blind());
    let whole = scene.samples.clone();
    for kept in [&whole[SUBFRAME / 7..], &whole[..SUBFRAME * 23 / 28]] {
        scene.samples = kept.into();
        let receptions = scene.receive(blind());
        let [_, block] = &receptions[..] else { panic!("{receptions:?}") };
        assert!(
            matches!(&block.content, Content::Block(it) if it.pdu == Err(BlockError::Cut)),
            "{block:?}"
        );
    }
}

#[test]
fn a_failed_transmission_takes_only_a_block_that_it_carried() {
    let [first, mut second] = twice(data(pool(15, 3, 5), 0, sci(2, 17), 0), 1, 2);
    let mended = |second| {
        // The retransmission is 20 dB weaker, which leaves it too little to be decoded alone.
        let mut scene = Scene::new(HZ);
        scene.send(0, first.clone()).samples.iter_mut().for_each(|sample| *sample *= 10.0);
        let receptions = scene.send(2, second).add_noise(2.0).receive(blind());
        Vec::from_iter(blocks(&receptions).iter().map(|block| block.combined))
    };
    assert_eq!(mended(second.clone()), [false, true]);
    second.block = data(pool(15, 3, 5), 0, sci(2, 17), 1).block;
    assert_eq!(mended(second), [false]);
}

/// A retransmission of MCS 17 cannot be decoded alone, however clean it is.
#[test]
fn a_retransmission_that_differs_in_one_bit_is_not_taken_for_the_block() {
    for changed in [None, Some(0), Some(200)] {
        let [first, mut second] = twice(data(pool(15, 3, 5), 0, sci(2, 17), 0), 1, 2);
        changed.into_iter().for_each(|octet: usize| second.block.as_mut().unwrap()[octet] ^= 1);
        let receptions =
            Scene::new(HZ).send(0, first).send(2, second).add_noise(20.0).receive(blind());
        assert_eq!(blocks(&receptions).len(), if changed.is_none() { 2 } else { 1 }, "{changed:?}");
    }
}

#[test]
fn two_synchronisation_sources_of_different_timing_are_both_found() {
    let mut scene = Scene::new(HZ);
    scene.send(0, sync_forms(15, 7)[0]);
    scene.send_over(&ChannelModel::direct().with_delay(400e-6), 0, sync_forms(15, 200)[0]);
    scene.add_noise(20.0).assert_received(blind());
}

/// With the pool given, the search passes over subframes that decoded blocks fill.
#[test]
fn a_newcomer_is_found_in_a_gap_of_a_full_channel() {
    let (mut scene, pool) = (Scene::new(HZ), pool(15, 3, 5));
    for subframe in 0..20 {
        match subframe {
            12 | 18 => {
                let late =
                    ChannelModel::direct().with_delay(subframe as f64 * 30e-6).with_offset(-20e3);
                scene.send_over(&late, subframe, data(pool, 1, sci(1, 5), 100))
            }
            13 | 19 => &mut scene,
            _ => scene.send(subframe, data(pool, 0, sci(3, 5), subframe as u32)),
        };
    }
    scene.add_noise(10.0).assert_received(pool);
}

/// On the last subchannel at MCS 0, 5 subchannels of 10 PRBs and 10 of 5 send the same signal.
#[test]
fn a_pool_that_fitted_many_blocks_gives_way_to_the_true_one() {
    let (mut scene, pool) = (Scene::new(11.52e6), pool(50, 5, 10));
    for subframe in 0..10 {
        let sci = Sci1 { allocation: Allocation::new(4, 1).unwrap(), ..sci(1, 0) };
        scene.send(subframe, data(pool, 4, sci, subframe as u32));
    }
    scene.send(10, data(pool, 1, sci(2, 6), 0)).send(11, data(pool, 4, sci(1, 5), 1));
    let receptions = scene.add_noise(20.0).assert_received(blind());
    assert!(matches!(receptions[22].content, Content::Sci(sci) if sci.pool == pool));
}

#[test]
fn padding_that_is_read_with_another_pool_is_not_taken_for_a_block_of_zeros() {
    let sci = Sci1 { allocation: Allocation::new(4, 1).unwrap(), ..sci(1, 8) };
    let mut padded = data(pool(50, 5, 10), 4, sci, 0);
    padded.block.as_mut().unwrap()[20..].fill(0);
    Scene::new(11.52e6).send(0, padded.clone()).assert_received(blind());
    padded.block.as_mut().unwrap().fill(0);
    Scene::new(11.52e6).send(0, padded.clone()).assert_received(padded.pool);
}

#[test]
fn every_timing_within_a_hop_gives_the_true_offset() {
    for step in 0..24 {
        let offset_hz = 3_300.0 * f64::from(step) - 38e3;
        let channel =
            ChannelModel::direct().with_delay(3e-6 * f64::from(step)).with_offset(offset_hz);
        let mut scene = Scene::new(HZ);
        scene.send_over(&channel, 0, data(pool(15, 1, 15), 0, sci(1, 3), step)).add_noise(35.0);
        let found = f64::from(scene.assert_received(blind())[0].offset_hz);
        assert!((found - offset_hz).abs() < 50.0, "{found} for {offset_hz}");
    }
}
