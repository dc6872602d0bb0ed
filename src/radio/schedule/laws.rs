//! What must hold for any text that is sent as records. It is a part of the fuzz target `samples`.

use std::collections::HashSet;
use std::num::NonZeroU32;

use super::{Event, Options, Scheduler};
use crate::radio::{SampleRate, Transmitter};
use crate::record::JsonSplitter;

/// Each transmission takes long to modulate, so later records are left out.
const MAX_RECORDS: usize = 16;

/// The length of the text chooses the rate.
pub fn check(data: &[u8]) {
    let (text, mut splitter) = (String::from_utf8_lossy(data), JsonSplitter::default());
    let mut found: Vec<_> = text.lines().flat_map(|line| splitter.feed(line)).collect();
    found.extend(splitter.finish());
    found.truncate(MAX_RECORDS);
    if found.iter().all(|found| found.record.is_err()) {
        return;
    }
    let rate = SampleRate::new([3.84e6, 5e6, 7.68e6][data.len() % 3]).expect("a legal rate");
    let options = Options { max_gap: NonZeroU32::new(20).expect("not 0"), ..Options::default() };
    let mut scheduler = Scheduler::new(rate, options).expect("the defaults suit any rate");
    let records = found.len();
    (0..).zip(found).for_each(|(line, found)| scheduler.push(line, found.record));
    scheduler.finish();

    let (mut transmitter, mut samples) = (Transmitter::new(rate), Vec::new());
    let (mut faulty, mut subframes, mut sent, mut is_whole) = (HashSet::new(), 0, 0, true);
    while let Some(event) = scheduler.poll() {
        is_whole &= !matches!(event, Event::Refused { .. });
        match event {
            Event::Subframe(transmissions) => {
                assert!(!transmissions.is_empty());
                transmitter.send(&transmissions, &mut samples).expect("what is scheduled is legal");
                (subframes, sent) = (subframes + 1, sent + transmissions.len());
            }
            Event::Silence(count) => assert!(subframes > 0 && (1..20).contains(&count)),
            Event::Malformed { line, .. } | Event::Refused { line, .. } => {
                assert!(faulty.insert(line), "record {line} is counted twice");
            }
            Event::Note { .. } => {}
        }
    }
    // A transmission comes from one record, or from an SCI and its block.
    assert!(sent <= records && (!is_whole || records <= 2 * sent));
    transmitter.finish(&mut samples);
    assert_eq!(samples.len(), subframes * rate.hz() as usize / 1000);
    assert!(samples.iter().all(|sample| sample.norm() <= 1.0));
}
