//! The bit chain beside its plain bit-by-bit version: 48 bits coded to 480, none erased. And the
//! data channel's chain, on a clean signal and on noise.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/library/phy/plain.rs"]
mod plain;

use std::hint::black_box;

use criterion::{Criterion, criterion_group, criterion_main};
use rand::{RngExt, SeedableRng};
use rand_distr::Normal;
use rand_pcg::Pcg64;
use sidelink::lte::sci1::Sci1;
use sidelink::lte::{Mcs, SubchannelCount};
use sidelink::phy::{Chain, Crc, DataChain, DataWorkspace, PsschSubframe, Stage, Workspace};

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

fn data(criterion: &mut Criterion) {
    let (mut rng, mut workspace) = (Pcg64::seed_from_u64(3), Box::<DataWorkspace>::default());
    for (mcs, prbs) in [(6, 8), (5, 48), (12, 48), (7, 96)] {
        let sci = Sci1::decode(&[0; 4], SubchannelCount::MIN).unwrap();
        let sci = Sci1 { mcs: Mcs::new(mcs).unwrap(), ..sci };
        let chain = DataChain::new(&sci, prbs, rng.random(), PsschSubframe::MIN).unwrap();
        let block: Vec<u8> = (0..chain.block_bits() / 8).map(|_| rng.random()).collect();
        let mut coded = vec![0; chain.sent_bits() / 8];
        chain.encode(&block, &mut coded, &mut workspace).unwrap();
        let bits = plain::unpack(&coded, chain.sent_bits());
        let clean: Vec<i8> = bits.iter().map(|&bit| if bit { -32 } else { 32 }).collect();
        let noise: Vec<i8> = bits.iter().map(|_| rng.random_range(-55..=55)).collect();

        let mut group = criterion.benchmark_group(format!("MCS {mcs} on {prbs} PRBs"));
        group.bench_function("encode", |bencher| {
            bencher.iter(|| chain.encode(&block, black_box(&mut coded), &mut workspace));
        });
        for (name, soft) in [("decode", clean), ("fail on noise", noise)] {
            group.bench_function(name, |bencher| {
                bencher.iter(|| chain.decode(black_box(&soft), &mut workspace).is_ok());
            });
        }
    }
}

fn crc(criterion: &mut Criterion) {
    let bytes: [u8; 1024] = Pcg64::seed_from_u64(2).random();
    criterion.bench_function("CRC24A of 1 KiB", |bencher| {
        bencher.iter(|| Crc::Crc24A.compute(black_box(&bytes), 8 * bytes.len()));
    });
}

criterion_group!(benches, chain, data, crc);
criterion_main!(benches);
