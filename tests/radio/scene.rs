//! Senders, the channels from them to a receiver, and what that receiver makes of them.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use sidelink::lte::mib::{Mib, Variant};
use sidelink::lte::sci1::{Reservation, Sci1, TransmissionFormat};
use sidelink::lte::{Allocation, Bandwidth};
use sidelink::phy::CyclicPrefix;
use sidelink::radio::{
    ChannelModel, Content, CyclicShift, DataTransmission, Pool, PoolHints, Receiver, Reception,
    Sample, SampleRate, SyncTransmission, Transmission, Transmitter,
};

pub const SHIFTS: [CyclicShift; 4] =
    [CyclicShift::Zero, CyclicShift::Three, CyclicShift::Six, CyclicShift::Nine];

/// A field of the codec, from a number that it can hold.
pub fn n<T: TryFrom<u32, Error: std::fmt::Debug>>(number: u32) -> T {
    number.try_into().unwrap()
}

pub fn rate(hz: f64) -> SampleRate {
    SampleRate::new(hz).unwrap()
}

/// An adjacent pool from PRB 0.
pub fn pool(prbs: u8, subchannels: u32, size: u32) -> Pool {
    Pool::new(Bandwidth::from_prb(prbs).unwrap(), n(subchannels), n(size))
}

/// The SCI of a block that is sent once, in transmission format 0.
pub fn sci(length: u8, mcs: u32) -> Sci1 {
    Sci1 {
        pppp: n(3),
        reservation: Reservation::NONE,
        allocation: Allocation::new(0, length).unwrap(),
        time_gap: n(0),
        mcs: n(mcs),
        retransmission: false,
        transmission_format: TransmissionFormat::Puncturing,
    }
}

/// A transmission of a random block, whose octets, subframe number and cyclic shift follow from
/// `seed`. The subframe number is `seed` modulo 10.
pub fn data(pool: Pool, subchannel: u8, sci: Sci1, seed: u32) -> DataTransmission {
    let mut data = DataTransmission::new(pool, subchannel, sci);
    (data.subframe, data.cyclic_shift) = (n(seed % 10), SHIFTS[seed as usize % 4]);
    let mut block = vec![0; data.chain().unwrap().block_bits() / 8];
    Pcg64::seed_from_u64(seed.into()).fill(&mut block[..]);
    data.block = Some(block);
    data
}

/// Both transmissions of a block: `first`, and the one on `subchannel`, `gap` subframes later.
pub fn twice(mut first: DataTransmission, subchannel: u8, gap: u32) -> [DataTransmission; 2] {
    let at = |start| Allocation::new(start, first.sci.allocation.length()).unwrap();
    let allocations = (at(subchannel), at(first.subchannel));
    first.sci.time_gap = n(gap);
    let mut second = first.clone();
    (first.sci.allocation, second.sci.allocation) = allocations;
    (second.subchannel, second.sci.retransmission) = (subchannel, true);
    second.subframe = n((u32::from(first.subframe) + gap) % 10);
    [first, second]
}

/// The synchronisation subframes of V2X, of ProSe, and of ProSe with the extended prefix.
pub fn sync_forms(prbs: u8, slss_id: u32) -> [SyncTransmission; 3] {
    let mut mib = Mib::decode(&[0x62, 0xa5, 0x98, 0x00, 0x00], Variant::ProSe).unwrap();
    mib.bandwidth = Bandwidth::from_prb(prbs).unwrap();
    let mut forms = [Variant::V2x, Variant::ProSe, Variant::ProSe]
        .map(|variant| SyncTransmission::new(mib, variant, n(slss_id)));
    forms[2].prefix = CyclicPrefix::Extended;
    forms
}

/// One subframe that holds `transmission` alone.
pub fn waveform(rate: SampleRate, transmission: impl Into<Transmission>) -> Vec<Sample> {
    let (mut transmitter, mut samples) = (Transmitter::new(rate), Vec::new());
    transmitter.send(&[transmission.into()], &mut samples).unwrap();
    transmitter.finish(&mut samples);
    samples
}

/// A recording in the making, and the transmissions in it.
pub struct Scene {
    pub rate: SampleRate,
    pub samples: Vec<Sample>,
    /// In the order in which they were added.
    pub sent: Vec<Transmission>,
    rng: Pcg64,
}

impl Scene {
    pub fn new(hz: f64) -> Self {
        Self { rate: rate(hz), samples: Vec::new(), sent: Vec::new(), rng: Pcg64::seed_from_u64(1) }
    }

    /// Adds a transmission, as it is sent, to a subframe counted from 0.
    pub fn send(&mut self, subframe: usize, transmission: impl Into<Transmission>) -> &mut Self {
        self.send_over(&ChannelModel::direct(), subframe, transmission)
    }

    pub fn send_over(
        &mut self,
        channel: &ChannelModel,
        subframe: usize,
        transmission: impl Into<Transmission>,
    ) -> &mut Self {
        let transmission = transmission.into();
        let burst = waveform(self.rate, transmission.clone());
        let burst = channel.apply(&burst, self.rate, &mut self.rng);
        let start = subframe * self.rate.hz() as usize / 1000;
        self.samples.resize(self.samples.len().max(start + burst.len()), Sample::ZERO);
        self.samples[start..].iter_mut().zip(burst).for_each(|(sum, sample)| *sum += sample);
        self.sent.push(transmission);
        self
    }

    /// Adds noise whose power, over the whole sample rate, is `snr_db` below that of one sender.
    pub fn add_noise(&mut self, snr_db: f32) -> &mut Self {
        let power = Transmitter::POWER / 10f32.powf(snr_db / 10.0);
        ChannelModel::add_noise(&mut self.samples, power, &mut self.rng);
        self
    }

    pub fn receive(&self, hints: impl Into<PoolHints>) -> Vec<Reception> {
        let mut receiver = Receiver::new(self.rate, hints.into()).unwrap();
        receiver.push(&self.samples);
        receiver.finish();
        std::iter::from_fn(|| receiver.poll()).collect()
    }

    /// Asserts that the receiver gives what was sent, once, in that order, and nothing else.
    #[track_caller]
    pub fn assert_received(&self, hints: impl Into<PoolHints>) -> Vec<Reception> {
        let receptions = self.receive(hints);
        let found: Vec<_> = receptions.iter().map(describe_received).collect();
        assert_eq!(found, self.sent.iter().flat_map(describe_sent).collect::<Vec<_>>());
        receptions
    }
}

/// The blocks that were decoded.
pub fn blocks(receptions: &[Reception]) -> Vec<&sidelink::radio::Block> {
    let blocks = receptions.iter().filter_map(|reception| match &reception.content {
        Content::Block(block) => Some(block),
        _ => None,
    });
    blocks.filter(|block| block.pdu.is_ok()).collect()
}

fn describe_sent(transmission: &Transmission) -> Vec<String> {
    let mut payload = [0; 6];
    match transmission {
        Transmission::Data(data) => {
            let len = data.sci.encode(data.pool.subchannels, &mut payload).unwrap();
            let sci = format!("SCI {}, {:?}", digest(&payload[..len]), data.cyclic_shift);
            let block = data.block.iter().map(|block| {
                let prbs = data.pssch_prbs().unwrap().len();
                format!("block {}, {prbs} PRBs, {:?}", digest(block), Some(data.subframe))
            });
            [sci].into_iter().chain(block).collect()
        }
        Transmission::Sync(SyncTransmission { mib, variant, slss_id, prefix, .. }) => {
            let len = mib.encode(*variant, &mut payload).unwrap();
            vec![format!("MIB {}, {slss_id}, {prefix}", digest(&payload[..len]))]
        }
        other => panic!("{other:?}"),
    }
}

fn describe_received(reception: &Reception) -> String {
    match &reception.content {
        Content::Sci(sci) => format!("SCI {}, {:?}", digest(&sci.payload), sci.cyclic_shift),
        Content::Block(block) => {
            let pdu = block.pdu.as_deref().map_or_else(ToString::to_string, digest);
            format!("block {pdu}, {} PRBs, {:?}", reception.prbs.len(), block.subframe)
        }
        Content::Mib(mib) => {
            format!("MIB {}, {}, {}", digest(&mib.payload), mib.slss_id, mib.prefix)
        }
        other => panic!("{other:?}"),
    }
}

/// Hex, or the length and a hash of what is too long to read.
fn digest(octets: &[u8]) -> String {
    use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

    match octets.len() {
        ..=6 => const_hex::encode(octets),
        len => format!("{len}/{:x}", BuildHasherDefault::<DefaultHasher>::new().hash_one(octets)),
    }
}
