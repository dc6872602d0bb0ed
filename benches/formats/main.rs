//! Decoding and encoding speed of the formats.

mod bsr;
mod fixed;
mod mac;
mod shifts;
mod standard;

use std::time::Duration;

use criterion::{Criterion, criterion_group};

criterion_group! {
    name = benches;
    config = Criterion::default()
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_millis(400))
        .nresamples(5_000);
    targets = mac::real_uplink, mac::subheaders_only, mac::typical, fixed::d2d, fixed::mcx,
        standard::all
}

fn main() {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if std::env::args().any(|arg| arg == "--bench") {
        bsr::against_shifts();
    }
    benches();
}

/// A number as the type of whichever field it is given to.
fn n<T: TryFrom<u32, Error = sidelink::Error>>(value: u32) -> T {
    value.try_into().unwrap()
}

fn time<T>(c: &mut Criterion, name: &str, mut work: impl FnMut() -> T) {
    c.bench_function(name, |b| b.iter(&mut work));
}
