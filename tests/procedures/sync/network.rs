//! UEs with clocks of their own, joined by links with delay and loss.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::d2d::{CyclicShift, FrameNumber};
use sidelink::procedure::sync::zadoff_chu::{self, LENGTH, Sample};
use sidelink::procedure::sync::{
    Config, FRAME_LENGTH, LocalTime, Status, Synchroniser, Transmission,
};
use sidelink::{Error, ErrorKind, Layer2Id};

const CYCLE: u64 = 1024 * FRAME_LENGTH;
/// How long a BEACON or a reference signal lasts.
const SYMBOL: u64 = 2192;

pub struct Ue {
    pub machine: Synchroniser<16>,
    pub id: Layer2Id,
    pub has_gnss: bool,
    pub is_on: bool,
    /// Its clock's error in parts per million.
    pub drift: f64,
    /// Each UE that hears it, with the delay to it in Ts.
    pub links: Vec<(usize, u64)>,
    offset: u64,
    /// Signals on their way to it: when each truly arrives, and whether it can be decoded.
    arrivals: Vec<(u64, Transmission, bool)>,
    sequences: Vec<(LocalTime, CyclicShift)>,
    window: Option<LocalTime>,
}

pub struct Network {
    pub ues: Vec<Ue>,
    pub loss: f64,
    /// Whether sequences reach the correlator, which is slow in a debug build.
    pub measures: bool,
    /// Whether BEACONs and reference signals that overlap are lost.
    pub collides: bool,
    pub rng: Pcg32,
    frame: u64,
}

impl Network {
    pub fn new(ids: impl IntoIterator<Item = u32>, config: Config, seed: u64) -> Self {
        let mut rng = Pcg32::seed_from_u64(seed);
        let ues = ids.into_iter().map(|id| {
            let id = Layer2Id::new(id).unwrap();
            let machine = Synchroniser::new(id, config).unwrap();
            let offset = rng.random_range(CYCLE..1 << 50);
            Ue {
                machine,
                id,
                has_gnss: false,
                is_on: true,
                drift: 0.0,
                links: Vec::new(),
                offset,
                arrivals: Vec::new(),
                sequences: Vec::new(),
                window: None,
            }
        });
        Self { ues: ues.collect(), loss: 0.0, measures: false, collides: false, rng, frame: 0 }
    }

    pub fn join(&mut self, a: usize, b: usize, delay: u64) {
        self.join_one_way(a, b, delay);
        self.join_one_way(b, a, delay);
    }

    /// Lets `to` hear `from`, unless it does already.
    pub fn join_one_way(&mut self, from: usize, to: usize, delay: u64) {
        if from != to && self.ues[from].links.iter().all(|&(other, _)| other != to) {
            self.ues[from].links.push((to, delay));
        }
    }

    pub fn status(&self, ue: usize) -> Status {
        self.ues[ue].machine.status().expect("network timing")
    }

    /// By how many Ts one UE's frames truly start after another's of the same number.
    pub fn lateness(&self, ue: usize, other: usize) -> i64 {
        let [late, early] = [ue, other].map(|index| {
            let ue = &self.ues[index];
            let now = ue.local_time(self.frame * FRAME_LENGTH);
            let frame = ue.machine.next_frame(now).expect("network timing");
            ue.true_time(frame.at) as i64 - i64::from(frame.number.get()) * FRAME_LENGTH as i64
        });
        (late - early + CYCLE as i64 / 2).rem_euclid(CYCLE as i64) - CYCLE as i64 / 2
    }

    /// Each UE's fewest hops from any of `sources`, through UEs that are on.
    pub fn distances(&self, sources: impl IntoIterator<Item = usize>) -> Vec<Option<u8>> {
        let mut distances = vec![None; self.ues.len()];
        let mut queue: std::collections::VecDeque<_> =
            sources.into_iter().map(|it| (it, 0)).collect();
        while let Some((ue, hops)) = queue.pop_front() {
            if self.ues[ue].is_on && distances[ue].is_none() {
                distances[ue] = Some(hops);
                queue.extend(self.ues[ue].links.iter().map(|&(next, _)| (next, hops + 1)));
            }
        }
        distances
    }

    pub fn run(&mut self, frames: u32) {
        for _ in 0..frames {
            for sender in 0..self.ues.len() {
                self.send(sender);
            }
            self.frame += 1;
            let end = self.frame * FRAME_LENGTH;
            self.ues.iter_mut().for_each(|ue| ue.listen(end, self.collides));
        }
    }

    fn send(&mut self, sender: usize) {
        let ue = &mut self.ues[sender];
        if !ue.is_on {
            return;
        }
        let now = ue.local_time(self.frame * FRAME_LENGTH);
        if ue.has_gnss {
            ue.machine
                .handle_absolute_time(now, FrameNumber::new((self.frame % 1024) as u16).unwrap());
        }
        ue.machine.handle_frame(now, &mut self.rng);
        while let Some(transmission) = self.ues[sender].machine.poll_transmit() {
            let sent = self.ues[sender].true_time(transmission.at());
            let is_carried =
                self.measures || !matches!(transmission, Transmission::Sequence { .. });
            for (listener, delay) in self.ues[sender].links.clone() {
                let is_audible = is_carried && !self.rng.random_bool(self.loss);
                self.ues[listener].arrivals.push((sent + delay, transmission, is_audible));
            }
        }
    }
}

impl Ue {
    fn local_time(&self, time: u64) -> LocalTime {
        LocalTime(self.offset + (time as f64 * (1.0 + self.drift / 1e6)).round() as u64)
    }

    fn true_time(&self, time: LocalTime) -> u64 {
        ((time.0 - self.offset) as f64 / (1.0 + self.drift / 1e6)).round() as u64
    }

    /// Takes the signals that arrive before `end`.
    fn listen(&mut self, end: u64, collides: bool) {
        self.arrivals.sort_by_key(|&(at, ..)| at);
        let count = self.arrivals.partition_point(|&(at, ..)| at < end);
        let arrivals: Vec<_> = self.arrivals.drain(..count).filter(|_| self.is_on).collect();
        for (place, &(at, transmission, is_audible)) in arrivals.iter().enumerate() {
            let overlaps = |other| {
                arrivals.get(other).is_some_and(|it: &(u64, _, _)| it.0.abs_diff(at) < SYMBOL)
            };
            let is_clear = !(collides && (overlaps(place.wrapping_sub(1)) || overlaps(place + 1)));
            let at = self.local_time(at);
            match transmission {
                _ if !is_audible => {}
                Transmission::Sequence { cyclic_shift, .. } => {
                    self.sequences.push((at, cyclic_shift))
                }
                _ if !is_clear => {}
                Transmission::Reference { signal, .. } => self.machine.handle_reference(at, signal),
                Transmission::Beacon { bytes, .. } => {
                    allow_full(self.machine.handle_beacon(at, &bytes));
                    self.window = self.machine.poll_window().or(self.window);
                }
            }
        }
        let end = self.local_time(end);
        if let Some(window) = self.window.take_if(|window| *window < end) {
            self.correlate(window);
        }
        self.sequences.retain(|(at, _)| at.0 + FRAME_LENGTH / 2 > end.0);
    }

    fn correlate(&mut self, window: LocalTime) {
        let mut samples = None;
        for (at, shift) in &self.sequences {
            let passed = (window.0 as i64 - at.0 as i64 + 8).div_euclid(16);
            let Ok(passed @ ..LENGTH) = usize::try_from(passed) else { continue };
            let sums = samples.get_or_insert([Sample::default(); LENGTH]);
            for (sum, x) in sums.iter_mut().zip(zadoff_chu::sequence(*shift).skip(passed)) {
                *sum = Sample { i: sum.i + x.i / 64, q: sum.q + x.q / 64 };
            }
        }
        if let Some(samples) = samples {
            allow_full(self.machine.handle_sequence(&samples));
        }
    }
}

fn allow_full(outcome: Result<(), Error>) {
    assert!(matches!(outcome.map_err(|it| it.kind()), Ok(()) | Err(ErrorKind::Full { .. })));
}
