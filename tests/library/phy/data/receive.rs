//! The receiver, in noise and with bits missing.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64;
use sidelink::ErrorKind;
use sidelink::phy::{DataChain, DataWorkspace};

use super::{Transmission, encode, random_block, soft_bits};
use crate::cause;

/// Soft bits with a root mean square of 32, for a signal `snr_db` above the noise of each.
fn noisy(coded: &[u8], snr_db: f64, rng: &mut Pcg64) -> Vec<i8> {
    let deviation = 10f64.powf(-snr_db / 20.0);
    let scale = 32.0 / deviation.hypot(1.0);
    let add_noise = |sign| f64::from(sign) + deviation * rng.sample::<f64, _>(StandardNormal);
    soft_bits(coded, 1)
        .into_iter()
        .map(add_noise)
        .map(|value| (scale * value).round() as i8)
        .collect()
}

fn fails(chain: &DataChain, soft: &[i8], workspace: &mut DataWorkspace) -> bool {
    chain.decode(soft, workspace).is_err_and(|error| error.kind() == ErrorKind::FailedCrc)
}

/// The Qualcomm recording's size has rate 0.48, at which Shannon's limit for binary inputs is
/// −0.1 dB. Two transmissions have rate 0.24, and a limit of −4.0 dB.
#[test]
fn blocks_decode_near_shannon_s_limit_alone_and_combined() {
    let (mut rng, mut workspace) = (Pcg64::seed_from_u64(1), DataWorkspace::new());
    let sent = Transmission::new(6, 18);
    let chains = [sent.chain(), sent.again().chain()];
    for _ in 0..20 {
        let block = random_block(&chains[0], &mut rng);
        let weak = chains.map(|chain| {
            let coded = encode(&chain, &block, &mut workspace);
            assert_eq!(chain.decode(&noisy(&coded, 1.6, &mut rng), &mut workspace), Ok(&block[..]));
            noisy(&coded, -2.0, &mut rng)
        });
        assert!(fails(&chains[0], &weak[0], &mut workspace));
        for [a, b] in [[0, 1], [1, 0]] {
            let decoded = chains[a].decode_combined(&weak[a], &chains[b], &weak[b], &mut workspace);
            assert_eq!(decoded, Ok(&block[..]));
        }
    }
}

#[test]
fn transmissions_of_one_size_combine_whatever_their_formats() {
    let (mut rng, mut workspace) = (Pcg64::seed_from_u64(2), DataWorkspace::new());
    let first = Transmission::new(28, 20).chain();
    let second = Transmission { rate_matching: true, ..Transmission::new(28, 25).again() }.chain();
    let block = random_block(&first, &mut rng);
    let [soft, other] =
        [first, second].map(|chain| soft_bits(&encode(&chain, &block, &mut workspace), 9));
    assert!(fails(&first, &soft, &mut workspace));
    assert_eq!(first.decode_combined(&soft, &second, &other, &mut workspace), Ok(&block[..]));
}

#[test]
fn zeros_decode_only_if_enough_of_them_were_received() {
    let mut workspace = DataWorkspace::new();
    for (mcs, prbs) in [(0, 1), (7, 8), (8, 48)] {
        let chain = Transmission::new(mcs, prbs).chain();
        let (zeros, len) = (vec![0; chain.block_bits() / 8], chain.sent_bits());
        let soft = soft_bits(&encode(&chain, &zeros, &mut workspace), 1);
        assert_eq!(chain.decode(&soft, &mut workspace), Ok(&zeros[..]));

        // Silence, a recording cut short, a few scattered bits, and only the lower subcarriers.
        let few = chain.block_bits() / 2;
        let kept: [&dyn Fn(usize) -> bool; 4] =
            [&|_| false, &|place| place < few, &|place| place % (len / few) == 0, &|place| {
                place % (len / 9) < few / 9
            }];
        for is_kept in kept {
            let part: Vec<i8> =
                (0..len).map(|place| 100 * soft[place] * i8::from(is_kept(place))).collect();
            assert!(fails(&chain, &part, &mut workspace), "MCS {mcs}, {prbs} PRBs");
        }
    }
}

/// With two code blocks, the second has the later half of each symbol.
#[test]
fn a_code_block_that_is_missing_or_from_another_block_fails() {
    let (mut rng, mut workspace) = (Pcg64::seed_from_u64(3), DataWorkspace::new());
    let chain = Transmission::new(8, 48).chain();
    let [mut soft, other] = [(); 2]
        .map(|()| soft_bits(&encode(&chain, &random_block(&chain, &mut rng), &mut workspace), 30));
    let symbol = soft.len() / 9;
    for replacement in [other, vec![0; soft.len()]] {
        for (to, from) in soft.chunks_mut(symbol).zip(replacement.chunks(symbol)) {
            to[symbol / 2..].copy_from_slice(&from[symbol / 2..]);
        }
        assert!(fails(&chain, &soft, &mut workspace));
    }
}

#[test]
fn the_most_negative_soft_bit_keeps_its_meaning() {
    let (chain, mut workspace) = (Transmission::new(10, 3).chain(), DataWorkspace::new());
    let block = random_block(&chain, &mut Pcg64::seed_from_u64(4));
    let mut soft = soft_bits(&encode(&chain, &block, &mut workspace), 127);
    soft.iter_mut().filter(|soft| **soft < 0).for_each(|soft| *soft = i8::MIN);
    assert_eq!(chain.decode(&soft, &mut workspace), Ok(&block[..]));
}

#[test]
fn wrong_lengths_are_refused() {
    let (chain, other) = (Transmission::new(4, 3).chain(), Transmission::new(5, 3).chain());
    let (soft, workspace) = ([0; 649], &mut DataWorkspace::new());
    let short = "soft bits at octet 647, bit 0: needs 648 octets, but the input has 647";
    assert_eq!(cause(chain.decode(&soft[..647], workspace)), short);
    assert_eq!(cause(chain.decode_combined(&soft[..648], &chain, &soft[..647], workspace)), short);
    let long = "soft bits at octet 648, bit 0: ends after 648 octets, but the input has 649";
    assert_eq!(cause(chain.decode(&soft, workspace)), long);
    let unequal = cause(chain.decode_combined(&soft[..648], &other, &soft[..648], workspace));
    assert_eq!(unequal, "other block's bits: found 224, expected 208");
}

#[test]
fn a_boxed_workspace_has_its_stated_size_and_suits_half_of_a_thread_s_stack() {
    let decode = || {
        let mut workspace = Box::<DataWorkspace>::default();
        assert_eq!(size_of_val(&*workspace).div_ceil(1024), 194);
        assert!(fails(&Transmission::new(4, 3).chain(), &[0; 648], &mut workspace));
    };
    std::thread::Builder::new().stack_size(1 << 20).spawn(decode).unwrap().join().unwrap();
}
