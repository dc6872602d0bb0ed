//! The transmitter against the formulas of TS 36.211, and against srsRAN's sequences.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use sidelink::lte::sci1::{Sci1, TransmissionFormat};
use sidelink::phy::{Chain, CyclicPrefix, DataWorkspace, psss};
use sidelink::radio::{DataTransmission, Sample, Transmission, Transmitter};

use crate::scene::{SHIFTS, data, n, pool, rate, sci, sync_forms, waveform};
use crate::symbols::Symbols;

const DATA_SYMBOLS: &[usize] = &[0, 1, 3, 4, 6, 7, 9, 10, 12];
const DMRS_SYMBOLS: &[usize] = &[2, 5, 8, 11];

/// The symbols of the PSSS, the SSSS, the DMRS and the data, in the order of `sync_forms`.
const SYNC_SYMBOLS: [[&[usize]; 4]; 3] = [
    [&[1, 2], &[11, 12], &[4, 6, 9], &[0, 3, 5, 7, 8, 10]],
    [&[1, 2], &[11, 12], &[3, 10], &[0, 4, 5, 6, 7, 8, 9]],
    [&[0, 1], &[9, 10], &[2, 8], &[3, 4, 5, 6, 7]],
];

/// Resource elements: a symbol, a subcarrier and a value.
#[derive(Default)]
struct Grid(Vec<(usize, i32, Complex64)>);

impl Grid {
    /// §7.1 and §5.3.3.
    fn spread(
        &mut self,
        symbols: &[usize],
        band: Range<i32>,
        coded: &[u8],
        bits: usize,
        power: f64,
    ) {
        // The levels of I in Tables 7.1.2-1 to 7.1.4-1, by the bits after the sign.
        let (levels, mean_power): (&[f64], f64) = match bits {
            2 => (&[1.0], 2.0),
            4 => (&[1.0, 3.0], 10.0),
            _ => (&[3.0, 1.0, 5.0, 7.0], 42.0),
        };
        let bit = |index: usize| usize::from(coded[index / 8] >> (7 - index % 8) & 1);
        let level = |first: usize| {
            let index = (first + 2..first + bits).step_by(2).fold(0, |sum, at| 2 * sum + bit(at));
            levels[index] * [1.0, -1.0][bit(first)]
        };
        let len = band.len();
        for (column, &symbol) in symbols.iter().enumerate() {
            let starts = (0..len).map(|i| (column * len + i) * bits);
            let points: Vec<_> =
                starts.map(|at| Complex64::new(level(at), level(at + 1))).collect();
            for (k, subcarrier) in band.clone().enumerate() {
                let turn = |i: usize| Complex64::cis(-TAU * (i * k) as f64 / len as f64);
                let sum: Complex64 = points.iter().enumerate().map(|(i, d)| d * turn(i)).sum();
                self.0.push((symbol, subcarrier, sum * (power / mean_power / len as f64).sqrt()));
            }
        }
    }

    /// Takes only the phases from the waveform itself. Another test holds them to srsRAN's.
    fn copy(
        &mut self,
        from: (Symbols, &[Sample]),
        symbols: &[usize],
        band: Range<i32>,
        power: f64,
    ) {
        for &symbol in symbols {
            let values = band.clone().zip(from.0.subcarriers(from.1, symbol, band.clone()));
            self.0.extend(
                values.map(|(k, value)| (symbol, k, value.unscale(value.norm()) * power.sqrt())),
            );
        }
    }

    /// The greatest difference between `samples` and the sum of §5.6, at `times` of each symbol
    /// and in the silent one, as a share of the signal's root mean square.
    fn worst_error(&self, symbols: Symbols, samples: &[Sample], times: Range<f64>) -> f64 {
        let errors = (0..=symbols.sent().end).flat_map(|symbol| {
            let row: Vec<_> = self.0.iter().filter(|element| element.0 == symbol).collect();
            symbols.samples(symbol).filter(|(_, time)| times.contains(time)).map(
                move |(at, time)| {
                    let sum: Complex64 =
                        row.iter().map(|(_, k, a)| a * Symbols::wave(*k, time)).sum();
                    (sum - Complex64::new(samples[at].re.into(), samples[at].im.into())).norm()
                },
            )
        });
        errors.max_by(f64::total_cmp).unwrap() / f64::from(Transmitter::POWER).sqrt()
    }
}

const WHOLE_SYMBOL: Range<f64> = -512.0..2048.0;

/// The grid of a transmission whose two channels should be on these subcarriers.
fn data_grid(
    hz: f64,
    data: &DataTransmission,
    [pscch, pssch]: [Range<i32>; 2],
    bits: usize,
) -> Grid {
    let (mut payload, mut control, mut coded) = ([0; 4], [0; 60], vec![0; 2000]);
    data.sci.encode(data.pool.subchannels, &mut payload).unwrap();
    Chain::sci1().encode(&payload, &mut control).unwrap();
    let block = data.block.as_ref().unwrap();
    data.chain().unwrap().encode(block, &mut coded, &mut DataWorkspace::new()).unwrap();

    // TS 36.213 §14.1.1.5 and §14.2.1.3.
    let boost = 10f64.powf(0.3);
    let power = f64::from(Transmitter::POWER) / (pssch.len() as f64 + boost * 24.0);
    let (mut grid, samples) = (Grid::default(), waveform(rate(hz), data.clone()));
    for (band, coded, bits, power) in
        [(pscch, &control[..], 2, boost * power), (pssch, &coded, bits, power)]
    {
        grid.spread(DATA_SYMBOLS, band.clone(), coded, bits, power);
        grid.copy((Symbols::new(hz, false), &samples), DMRS_SYMBOLS, band, power);
    }
    grid
}

#[test]
fn each_modulation_follows_the_formula_in_both_kinds_of_pool() {
    let adjacent = pool(15, 3, 5);
    let mut apart = pool(25, 3, 6);
    (apart.pool_start, apart.pscch_start) = (7, Some(1));
    let qam64 = Sci1 { transmission_format: TransmissionFormat::RateMatching, ..sci(1, 24) };
    for (hz, data, bands, bits) in [
        (3.84e6, data(adjacent, 0, sci(2, 4), 1), [-90..-66, -66..30], 2),
        (3.84e6, data(adjacent, 2, sci(1, 24), 2), [30..54, 54..90], 4),
        (5.76e6, data(apart, 1, qam64, 3), [-114..-90, 6..78], 6),
    ] {
        let samples = waveform(rate(hz), data.clone());
        let grid = data_grid(hz, &data, bands, bits);
        let error = grid.worst_error(Symbols::new(hz, false), &samples, WHOLE_SYMBOL);
        assert!(error < 1e-4, "{bits} bits: {error}");
    }
}

/// No filter keeps the jumps between symbols, so their edges are left out.
#[test]
fn a_resampled_waveform_follows_the_formula_with_no_delay() {
    let data = data(pool(15, 3, 5), 0, sci(3, 12), 4);
    let grid = data_grid(3.84e6, &data, [-90..-66, -66..78], 4);
    for hz in [3e6, 5e6] {
        let samples = waveform(rate(hz), data.clone());
        assert_eq!(samples.len(), hz as usize / 1000);
        let error = grid.worst_error(Symbols::new(hz, false), &samples, 150.0..1800.0);
        assert!(error < 0.01, "{hz}: {error}");
    }
}

#[test]
fn each_synchronisation_subframe_follows_the_formula() {
    let id = n(200);
    let chains = [CyclicPrefix::Normal, CyclicPrefix::Extended].map(|it| Chain::mib_sl(id, it));
    let chains = [Chain::mib_sl_v2x(id), chains[0], chains[1]];
    for ((sync, chain), [primary, secondary, dmrs, data]) in
        sync_forms(6, 200).into_iter().zip(chains).zip(SYNC_SYMBOLS)
    {
        let (mut payload, mut coded) = ([0; 6], [0; 144]);
        let len = sync.mib.encode(sync.variant, &mut payload).unwrap();
        chain.encode(&payload[..len], &mut coded).unwrap();
        let symbols = Symbols::new(1.92e6, sync.prefix == CyclicPrefix::Extended);
        let (samples, power) = (waveform(rate(1.92e6), sync), f64::from(Transmitter::POWER));

        let mut grid = Grid::default();
        grid.spread(data, -36..36, &coded, 2, power / 72.0);
        grid.copy((symbols, &samples), dmrs, -36..36, power / 72.0);
        grid.copy((symbols, &samples), secondary, -31..31, power / 62.0);
        for (k, d) in (-31..).zip(psss(id)) {
            let value = Complex64::new(d.re.into(), d.im.into()) * (power / 62.0).sqrt();
            grid.0.extend(primary.iter().map(|&symbol| (symbol, k, value)));
        }
        assert!(grid.worst_error(symbols, &samples, WHOLE_SYMBOL) < 1e-4, "{sync:?}");
    }
}

#[test]
fn reference_signals_and_the_ssss_are_those_of_srsran() {
    let rows: Vec<_> = include_str!("../../vectors/phy/signals.csv").lines().skip(1).collect();
    assert_eq!(rows.len(), 27);
    for row in rows {
        let columns: Vec<_> = row.split(',').collect();
        let [channel, identity, subframe, shift, ssss, degrees] = columns[..] else {
            panic!("{row}")
        };
        let form = ["psbch-v2x", "psbch", "psbch-extended"].iter().position(|it| *it == channel);
        let (hz, transmission, dmrs, band): (_, Transmission, _, _) = match form {
            Some(form) => {
                let sync = sync_forms(6, identity.parse().unwrap())[form];
                (1.92e6, sync.into(), SYNC_SYMBOLS[form][2], -36..36)
            }
            None => {
                let sci = Sci1::decode(&const_hex::decode(identity).unwrap(), n(10)).unwrap();
                let mut data = data(pool(50, 10, 5), 0, sci, subframe.parse().unwrap());
                data.cyclic_shift = SHIFTS[shift.parse::<usize>().unwrap() / 3];
                let end = 12 * i32::from(data.pssch_prbs().unwrap().end) - 300;
                let band = if channel == "pscch" { -300..-276 } else { -276..end };
                (11.52e6, data.into(), DMRS_SYMBOLS, band)
            }
        };
        let (symbols, samples) =
            (Symbols::new(hz, form == Some(2)), waveform(rate(hz), transmission));
        let len = band.len() as i32;
        let places =
            dmrs.iter().flat_map(|&it| [0, 1, 7, len / 2, len - 1].map(|k| (it, band.start + k)));
        assert_eq!(places.clone().count(), degrees.split(' ').count());
        for ((symbol, k), expected) in places.zip(degrees.split(' ')) {
            let found = symbols.subcarriers(&samples, symbol, k..k + 1)[0];
            let expected = Complex64::cis(expected.parse::<f64>().unwrap().to_radians());
            assert!(
                (found / expected).arg().abs() < 0.05,
                "symbol {symbol}, subcarrier {k}: {row}"
            );
        }
        for &symbol in form.map_or(&[][..], |form| SYNC_SYMBOLS[form][1]) {
            let sign = |value: &Complex64| match value.arg().abs() {
                ..0.01 => '+',
                3.13.. => '-',
                _ => '?',
            };
            let found = symbols.subcarriers(&samples, symbol, -31..31);
            assert_eq!(found.iter().map(sign).collect::<String>(), ssss, "{row}");
        }
    }
}

#[test]
fn senders_add_up_and_a_crowd_stays_below_full_scale() {
    let send = |transmissions: &[Transmission]| {
        let mut samples = Vec::new();
        Transmitter::new(rate(3.84e6)).send(transmissions, &mut samples).unwrap();
        samples
    };
    let senders: Vec<_> =
        (0..30).map(|seed| data(pool(15, 3, 5), seed as u8 % 3, sci(1, 5), seed).into()).collect();
    let sums = send(&senders[..1]).into_iter().zip(send(&senders[1..2])).map(|(a, b)| a + b);
    assert!(sums.zip(send(&senders[..2])).all(|(sum, both)| (sum - both).norm() < 1e-6));
    assert!(send(&senders).iter().all(|sample| sample.norm() < 0.71));
    assert_eq!(send(&[]), [Sample::ZERO; 3840]);
}

#[test]
fn what_cannot_be_sent_is_refused_with_its_cause() {
    let good = data(pool(15, 3, 5), 1, sci(2, 5), 0);
    let changed = |change: fn(&mut DataTransmission)| {
        let mut data = good.clone();
        change(&mut data);
        Transmission::from(data)
    };
    let mut extended = sync_forms(6, 0)[0];
    extended.prefix = CyclicPrefix::Extended;
    for (bad, cause) in [
        (changed(|it| it.subchannel = 255), "found subchannel 255, expected 0 to 2"),
        (changed(|it| it.subchannel = 2), "2 subchannels from subchannel 2 end beyond the pool"),
        (changed(|it| it.block = Some(vec![0; 3])), "has 3 octets, and its SCI announces 85"),
        (changed(|it| it.sci.mcs = n(29)), "MCS"),
        (changed(|it| it.pool.pool_start = 255), "the pool needs 270 PRBs"),
        (changed(|it| it.pool = pool(25, 5, 5)), "25 PRBs needs 5000000 samples a second"),
        (extended.into(), "V2X has no extended cyclic prefix"),
    ] {
        let mut samples = Vec::new();
        let outcome =
            Transmitter::new(rate(3.84e6)).send(&[good.clone().into(), bad], &mut samples);
        let error = outcome.unwrap_err().to_string();
        assert!(error.contains(cause) && samples.is_empty(), "{error}");
    }
}
