//! Discrete Fourier transforms, planned once for each length.

use std::sync::Arc;

use rustfft::{Fft, FftDirection, FftPlanner};

use super::aligned::Aligned;
use crate::radio::Sample;

/// Transforms without scaling. A buffer may hold several of them, end to end.
pub struct Fourier {
    planner: FftPlanner<f32>,
    /// The forward and the inverse plan, by length.
    plans: Vec<[Option<Arc<dyn Fft<f32>>>; 2]>,
    scratch: Aligned,
}

impl Fourier {
    pub fn new() -> Self {
        Self { planner: FftPlanner::new(), plans: Vec::new(), scratch: Aligned::default() }
    }

    pub fn forward(&mut self, len: usize, buffer: &mut [Sample]) {
        let (plan, scratch) = self.plan(len, FftDirection::Forward);
        plan.process_with_scratch(buffer, scratch);
    }

    pub fn inverse(&mut self, len: usize, buffer: &mut [Sample]) {
        let (plan, scratch) = self.plan(len, FftDirection::Inverse);
        plan.process_with_scratch(buffer, scratch);
    }

    fn plan(&mut self, len: usize, direction: FftDirection) -> (&dyn Fft<f32>, &mut [Sample]) {
        if self.plans.len() <= len {
            self.plans.resize(len + 1, Default::default());
        }
        let slot = &mut self.plans[len][usize::from(direction == FftDirection::Inverse)];
        let plan = slot.get_or_insert_with(|| self.planner.plan_fft(len, direction));
        (&**plan, self.scratch.reuse(plan.get_inplace_scratch_len()))
    }
}
