//! Altered copies of a signal. Nothing here uses the library's own readers, writers or resampler.

use std::f64::consts::{PI, TAU};

use rand::SeedableRng;
use rand_distr::{Distribution, Normal};
use rand_pcg::Pcg32;
use sidelink::radio::Sample;

#[derive(Clone, Debug)]
pub struct Signal {
    pub samples: Vec<Sample>,
    pub rate: f64,
}

impl Signal {
    /// Scales it so that its greatest I or Q is 0.9.
    pub fn from_cf32(bytes: &[u8], rate: f64) -> Self {
        let numbers: Vec<_> =
            bytes.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it)).collect();
        let scale = 0.9 / numbers.iter().fold(0.0, |peak, it| it.abs().max(peak));
        let samples = numbers.as_chunks().0.iter().map(|&[i, q]| Sample::new(i, q) * scale);
        Self { samples: samples.collect(), rate }
    }

    pub fn bytes(&self, format: &str) -> Vec<u8> {
        let mut bytes = Vec::new();
        for number in self.samples.iter().flat_map(|sample| [sample.re, sample.im]) {
            match format {
                "cf32" => bytes.extend(number.to_le_bytes()),
                "cf32_be" => bytes.extend(number.to_be_bytes()),
                "cf64" => bytes.extend(f64::from(number).to_le_bytes()),
                // A converter of 12 bits.
                "ci16" => bytes.extend(((number * 2047.0).round() as i16).to_le_bytes()),
                "ci16_be" => bytes.extend(((number * 2047.0).round() as i16).to_be_bytes()),
                "ci8" => bytes.push((number * 127.0).round() as i8 as u8),
                "cu8" => bytes.push((number * 127.0 + 128.0) as u8),
                _ => panic!("{format}"),
            }
        }
        bytes
    }

    pub fn map(&self, mut change: impl FnMut(usize, Sample) -> Sample) -> Self {
        let samples = self.samples.iter().enumerate().map(|(n, &sample)| change(n, sample));
        Self { samples: samples.collect(), rate: self.rate }
    }

    pub fn delayed(&self, samples: usize) -> Self {
        Self {
            samples: [&vec![Sample::ZERO; samples], &self.samples[..]].concat(),
            rate: self.rate,
        }
    }

    pub fn shifted(&self, hz: f64) -> Self {
        self.map(|n, it| it * Sample::cis((TAU * (hz * n as f64 / self.rate).fract()) as f32))
    }

    pub fn swapped(&self) -> Self {
        self.map(|_, it| Sample::new(it.im, it.re))
    }

    /// The sum of the two, which lasts as long as this one.
    pub fn plus(&self, other: &Self, gain: f32) -> Self {
        self.map(|n, it| it + other.samples.get(n).unwrap_or(&Sample::ZERO) * gain)
    }

    /// Adds white noise, this far below the mean power of the whole signal.
    pub fn noisy(&self, snr_db: f32) -> Self {
        let power =
            self.samples.iter().map(Sample::norm_sqr).sum::<f32>() / self.samples.len() as f32;
        self.with_noise(power / 10f32.powf(snr_db / 10.0))
    }

    pub fn with_noise(&self, power: f32) -> Self {
        let normal = Normal::new(0.0, (power / 2.0).sqrt()).unwrap();
        let mut noise = normal.sample_iter(Pcg32::seed_from_u64(36_211));
        self.map(|_, it| it + Sample::new(noise.next().unwrap(), noise.next().unwrap()))
    }

    /// By a sinc under a Hann window, worked out anew for each sample.
    pub fn resampled(&self, rate: f64) -> Self {
        const HALF: f64 = 40.0;
        let (step, width) = (self.rate / rate, (rate / self.rate).min(1.0));
        let value_at = |time: f64| {
            let reach =
                (time - HALF).ceil() as usize..((time + HALF) as usize).min(self.samples.len());
            let weighted = reach.map(|n| {
                let angle = PI * (n as f64 - time);
                let sinc = if angle == 0.0 { width } else { (width * angle).sin() / angle };
                self.samples[n] * (sinc * (0.5 + 0.5 * (angle / HALF).cos())) as f32
            });
            weighted.sum()
        };
        let len = (self.samples.len() as f64 / step).round() as usize;
        Self { samples: (0..len).map(|n| value_at(n as f64 * step)).collect(), rate }
    }
}
