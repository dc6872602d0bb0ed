//! The resource grid of one sender's subframe, and its SC-FDMA signal (TS 36.211 §5.3.3, §5.6 and
//! §7.1).

use std::f32::consts::PI;
use std::sync::Arc;

use bitvec::field::BitField;
use bitvec::order::Msb0;
use bitvec::view::BitView;
use rustfft::{Fft, FftPlanner};

use crate::phy::{CyclicPrefix, Modulation};
use crate::radio::Sample;
use crate::radio::numerology::{Numerology, SENT_SYMBOLS};
use crate::radio::reference::Dmrs;

pub struct Grid {
    numerology: Numerology,
    planner: FftPlanner<f32>,
    inverse: Arc<dyn Fft<f32>>,
    /// The bins of each symbol in turn. Subcarrier k is in bin k modulo their number.
    bins: Vec<Sample>,
    /// The shift by half a subcarrier, for each sample after the prefix.
    half_shift: Vec<Sample>,
}

impl Grid {
    pub fn new(numerology: Numerology) -> Self {
        let (len, mut planner) = (numerology.fft_len(), FftPlanner::new());
        Self {
            numerology,
            inverse: planner.plan_fft_inverse(len),
            planner,
            bins: vec![Sample::ZERO; SENT_SYMBOLS * len],
            half_shift: (0..len).map(|n| Sample::cis(PI * n as f32 / len as f32)).collect(),
        }
    }

    /// The `len` subcarriers from `first`, each of which is to have the mean power `power`.
    pub fn band(&mut self, first: i32, len: usize, power: f32) -> Band<'_> {
        Band { grid: self, first, len, amplitude: power.sqrt() }
    }

    /// Adds the signal to `subframe`, and empties the grid.
    pub fn modulate(&mut self, prefix: CyclicPrefix, subframe: &mut [Sample]) {
        let len = self.numerology.fft_len();
        let symbols = SENT_SYMBOLS - if prefix == CyclicPrefix::Extended { 2 } else { 0 };
        self.inverse.process(&mut self.bins);
        for (symbol, body) in self.bins.chunks_mut(len).take(symbols).enumerate() {
            body.iter_mut().zip(&self.half_shift).for_each(|(sample, shift)| *sample *= shift);
            let (before, after) = subframe.split_at_mut(self.numerology.body_start(prefix, symbol));
            after.iter_mut().zip(&*body).for_each(|(sum, sample)| *sum += sample);
            // Each subcarrier makes half a turn beyond whole ones in a symbol, so the prefix is the
            // end of the symbol with its sign changed.
            let end = body.iter().rev().take(self.numerology.prefix_len(prefix, symbol));
            before.iter_mut().rev().zip(end).for_each(|(sum, sample)| *sum -= sample);
        }
        self.bins.fill(Sample::ZERO);
    }
}

/// The subcarriers of one physical channel or signal.
pub struct Band<'a> {
    grid: &'a mut Grid,
    first: i32,
    len: usize,
    amplitude: f32,
}

impl Band<'_> {
    /// Fills one symbol with `values`, whose mean power is 1.
    pub fn put(&mut self, symbol: usize, values: impl IntoIterator<Item = Sample>) {
        let len = self.grid.numerology.fft_len();
        let bins = &mut self.grid.bins[symbol * len..][..len];
        let (wrapped, first) = bins.split_at_mut(self.first.rem_euclid(len as i32) as usize);
        for (bin, value) in first.iter_mut().chain(wrapped).zip(values) {
            *bin = value * self.amplitude;
        }
    }

    /// Fills `symbols` with the reference signals that `dmrs` gives for 0, 1 and so on.
    pub fn put_dmrs(&mut self, symbols: &[usize], dmrs: impl Fn(usize) -> Dmrs) {
        for (index, &symbol) in symbols.iter().enumerate() {
            self.put(symbol, dmrs(index).sequence(self.len));
        }
    }

    /// Fills `symbols` with as many of the `coded` bits as they hold, transform-precoded.
    pub fn spread(&mut self, symbols: &[usize], coded: &[u8], modulation: Modulation) {
        let scale = (self.len as f32).sqrt().recip();
        let points: Vec<_> =
            (0..1 << modulation.bits()).map(|bits| point(bits, modulation) * scale).collect();
        let groups = coded.view_bits::<Msb0>().chunks(modulation.bits());
        let mut values: Vec<_> =
            groups.take(symbols.len() * self.len).map(|it| points[it.load_be::<usize>()]).collect();
        self.grid.planner.plan_fft_forward(self.len).process(&mut values);
        for (&symbol, values) in symbols.iter().zip(values.chunks(self.len)) {
            self.put(symbol, values.iter().copied());
        }
    }
}

/// The point of a constellation whose mean power is 1. The first of `bits` is the highest.
fn point(bits: u8, modulation: Modulation) -> Sample {
    let pairs = modulation.bits() / 2;
    // I takes the even bits and Q the odd ones. The first is the sign, and each later one chooses
    // the inner or the outer half of the levels that are left.
    let level = |shift: usize| {
        (0..pairs).fold(0.0, |inner: f32, pair| {
            let magnitude = f32::from(1u8 << pair) - inner;
            if bits >> (2 * pair + shift) & 1 == 0 { magnitude } else { -magnitude }
        })
    };
    let mean_power = 2.0 * f32::from((1u8 << modulation.bits()) - 1) / 3.0;
    Sample::new(level(1), level(0)) / mean_power.sqrt()
}
