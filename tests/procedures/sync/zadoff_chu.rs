//! The sequence against its formula, and the correlator against a floating-point channel.

use std::f64::consts::{PI, TAU};

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg32;
use sidelink::d2d::CyclicShift;
use sidelink::procedure::sync::zadoff_chu::{self, LENGTH, Sample};

/// The phase of x(n), for any whole n.
fn phase(n: i64) -> f64 {
    let n = n.rem_euclid(839);
    -PI * (129 * n * (n + 1)) as f64 / 839.0
}

#[derive(Clone, Copy)]
struct Path {
    shift: u8,
    /// In samples.
    delay: i64,
    amplitude: f64,
    /// In Hz.
    frequency_error: f64,
}

fn path(shift: u8, delay: i64) -> Path {
    Path { shift, delay, amplitude: 1000.0, frequency_error: 0.0 }
}

/// The paths, each in a random phase, with noise of this root mean square.
fn receive(paths: &[Path], noise: f64, rng: &mut Pcg32) -> [Sample; LENGTH] {
    let turns: Vec<f64> = paths.iter().map(|_| rng.random()).collect();
    std::array::from_fn(|n| {
        let mut part = || noise / 2f64.sqrt() * rng.sample::<f64, _>(StandardNormal);
        let (mut i, mut q) = (part(), part());
        for (path, turn) in paths.iter().zip(&turns) {
            let angle = phase(n as i64 + 104 * i64::from(path.shift) - path.delay)
                + TAU * (turn + path.frequency_error * n as f64 / 1.92e6);
            (i, q) = (i + path.amplitude * angle.cos(), q + path.amplitude * angle.sin());
        }
        Sample { i: i.round() as i16, q: q.round() as i16 }
    })
}

fn measure(window: &[Sample; LENGTH], shift: u8) -> Option<i64> {
    zadoff_chu::measure(window, CyclicShift::new(shift).unwrap()).map(|it| it.get().into())
}

fn rng() -> Pcg32 {
    Pcg32::seed_from_u64(839)
}

#[test]
fn every_shift_is_the_formula_rounded_behind_a_cyclic_prefix() {
    for shift in 0..8 {
        let expected = (-104..839).map(|n| {
            let (q, i) = phase(n + 104 * i64::from(shift)).sin_cos();
            Sample { i: (16_384.0 * i).round() as i16, q: (16_384.0 * q).round() as i16 }
        });
        assert!(zadoff_chu::sequence(CyclicShift::new(shift).unwrap()).eq(expected), "{shift}");
    }
}

#[test]
fn every_delay_in_range_is_measured_exactly_10_db_below_the_noise() {
    let mut rng = rng();
    for delay in 0..=96 {
        let shift = delay as u8 % 8;
        assert_eq!(measure(&receive(&[path(shift, delay)], 3162.0, &mut rng), shift), Some(delay));
    }
}

#[test]
fn a_delay_just_out_of_range_is_clamped_and_a_further_one_is_not_found() {
    for (delay, expected) in [(-3, None), (-2, Some(0)), (98, Some(96)), (99, None)] {
        let window = receive(&[path(4, delay)], 0.0, &mut rng());
        assert_eq!([3, 4, 5].map(|shift| measure(&window, shift)), [None, expected, None]);
    }
}

#[test]
fn eight_simultaneous_requests_of_unequal_strength_are_told_apart() {
    let mut rng = rng();
    for _ in 0..4 {
        let paths = [0, 1, 2, 3, 4, 5, 6, 7].map(|shift| Path {
            amplitude: if shift % 2 == 0 { 1000.0 } else { 600.0 },
            ..path(shift, rng.random_range(0..=96))
        });
        let window = receive(&paths, 1000.0, &mut rng);
        assert_eq!(paths.map(|it| measure(&window, it.shift)), paths.map(|it| Some(it.delay)));
    }
}

#[test]
fn the_strongest_path_is_measured_despite_an_echo_and_a_frequency_error() {
    let direct = Path { frequency_error: 800.0, ..path(2, 40) };
    let echo = Path { delay: 47, amplitude: 600.0, ..direct };
    assert_eq!(measure(&receive(&[direct, echo], 1000.0, &mut rng()), 2), Some(40));
}

#[test]
fn neither_noise_nor_silence_is_a_request() {
    let mut rng = rng();
    for noise in [0.0, 1.0, 100.0, 10_000.0, 1e6] {
        let window = receive(&[], noise, &mut rng);
        assert!((0..8).all(|shift| measure(&window, shift).is_none()), "{noise}");
    }
}

#[test]
fn the_scale_does_not_matter() {
    for amplitude in [1.0, 32_767.0, 1e9] {
        let window = receive(&[Path { amplitude, ..path(7, 33) }], 0.0, &mut rng());
        assert_eq!(measure(&window, 7), Some(33), "{amplitude}");
    }
    assert_eq!(measure(&[Sample { i: i16::MIN, q: i16::MIN }; LENGTH], 0), None);
}

/// With `--nocapture` this prints the manual's figures.
#[test]
fn detection_fails_by_silence_and_not_by_a_wrong_value() {
    const TRIALS: usize = 100;
    let mut rng = rng();
    for (snr, expected) in [(-13.0, 99..=100), (-17.0, 35..=70), (-23.0, 0..=5)] {
        let noise = 1000.0 * 10f64.powf(-snr / 20.0) / 4.0;
        let weak = Path { amplitude: 250.0, ..path(5, 60) };
        let found: Vec<i64> =
            (0..TRIALS).filter_map(|_| measure(&receive(&[weak], noise, &mut rng), 5)).collect();
        println!("{snr} dB: {} of {TRIALS} found", found.len());
        assert!(expected.contains(&found.len()), "{snr} dB: {}", found.len());
        assert!(found.iter().all(|&delay| delay == 60));
    }
}
