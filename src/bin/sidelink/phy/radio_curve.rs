//! `sidelink phy radio-curve`: block errors from the transmitter, through a channel, to the
//! receiver. That is told only the rate, but the sender fills every subframe, so that after the
//! first few blocks the receiver is locked to it and has learnt the pool.

use std::collections::HashSet;
use std::io::Write;
use std::sync::{Mutex, mpsc};

use anyhow::Result;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde::Serialize;
use sidelink::lte::{Allocation, Bandwidth, Mcs, SubchannelCount, TimeGap};
use sidelink::phy::PsschSubframe;
use sidelink::radio::schedule::plain_sci;
use sidelink::radio::{
    Block, ChannelModel, Content, CyclicShift, DataTransmission, Pool, PoolHints, Receiver,
    SampleRate, SubchannelSize, Transmitter,
};
use sidelink::sim::{Graph, Stroke};

use super::curve::{OutputArgs, levels};
use super::noise::decibels;
use crate::status::Status;

const RATE_HZ: f64 = 15.36e6;

/// The subchannels of a transmission, out of five of 10 PRBs.
const LENGTH: u8 = 2;

/// The sender's carrier offset, 0.1 ppm of 5.9 GHz, which is the most that TS 36.101 allows.
const OFFSET_HZ: f64 = 590.0;

/// A point ends when this many blocks are missing, which gives its rate to about 15%.
const ENOUGH_ERRORS: usize = 50;

/// Measure the block errors of the LTE-V2X receiver as it follows one sender, in noise and in fading
#[derive(Debug, clap::Args)]
#[command(allow_negative_numbers = true)]
pub struct Args {
    /// The MCS of each curve; the first also gets curves with a retransmission. From 21 on, blocks
    /// have transmission format 1, and so 64QAM
    #[arg(long, value_name = "N,...", value_delimiter = ',', default_value = "5,13,24")]
    mcs: Vec<Mcs>,
    /// The first SNR, on the subcarriers of the PSSCH
    #[arg(long, value_name = "DB", value_parser = decibels, default_value_t = -8.0)]
    from: f64,
    /// The last SNR; a curve ends sooner at a point with no error
    #[arg(long, value_name = "DB", value_parser = decibels, default_value_t = 30.0)]
    to: f64,
    /// The distance between two points; in fading it is twice as much
    #[arg(long, value_name = "DB", value_parser = decibels, default_value_t = 1.0)]
    step: f64,
    /// The greatest Doppler shift of the fading channel, EVA; 765 is 140 km/h at 5.9 GHz
    #[arg(long, value_name = "HZ", default_value_t = 765)]
    #[arg(value_parser = clap::value_parser!(u16).range(..=5000))]
    doppler: u16,
    /// The most blocks at each point
    #[arg(long, value_name = "N", default_value_t = 400, value_parser = clap::value_parser!(u32).range(1..))]
    blocks: u32,
    /// The seed of the blocks, the fading and the noise
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    output: OutputArgs,
}

#[derive(Clone, Copy, Debug, Serialize)]
struct Case {
    mcs: u8,
    transmissions: u8,
    fading: bool,
}

impl Case {
    /// Its name in the chart's legend.
    fn name(self) -> Result<String> {
        let modulation = transmission(self)?.chain()?.modulation().to_string().to_uppercase();
        let twice = if self.transmissions == 2 { " twice" } else { "" };
        let channel = if self.fading { "EVA" } else { "noise" };
        Ok(format!("MCS {} ({modulation}){twice}, {channel}", self.mcs))
    }
}

/// An error is a block that the receiver never gives, whether it missed the SCI or the PSSCH.
#[derive(Debug, Serialize)]
struct Point {
    #[serde(flatten)]
    case: Case,
    snr_db: f64,
    blocks: u32,
    errors: u32,
}

impl Point {
    fn rate(&self) -> f64 {
        f64::from(self.errors) / f64::from(self.blocks)
    }

    fn row(&self) -> String {
        let Self { case: Case { mcs, transmissions, fading }, snr_db, blocks, errors } = self;
        let (channel, rate) = (if *fading { "EVA" } else { "noise" }, self.rate());
        format!("{mcs:3}{transmissions:6}{channel:>9}{snr_db:9.2}{blocks:8}{errors:8}{rate:10.6}")
    }
}

pub fn run(args: &Args) -> Result<Status> {
    let in_noise: Vec<_> = levels(args.from, args.to, args.step)?.collect();
    let mut table = args.output.table("MCS  sent  channel  SNR, dB  blocks  errors      rate")?;

    let sendings =
        args.mcs.iter().take(1).map(|mcs| (mcs, 2)).chain(args.mcs.iter().map(|it| (it, 1)));
    let cases = sendings.flat_map(|(mcs, transmissions)| {
        [false, true].map(|fading| Case { mcs: mcs.get(), transmissions, fading })
    });
    let title =
        format!("The receiver following one sender, in noise and in EVA at {} Hz", args.doppler);
    let mut graph = Graph::new(&title, "SNR on the PSSCH (dB)", "Block error rate").logarithmic();

    // Each curve has a pipe of its own, so that points are printed early and yet in order.
    let with_pipe = |case| {
        let (sender, points) = mpsc::channel();
        ((case, sender), (case, points))
    };
    let (jobs, curves): (Vec<_>, Vec<_>) = cases.map(with_pipe).unzip();
    let jobs = Mutex::new(jobs.into_iter());
    let work = || {
        while let Some((case, sender)) = jobs.lock().ok().and_then(|mut jobs| jobs.next()) {
            for &snr_db in in_noise.iter().step_by(if case.fading { 2 } else { 1 }) {
                let point = measure(case, snr_db, args);
                let is_last = !point.as_ref().is_ok_and(|point| point.errors > 0);
                if sender.send(point).is_err() {
                    return;
                }
                if is_last {
                    break;
                }
            }
        }
    };
    std::thread::scope(|scope| -> Result<()> {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from).min(8) {
            scope.spawn(work);
        }
        for (case, points) in curves {
            let mut rates = Vec::new();
            for point in points {
                let point = point?;
                writeln!(table, "{}", args.output.line(&point, point.row())?)?;
                table.flush()?;
                rates.push((point.snr_db, point.rate()));
            }
            graph.add(&case.name()?, Stroke::Line, rates);
        }
        Ok(())
    })?;
    args.output.plot(|| graph.svg())?;
    Ok(Status::Success)
}

/// The first transmission of a block. A second one follows in the next subframe.
fn transmission(case: Case) -> Result<DataTransmission> {
    let pool = Pool::new(Bandwidth::Prb50, SubchannelCount::new(5)?, SubchannelSize::new(10)?);
    let mut sci = plain_sci(Allocation::new(1, LENGTH)?, Mcs::new(case.mcs)?);
    sci.time_gap = TimeGap::new(case.transmissions - 1)?;
    Ok(DataTransmission::new(pool, 1, sci))
}

/// Every point starts from the seed and with a new receiver, which is told only the rate.
fn measure(case: Case, snr_db: f64, args: &Args) -> Result<Point> {
    let (rate, mut rng) = (SampleRate::new(RATE_HZ)?, Pcg64::seed_from_u64(args.seed));
    let channel = if case.fading {
        ChannelModel::vehicular(args.doppler.into())
    } else {
        ChannelModel::direct()
    };
    let channel = channel.with_offset(OFFSET_HZ);
    let mut data = transmission(case)?;
    // The PSCCH has the power of four PRBs of the PSSCH, and the noise fills the sample rate.
    let signal_hz = (data.pssch_prbs()?.len() + 4) as f64 * 180e3;
    let noise = Transmitter::POWER * (RATE_HZ / signal_hz / 10f64.powf(snr_db / 10.0)) as f32;

    let mut transmitter = Transmitter::new(rate);
    let mut receiver = Receiver::new(rate, PoolHints::default())?;
    let (mut missing, mut blocks, mut subframe) = (HashSet::new(), 0, 0);
    let collect = |receiver: &mut Receiver, missing: &mut HashSet<_>| {
        while let Some(reception) = receiver.poll() {
            if let Content::Block(Block { pdu: Ok(pdu), .. }) = reception.content {
                missing.remove(&pdu);
            }
        }
    };
    while blocks < args.blocks && missing.len() < ENOUGH_ERRORS {
        let mut block = vec![0; data.chain()?.block_bits() / 8];
        rng.fill(&mut block[..]);
        missing.insert(block.clone());
        (data.block, blocks) = (Some(block), blocks + 1);
        for index in 0..case.transmissions {
            use CyclicShift::{Nine, Six, Three, Zero};
            data.cyclic_shift = [Zero, Three, Six, Nine][rng.random_range(0..4)];
            (data.sci.retransmission, data.subframe) = (index == 1, PsschSubframe::new(subframe)?);
            subframe = (subframe + 1) % 10;
            let mut sent = Vec::new();
            transmitter.send(&[data.clone().into()], &mut sent)?;
            // The echoes end within the silent last symbol.
            let received = &mut channel.apply(&sent, rate, &mut rng)[..sent.len()];
            ChannelModel::add_noise(received, noise, &mut rng);
            receiver.push(received);
        }
        collect(&mut receiver, &mut missing);
    }
    receiver.finish();
    collect(&mut receiver, &mut missing);
    Ok(Point { case, snr_db, blocks, errors: missing.len() as u32 })
}
