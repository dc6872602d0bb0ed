//! Arithmetic on runs of samples, with the widest vector instructions that the processor has.

use std::f64::consts::TAU;

use bytemuck::{cast_ref, cast_slice, cast_slice_mut};
use fearless_simd::prelude::*;
use fearless_simd::{Level, dispatch, f32x8, f32x16};
use num_complex::Complex64;

use crate::radio::Sample;

/// Runs a block of plain loops, which the compiler vectorises once for each instruction set.
macro_rules! vectorised {
    ($loops:expr) => {
        fearless_simd::dispatch!(fearless_simd::Level::new(), _ => $loops)
    };
}
pub(super) use vectorised;

/// The point of the unit circle at `turns`, which may be many.
pub fn phasor(turns: f64) -> Sample {
    Sample::cis((TAU * (turns - turns.round())) as f32)
}

/// The angle of `value`, from −½ to ½ of a turn.
pub fn turns(value: Sample) -> f64 {
    f64::from(value.arg()) / TAU
}

/// Fills `out` with a phasor that starts at 1 and advances by `step` turns.
pub fn ramp(step: f64, out: &mut [Sample]) {
    // Double precision keeps the error of a long chain of products below that of an `f32`.
    let narrow = |value: Complex64| Sample::new(value.re as f32, value.im as f32);
    let step = Complex64::cis(TAU * step);
    let (squared, cubed) = (step * step, step * step * step);
    let (fourth, mut factor) = (squared * squared, Complex64::ONE);
    let first: [[Sample; 4]; 4] = std::array::from_fn(|_| {
        let four = [factor, factor * step, factor * squared, factor * cubed];
        factor *= fourth;
        four.map(narrow)
    });
    let (first, stride, mut factor) = (first.as_flattened(), factor, Complex64::ONE);
    let (whole, rest) = out.as_chunks_mut::<16>();
    vectorised!({
        for out in whole {
            turn(first, narrow(factor), out);
            factor *= stride;
        }
        turn(first, narrow(factor), rest);
    });
}

#[inline(always)]
fn turn(samples: &[Sample], factor: Sample, out: &mut [Sample]) {
    for (out, sample) in out.iter_mut().zip(samples) {
        *out = sample * factor;
    }
}

/// The sum of the squared magnitudes of `samples`.
pub fn energy(samples: &[Sample]) -> f32 {
    let parts = cast_slice(samples);
    dispatch!(Level::new(), simd => dot(simd, parts, parts))
}

/// Σ a·b*, over the shorter of the two.
pub fn correlation(a: &[Sample], b: &[Sample]) -> Sample {
    let len = a.len().min(b.len());
    let [(a, a_rest), (b, b_rest)] = [a, b].map(|samples| samples[..len].as_chunks::<4>());
    let rest: Sample = a_rest.iter().zip(b_rest).map(|(a, b)| a * b.conj()).sum();
    rest + dispatch!(Level::new(), simd => {
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for (a, b) in a.iter().zip(b) {
            let [a, b] = [cast_ref(a), cast_ref(b)];
            let (a, b) = (f32x8::load_array_ref(simd, a), f32x8::load_array_ref(simd, b));
            let (b_re, b_im) = b.deinterleave(b);
            let swapped = b_im.zip_low(b_re);
            sums = [a.mul_add(b, sums[0]), a.mul_add(swapped, sums[1])];
        }
        let signs = f32x8::load_array(simd, [-1.0, 1.0, -1.0, 1.0, -1.0, 1.0, -1.0, 1.0]);
        Sample::new(sums[0].reduce_sum(), (sums[1] * signs).reduce_sum())
    })
}

pub fn sum(values: &[f32]) -> f32 {
    let (whole, rest) = values.as_chunks();
    rest.iter().sum::<f32>()
        + dispatch!(Level::new(), simd => {
            let mut sums = f32x8::splat(simd, 0.0);
            for values in whole {
                sums += f32x8::load_array_ref(simd, values);
            }
            sums.reduce_sum()
        })
}

#[inline(always)]
fn dot<S: Simd>(simd: S, a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
    let mut sums = f32x16::splat(simd, 0.0);
    for (a, b) in a.iter().zip(b) {
        sums = f32x16::load_array_ref(simd, a).mul_add(f32x16::load_array_ref(simd, b), sums);
    }
    sums.reduce_sum() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// The real and imaginary parts of `samples`, in turn.
pub fn parts_mut(samples: &mut [Sample]) -> &mut [f32] {
    cast_slice_mut(samples)
}
