//! A model of the radio channel, for testing receivers: delay, echoes, carrier offset, fading and
//! noise.

use std::f64::consts::TAU;

use num_complex::Complex64;
use rand::RngExt;
use rand_core::Rng;
use rustfft::FftPlanner;

use super::{Sample, SampleRate};

/// The Extended Vehicular A profile (TS 36.101 Table B.2.1-3): delays in ns and powers in dB.
const EVA: [(f64, f32); 9] = [
    (0.0, 0.0),
    (30.0, -1.5),
    (150.0, -1.4),
    (310.0, -3.6),
    (370.0, -0.6),
    (710.0, -9.1),
    (1090.0, -7.0),
    (1730.0, -12.0),
    (2510.0, -16.9),
];

/// The waves whose sum is a fading path.
const WAVES: usize = 16;

/// A path's gain is exact this many samples apart, and interpolated between them.
const GAIN_STEP: usize = 64;

/// The way from one sender to a receiver.
///
/// ```
/// use rand::SeedableRng;
/// use sidelink::radio::{ChannelModel, Sample, SampleRate};
///
/// let (rate, mut rng) = (SampleRate::new(1.92e6)?, rand_pcg::Pcg64::seed_from_u64(1));
/// let channel = ChannelModel::vehicular(765.0).with_offset(2e3);
/// let mut received = channel.apply(&[Sample::ONE; 1920], rate, &mut rng);
/// ChannelModel::add_noise(&mut received, 0.01, &mut rng);
/// # Ok::<(), sidelink::radio::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct ChannelModel {
    paths: Vec<Path>,
    offset_hz: f64,
    /// The greatest Doppler shift, if the paths fade.
    doppler_hz: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Path {
    seconds: f64,
    gain: Sample,
}

impl ChannelModel {
    /// The longest delay of a path in either direction, in seconds, which bounds the memory of
    /// [`apply`](Self::apply).
    pub const MAX_DELAY: f64 = 0.1;

    /// One path, which changes nothing.
    pub fn direct() -> Self {
        let paths = vec![Path { seconds: 0.0, gain: Sample::ONE }];
        Self { paths, offset_hz: 0.0, doppler_hz: None }
    }

    /// The nine Rayleigh paths of EVA (TS 36.101 Annex B.2), with the classical Doppler spectrum
    /// up to `doppler_hz`. Their mean power gain is 1. At 5.9 GHz, 140 km/h gives 765 Hz.
    pub fn vehicular(doppler_hz: f64) -> Self {
        let power = |db: f32| 10f32.powf(db / 10.0);
        let total: f32 = EVA.iter().map(|&(_, db)| power(db)).sum();
        let paths =
            EVA.map(|(ns, db)| Path { seconds: ns / 1e9, gain: (power(db) / total).sqrt().into() });
        Self { paths: paths.into(), offset_hz: 0.0, doppler_hz: Some(doppler_hz) }
    }

    /// Moves the sender's carrier up.
    #[must_use]
    pub fn with_offset(self, offset_hz: f64) -> Self {
        Self { offset_hz, ..self }
    }

    /// Delays every path so far. The delay need not be whole samples.
    ///
    /// # Panics
    ///
    /// If a path's delay becomes NaN or goes beyond [`MAX_DELAY`](Self::MAX_DELAY).
    #[must_use]
    pub fn with_delay(mut self, seconds: f64) -> Self {
        self.paths.iter_mut().for_each(|path| path.seconds = bounded(path.seconds + seconds));
        self
    }

    /// Adds a path that has this delay and multiplies the signal by `gain`.
    ///
    /// # Panics
    ///
    /// If the delay is NaN or beyond [`MAX_DELAY`](Self::MAX_DELAY).
    #[must_use]
    pub fn with_echo(mut self, seconds: f64, gain: Sample) -> Self {
        self.paths.push(Path { seconds: bounded(seconds), gain });
        self
    }

    /// What arrives of one burst, such as a subframe. It is longer by the greatest delay, and what
    /// a negative delay moves before its start is lost. Each call draws the fading anew.
    pub fn apply(&self, burst: &[Sample], rate: SampleRate, rng: &mut impl Rng) -> Vec<Sample> {
        let hz = f64::from(rate.hz());
        let delays = || self.paths.iter().map(|path| path.seconds * hz);
        let (earliest, latest) = (delays().fold(0.0, f64::min), delays().fold(0.0, f64::max));
        let mut received = vec![Sample::ZERO; burst.len() + latest.ceil() as usize];

        // A delay is a slope of phase across the spectrum.
        let len = (received.len() + earliest.abs().ceil() as usize).next_power_of_two();
        let (mut planner, mut spectrum) = (FftPlanner::new(), Vec::new());
        for (path, delay) in self.paths.iter().zip(delays()) {
            let mut delayed = burst.to_vec();
            if delay != 0.0 {
                if spectrum.is_empty() {
                    spectrum = burst.iter().map(|sample| sample / len as f32).collect();
                    spectrum.resize(len, Sample::ZERO);
                    planner.plan_fft_forward(len).process(&mut spectrum);
                }
                delayed.clone_from(&spectrum);
                let (positive, negative) = delayed.split_at_mut(len / 2);
                rotate(positive, 0.0, -delay / len as f64);
                rotate(negative, delay / 2.0, -delay / len as f64);
                planner.plan_fft_inverse(len).process(&mut delayed);
            }
            if let Some(doppler_hz) = self.doppler_hz {
                fade(&mut delayed, doppler_hz / hz, rng);
            }
            received.iter_mut().zip(delayed).for_each(|(sum, sample)| *sum += sample * path.gain);
        }
        rotate(&mut received, 0.0, self.offset_hz / hz);
        received
    }

    /// Adds complex white Gaussian noise whose mean power in each sample is `power`.
    pub fn add_noise(samples: &mut [Sample], power: f32, rng: &mut impl Rng) {
        for sample in samples {
            let [size, turns]: [f32; 2] = [rng.random(), rng.random()];
            *sample += Sample::from_polar((-power * (1.0 - size).ln()).sqrt(), TAU as f32 * turns);
        }
    }
}

fn bounded(seconds: f64) -> f64 {
    let most = ChannelModel::MAX_DELAY;
    assert!(seconds.abs() <= most, "found a delay of {seconds} s, expected at most {most} s");
    seconds
}

/// Turns sample n by `first` + n · `step` whole turns.
fn rotate(samples: &mut [Sample], first: f64, step: f64) {
    let (mut phasor, step) = (Complex64::cis(TAU * first), Complex64::cis(TAU * step));
    for sample in samples {
        *sample *= Sample::new(phasor.re as f32, phasor.im as f32);
        phasor *= step;
    }
}

/// Multiplies by a sum of waves of random phase that arrive from all around, as in Clarke's and
/// Jakes's model. `doppler` is in turns a sample.
fn fade(samples: &mut [Sample], doppler: f64, rng: &mut impl Rng) {
    let mut waves: [_; WAVES] = std::array::from_fn(|index| {
        let bearing = TAU * (index as f64 + rng.random::<f64>()) / WAVES as f64;
        let step = Complex64::cis(TAU * doppler * bearing.cos() * GAIN_STEP as f64);
        (Complex64::cis(TAU * rng.random::<f64>()), step)
    });
    let mut next_gain = || {
        let sum = waves.iter().map(|wave| wave.0).sum::<Complex64>() / (WAVES as f64).sqrt();
        waves.iter_mut().for_each(|(phasor, step)| *phasor *= *step);
        Sample::new(sum.re as f32, sum.im as f32)
    };
    let mut from = next_gain();
    for run in samples.chunks_mut(GAIN_STEP) {
        let to = next_gain();
        let slope = (to - from) / GAIN_STEP as f32;
        run.iter_mut().enumerate().for_each(|(n, sample)| *sample *= from + slope * n as f32);
        from = to;
    }
}
