//! What the transmitter sends, the receiver gives back. Narrow carriers keep a debug build quick.

use sidelink::lte::sci1::{Sci1, TransmissionFormat};
use sidelink::radio::{BlockError, ChannelModel, Content, Pool, PoolHints, Reception, Sample};

use crate::scene::{Scene, blocks, data, pool, sci, sync_forms, twice};

fn blind() -> PoolHints {
    PoolHints::default()
}

fn rate_matched(length: u8, mcs: u32) -> Sci1 {
    Sci1 { transmission_format: TransmissionFormat::RateMatching, ..sci(length, mcs) }
}

/// Higher schemes have nearly as many bits as are sent, or more.
#[test]
fn each_mcs_of_transmission_format_0_up_to_17() {
    let (mut scene, pool) = (Scene::new(3.84e6), pool(15, 3, 5));
    for mcs in 0..=17 {
        scene.send(mcs as usize, data(pool, 0, sci(1 + mcs as u8 % 3, mcs), mcs));
    }
    scene.add_noise(30.0).assert_received(blind());
}

#[test]
fn each_mcs_of_transmission_format_1_up_to_28() {
    let (mut scene, pool) = (Scene::new(3.84e6), pool(15, 3, 5));
    for mcs in 0..=28 {
        scene.send(mcs as usize, data(pool, 0, rate_matched(1 + mcs as u8 % 3, mcs), mcs));
    }
    scene.add_noise(35.0).assert_received(blind());
}

/// MCS 28 of format 0 is left out: its two transmissions fail even with perfect soft bits.
#[test]
fn the_highest_schemes_come_through_when_they_are_sent_twice() {
    let schemes = (18..=27).map(|mcs| sci(2, mcs)).chain((29..=31).map(|mcs| rate_matched(2, mcs)));
    let (mut scene, pool, mut sent) = (Scene::new(3.84e6), pool(15, 3, 5), Vec::new());
    for (subframe, sci) in (0..).step_by(2).zip(schemes) {
        let [first, second] = twice(data(pool, 0, sci, subframe), 1, 1);
        sent.extend(first.block.clone());
        scene.send(subframe as usize, first).send(subframe as usize + 1, second);
    }
    let receptions = scene.add_noise(35.0).receive(pool);
    let mut found: Vec<_> = blocks(&receptions).into_iter().flat_map(|it| it.pdu.clone()).collect();
    found.dedup();
    let lens = |blocks: &[Vec<u8>]| blocks.iter().map(Vec::len).collect::<Vec<_>>();
    assert!(found == sent, "{:?} for {:?}", lens(&found), lens(&sent));
}

#[test]
fn each_bandwidth_and_rates_that_need_resampling() {
    for (hz, prbs, count, size, subchannel, length) in [
        (1.92e6, 6, 1, 6, 0, 1),
        (2.4e6, 6, 1, 6, 0, 1),
        (7.68e6, 25, 5, 5, 3, 2),
        (10e6, 50, 5, 10, 0, 5),
        (11.52e6, 50, 10, 5, 9, 1),
        (15.36e6, 75, 15, 5, 4, 7),
        (20e6, 100, 5, 20, 4, 1),
        (30.72e6, 100, 20, 5, 0, 20),
    ] {
        let (mut scene, pool) = (Scene::new(hz), pool(prbs, count, size));
        scene.send(0, data(pool, subchannel, sci(length, 7), count)).add_noise(20.0);
        let receptions = scene.assert_received(pool);
        assert_eq!(receptions[1].prbs.start, subchannel * size as u8 + 2);
        scene.assert_received(blind());
    }
}

/// Two transmissions in three subchannels of `size` PRBs, and that pool.
fn in_pool(size: u32, pool_start: u8, pscch_start: Option<u8>) -> (Scene, Pool) {
    let (mut scene, mut pool) = (Scene::new(5.76e6), pool(25, 3, size));
    (pool.pool_start, pool.pscch_start) = (pool_start, pscch_start);
    scene.send(0, data(pool, 1, sci(2, 6), 0)).send(1, data(pool, 0, sci(1, 12), 1));
    scene.add_noise(20.0);
    (scene, pool)
}

#[test]
fn a_pool_that_starts_late() {
    let (scene, pool) = in_pool(6, 5, None);
    scene.assert_received(pool);
    scene.assert_received(blind());
}

#[test]
fn non_adjacent_pools_that_are_given() {
    for (scene, pool) in [in_pool(6, 7, Some(0)), in_pool(4, 1, Some(18))] {
        scene.assert_received(pool);
    }
}

#[test]
fn non_adjacent_pools_of_which_only_the_pscchs_are_given() {
    for (scene, pool) in [in_pool(4, 0, Some(18)), in_pool(6, 6, Some(0))] {
        let mut hints = blind();
        (hints.bandwidth, hints.pscch_start) = (Some(pool.bandwidth), pool.pscch_start);
        scene.assert_received(hints);
    }
}

#[test]
fn each_synchronisation_subframe() {
    for (form, slss_id) in [(0, 0), (0, 335), (1, 167), (2, 168)] {
        let channel = ChannelModel::direct().with_delay(123.4e-6).with_offset(-7e3);
        let mut scene = Scene::new(3.84e6);
        scene.send_over(&channel, 0, sync_forms(15, slss_id)[form]);
        scene.add_noise(5.0).assert_received(blind());
    }
}

/// MCS 13 needs about 8 dB on its subcarriers. This noise leaves it 5.
#[test]
fn two_transmissions_that_fail_alone_decode_together() {
    let pool = pool(15, 3, 5);
    let [first, second] = twice(data(pool, 1, sci(2, 13), 8), 0, 3);
    let mut alone = Scene::new(3.84e6);
    let receptions = alone.send(0, first.clone()).add_noise(2.5).receive(pool);
    let [_, Reception { content: Content::Block(lost), .. }] = &receptions[..] else {
        panic!("{receptions:?}")
    };
    assert_eq!(lost.pdu, Err(BlockError::FailedCrc));

    let mut both = Scene::new(3.84e6);
    let receptions = both.send(0, first.clone()).send(3, second).add_noise(2.5).receive(blind());
    let found = blocks(&receptions);
    assert!(!found.is_empty(), "{receptions:?}");
    assert!(found.iter().all(|block| block.combined && block.pdu.clone().ok() == first.block));
}

#[test]
fn offsets_and_starts_are_measured() {
    for (offset_hz, start) in
        [(-40e3, 0.0), (-11_250.0, 777.7e-6), (2_333.0, 35.6e-6), (40e3, 500.1e-6)]
    {
        let channel = ChannelModel::direct().with_offset(offset_hz).with_delay(start);
        let mut scene = Scene::new(7.68e6);
        scene.send_over(&channel, 0, data(pool(25, 5, 5), 1, sci(3, 13), 5)).add_noise(20.0);
        for reception in scene.assert_received(blind()) {
            assert!((f64::from(reception.offset_hz) - offset_hz).abs() < 50.0, "{reception:?}");
            assert!((reception.start - start).abs() < 0.5e-6, "{reception:?}");
        }
    }
}

#[test]
fn echoes_within_the_prefix_and_vehicular_fading() {
    let channels = [
        ChannelModel::direct().with_echo(1e-6, Sample::new(0.0, 0.7)),
        ChannelModel::direct().with_echo(4e-6, Sample::new(-0.5, 0.0)),
        ChannelModel::direct().with_echo(2e-6, Sample::new(1.0, 1.0)),
        ChannelModel::vehicular(300.0),
        ChannelModel::vehicular(765.0),
    ];
    let mut scene = Scene::new(7.68e6);
    for (subframe, channel) in (0..).zip(&channels) {
        scene.send_over(channel, subframe as usize, data(pool(25, 5, 5), 0, sci(4, 7), subframe));
    }
    scene.add_noise(25.0).assert_received(blind());
}

#[test]
fn two_senders_in_a_subframe_differ_in_time_and_frequency() {
    let pool = pool(25, 5, 5);
    let near = ChannelModel::direct().with_offset(600.0).with_delay(20e-6);
    let far = ChannelModel::direct().with_offset(-600.0).with_delay(22e-6);
    let mut scene = Scene::new(7.68e6);
    for subframe in 0..2 {
        scene.send_over(&near, subframe as usize, data(pool, 0, sci(2, 12), subframe));
        scene.send_over(&far, subframe as usize, data(pool, 2, sci(3, 5), 10 + subframe));
    }
    scene.add_noise(20.0).assert_received(pool);
    scene.assert_received(blind());
}
