//! The channel model has the statistics that it claims.

use std::f32::consts::TAU;
use std::panic::catch_unwind;

use rand::SeedableRng;
use rand_pcg::Pcg64;
use sidelink::radio::{ChannelModel, Sample};

use crate::scene::rate;

fn mean<T: std::iter::Sum + std::ops::Div<f32, Output = T>>(
    values: impl ExactSizeIterator<Item = T>,
) -> T {
    let len = values.len() as f32;
    values.sum::<T>() / len
}

#[test]
fn a_tone_is_delayed_echoed_and_moved() {
    let tone = |hz: f32, seconds: f32| Sample::cis(TAU * hz * seconds);
    let channel = ChannelModel::direct()
        .with_echo(3e-6, Sample::I / 2.0)
        .with_delay(1.25e-6)
        .with_offset(5e3);
    for hz in [-300e3, 100e3] {
        let sent: Vec<_> = (0..1000).map(|n| tone(hz, n as f32 / 2e6)).collect();
        let received = channel.apply(&sent, rate(2e6), &mut Pcg64::seed_from_u64(1));
        assert_eq!(received.len(), 1009);
        for (n, found) in received.iter().enumerate().take(700).skip(300) {
            let time = n as f32 / 2e6;
            let paths = tone(hz, time - 1.25e-6) + tone(hz, time - 4.25e-6) * Sample::I / 2.0;
            assert!((found - paths * tone(5e3, time)).norm() < 0.01, "{hz} Hz, sample {n}");
        }
    }
}

#[test]
fn noise_is_white_circular_and_gaussian() {
    let mut noise = vec![Sample::ZERO; 100_000];
    ChannelModel::add_noise(&mut noise, 2.0, &mut Pcg64::seed_from_u64(1));
    assert!((mean(noise.iter().map(Sample::norm_sqr)) - 2.0).abs() < 0.03);
    assert!((mean(noise.iter().map(|it| it.norm_sqr().powi(2))) - 8.0).abs() < 0.3);
    assert!(mean(noise.iter().map(|it| it * it)).norm() < 0.04);
    assert!(mean(noise.windows(2).map(|it| it[0] * it[1].conj())).norm() < 0.04);
}

#[test]
fn fading_is_rayleigh_with_the_classical_spectrum() {
    let (channel, mut rng) = (ChannelModel::vehicular(20e3), Pcg64::seed_from_u64(1));
    let draw = |_| {
        let received = channel.apply(&[Sample::ONE; 230], rate(4e6), &mut rng);
        [64, 128, 192].map(|n| received[n])
    };
    let draws: Vec<_> = (0..600).map(draw).collect();
    // J0(2π · 20 kHz · n / 4 MHz) for n = 0, 64 and 128.
    for (lag, expected) in [1.0, 0.218, -0.396].into_iter().enumerate() {
        let found = mean(draws.iter().map(|gains| gains[lag] * gains[0].conj()));
        assert!((found - expected).norm() < 0.12, "{found} for {expected}");
    }
    let faded = draws.iter().filter(|gains| gains[0].norm_sqr() < 0.1).count();
    assert!((35..=80).contains(&faded), "{faded} of 600 are 10 dB down, and 57 should be");
}

#[test]
fn the_vehicular_channel_has_the_delay_spread_of_eva() {
    let (channel, mut rng) = (ChannelModel::vehicular(0.0), Pcg64::seed_from_u64(1));
    let mut powers = [0.0; 252];
    for _ in 0..300 {
        let response = channel.apply(&[Sample::ONE], rate(100e6), &mut rng);
        powers.iter_mut().zip(response).for_each(|(sum, gain)| *sum += gain.norm_sqr());
    }
    let moment =
        |order| (0..).zip(powers).map(|(n, it)| (10.0 * n as f32).powi(order) * it).sum::<f32>();
    let spread_ns = (moment(2) / moment(0) - (moment(1) / moment(0)).powi(2)).sqrt();
    // TS 36.101 Table B.2.1-1.
    assert!((spread_ns - 357.0).abs() < 15.0, "{spread_ns}");
}

#[test]
fn a_delay_beyond_the_bound_is_refused_before_it_takes_memory() {
    let direct = ChannelModel::direct;
    for seconds in [f64::INFINITY, f64::NAN, 1e9, -0.11] {
        assert!(catch_unwind(|| direct().with_delay(seconds)).is_err());
        assert!(catch_unwind(|| direct().with_echo(seconds, Sample::ONE)).is_err());
    }
    let longest = direct().with_delay(ChannelModel::MAX_DELAY);
    assert!(catch_unwind(|| longest.with_delay(1e-3)).is_err());
}
