//! The LTE-V2X receiver on busy channels: the time of `Receiver` and of `sidelink receive`, peak
//! memory, and sensitivity. Every run counts the blocks that came out.
//!
//! `cargo bench --bench radio [-- [--keep FOLDER] WORD...]` needs GNU time and 700 MB of temporary
//! space. A WORD is a part (`receiver`, `command`, `memory` or `sensitivity`) or the name of a
//! channel. `--keep` leaves each channel in FOLDER as NAME.cf32. `sensitivity` needs `../shared`.

#[path = "../tests/radio/recordings.rs"]
mod recordings;
#[path = "../tests/radio/scene.rs"]
#[expect(dead_code, reason = "the tests use the rest")]
mod scene;

use std::collections::HashSet;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use sidelink::lte::sl_sch::{Destination, Header, SlSch, SubPdu};
use sidelink::radio::samples::{SampleFormat, SampleWriter};
use sidelink::radio::{ChannelModel, Content, Pool, PoolHints, Receiver, Sample};

use crate::scene::{Scene, blocks, data, n, pool, sci};

/// Each channel is this many subframes, which are then repeated.
const SUBFRAMES: usize = 100;
const REPEATS: usize = 5;
const RUNS: usize = 5;
const SNR_DB: f32 = 20.0;

/// The senders take turns with these, of which the last is 16QAM.
const SCHEMES: [u32; 3] = [5, 7, 12];

/// The noisy copies of a recording at each SNR.
const TRIALS: u32 = 100;

/// A name, a rate, the PRBs of the carrier, the size of a subchannel, and each sender's subchannels.
const CHANNELS: [(&str, f64, u8, u8, &[u8]); 7] = [
    ("5x10-one", 15.36e6, 50, 10, &[5]),
    ("5x10-two", 15.36e6, 50, 10, &[2, 3]),
    ("5x10-five", 15.36e6, 50, 10, &[1; 5]),
    ("10x5-ten", 15.36e6, 50, 5, &[1; 10]),
    ("20MHz-five", 30.72e6, 100, 10, &[2; 5]),
    ("10MSps-five", 10e6, 50, 10, &[1; 5]),
    ("idle", 15.36e6, 50, 10, &[]),
];

struct Traffic {
    name: &'static str,
    pool: Pool,
    scene: Scene,
    pdus: HashSet<Vec<u8>>,
}

fn main() {
    let mut args: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    let Some(flag) = args.iter().position(|arg| arg == "--bench") else { return };
    args.remove(flag);
    let temporary = tempfile::tempdir().unwrap();
    let kept = args.iter().position(|arg| arg == "--keep").map(|at| PathBuf::from(&args[at + 1]));
    let choose = |among: &[&'static str]| {
        let named: Vec<_> =
            among.iter().copied().filter(|it| args.iter().any(|arg| arg == it)).collect();
        if named.is_empty() { among.to_vec() } else { named }
    };
    let parts = choose(&["receiver", "command", "memory", "sensitivity"]);
    let names = choose(&CHANNELS.map(|channel| channel.0));

    let path = temporary.path().join("channel.cf32");
    let chosen =
        CHANNELS.into_iter().filter(|it| names.contains(&it.0) && parts != ["sensitivity"]);
    println!(
        "channel      what      pool   subframes  ms each  real time  CPU, ms  peak, MiB  blocks"
    );
    for traffic in chosen.map(Traffic::new) {
        if let Some(folder) = &kept {
            fs::create_dir_all(folder).unwrap();
            traffic.write(&folder.join(format!("{}.cf32", traffic.name)), REPEATS);
        }
        if parts.contains(&"receiver") {
            [true, false].into_iter().for_each(|is_given| traffic.time_receiver(is_given));
        }
        if parts.contains(&"command") {
            traffic.write(&path, REPEATS);
            [true, false].into_iter().for_each(|it| traffic.time_command(&path, REPEATS, it, RUNS));
        }
        if parts.contains(&"memory") && traffic.name == "5x10-five" {
            for repeats in [REPEATS, 10 * REPEATS] {
                traffic.write(&path, repeats);
                traffic.time_command(&path, repeats, false, 1);
            }
        }
    }
    if parts.contains(&"sensitivity") && Path::new(recordings::FOLDER).is_dir() {
        sensitivity();
    }
}

impl Traffic {
    /// Each sender keeps its own timing error, within 1 µs, and carrier offset, within 600 Hz.
    fn new((name, hz, prbs, size, lengths): (&'static str, f64, u8, u8, &[u8])) -> Self {
        let pool = pool(prbs, (prbs / size).into(), size.into());
        let (mut scene, mut pdus, mut rng) =
            (Scene::new(hz), HashSet::new(), Pcg64::seed_from_u64(1));
        for (sender, &length) in lengths.iter().enumerate() {
            let channel = ChannelModel::direct().with_delay(rng.random_range(-1e-6..1e-6));
            let channel = channel.with_offset(rng.random_range(-600.0..600.0));
            let header =
                Header { source: n(sender as u32), destination: Destination::V2x(n(0xffffff)) };
            for subframe in 0..SUBFRAMES {
                let sci = sci(length, SCHEMES[(sender + subframe) % SCHEMES.len()]);
                let seed = (subframe + 1010 * sender) as u32;
                let mut data = data(pool, lengths[..sender].iter().sum(), sci, seed);
                let block = data.block.as_mut().unwrap();
                let sdu = block[8..].to_vec();
                SlSch::fill(header, [SubPdu::new(n(1), &sdu)], block).unwrap();
                pdus.insert(block.clone());
                scene.send_over(&channel, subframe, data);
            }
        }
        scene.samples.resize(SUBFRAMES * hz as usize / 1000, Sample::ZERO);
        scene.add_noise(SNR_DB);
        Self { name, pool, scene, pdus }
    }

    fn write(&self, path: &Path, repeats: usize) {
        let mut writer = SampleWriter::new(File::create(path).unwrap(), SampleFormat::Cf32);
        (0..repeats).for_each(|_| writer.write(&self.scene.samples).unwrap());
        // Otherwise the kernel would be writing it out during the runs.
        writer.into_inner().sync_all().unwrap();
    }

    /// Making the receiver is not timed.
    fn time_receiver(&self, is_given: bool) {
        let hints = if is_given { self.pool.into() } else { PoolHints::default() };
        let run = |_| {
            let mut receiver = Receiver::new(self.scene.rate, hints).unwrap();
            let (start, mut receptions) = (Instant::now(), Vec::new());
            for piece in (0..REPEATS).flat_map(|_| self.scene.samples.chunks(8192)) {
                receiver.push(piece);
                receptions.extend(std::iter::from_fn(|| receiver.poll()));
            }
            receiver.finish();
            receptions.extend(std::iter::from_fn(|| receiver.poll()));
            let time = start.elapsed();
            let pdus: Vec<_> = blocks(&receptions).into_iter().flat_map(|it| &it.pdu).collect();
            assert!(pdus.iter().all(|pdu| self.pdus.contains(*pdu)), "a block was never sent");
            (time, pdus.len())
        };
        let (time, found) = (0..RUNS).map(run).min().unwrap();
        self.print("Receiver", is_given, REPEATS, time, "", found);
    }

    /// Gives the run that was fastest by the clock.
    fn time_command(&self, path: &Path, repeats: usize, is_given: bool, runs: usize) {
        let Pool { bandwidth, subchannels, subchannel_size, .. } = self.pool;
        let mut flags = format!("receive --json --rate {}", self.scene.rate.hz());
        if is_given {
            flags += &format!(" --prb {} --subchannels {subchannels}", bandwidth.prb());
            flags += &format!(" --subchannel-size {subchannel_size} --pool-start 0");
        }
        let printed = path.with_extension("jsonl");
        let run = |_| {
            let mut timed = Command::new("time");
            timed.args(["-f", "%U %S %M", env!("CARGO_BIN_EXE_sidelink")]);
            timed.args(flags.split(' ')).arg(path).stdout(File::create(&printed).unwrap());
            let start = Instant::now();
            let messages = timed.output().expect("GNU time is installed").stderr;
            (start.elapsed(), String::from_utf8(messages).unwrap())
        };
        let (time, messages) = (0..runs).map(run).min().unwrap();
        let figures: Vec<f64> =
            messages.lines().last().unwrap().split(' ').flat_map(str::parse).collect();
        let [user, system, peak_kib] = figures[..] else { panic!("time printed {messages}") };
        let cpu = 1e3 * (user + system) / (repeats * SUBFRAMES) as f64;
        let is_block = |line: &&str| line.contains(r#""subpdus""#) && !line.contains(r#""error""#);
        let found = fs::read_to_string(printed).unwrap().lines().filter(is_block).count();
        let cost = format!("{cpu:9.3}{:11.1}", peak_kib / 1024.0);
        self.print("command", is_given, repeats, time, &cost, found);
    }

    fn print(
        &self,
        what: &str,
        is_given: bool,
        repeats: usize,
        time: Duration,
        cost: &str,
        found: usize,
    ) {
        let (subframes, sent) = (repeats * SUBFRAMES, repeats * self.pdus.len());
        let each = 1e3 * time.as_secs_f64() / subframes as f64;
        let (name, pool, speed) = (self.name, if is_given { "given" } else { "blind" }, 1.0 / each);
        println!(
            "{name:13}{what:10}{pool:7}{subframes:9}{each:9.3}{speed:11.2}{cost:20}  {found}/{sent}"
        );
        assert_eq!(found, sent, "the count of blocks is wrong, so the time means nothing");
    }
}

/// The SNR at which the blind receiver gives half of a recording's blocks. It is that of the first
/// 13 symbols of the subframes that hold a transmission, to white noise over the whole sample rate.
fn sensitivity() {
    println!("\nrecording  half survive, dB  without combining, dB");
    for (file, samples) in recordings::all() {
        let is_named = |name: &&str| file["file"].as_str().unwrap().contains(name);
        let Some(name) = ["qc9150", "huawei"].into_iter().find(is_named) else { continue };
        let hz = file["sample_rate"].as_f64().unwrap();
        let busy =
            file["subframes"].as_array().unwrap().iter().filter(|it| it["pssch"].is_object());
        let pdus: Vec<_> = busy
            .clone()
            .map(|it| const_hex::decode(it["pssch"]["hex"].as_str().unwrap()).unwrap())
            .collect();
        let len = (13.0 / 14.0 * hz / 1e3) as usize;
        let sending =
            busy.flat_map(|it| &samples[it["start_sample"].as_u64().unwrap() as usize..][..len]);
        let power = sending.map(Sample::norm_sqr).sum::<f32>() / (len * pdus.len()) as f32;

        let survivors = |snr_db: f32| {
            let (mut rng, mut shares) = (Pcg64::seed_from_u64(1), [0.0; 2]);
            let mut scene = Scene::new(hz);
            for _ in 0..TRIALS {
                scene.samples.clone_from(&samples);
                ChannelModel::add_noise(
                    &mut scene.samples,
                    power / 10f32.powf(snr_db / 10.0),
                    &mut rng,
                );
                for reception in scene.receive(PoolHints::default()) {
                    let Content::Block(block) = reception.content else { continue };
                    let Ok(pdu) = block.pdu else { continue };
                    assert!(pdus.contains(&pdu), "a block was never sent");
                    let share = 1.0 / (TRIALS as f32 * pdus.len() as f32);
                    shares[..if block.combined { 1 } else { 2 }]
                        .iter_mut()
                        .for_each(|it| *it += share);
                }
            }
            (snr_db, shares)
        };
        let mut points = vec![survivors(0.0)];
        while let Some(&(snr_db, _)) = points.last().filter(|it| it.1[0] >= 0.5) {
            points.push(survivors(snr_db - 0.5));
        }
        let [any, alone] = [0, 1].map(|kind| match points.iter().position(|it| it.1[kind] < 0.5) {
            Some(below @ 1..) => {
                let [(_, above), (snr_db, under)] = [points[below - 1], points[below]];
                format!("{:.1}", snr_db + 0.5 * (0.5 - under[kind]) / (above[kind] - under[kind]))
            }
            _ => "above 0".into(),
        });
        println!("{name:11}{any:>16}{alone:>23}");
    }
}
