//! UEs with clocks of their own, joined by links with delay and loss but without collisions.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;
use sidelink::Layer2Id;
use sidelink::d2d::FrameNumber;
use sidelink::procedure::sync::zadoff_chu::{self, LENGTH, PREFIX, Sample};
use sidelink::procedure::sync::{
    Config, FRAME_LENGTH, LocalTime, Status, Synchroniser, Transmission,
};

const CYCLE: u64 = 1024 * FRAME_LENGTH;

pub struct Ue {
    pub machine: Synchroniser<16>,
    pub id: Layer2Id,
    pub has_gnss: bool,
    pub is_on: bool,
    /// Each UE in range, with the delay to it in Ts.
    pub links: Vec<(usize, u64)>,
    offset: u64,
}

pub struct Network {
    pub ues: Vec<Ue>,
    pub loss: f64,
    /// Whether sequences reach the correlator, which is slow in a debug build.
    pub measures: bool,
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
            Ue { machine, id, has_gnss: false, is_on: true, links: Vec::new(), offset }
        });
        Self { ues: ues.collect(), loss: 0.0, measures: false, rng, frame: 0 }
    }

    pub fn join(&mut self, a: usize, b: usize, delay: u64) {
        if a != b && self.ues[a].links.iter().all(|&(other, _)| other != b) {
            self.ues[a].links.push((b, delay));
            self.ues[b].links.push((a, delay));
        }
    }

    pub fn status(&self, ue: usize) -> Status {
        self.ues[ue].machine.status().expect("network timing")
    }

    /// By how many Ts one UE's frames truly start after another's of the same number.
    pub fn lateness(&self, ue: usize, other: usize) -> i64 {
        let [late, early] = [ue, other].map(|index| {
            let Ue { machine, offset, .. } = &self.ues[index];
            let frame = machine.next_frame(LocalTime(*offset)).expect("network timing");
            (frame.at.0 - offset) as i64 - i64::from(frame.number.get()) * FRAME_LENGTH as i64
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
            let mut air = Vec::new();
            for (sender, ue) in self.ues.iter_mut().enumerate().filter(|(_, ue)| ue.is_on) {
                let now = LocalTime(ue.offset + self.frame * FRAME_LENGTH);
                if ue.has_gnss {
                    let number = FrameNumber::new((self.frame % 1024) as u16).unwrap();
                    ue.machine.handle_absolute_time(now, number);
                }
                ue.machine.handle_frame(now, &mut self.rng);
                while let Some(transmission) = ue.machine.poll_transmit() {
                    air.push((transmission.at().0 - ue.offset, sender, transmission));
                }
            }
            air.sort_by_key(|&(at, ..)| at);
            self.deliver(&air);
            self.frame += 1;
        }
    }

    fn deliver(&mut self, air: &[(u64, usize, Transmission)]) {
        let mut sequences = vec![Vec::new(); self.ues.len()];
        for &(sent, sender, transmission) in air {
            for (listener, delay) in self.ues[sender].links.clone() {
                let ue = &mut self.ues[listener];
                let at = LocalTime(ue.offset + sent + delay);
                match transmission {
                    _ if !ue.is_on || self.rng.random_bool(self.loss) => {}
                    Transmission::Reference { signal, .. } => {
                        ue.machine.handle_reference(at, signal)
                    }
                    Transmission::Beacon { bytes, .. } => {
                        ue.machine.handle_beacon(at, &bytes).unwrap()
                    }
                    Transmission::Sequence { cyclic_shift, .. } => {
                        sequences[listener].push((at, cyclic_shift));
                    }
                }
            }
        }
        for (ue, sequences) in self.ues.iter_mut().zip(sequences).filter(|_| self.measures) {
            let Some(window) = ue.machine.poll_window() else { continue };
            let mut samples = [Sample::default(); LENGTH];
            for (at, shift) in sequences {
                let passed = (window.0 as i64 - at.0 as i64 + 8).div_euclid(16);
                let passed = usize::try_from(passed).unwrap_or(PREFIX + LENGTH);
                for (sum, x) in samples.iter_mut().zip(zadoff_chu::sequence(shift).skip(passed)) {
                    *sum = Sample { i: sum.i + x.i / 16, q: sum.q + x.q / 16 };
                }
            }
            ue.machine.handle_sequence(&samples).unwrap();
        }
    }
}
