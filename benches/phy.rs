//! The bit chain beside its plain bit-by-bit version: 48 bits coded to 480, none erased.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/library/phy/plain.rs"]
mod plain;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_distr::Normal;
use rand_pcg::Pcg64;
use sidelink::phy::{Chain, Crc, Stage, Workspace};

use plain::Plain;

/// Enough different blocks that no branch predictor learns them.
const BLOCKS: usize = 256;

struct Block {
    bits: Vec<bool>,
    payload: Vec<u8>,
    /// At Ec/N0 = −6 dB.
    soft: Vec<i8>,
}

fn blocks(plain: &Plain) -> Vec<Block> {
    let (mut rng, noise) = (Pcg64::seed_from_u64(1), Normal::new(0.0, 1.41).unwrap());
    let block = |_| {
        let bits: Vec<bool> = (0..32).map(|_| rng.random()).collect();
        let soft =
            |bit| (18.0 * (if bit { -1.0 } else { 1.0 } + rng.sample::<f64, _>(noise))) as i8;
        let soft = plain.encode(&bits).into_iter().map(soft).collect();
        Block { payload: plain::pack(&bits), bits, soft }
    };
    (0..BLOCKS).map(block).collect()
}

fn chain(criterion: &mut Criterion) {
    let chain = black_box(Chain::sci1().with_last_symbol());
    let plain = Plain::new(32, 480, 10, 510);
    let blocks = blocks(&plain);
    let (mut out, mut workspace) = ([0; 60], Workspace::new());
    let mut bench = |name: &str, run: &mut dyn FnMut(&Block)| {
        let mut blocks = blocks.iter().cycle();
        criterion.bench_function(name, |bencher| bencher.iter(|| blocks.next().map(&mut *run)));
    };

    bench("code and rate-match/words", &mut |block| {
        chain.encode_stage(Stage::RateMatching, &block.payload, black_box(&mut out)).unwrap();
    });
    bench("code and rate-match/plain", &mut |block| {
        black_box(plain::rate_match(&plain::convolve(&plain::attach_crc(&block.bits)), 480));
    });
    bench("transmit/words", &mut |block| {
        chain.encode(&block.payload, black_box(&mut out)).unwrap();
    });
    bench("transmit/plain", &mut |block| {
        black_box(plain.encode(&block.bits));
    });
    bench("receive/vectors", &mut |block| {
        black_box(&chain.decode(&block.soft, &mut workspace));
    });
    bench("receive/plain", &mut |block| {
        black_box(plain.decode(&block.soft));
    });
}

fn crc(criterion: &mut Criterion) {
    let bytes: [u8; 1024] = Pcg64::seed_from_u64(2).random();
    criterion.bench_function("CRC24A of 1 KiB", |bencher| {
        bencher.iter(|| Crc::Crc24A.compute(black_box(&bytes), 8 * bytes.len()));
    });
}

criterion_group!(benches, chain, crc);
criterion_main!(benches);
