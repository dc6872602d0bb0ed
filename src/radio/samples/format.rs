//! How a sample is stored.

use std::fmt;

use crate::radio::Sample;

/// How a sample is stored: I and then Q, little-endian unless the name says otherwise. It displays
/// as its name.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SampleFormat {
    /// `cf32`: 32-bit floats, as GNU Radio and srsRAN write them.
    #[default]
    Cf32,
    /// `ci16`: signed 16-bit integers, as from a USRP, a bladeRF or a PlutoSDR.
    Ci16,
    /// `ci8`: signed 8-bit integers, as from a HackRF.
    Ci8,
    /// `cu8`: unsigned 8-bit integers around 127.5, as from an RTL-SDR.
    Cu8,
    /// `cf64`: 64-bit floats, which are NumPy's default.
    Cf64,
    /// `cf32_be`: big-endian 32-bit floats.
    Cf32Be,
    /// `ci16_be`: big-endian signed 16-bit integers.
    Ci16Be,
}

const I16_FULL: f32 = i16::MAX as f32;
const I8_FULL: f32 = i8::MAX as f32;
const U8_MIDDLE: f32 = 127.5;

impl SampleFormat {
    /// Every format, the commonest first.
    pub const ALL: &[Self] =
        &[Self::Cf32, Self::Ci16, Self::Ci8, Self::Cu8, Self::Cf64, Self::Cf32Be, Self::Ci16Be];

    /// The format with this [`name`](Self::name) or SigMF [`datatype`](Self::datatype).
    pub fn find(name: &str) -> Option<Self> {
        let name = name.trim().to_ascii_lowercase();
        // Some programs give single bytes an order, too.
        let name = name.replace("8_le", "8").replace("8_be", "8");
        Self::ALL.iter().copied().find(|it| it.name() == name || it.datatype() == name)
    }

    /// Its name for `--sample-format`, such as `cf32`.
    pub fn name(self) -> &'static str {
        self.datatype().trim_end_matches("_le")
    }

    /// Its name in SigMF, such as `cf32_le`.
    pub const fn datatype(self) -> &'static str {
        match self {
            Self::Cf32 => "cf32_le",
            Self::Ci16 => "ci16_le",
            Self::Ci8 => "ci8",
            Self::Cu8 => "cu8",
            Self::Cf64 => "cf64_le",
            Self::Cf32Be => "cf32_be",
            Self::Ci16Be => "ci16_be",
        }
    }

    /// The bytes of one sample, I and Q together.
    pub const fn sample_len(self) -> usize {
        match self {
            Self::Ci8 | Self::Cu8 => 2,
            Self::Ci16 | Self::Ci16Be => 4,
            Self::Cf32 | Self::Cf32Be => 8,
            Self::Cf64 => 16,
        }
    }

    pub(super) const fn is_float(self) -> bool {
        matches!(self, Self::Cf32 | Self::Cf32Be | Self::Cf64)
    }

    /// Appends the whole samples in `bytes`, with full scale at 1.
    #[inline(always)]
    pub(super) fn unpack(self, bytes: &[u8], out: &mut Vec<Sample>) {
        #[inline(always)]
        fn each<const N: usize>(bytes: &[u8], out: &mut Vec<Sample>, of: impl Fn([u8; N]) -> f32) {
            let pairs = bytes.as_chunks().0.as_chunks().0;
            out.extend(pairs.iter().map(|&[i, q]| Sample::new(of(i), of(q))));
        }
        let of_i16 = |value: i16| f32::from(value) * I16_FULL.recip();
        match self {
            Self::Cf32 => each(bytes, out, f32::from_le_bytes),
            Self::Cf32Be => each(bytes, out, f32::from_be_bytes),
            Self::Cf64 => each(bytes, out, |it| f64::from_le_bytes(it) as f32),
            Self::Ci16 => each(bytes, out, |it| of_i16(i16::from_le_bytes(it))),
            Self::Ci16Be => each(bytes, out, |it| of_i16(i16::from_be_bytes(it))),
            Self::Ci8 => each(bytes, out, |[it]| f32::from(it as i8) * I8_FULL.recip()),
            Self::Cu8 => each(bytes, out, |[it]| (f32::from(it) - U8_MIDDLE) * U8_MIDDLE.recip()),
        }
    }

    /// Appends the bytes of `samples`. An integer format limits I and Q to full scale, which is 1.
    pub(super) fn pack(self, samples: &[Sample], out: &mut Vec<u8>) {
        fn each<const N: usize>(samples: &[Sample], out: &mut [u8], of: impl Fn(f32) -> [u8; N]) {
            for (pair, sample) in out.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(samples) {
                *pair = [of(sample.re), of(sample.im)];
            }
        }
        let start = out.len();
        out.resize(start + samples.len() * self.sample_len(), 0);
        let out = &mut out[start..];
        let whole = |value: f32, full: f32| (value.clamp(-1.0, 1.0) * full).round() as i16;
        match self {
            Self::Cf32 => each(samples, out, f32::to_le_bytes),
            Self::Cf32Be => each(samples, out, f32::to_be_bytes),
            Self::Cf64 => each(samples, out, |it| f64::from(it).to_le_bytes()),
            Self::Ci16 => each(samples, out, |it| whole(it, I16_FULL).to_le_bytes()),
            Self::Ci16Be => each(samples, out, |it| whole(it, I16_FULL).to_be_bytes()),
            Self::Ci8 => each(samples, out, |it| [whole(it, I8_FULL) as u8]),
            Self::Cu8 => each(samples, out, |it| [(it * U8_MIDDLE + U8_MIDDLE).round() as u8]),
        }
    }
}

impl fmt::Display for SampleFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn full_scale_has_the_bytes_that_sigmf_gives_it() {
        let cases = [
            ("cf32_le", "0000803f000080bf"),
            ("cf32_be", "3f800000bf800000"),
            ("cf64_le", "000000000000f03f000000000000f0bf"),
            ("ci16_le", "ff7f0180"),
            ("ci16_be", "7fff8001"),
            ("ci8", "7f81"),
            ("cu8", "ff00"),
        ];
        let sample = Sample::new(1.0, -1.0);
        for (datatype, hex) in cases {
            let format = SampleFormat::find(datatype).unwrap();
            let (mut bytes, mut samples) = (Vec::new(), Vec::new());
            format.pack(&[sample], &mut bytes);
            assert_eq!(const_hex::encode(&bytes), hex);
            format.unpack(&bytes, &mut samples);
            assert_eq!(samples, [sample], "{datatype}");
        }
    }
}
