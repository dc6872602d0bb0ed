//! The subcarriers of one subframe, transformed at a guess of its timing and carrier offset.

use super::aligned::Aligned;
use super::fourier::Fourier;
use super::history::History;
use super::vector::{phasor, ramp, vectorised};
use crate::phy::CyclicPrefix;
use crate::radio::Sample;
use crate::radio::numerology::{Numerology, SENT_SYMBOLS, SUBCARRIER_HZ};

pub const SPACING_HZ: f64 = SUBCARRIER_HZ as f64;

/// Where a channel lies in the recording, as far as that is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    /// The sample on which its subframe begins.
    pub start: f64,
    /// The sender's carrier offset.
    pub offset_hz: f64,
    /// Its lowest subcarrier, counted from the sender's carrier.
    pub subcarrier: i32,
}

impl Place {
    /// The frequency of its lowest subcarrier in the recording, in subcarrier spacings.
    pub fn frequency(&self) -> f64 {
        f64::from(self.subcarrier) + self.offset_hz / SPACING_HZ
    }

    /// The same frequency, as `subcarrier` of a sender with another offset.
    pub fn counted_as(self, subcarrier: i32) -> Self {
        let offset_hz = (self.frequency() - f64::from(subcarrier)) * SPACING_HZ;
        Self { subcarrier, offset_hz, ..self }
    }
}

/// The symbols of a subframe, each transformed when it is first asked for.
///
/// The guess is taken out only within each symbol. The phase that a carrier offset adds from symbol
/// to symbol stays in, so one grid serves every sender whose subcarriers fall near its bins.
pub struct Grid {
    numerology: Numerology,
    prefix: CyclicPrefix,
    start: i64,
    offset_hz: f64,
    /// Moves subcarrier k to bin k + N/2.
    mixer: Aligned,
    bins: Aligned,
    is_loaded: [bool; SENT_SYMBOLS],
}

impl Grid {
    pub fn new(numerology: Numerology) -> Self {
        let len = numerology.fft_len();
        Self {
            numerology,
            prefix: CyclicPrefix::Normal,
            start: 0,
            offset_hz: 0.0,
            mixer: Aligned::zeros(len),
            bins: Aligned::zeros(SENT_SYMBOLS * len),
            is_loaded: [false; _],
        }
    }

    pub fn fft_len(&self) -> usize {
        self.numerology.fft_len()
    }

    /// Moves to the subframe and the carrier offset of `place`.
    pub fn tune(&mut self, prefix: CyclicPrefix, place: Place) {
        (self.prefix, self.start) = (prefix, place.start.round() as i64);
        (self.offset_hz, self.is_loaded) = (place.offset_hz, [false; _]);
        ramp(0.5 - (0.5 + place.offset_hz / SPACING_HZ) / self.fft_len() as f64, &mut self.mixer);
    }

    pub fn load(&mut self, symbols: &[usize], history: &History, fourier: &mut Fourier) {
        let (len, dc_offset) = (self.fft_len(), history.dc_offset());
        for &symbol in symbols {
            if std::mem::replace(&mut self.is_loaded[symbol], true) {
                continue;
            }
            let window = self.numerology.body_start(self.prefix, symbol) - self.lead();
            let samples = history.window(self.start + window as i64, len);
            let bins = &mut self.bins[symbol * len..][..len];
            vectorised!(
                for ((bin, sample), mixer) in bins.iter_mut().zip(samples).zip(&*self.mixer) {
                    *bin = (sample - dc_offset) * mixer;
                }
            );
            fourier.forward(len, bins);
        }
    }

    /// Whether `len` subcarriers at `place` lie within the recorded band.
    pub fn holds(&self, place: Place, len: usize) -> bool {
        usize::try_from(self.first_bin(place)).is_ok_and(|first| first + len <= self.fft_len())
    }

    /// `len` subcarriers of a symbol that is loaded, at a place that the grid [`holds`](Self::holds).
    pub fn band(&self, symbol: usize, place: Place, len: usize) -> &[Sample] {
        debug_assert!(self.is_loaded[symbol] && self.holds(place, len));
        &self.bins[symbol * self.fft_len() + self.first_bin(place) as usize..][..len]
    }

    /// The delay of a channel at `place` within the windows, as a fraction of a symbol. It turns
    /// each subcarrier back by that much against the one below.
    pub fn delay(&self, place: Place) -> f64 {
        (place.start - self.start as f64 + self.lead() as f64) / self.fft_len() as f64
    }

    /// The start of a subframe that has this [`delay`](Self::delay).
    pub fn start_of(&self, delay: f64) -> f64 {
        self.start as f64 + delay * self.fft_len() as f64 - self.lead() as f64
    }

    /// The start nearest to that of `guess`, for a `delay` that is known but for whole turns.
    pub fn start_near(&self, delay: f64, guess: Place) -> f64 {
        self.start_of(delay - (delay - self.delay(guess)).round())
    }

    /// The seconds from the start of the subframe to the body of `symbol`.
    pub fn seconds_to(&self, symbol: usize) -> f64 {
        self.numerology.body_start(self.prefix, symbol) as f64
            / (self.fft_len() as f64 * SPACING_HZ)
    }

    /// The factor that takes the phase of the carrier offset out of `symbol`.
    pub fn derotation(&self, symbol: usize, place: Place) -> Sample {
        phasor(-place.offset_hz * self.seconds_to(symbol))
    }

    /// Whether a channel at `place` is well within the windows, and `tolerance_hz` from the bins.
    pub fn suits(&self, place: Place, tolerance_hz: f64) -> bool {
        let bins = (place.offset_hz - self.offset_hz) / SPACING_HZ;
        (bins - bins.round()).abs() * SPACING_HZ <= tolerance_hz
            && (place.start - self.start as f64).abs() <= 0.75 * self.lead() as f64
    }

    /// How early a window opens: half a prefix, which leaves room for errors either way.
    fn lead(&self) -> usize {
        self.numerology.prefix_len(self.prefix, 1) / 2
    }

    fn first_bin(&self, place: Place) -> i64 {
        (place.frequency() - self.offset_hz / SPACING_HZ).round() as i64 + self.fft_len() as i64 / 2
    }
}
