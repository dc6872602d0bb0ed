//! The medium: signals that take time to arrive, and that collide when they overlap.

use std::f64::consts::TAU;
use std::ops::Range;

use rand::RngExt;

use super::TrueTime;
use crate::procedure::sync::zadoff_chu::{self, LENGTH, PREFIX, SAMPLE_PERIOD, Sample};
use crate::procedure::sync::{FRAME_LENGTH, Transmission};
use crate::sim::Rng;
use crate::sim::coverage::Coverage;

const METRES_PER_TS: f64 = 299_792_458.0 / 30_720_000.0;
/// A reference signal or a BEACON lasts one OFDM symbol.
const SYMBOL: u64 = 2192;
pub const WINDOW: u64 = LENGTH as u64 * SAMPLE_PERIOD;
/// Every signal arrives with this amplitude, which leaves headroom for noise.
const AMPLITUDE: f64 = 256.0;
const SENT_AMPLITUDE: f64 = 16_384.0;

/// A signal at one UE's antenna.
#[derive(Clone, Debug)]
pub struct Arrival {
    pub during: Range<TrueTime>,
    pub transmission: Transmission,
    pub audibility: Audibility,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audibility {
    Audible,
    /// The signal cannot be decoded, but still interferes with others.
    Lost,
    /// The UE's own transmission, during which it receives nothing.
    Own,
}

pub struct Air {
    positions: Vec<[f64; 2]>,
    antennas: Vec<Antenna>,
}

impl Air {
    pub fn new(positions: Vec<[f64; 2]>, snr: f64) -> Self {
        let antenna = Antenna { arrivals: Vec::new(), noise: AMPLITUDE * libm::exp10(-snr / 20.0) };
        Self { antennas: vec![antenna; positions.len()], positions }
    }

    pub fn send(
        &mut self,
        sender: usize,
        at: TrueTime,
        transmission: Transmission,
        coverage: &Coverage,
        rng: &mut Rng,
    ) {
        let length = match transmission {
            Transmission::Reference { .. } | Transmission::Beacon { .. } => SYMBOL,
            Transmission::Sequence { .. } => (PREFIX + LENGTH) as u64 * SAMPLE_PERIOD,
        };
        let arrival =
            |start, audibility| Arrival { during: start..start + length, transmission, audibility };
        self.antennas[sender].arrivals.push(arrival(at, Audibility::Own));
        for &listener in coverage.listeners(sender) {
            let delay = self.delay(sender, listener);
            let is_audible = coverage.delivers(sender, listener, rng);
            let audibility = if is_audible { Audibility::Audible } else { Audibility::Lost };
            self.antennas[listener].arrivals.push(arrival(at + delay, audibility));
        }
    }

    /// How long a signal takes from `sender` to `listener`.
    pub fn delay(&self, sender: usize, listener: usize) -> TrueTime {
        let ([x, y], [to_x, to_y]) = (self.positions[sender], self.positions[listener]);
        let (east, north) = (to_x - x, to_y - y);
        // IEEE 754 fixes a square root's result, so it is the same on every platform.
        ((east * east + north * north).sqrt() / METRES_PER_TS + 0.5) as TrueTime
    }

    pub fn at(&mut self, listener: usize) -> &Antenna {
        let antenna = &mut self.antennas[listener];
        antenna.arrivals.sort_by_key(|arrival| arrival.during.start);
        antenna
    }

    /// Drops the arrivals that ended too early to overlap any signal of the frame after `start`.
    pub fn end_frame(&mut self, start: TrueTime) {
        for antenna in &mut self.antennas {
            antenna.arrivals.retain(|arrival| arrival.during.end > start + FRAME_LENGTH / 2);
        }
    }
}

/// The signals and the noise that reach one UE.
#[derive(Clone)]
pub struct Antenna {
    /// In the order of their starts.
    arrivals: Vec<Arrival>,
    /// The noise's root mean square.
    noise: f64,
}

impl Antenna {
    /// The arrivals that end within `times`, each with whether another overlaps it.
    pub fn ending(&self, times: Range<TrueTime>) -> impl Iterator<Item = (&Arrival, bool)> {
        let mut busy_until = 0;
        let arrivals = self.arrivals.iter().enumerate().map(move |(place, arrival)| {
            let next = self.arrivals.get(place + 1);
            let is_overlapped = arrival.during.start < busy_until
                || next.is_some_and(|next| next.during.start < arrival.during.end);
            busy_until = busy_until.max(arrival.during.end);
            (arrival, is_overlapped)
        });
        arrivals.filter(move |(arrival, _)| times.contains(&arrival.during.end))
    }

    /// The samples from `start` on: each sequence at its delay and in a random phase, and noise.
    /// Any other signal counts as more noise.
    pub fn sample(&self, start: TrueTime, rng: &mut Rng) -> [Sample; LENGTH] {
        let mut sums = [[0.0; 2]; LENGTH].map(|_| gaussian(self.noise, rng));
        let times = (start..).step_by(SAMPLE_PERIOD as usize);
        let overlaps = |it: &&Arrival| it.during.start < start + WINDOW && start < it.during.end;
        for Arrival { during, transmission, audibility } in self.arrivals.iter().filter(overlaps) {
            let covered = sums.iter_mut().zip(times.clone()).filter(|(_, at)| during.contains(at));
            let sequence: Vec<Sample> = match (transmission, audibility) {
                (_, Audibility::Own) => return [Sample::default(); LENGTH],
                (Transmission::Sequence { cyclic_shift, .. }, Audibility::Audible) => {
                    zadoff_chu::sequence(*cyclic_shift).collect()
                }
                _ => Vec::new(),
            };
            let [cos, sin] = polar(AMPLITUDE / SENT_AMPLITUDE, rng);
            for (sum, at) in covered {
                let nearest = (at - during.start + SAMPLE_PERIOD / 2) / SAMPLE_PERIOD;
                let [i, q] = match sequence.get(nearest as usize) {
                    Some(x) => {
                        let (i, q) = (f64::from(x.i), f64::from(x.q));
                        [i * cos - q * sin, i * sin + q * cos]
                    }
                    None => gaussian(AMPLITUDE, rng),
                };
                *sum = [sum[0] + i, sum[1] + q];
            }
        }
        sums.map(|[i, q]| Sample { i: i as i16, q: q as i16 })
    }
}

/// A complex number of this magnitude and of random phase.
fn polar(magnitude: f64, rng: &mut Rng) -> [f64; 2] {
    let (sin, cos) = libm::sincos(TAU * rng.random::<f64>());
    [magnitude * cos, magnitude * sin]
}

/// Complex Gaussian noise, by Box and Muller's method.
fn gaussian(root_mean_square: f64, rng: &mut Rng) -> [f64; 2] {
    polar(root_mean_square * libm::sqrt(-libm::log(1.0 - rng.random::<f64>())), rng)
}
