//! What must hold for any bytes that are read as samples, as SigMF metadata or as records to send.
//! The property tests and the fuzz target `samples` share these laws.

use std::io::{self, Read};

use super::{Metadata, NotFinite, ReadError, SampleFormat, SampleReader, SampleWriter};
use crate::radio::{PoolHints, Receiver, Sample, SampleRate, Timebase, schedule};
use crate::record;

/// Three rates that hold 6 PRBs, of which two are resampled, and one that holds several subchannels.
const RATES_HZ: [f64; 4] = [1.92e6, 1.08e6, 2_000_003.0, 3.84e6];

/// The first three bytes choose the format, the rate and how a pipe cuts up the others.
pub fn check(data: &[u8]) {
    metadata_survives_being_written(data);
    schedule::laws::check(data);
    let [format, rate, step, bytes @ ..] = data else { return };
    let format = SampleFormat::ALL[usize::from(*format) % SampleFormat::ALL.len()];
    let whole = read_all(bytes, format);
    assert_eq!(read_all(Pipe(bytes, usize::from(*step) + 1), format), whole);

    let (samples, not_finite, error) = whole;
    if error.as_ref().is_some_and(|it| it.contains("no raw IQ samples")) {
        return assert_eq!(samples, []);
    }
    assert_eq!(samples.len(), bytes.len() / format.sample_len());
    assert_eq!(error.is_none(), !bytes.is_empty() && bytes.len() % format.sample_len() == 0);
    assert!(samples.iter().all(|sample| sample.is_finite()));
    if let Some(NotFinite { first, count }) = not_finite {
        let zeros = samples[first as usize..].iter().filter(|it| **it == Sample::ZERO);
        assert!(format.is_float() && zeros.count() as u64 >= count);
    }

    // Only 64-bit floats, and the least value of a signed integer, lose anything.
    let mut writer = SampleWriter::new(Vec::new(), format);
    writer.write(&samples).expect("a vector takes every byte");
    let is_clipped = !format.is_float() && samples.iter().any(|it| it.re.min(it.im) < -1.0);
    if not_finite.is_none() && !is_clipped && format != SampleFormat::Cf64 {
        assert_eq!(writer.into_inner(), bytes[..samples.len() * format.sample_len()]);
    }
    let rate =
        SampleRate::new(RATES_HZ[usize::from(*rate) % RATES_HZ.len()]).expect("a legal rate");
    receptions_encode_again(&samples, rate);
}

fn read_all(
    input: impl Read,
    format: SampleFormat,
) -> (Vec<Sample>, Option<NotFinite>, Option<String>) {
    let (mut reader, mut samples) = (SampleReader::new(input, format), Vec::new());
    let error = loop {
        match reader.advance() {
            Ok(true) => samples.extend(reader.samples()),
            outcome => break outcome.err().as_ref().map(ReadError::to_string),
        }
    };
    assert!(matches!(reader.advance(), Ok(false)), "nothing follows the end");
    assert_eq!(reader.count(), samples.len() as u64);
    (samples, reader.not_finite(), error)
}

fn receptions_encode_again(samples: &[Sample], rate: SampleRate) {
    let mut receiver = Receiver::new(rate, PoolHints::default()).expect("no hints suit any rate");
    receiver.push(samples);
    receiver.finish();
    while let Some(reception) = receiver.poll() {
        assert!(reception.prbs.end <= reception.bandwidth.prb(), "{reception:?}");
        let report = reception.report(&Timebase::new(rate), PoolHints::default());
        let encoded = record::encode(&report.to_json());
        assert_eq!(encoded.is_ok(), report.record.is_ok(), "{report}");
        if let (Ok(encoded), Ok(record)) = (encoded, &report.record) {
            assert_eq!(encoded.record.pdu(), record.canonical_pdu());
        }
    }
}

fn metadata_survives_being_written(text: &[u8]) {
    let Ok(metadata) = Metadata::read(text) else { return };
    assert!(
        metadata.times.is_sorted_by_key(|it| it.0) && metadata.headers.is_sorted_by_key(|it| it.0)
    );
    let again = Metadata::read(metadata.to_json().as_bytes()).expect("our own metadata");
    assert_eq!(again.format, metadata.format);
    // RFC 3339 ends with the year 9999.
    let written = metadata.times.iter().filter(|(_, time)| time.as_secs() < 253_402_300_800);
    assert!(again.times.iter().eq(written));
}

/// Gives at most so many bytes in each read.
struct Pipe<'a>(&'a [u8], usize);

impl Read for Pipe<'_> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        Read::take(&mut self.0, self.1 as u64).read(out)
    }
}

#[cfg(test)]
mod tests {
    use crate::replay;

    #[test]
    fn random_bytes_and_the_fuzz_seeds_obey_the_laws() {
        replay::random_input(super::check);
        replay::seeds(super::check, "samples");
    }
}
