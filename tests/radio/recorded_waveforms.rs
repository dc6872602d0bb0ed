//! The transmitter's waveforms correlate with other people's, channel by channel. The receiver
//! takes no part. `--nocapture` shows the figures.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex64;
use serde_json::Value;
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci1::Sci1;
use sidelink::phy::CyclicPrefix;
use sidelink::radio::{DataTransmission, Sample, SyncTransmission};

use crate::recordings;
use crate::scene::{SHIFTS, n, pool, rate, waveform};
use crate::symbols::Symbols;

/// The recordings' own noise allows about 0.995. One wrong symbol of 13 would give 0.92.
const LEAST_CORRELATION: f64 = 0.98;

#[test]
#[ignore = "needs ../shared"]
fn waveforms_correlate_with_the_shared_recordings() {
    let mut compared = 0;
    for (file, mut samples) in recordings::all() {
        let name = file["file"].as_str().unwrap();
        // The silent end of the last subframe may be missing.
        samples.resize(samples.len() + 100, Sample::ZERO);
        for subframe in file["subframes"].as_array().unwrap() {
            for (channel, correlation) in compare(&file, subframe, &samples) {
                println!("{correlation:.4}  {channel}  {name}  {}", subframe["index"]);
                assert!(correlation > LEAST_CORRELATION);
                compared += 1;
            }
        }
    }
    // 21 SCIs, 11 blocks and 12 synchronisation subframes.
    assert_eq!(compared, 21 + 11 + 3 * 12);
}

fn number(value: &Value) -> u32 {
    value.as_u64().unwrap() as u32
}

fn octets(value: &Value) -> Option<Vec<u8>> {
    value["hex"].as_str().map(|hex| const_hex::decode(hex).unwrap())
}

/// The correlation of each channel of one subframe of `expected.jsonl`.
fn compare(file: &Value, subframe: &Value, samples: &[Sample]) -> Vec<(&'static str, f64)> {
    let hz = file["sample_rate"].as_f64().unwrap();
    let nominal = number(&subframe["index"]) * (hz / 1e3) as u32 + number(&file["offset"]);
    let theirs = &samples[nominal as usize..];
    let is_extended = file["extended_cp"] == true;
    let symbols = Symbols::new(hz, is_extended);

    if let Some(payload) = octets(&subframe["mib"]) {
        let variant = if file["mode"] == 4 { Variant::V2x } else { Variant::ProSe };
        let mib = Mib::decode(&payload, variant).unwrap();
        let mut sync = SyncTransmission::new(mib, variant, n(number(&file["slss_id"])));
        let mut signals = [[1, 2], [11, 12]];
        if is_extended {
            (sync.prefix, signals) = (CyclicPrefix::Extended, [[0, 1], [9, 10]]);
        }
        let ours = waveform(rate(hz), sync);
        let psbch: Vec<_> =
            symbols.sent().filter(|it| !signals.as_flattened().contains(it)).collect();
        // The three share one delay and one phase, so a wrong sign in any of them shows.
        let [psss, ssss] = signals.map(|signal| [&signal[..], &psbch[..2]].concat());
        return [("PSBCH", psbch), ("PSSS ", psss), ("SSSS ", ssss)]
            .map(|(name, used)| (name, correlation(symbols, [&ours, theirs], &used, -36..36)))
            .into();
    }

    let (sci, pssch) = (&subframe["sci"], &subframe["pssch"]);
    let Some(payload) = octets(sci).filter(|_| sci["format"] == 1) else { return Vec::new() };
    let [prbs, count, size] =
        ["prbs", "subchannels", "subchannel_size"].map(|it| number(&file[it]));
    let pool = pool(prbs as u8, count, size);
    let fields = Sci1::decode(&payload, pool.subchannels).unwrap();
    let mut data = DataTransmission::new(pool, (number(&sci["prb"]) / size) as u8, fields);
    data.cyclic_shift = SHIFTS[number(&sci["cyclic_shift"]) as usize / 3];
    let mut channels = vec![("PSCCH", number(&sci["prb"]), 2)];
    // The PSSCH of the generated files does not conform.
    if let Some(block) = octets(pssch).filter(|_| file["source"] == "radio") {
        (data.block, data.subframe) = (Some(block), n(number(&pssch["subframe_number"])));
        channels.push(("PSSCH", number(&pssch["first_prb"]), number(&pssch["prbs"])));
    }
    let (ours, used) = (waveform(rate(hz), data), symbols.sent().collect::<Vec<_>>());
    let subcarrier = |prb: u32| 12 * prb as i32 - 6 * prbs as i32;
    let compare = |(name, first, len)| {
        let band = subcarrier(first)..subcarrier(first + len);
        (name, correlation(symbols, [&ours, theirs], &used, band))
    };
    channels.into_iter().map(compare).collect()
}

/// The normalised correlation of two subframes on some of their symbols and subcarriers, for the
/// best delay and carrier offset. Nothing is equalised.
fn correlation(symbols: Symbols, pair: [&[Sample]; 2], used: &[usize], band: Range<i32>) -> f64 {
    let [ours, theirs] = pair.map(|samples| {
        let rows = used.iter().map(|&symbol| symbols.subcarriers(samples, symbol, band.clone()));
        rows.collect::<Vec<_>>().concat()
    });
    let energy = |values: &[Complex64]| values.iter().map(Complex64::norm_sqr).sum::<f64>();
    let products: Vec<_> = ours.iter().zip(&theirs).map(|(a, b)| a.conj() * b).collect();
    let turned = |values: &[Complex64], turns: f64| {
        let step = Complex64::cis(TAU * turns);
        values.iter().rfold(Complex64::ZERO, |sum, value| sum * step + value)
    };
    // Delays within 1 µs, and offsets within 200 Hz.
    let peaks = (-200..=200).flat_map(|delay| {
        let turns = f64::from(delay) * 5e-9 * 15e3;
        let mut sums = [Complex64::ZERO; 13];
        for (&symbol, row) in used.iter().zip(products.chunks(band.len())) {
            sums[symbol] = turned(row, turns);
        }
        (-20..=20).map(move |offset| turned(&sums, f64::from(offset) * 10.0 / 14e3).norm())
    });
    peaks.fold(0.0, f64::max) / (energy(&ours) * energy(&theirs)).sqrt()
}
