//! Laws of records, for every format in the table. `check` is also a fuzz target.

use arbitrary::Unstructured;

use super::record::encode;
use super::split::Splitter;
use crate::capture::text::Line;
use crate::formats::{self, Format};
use crate::record::explain::Explain;
use crate::record::text::Text;
use crate::record::{Config, Description, Detail, json};

/// Takes `data` as JSON records. Its first octet then picks a format, for which the rest is a PDU
/// and the entropy of another.
pub fn check(data: &[u8]) {
    let (text, mut splitter) = (String::from_utf8_lossy(data), Splitter::default());
    let mut pieces: Vec<_> = text
        .lines()
        .zip(1..)
        .flat_map(|(text, number)| splitter.feed(Line { number, text }))
        .collect();
    pieces.extend(splitter.finish());
    for encoded in
        pieces.into_iter().flat_map(|piece| piece.record).flat_map(|record| encode(&record))
    {
        round_trip(encoded.format, encoded.description.pdu(), encoded.description.config());
    }

    let Some((&choice, data)) = data.split_first() else { return };
    let format = formats::all().nth(usize::from(choice) % formats::all().count()).unwrap();
    let (mut u, mut config) = (Unstructured::new(data), Config::default());
    match (format.generate)(&mut u, &mut config) {
        Ok(mut pdu) => {
            let valid = round_trip(format, &pdu, &config);
            assert!(
                valid.errors().is_empty() && valid.warnings().is_empty(),
                "{}: {}",
                format.name,
                Text(&valid)
            );
            round_trip(format, &data[..data.len() % 100], &config);
            for _ in 0..2 {
                let bit = u.choose_index(8 * pdu.len()).unwrap_or(0);
                pdu[bit / 8] ^= 0x80 >> (bit % 8);
                round_trip(format, &pdu, &config);
            }
        }
        Err(error) => assert!(error.is::<arbitrary::Error>(), "{}: {error:#}", format.name),
    }
}

/// The description agrees with the bits, and its record encodes back to them.
fn round_trip(format: &Format, pdu: &[u8], config: &Config) -> Description {
    let [full, brief] = [Detail::Full, Detail::Record].map(|detail| {
        let mut description = Description::new(detail);
        format.describe(pdu, config, &mut description).unwrap();
        description
    });
    let record = json::to_object(format.name, &brief);
    assert_eq!(record, json::to_object(format.name, &full));
    if full.refusal().is_none() {
        full.assert_matches_pdu();
    }
    for shown in [Text(&full).to_string(), Explain(&full).to_string()] {
        assert!(
            full.errors()
                .iter()
                .chain(full.warnings())
                .take(2)
                .all(|problem| shown.contains(&problem.cause))
        );
    }

    let encoded = encode(&record).unwrap_or_else(|error| panic!("{error:#}: {record:?}"));
    assert_eq!(encoded.description.pdu(), full.canonical_pdu(), "{record:?}");
    assert_eq!(encoded.notes, [""; 0], "{record:?}");
    full
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn hold_for_every_format_on_random_input() {
        let mut rng = rand_pcg::Pcg64::seed_from_u64(1);
        let mut data = [0; 700];
        for choice in (0..formats::all().count() as u8).cycle().take(500) {
            rng.fill_bytes(&mut data);
            data[0] = choice;
            check(&data[..600 + usize::from(data[1] % 100)]);
        }
    }

    #[test]
    fn hold_on_the_seeds_and_their_mutations() {
        crate::input::laws::replay::seeds(check, "records");
    }

    #[test]
    fn a_flag_means_one_thing_in_every_format() {
        let settings: Vec<_> = formats::all().flat_map(|format| format.settings).collect();
        for (a, b) in settings.iter().flat_map(|a| settings.iter().map(move |b| (a, b))) {
            assert!(a == b || (a.flag != b.flag && a.key != b.key), "{a:?} and {b:?}");
        }
    }
}
