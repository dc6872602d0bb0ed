//! Instructions for the worst inputs, counted by Valgrind's callgrind, so the same on every run.
//!
//! The benchmark starts itself under callgrind once for each case.

use std::env;
use std::hint::black_box;
use std::process::Command;

use sidelink::bsr::{BufferSize, DestinationIndex, Entry, Layout, Lcg, SidelinkBsr};
use sidelink::{lte, nr};

type Case = (String, Box<dyn FnMut()>);

fn main() {
    let mut cases: Vec<Case> = Vec::new();
    for layout in [Layout::Standard, Layout::ExtendedLcg, Layout::ReusedIndex] {
        cases.extend(largest_bsr(layout));
    }
    for len in [100, 1_000, 10_000] {
        cases.extend(subheaders_only(len));
    }

    match env::args().skip(1).collect::<Vec<_>>().as_slice() {
        [flag, case] if flag == "--case" => counted(&mut cases[case.parse::<usize>().unwrap()].1),
        args if args.iter().any(|arg| arg == "--bench") => {
            for (case, (name, _)) in cases.iter().enumerate() {
                println!("{:>9}  {name}", instructions(case));
            }
        }
        _ => {}
    }
}

/// An entry for each LCG of each destination.
fn largest_bsr(layout: Layout) -> [Case; 2] {
    let entry = |index, lcg| {
        Entry::new(DestinationIndex::new(index).unwrap(), Lcg::new(lcg).unwrap(), BufferSize::MAX)
    };
    let entries: Vec<_> = (0..=layout.max_destination_index().get())
        .flat_map(|index| (0..=layout.max_lcg().get()).map(move |lcg| entry(index, lcg)))
        .collect();
    let mut out = vec![0; SidelinkBsr::encoded_len(&entries, layout)];
    SidelinkBsr::encode(&entries, layout, &mut out).unwrap();
    let (bytes, name) = (out.clone(), format!("{layout:?} BSR of {} entries", entries.len()));

    let decode = move || SidelinkBsr::decode(&bytes, layout).unwrap().entries().for_each(keep);
    let encode = move || keep(SidelinkBsr::encode(&entries, layout, &mut out).unwrap());
    [(format!("decode {name}"), Box::new(decode)), (format!("encode {name}"), Box::new(encode))]
}

/// A sub-PDU in each octet: LTE's SPS confirmation, and NR's configured grant confirmation.
fn subheaders_only(len: usize) -> [Case; 2] {
    let (lte_block, nr_block) = ([vec![0x35; len - 1], vec![0x15]].concat(), vec![55; len]);
    let lte = move || lte::ul_sch::UlSch::decode(&lte_block).unwrap().subpdus().for_each(keep);
    let nr = move || nr::ul_sch::UlSch::decode(&nr_block).unwrap().subpdus().for_each(keep);
    [
        (format!("walk LTE UL-SCH of {len} subheaders"), Box::new(lte)),
        (format!("walk NR UL-SCH of {len} subheaders"), Box::new(nr)),
    ]
}

fn keep<T>(value: T) {
    black_box(&value);
}

#[inline(never)]
fn counted(work: &mut dyn FnMut()) {
    work();
    // Keeps the call above from becoming a jump out of the counted function.
    black_box(());
}

fn instructions(case: usize) -> u64 {
    let profile = tempfile::NamedTempFile::new().unwrap();
    let output = Command::new("valgrind")
        .args(["--tool=callgrind", "--toggle-collect=instructions::counted"])
        .arg(format!("--callgrind-out-file={}", profile.path().display()))
        .arg(env::current_exe().unwrap())
        .args(["--case", &case.to_string()])
        .output()
        .expect("valgrind is installed");
    let log = String::from_utf8(output.stderr).unwrap();
    let count = log.lines().find_map(|line| line.split_once("Collected : ")?.1.parse().ok());
    count.filter(|&count| output.status.success() && count > 0).expect(&log)
}
