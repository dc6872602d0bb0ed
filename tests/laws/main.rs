//! Laws that hold for any input. Each module's `check` is also a fuzz target; here it runs on
//! seeded random input and on the committed seed corpus.

mod codec;

use std::fs;
use std::path::Path;

use proptest::collection::vec;
use proptest::prelude::any;
use proptest::test_runner::{Config, RngSeed, TestRunner};

fn on_random_input(check: fn(&[u8]), cases: u32) {
    let config = Config {
        cases,
        rng_seed: RngSeed::Fixed(36_321),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&vec(any::<u8>(), 0..600), |data| {
        check(&data);
        Ok(())
    });
    outcome.unwrap();
}

fn on_seed_corpus(check: fn(&[u8]), target: &str) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fuzz/seeds").join(target);
    for seed in fs::read_dir(folder).expect("every target has seeds") {
        let path = seed.unwrap().path();
        println!("{}", path.display());
        check(&fs::read(path).unwrap());
    }
}

macro_rules! laws {
    ($($target:ident: $cases:literal,)+) => {
        mod random_input {
            $(#[test]
            fn $target() {
                super::on_random_input(super::$target::check, $cases);
            })+
        }

        mod seed_corpus {
            $(#[test]
            fn $target() {
                super::on_seed_corpus(super::$target::check, stringify!($target));
            })+
        }
    };
}

mod bsr;
mod d2d;
mod handset;
mod link;
mod lte_control;
mod lte_mac;
mod mcx;
mod nr;
mod phy;
mod rar;
mod scheduling;
mod service;
mod sync;

laws! {
    bsr: 512,
    lte_mac: 512,
    d2d: 512,
    lte_control: 512,
    nr: 512,
    rar: 512,
    phy: 512,
    mcx: 512,
    link: 256,
    sync: 256,
    scheduling: 256,
    service: 256,
    handset: 128,
}
