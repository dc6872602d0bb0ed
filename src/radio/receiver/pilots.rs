//! What a channel's reference symbols say: whether it is there, and exactly where.

use std::collections::BTreeMap;

use super::aligned::Aligned;
use super::grid::{Grid, Place};
use super::vector::{correlation, ramp, sum, turns, vectorised};
use crate::radio::Sample;
use crate::radio::numerology::Symbols;
use crate::radio::reference::{Dmrs, base_sequence};

/// The neighbouring subcarriers that are summed. The channel hardly changes across them.
const GROUP: usize = 6;

/// A physical channel that may be in the grid.
#[derive(Clone, Copy, Debug)]
pub struct PhysicalChannel<'a> {
    pub place: Place,
    pub subcarriers: usize,
    pub symbols: Symbols,
    /// The signal of each reference symbol. They have the same cyclic shift.
    pub dmrs: &'a [Dmrs],
}

#[derive(Clone, Copy, Debug)]
pub struct Fit {
    /// The place as measured. The offset is ambiguous by one turn between reference symbols.
    pub place: Place,
    /// The share of the energy that the reference signal explains: 0 for noise, 1 at best.
    pub share: f32,
    /// That share in standard deviations of noise. It grows with the width of a good match.
    pub evidence: f32,
}

#[derive(Default)]
pub struct Pilots {
    /// By length and group.
    base_sequences: BTreeMap<(usize, u8), Vec<Sample>>,
    ramp: Aligned,
    despread: Aligned,
    /// The sum of each group, and its power over the group's energy: from 0 to [`GROUP`].
    groups: Vec<Sample>,
    gains: Vec<f32>,
}

impl Pilots {
    /// Each reference symbol in turn, without its signal, its delay and its carrier offset: the
    /// radio channel, with noise.
    pub fn despread(&mut self, grid: &Grid, channel: &PhysicalChannel<'_>) -> &[Sample] {
        let PhysicalChannel { place, subcarriers: len, symbols, dmrs } = *channel;
        ramp(grid.delay(place) - f64::from(dmrs[0].shift) / 12.0, self.ramp.reuse(len));
        self.despread.reuse(symbols.dmrs.len() * len);
        for ((row, &symbol), dmrs) in
            self.despread.chunks_exact_mut(len).zip(symbols.dmrs).zip(dmrs)
        {
            let base = self.base_sequences.entry((len, dmrs.group));
            let base = base.or_insert_with(|| base_sequence(dmrs.group, len));
            let (band, factor) =
                (grid.band(symbol, place, len), grid.derotation(symbol, place) * dmrs.sign);
            vectorised!(for (((out, bin), base), ramp) in
                row.iter_mut().zip(band).zip(&*base).zip(&*self.ramp)
            {
                *out = bin * base.conj() * (ramp * factor);
            });
        }
        &self.despread
    }

    pub fn fit(&mut self, grid: &Grid, channel: &PhysicalChannel<'_>) -> Fit {
        self.despread(grid, channel);
        let groups = self.despread.as_chunks::<GROUP>().0;
        self.groups.resize(groups.len(), Sample::ZERO);
        self.gains.resize(groups.len(), 0.0);
        // Each group counts the same, so that a strong part of the band cannot speak for the rest.
        vectorised!(for ((total, gain), group) in
            self.groups.iter_mut().zip(&mut self.gains).zip(groups)
        {
            let [a, b, c, d, e, f] = *group;
            *total = (a + b) + (c + d) + (e + f);
            let energy = (a.norm_sqr() + b.norm_sqr())
                + (c.norm_sqr() + d.norm_sqr())
                + (e.norm_sqr() + f.norm_sqr());
            *gain = total.norm_sqr() / (energy + 1e-12);
        });
        let (size, count) = (GROUP as f32, groups.len() as f32);
        let share = (sum(&self.gains) / count - 1.0) / (size - 1.0);
        // Of noise, a group keeps a share that has the distribution Beta(1, size − 1).
        let evidence = share * (count * (size * size - 1.0)).sqrt();

        let rows = self.groups.chunks_exact(channel.subcarriers / GROUP);
        let slope = rows.clone().map(|row| correlation(&row[1..], row)).sum();
        let start = channel.place.start - turns(slope) / GROUP as f64 * grid.fft_len() as f64;

        let rotations =
            rows.clone().skip(1).zip(rows).map(|(row, before)| correlation(row, before));
        let dmrs = channel.symbols.dmrs;
        let steps = dmrs.len() - 1;
        let turned = match dmrs.array_windows().all(|[a, b, c]| b - a == c - b) {
            // Summing first keeps turns of nearly ½ from cancelling out.
            true => steps as f64 * turns(rotations.sum()),
            false => rotations.map(turns).sum(),
        };
        let error_hz = turned / (grid.seconds_to(dmrs[steps]) - grid.seconds_to(dmrs[0]));
        let offset_hz = channel.place.offset_hz + error_hz;
        Fit { place: Place { start, offset_hz, ..channel.place }, share, evidence }
    }
}
