//! Running a fuzz target as a quick, seeded test.

use std::fs;
use std::path::Path;

use rand::{Rng, RngExt, SeedableRng};
use rand_pcg::Pcg32;

pub fn random_input(check: fn(&[u8])) {
    let mut rng = Pcg32::seed_from_u64(36_321);
    for _ in 0..200 {
        let mut data = vec![0; rng.random_range(0..300)];
        rng.fill_bytes(&mut data);
        check(&data);
    }
}

/// Random bytes seldom get past a magic number, so each seed is also run with small changes.
pub fn seeds(check: fn(&[u8]), target: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target);
    let paths: Vec<_> = fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!paths.is_empty(), "{} has no seeds", folder.display());
    for path in paths {
        println!("{}", path.display());
        let seed = fs::read(path).unwrap();
        check(&seed);
        let mut rng = Pcg32::seed_from_u64(38_321);
        for _ in 0..15 {
            let mut data = seed.clone();
            for _ in 0..rng.random_range(1..4) {
                data[rng.random_range(0..seed.len())] = seed[rng.random_range(0..seed.len())];
            }
            check(&data);
        }
    }
}
