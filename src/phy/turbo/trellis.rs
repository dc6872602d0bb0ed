//! The max-log-MAP decoder of one constituent code, with a window in each lane.
//!
//! A window does not know the state at its ends. So each sweep is first trained on the nearest
//! steps of the neighbouring window, starting from the metrics that the previous iteration found
//! there.

use super::windows::{MAX_STEPS, Windows};
use super::{MEMORY, STATES, Stream, branch};
use crate::phy::lanes::{Lanes, MAX_LANES, ROW_LEN, Row, Scalar};

/// The largest soft bit: two transmissions, each of which holds a bit at most four times.
const MAX_SOFT: i16 = 8 * 128;
/// The largest extrinsic value.
const MAX_EXTRINSIC: i16 = 1024;
/// G, by which the branches of one step differ at most. Any state reaches any other in three steps,
/// so metrics differ by at most 3G, or 5G just after the start. The sum of a forward metric, a
/// backward metric and a parity bit stays below 9G, which fits an `i16`.
const MAX_BRANCH: i16 = 2 * MAX_SOFT + MAX_EXTRINSIC;
/// A metric so low that no path from its state can win.
const EXCLUDED: i16 = -3 * MAX_BRANCH;

/// The steps on which a sweep is trained. No window is shorter.
const TRAINING_STEPS: usize = 32;

/// For each state, how much better its best path is than that of state 0.
type Metrics<L> = [<L as Lanes>::Vector; STATES];

/// The metrics of the states after state 0, for each window.
type Saved<const N: usize> = [[i16; N]; STATES - 1];

/// What one constituent decoder keeps between iterations.
#[derive(Clone)]
pub(super) struct Constituent {
    /// The metrics from which training starts.
    forwards: Saved<ROW_LEN>,
    backwards: Saved<ROW_LEN>,
    /// The backward metrics after the last bit of the block.
    end: Saved<1>,
}

impl Constituent {
    pub const EMPTY: Self = Self { forwards: [[0; _]; _], backwards: [[0; _]; _], end: [[0]; _] };

    /// Forgets the previous block. `tail` gives the soft input and parity of a termination step.
    #[inline(always)]
    pub fn start(&mut self, tail: impl Fn(usize) -> [i16; 2]) {
        self.forwards.as_flattened_mut().fill(0);
        self.backwards.as_flattened_mut().fill(0);
        let mut metrics = load(Scalar, &[[EXCLUDED]; _], 0, 0);
        for step in (0..MEMORY).rev() {
            let [input, parity] = tail(step);
            step_back(Scalar, &mut metrics, input.into(), parity.into());
        }
        save(Scalar, &metrics, &mut self.end, 0, 0);
    }
}

/// Memory that both constituent decoders use in turn.
#[derive(Clone)]
#[repr(C, align(64))]
pub(super) struct Trellis {
    /// The backward metrics after each step, for the windows of one vector.
    history: [i16; MAX_STEPS * (STATES - 1) * MAX_LANES],
    /// The metrics at each seam. Window w lies between seams w and w + 1.
    forwards: Saved<{ ROW_LEN + 1 }>,
    backwards: Saved<{ ROW_LEN + 1 }>,
}

/// The soft bits of a constituent code: what is known of its input, and its parity.
#[derive(Clone, Copy)]
pub(super) struct Received<'a> {
    pub input: &'a [Row],
    pub parity: &'a [Row],
}

impl<'a> Received<'a> {
    #[inline(always)]
    fn steps(self) -> core::iter::Zip<core::slice::Iter<'a, Row>, core::slice::Iter<'a, Row>> {
        self.input.iter().zip(self.parity)
    }
}

impl Trellis {
    pub const EMPTY: Self = Self { history: [0; _], forwards: [[0; _]; _], backwards: [[0; _]; _] };

    /// Writes what the code adds to the knowledge of each input bit.
    #[inline(always)]
    pub fn decode(
        &mut self,
        lanes: impl Lanes,
        windows: Windows,
        code: &mut Constituent,
        received: Received<'_>,
        extrinsic: &mut Stream,
    ) {
        for group in lanes.groups(windows.count) {
            self.train(lanes, group, code, received);
        }
        for ((forwards, backwards), [end]) in
            self.forwards.iter_mut().zip(&mut self.backwards).zip(&code.end)
        {
            forwards[0] = EXCLUDED;
            Scalar.store((*end).into(), backwards, windows.count);
        }
        for group in lanes.groups(windows.count) {
            self.sweep_back(lanes, group, code, received);
            self.sweep_forward(lanes, group, code, received, extrinsic);
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn train<L: Lanes>(
        &mut self,
        lanes: L,
        group: usize,
        code: &Constituent,
        received: Received<'_>,
    ) {
        let mut metrics = load(lanes, &code.forwards, 0, group);
        for (input, parity) in received.steps().rev().take(TRAINING_STEPS).rev() {
            step_forward(lanes, &mut metrics, lanes.load(input, group), lanes.load(parity, group));
        }
        save(lanes, &metrics, &mut self.forwards, 1, group);

        metrics = load(lanes, &code.backwards, 0, group);
        for (input, parity) in received.steps().take(TRAINING_STEPS).rev() {
            step_back(lanes, &mut metrics, lanes.load(input, group), lanes.load(parity, group));
        }
        save(lanes, &metrics, &mut self.backwards, 0, group);
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn sweep_back<L: Lanes>(
        &mut self,
        lanes: L,
        group: usize,
        code: &mut Constituent,
        received: Received<'_>,
    ) {
        let mut metrics = load(lanes, &self.backwards, 1, group);
        let history = self.history.chunks_exact_mut((STATES - 1) * L::COUNT);
        for (index, ((input, parity), after)) in received.steps().zip(history).enumerate().rev() {
            if index + 1 == TRAINING_STEPS {
                save(lanes, &metrics, &mut code.backwards, 0, group);
            }
            for (state, &metric) in metrics.iter().skip(1).enumerate() {
                lanes.store(metric, after, state);
            }
            step_back(lanes, &mut metrics, lanes.load(input, group), lanes.load(parity, group));
        }
    }

    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn sweep_forward<L: Lanes>(
        &self,
        lanes: L,
        group: usize,
        code: &mut Constituent,
        received: Received<'_>,
        extrinsic: &mut Stream,
    ) {
        let mut metrics = load(lanes, &self.forwards, 0, group);
        let history = self.history.chunks_exact((STATES - 1) * L::COUNT);
        let steps = received.steps().zip(history).zip(extrinsic);
        for (index, (((input, parity), after), extrinsic)) in steps.enumerate() {
            if index + TRAINING_STEPS == received.input.len() {
                save(lanes, &metrics, &mut code.forwards, 0, group);
            }
            let (input, parity) = (lanes.load(input, group), lanes.load(parity, group));
            lanes.store(weigh(lanes, &metrics, parity, after), extrinsic, group);
            step_forward(lanes, &mut metrics, input, parity);
        }
    }
}

/// The metrics of a group of windows, where the first window's lie at `offset`.
#[inline(always)]
fn load<L: Lanes, const N: usize>(
    lanes: L,
    saved: &Saved<N>,
    offset: usize,
    group: usize,
) -> Metrics<L> {
    let mut metrics = [lanes.splat(0); STATES];
    for (metric, saved) in metrics[1..].iter_mut().zip(saved) {
        *metric = lanes.load(saved.get(offset..).unwrap_or_default(), group);
    }
    metrics
}

#[inline(always)]
fn save<L: Lanes, const N: usize>(
    lanes: L,
    metrics: &Metrics<L>,
    saved: &mut Saved<N>,
    offset: usize,
    group: usize,
) {
    for (&metric, saved) in metrics[1..].iter().zip(saved) {
        lanes.store(metric, saved.get_mut(offset..).unwrap_or_default(), group);
    }
}

/// The branch from `state` for input 0 and the state that it leads to. A branch gains the soft
/// value of each of its bits that is 0. The branch for input 1 has the other parity bit, and leads
/// to the other state of the pair.
#[inline(always)]
fn gains<L: Lanes>(
    lanes: L,
    state: usize,
    input: L::Vector,
    parity: L::Vector,
) -> (usize, [L::Vector; 2]) {
    match branch(state, 0) {
        (next, 0) => (next, [input + parity, lanes.splat(0)]),
        (next, _) => (next, [input, parity]),
    }
}

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
#[expect(clippy::indexing_slicing, reason = "a state is below 8")]
fn step_forward<L: Lanes>(lanes: L, metrics: &mut Metrics<L>, input: L::Vector, parity: L::Vector) {
    let mut after = *metrics;
    // States s and s + 4 lead to the same two states, with their inputs exchanged.
    for state in 0..STATES / 2 {
        let (next, [zero, one]) = gains(lanes, state, input, parity);
        let (lower, upper) = (metrics[state], metrics[state + STATES / 2]);
        after[next] = lanes.max(lower + zero, upper + one);
        after[next ^ 1] = lanes.max(lower + one, upper + zero);
    }
    normalise(lanes, &after, metrics);
}

#[cfg_attr(target_os = "none", inline(never))]
#[cfg_attr(not(target_os = "none"), inline(always))]
#[expect(clippy::indexing_slicing, reason = "a state is below 8")]
fn step_back<L: Lanes>(lanes: L, metrics: &mut Metrics<L>, input: L::Vector, parity: L::Vector) {
    let mut before = *metrics;
    for (state, before) in before.iter_mut().enumerate() {
        let (next, [zero, one]) = gains(lanes, state, input, parity);
        *before = lanes.max(metrics[next] + zero, metrics[next ^ 1] + one);
    }
    normalise(lanes, &before, metrics);
}

#[inline(always)]
fn normalise<L: Lanes>(lanes: L, from: &Metrics<L>, to: &mut Metrics<L>) {
    to[0] = lanes.splat(0);
    for (to, &metric) in to[1..].iter_mut().zip(&from[1..]) {
        *to = metric - from[0];
    }
}

/// The extrinsic value of a step: how much better the best path with input 0 is than the best with
/// input 1, without what was known of that input.
#[inline(always)]
#[expect(clippy::indexing_slicing, reason = "a bit is below 2")]
fn weigh<L: Lanes>(lanes: L, before: &Metrics<L>, parity: L::Vector, after: &[i16]) -> L::Vector {
    let mut best = [[lanes.splat(i16::MIN); 2]; 2];
    for (state, &before) in before.iter().enumerate() {
        for (input, best) in best.iter_mut().enumerate() {
            let (next, parity) = branch(state, input);
            let path = match next.checked_sub(1) {
                Some(index) => before + lanes.load(after, index),
                None => before,
            };
            best[parity] = lanes.max(best[parity], path);
        }
    }
    let [zero, one] = best;
    let value = lanes.max(zero[0] + parity, zero[1]) - lanes.max(one[0] + parity, one[1]);
    // Max-log-MAP is overconfident, and taking three quarters mends most of that.
    let value = value - ((value + lanes.splat(2)) >> 2);
    lanes.max(lanes.min(value, lanes.splat(MAX_EXTRINSIC)), lanes.splat(-MAX_EXTRINSIC))
}
