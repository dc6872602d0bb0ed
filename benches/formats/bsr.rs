//! The sidelink BSR beside its baseline. Both sides learn the layout at run time.

use std::hint::black_box;
use std::time::Instant;

use sidelink::bsr::{Entry, Layout, SidelinkBsr};

use crate::n;
use crate::shifts::{self, Fields};

pub fn against_shifts() {
    for layout in [Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex] {
        for count in [1, 8, 64] {
            compare(layout, count);
        }
    }
}

fn compare(layout: Layout, count: u8) {
    let fields: Vec<Fields> =
        (0..count).map(|i| [i % 4, i / 4 % 4, i.wrapping_mul(7) % 64]).collect();
    let entry =
        |&[index, lcg, size]: &Fields| Entry::new(n(index.into()), n(lcg.into()), n(size.into()));
    let entries: Vec<Entry> = fields.iter().map(entry).collect();
    let mut bytes = vec![0; layout.octets_for(entries.len())];
    shifts::encode(&fields, layout, &mut bytes);
    let mut out = vec![0; bytes.len()];
    SidelinkBsr::encode(&entries, layout, &mut out).unwrap();
    assert_eq!(out, bytes, "both sides must do the same work");
    assert_eq!(decode_with_library(&bytes, layout), decode_with_shifts(&bytes, layout));

    let mut copy = out.clone();
    alternate(
        &format!("bsr/{layout}/{count}/decode"),
        || decode_with_library(black_box(&bytes), black_box(layout)),
        || decode_with_shifts(black_box(&bytes), black_box(layout)),
    );
    alternate(
        &format!("bsr/{layout}/{count}/encode"),
        || encode_with_library(black_box(&entries), black_box(layout), black_box(&mut out)),
        || encode_with_shifts(black_box(&fields), black_box(layout), black_box(&mut copy)),
    );
}

/// Compares the best times of two sides that take short turns, so that a busy machine slows both.
fn alternate<A, B>(name: &str, mut library: impl FnMut() -> A, mut shifts: impl FnMut() -> B) {
    let (ours, theirs) = (0..200).fold((f64::MAX, f64::MAX), |(ours, theirs), _| {
        (ours.min(nanoseconds(&mut library)), theirs.min(nanoseconds(&mut shifts)))
    });
    println!("{name}: {ours:.1} ns, {:.2} times the shifts", ours / theirs);
}

fn nanoseconds<T>(mut call: impl FnMut() -> T) -> f64 {
    const CALLS: u32 = 5_000;
    let start = Instant::now();
    (0..CALLS).for_each(|_| drop(black_box(call())));
    start.elapsed().as_secs_f64() * 1e9 / f64::from(CALLS)
}

/// Needs every field of every entry, in order.
#[inline]
fn digest(sum: &mut u32, [index, lcg, size]: Fields) {
    *sum = sum.rotate_left(1) ^ (u32::from(index) * 3 + u32::from(lcg) * 5 + u32::from(size));
}

// These four stay out of line so that a profiler can count each one's instructions.

#[inline(never)]
fn decode_with_library(bytes: &[u8], layout: Layout) -> u32 {
    let mut sum = 0;
    if let Ok(bsr) = SidelinkBsr::decode(bytes, layout) {
        bsr.entries().for_each(|entry| {
            digest(
                &mut sum,
                [entry.destination_index().get(), entry.lcg().get(), entry.size().get()],
            );
        });
    }
    sum
}

#[inline(never)]
fn decode_with_shifts(bytes: &[u8], layout: Layout) -> u32 {
    let mut sum = 0;
    shifts::decode(bytes, layout, |fields| digest(&mut sum, fields));
    sum
}

#[inline(never)]
fn encode_with_library(entries: &[Entry], layout: Layout, out: &mut [u8]) -> bool {
    SidelinkBsr::encode(entries, layout, out).is_ok()
}

#[inline(never)]
fn encode_with_shifts(entries: &[Fields], layout: Layout, out: &mut [u8]) {
    shifts::encode(entries, layout, out);
}
