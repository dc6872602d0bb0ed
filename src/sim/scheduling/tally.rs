//! The statistics of packet outcomes and delays, and their summary and chart.

use super::setup::Band;
use crate::Priority;
use crate::sim::chart::{Graph, Stroke};
use crate::sim::time::Time;
use crate::sim::value::{Field, row};

/// What became of a packet at one addressee.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Delivered,
    /// The sender's queue was full.
    Dropped,
    Collided,
    /// The addressee was sending in the same subframes.
    HalfDuplex,
    /// The addressee was out of range, or the scenario's `loss` struck the SCI or the block.
    Lost,
}

/// What the chart shows.
#[derive(Clone, Copy, Debug)]
pub enum Measure {
    Delay,
    Delivered,
}

/// One run's statistics. A packet counts once for each addressee.
#[derive(Debug, Default)]
pub struct Tally {
    /// By repeat, then by priority.
    repeats: Vec<[Sample; Priority::LEVELS]>,
    /// By [`Outcome`].
    outcomes: [u64; 5],
}

#[derive(Debug, Default)]
struct Sample {
    offered: u64,
    /// How many were delivered after each delay.
    delays: std::collections::BTreeMap<Time, u64>,
}

impl Sample {
    fn merge<'a>(samples: impl Iterator<Item = &'a Self>) -> Self {
        samples.fold(Self::default(), |mut merged, sample| {
            merged.offered += sample.offered;
            for (&delay, &count) in &sample.delays {
                *merged.delays.entry(delay).or_default() += count;
            }
            merged
        })
    }

    fn delivered(&self) -> u64 {
        self.delays.values().sum()
    }

    /// The mean delay or the percentage delivered; NaN when there is nothing to measure.
    fn measure(&self, measure: Measure) -> f64 {
        let total = self.delays.iter().map(|(&delay, &count)| f64::from(delay) * count as f64);
        match measure {
            Measure::Delay => total.sum::<f64>() / self.delivered() as f64,
            Measure::Delivered => 100.0 * self.delivered() as f64 / self.offered as f64,
        }
    }

    /// The least delay that 95% of the delivered packets did not exceed.
    fn delay_95(&self) -> Option<Time> {
        let (rank, mut seen) = ((95 * self.delivered()).div_ceil(100), 0);
        self.delays.iter().find_map(|(&delay, count)| {
            seen += count;
            (seen >= rank).then_some(delay)
        })
    }
}

impl Tally {
    pub fn begin_repeat(&mut self) {
        self.repeats.push(Default::default());
    }

    pub fn count_offered(&mut self, priority: Priority, addressees: usize) {
        self.sample(priority).offered += addressees as u64;
    }

    pub fn count_outcome(&mut self, priority: Priority, outcome: Outcome, delay: Time) {
        self.outcomes[outcome as usize] += 1;
        if outcome == Outcome::Delivered {
            *self.sample(priority).delays.entry(delay).or_default() += 1;
        }
    }

    fn sample(&mut self, priority: Priority) -> &mut Sample {
        let repeat = self.repeats.last_mut().expect("a repeat has begun");
        &mut repeat[usize::from(priority.get()) - 1]
    }

    /// One sample of `band` for each repeat.
    fn samples(&self, band: &Band) -> Vec<Sample> {
        let levels = usize::from(band.start().get()) - 1..usize::from(band.end().get());
        self.repeats.iter().map(|repeat| Sample::merge(repeat[levels.clone()].iter())).collect()
    }

    pub fn priority_row(&self, run: &str, band: &Band) -> Option<[Field; 9]> {
        let repeats = self.samples(band);
        let all = Sample::merge(repeats.iter());
        let spread = |measure| deviation(repeats.iter().map(|sample| sample.measure(measure)));
        (all.offered != 0).then(|| {
            row![
                first = *band.start(),
                last = *band.end(),
                run,
                offered = all.offered,
                delivered_percent = all.measure(Measure::Delivered),
                delivered_sd = spread(Measure::Delivered),
                mean_delay = all.measure(Measure::Delay),
                delay_sd = spread(Measure::Delay),
                delay_p95 = all.delay_95(),
            ]
        })
    }

    pub fn packet_row(&self, run: &str) -> [Field; 8] {
        let offered: u64 = self.repeats.iter().flatten().map(|sample| sample.offered).sum();
        let waiting = offered - self.outcomes.iter().sum::<u64>();
        let [delivered, dropped, collided, unheard, lost] = self.outcomes;
        row![run, offered, delivered, dropped, collided, unheard, lost, waiting]
    }
}

/// The sample standard deviation of the finite `values`, if there are two or more.
fn deviation(values: impl Iterator<Item = f64>) -> Option<f64> {
    let values: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let squares: f64 = values.iter().map(|value| (value - mean) * (value - mean)).sum();
    (values.len() > 1).then(|| libm::sqrt(squares / (count - 1.0)))
}

pub fn chart(tallies: &[(&str, Tally)], measure: Measure) -> Graph {
    let x_label = "priority (1 is the highest)";
    let mut graph = match measure {
        Measure::Delay => {
            Graph::new("Delay by priority", x_label, "mean delay (ms, logarithmic)").logarithmic()
        }
        Measure::Delivered => Graph::new("Delivery by priority", x_label, "delivered (%)"),
    };
    for (run, tally) in tallies {
        let points = Priority::all().map(|priority| {
            let all = Sample::merge(tally.samples(&(priority..=priority)).iter());
            (priority.get().into(), all.measure(measure))
        });
        graph.add(run, Stroke::Line, points);
    }
    graph
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_has_the_statistics_of_its_band() {
        let level = |level| Priority::new(level).unwrap();
        let mut tally = Tally::default();
        for delays in [&[10, 20, 30][..], &[60]] {
            tally.begin_repeat();
            tally.count_offered(level(2), 4);
            tally.count_offered(level(3), 9);
            delays
                .iter()
                .for_each(|&delay| tally.count_outcome(level(2), Outcome::Delivered, delay));
        }
        // The repeats deliver 75% after 20 ms, and 25% after 60 ms.
        let row = tally.priority_row("a", &(level(1)..=level(2))).unwrap();
        let expected = ["1", "2", "a", "8", "50.00", "35.36", "30.00", "28.28", "60"];
        assert_eq!(row.map(|(_, value)| value.to_string()), expected);
        assert_eq!(tally.priority_row("a", &(level(4)..=level(30))), None);
    }
}
