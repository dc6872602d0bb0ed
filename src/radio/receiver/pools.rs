//! Which pool a sender uses. Nothing on the air says so, but an SCI cannot be read without it.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::ops::Range;

use crate::lte::sci1::Sci1;
use crate::lte::{Bandwidth, SubchannelCount};
use crate::radio::numerology::{PSCCH_PRBS, first_subcarrier};
use crate::radio::pool::{ADJACENT_SIZES, COUNTS, OTHER_SIZES};
use crate::radio::{Error, Pool, PoolHints, SampleRate, SubchannelSize};

/// An SCI as one pool reads it.
#[derive(Clone, Debug)]
pub struct Reading {
    pub pool: Pool,
    pub subchannel: u8,
    /// The SCI with the PRBs of its PSSCH, or why it has none in this pool.
    pub grant: Result<Grant, String>,
}

#[derive(Clone, Debug)]
pub struct Grant {
    pub sci: Sci1,
    pub prbs: Range<u8>,
}

pub struct Pools {
    hints: PoolHints,
    /// The pools that the hints and the rate allow, each with its lowest start.
    shapes: Vec<Pool>,
    /// The subcarriers on which a PSCCH may begin, in order.
    subcarriers: Vec<i32>,
    /// The width that the last MIB gave.
    announced: Option<Bandwidth>,
    /// For each pool, how many of the blocks that were tried in every pool it explains.
    votes: HashMap<Pool, u32>,
    /// The pool of the last decoded block.
    favourite: Option<Pool>,
}

impl Pools {
    pub fn new(hints: PoolHints, rate: SampleRate) -> Result<Self, Error> {
        hints.bandwidth.map_or(Ok(()), |bandwidth| rate.check_holds(bandwidth))?;
        let bandwidths = Bandwidth::PRBS.iter().flat_map(|&prbs| Bandwidth::from_prb(prbs));
        let bandwidths =
            hinted(hints.bandwidth, bandwidths.filter(|&it| rate.check_holds(it).is_ok()));
        let counts = hinted(hints.subchannels, COUNTS.into_iter().flat_map(SubchannelCount::new));
        let is_signalled = |size: &u8| ADJACENT_SIZES.contains(size) || OTHER_SIZES.contains(size);
        let sizes = hinted(
            hints.subchannel_size,
            (0..=100).filter(is_signalled).flat_map(SubchannelSize::new),
        );
        let (mut shapes, mut refusal) = (Vec::new(), None);
        for &bandwidth in &bandwidths {
            for (&count, &size) in counts
                .iter()
                .rev()
                .flat_map(|count| sizes.iter().rev().map(move |size| (count, size)))
            {
                match hints.pool(bandwidth, count, size) {
                    Ok(pool) => shapes.push(pool),
                    Err(error) => refusal = Some(error),
                }
            }
        }
        if let Some(refusal) = refusal.filter(|_| shapes.is_empty()) {
            return Err(refusal);
        }
        let mut pools = Self {
            hints,
            shapes,
            subcarriers: Vec::new(),
            announced: None,
            votes: HashMap::new(),
            favourite: None,
        };
        let legal = (-600..600).step_by(6).filter(|&it| pools.placed(it, |_| 1).next().is_some());
        pools.subcarriers = legal.collect();
        Ok(pools)
    }

    /// Whether the hints leave nothing to infer.
    pub fn is_given(&self) -> bool {
        self.hints.is_complete()
    }

    pub fn subcarriers(&self) -> &[i32] {
        &self.subcarriers
    }

    /// The width of the carrier, for a MIB that gives `announced`.
    pub fn bandwidth_of_mib(&mut self, announced: Option<Bandwidth>) -> Bandwidth {
        self.announced = announced.or(self.announced);
        self.favourite.take_if(|pool| announced.is_some_and(|it| it != pool.bandwidth));
        self.hints.bandwidth.or(self.announced).unwrap_or(Bandwidth::Prb6)
    }

    /// How the pool of the last block reads an SCI.
    pub fn usual_reading(&self, payload: [u8; 4], subcarrier: i32) -> Option<Reading> {
        let pool = self.favourite?;
        let subchannel = pool.subchannel_at(prb_at(pool.bandwidth, subcarrier)?)?;
        is_canonical(payload, pool.subchannels).then(|| read(payload, pool, subchannel))
    }

    /// How each pool with a PSCCH on `subcarrier` reads an SCI, likeliest first.
    pub fn readings(&self, payload: [u8; 4], subcarrier: i32) -> Vec<Reading> {
        let length = |count| Sci1::decode(&payload, count).map_or(1, |sci| sci.allocation.length());
        let placed = self.placed(subcarrier, length);
        let mut readings: Vec<_> =
            placed.map(|(pool, subchannel)| read(payload, pool, subchannel)).collect();
        readings.sort_by_cached_key(|Reading { pool, grant, .. }| {
            let (prbs, size) = (pool.bandwidth.prb(), pool.subchannel_size.get());
            let unused = prbs - size * pool.subchannels.get();
            (
                grant.is_err(),
                !is_canonical(payload, pool.subchannels),
                self.announced.is_some_and(|announced| announced != pool.bandwidth),
                Reverse((self.favourite == Some(*pool), self.votes.get(pool).copied())),
                pool.pool_start > 0,
                // V2X is deployed in 10 and 20 MHz, and its pools fill their carrier.
                unused >= size,
                !matches!(prbs, 50 | 100),
                unused,
            )
        });
        readings
    }

    /// Counts a decoded block for each pool that explains it. The first is the likeliest.
    pub fn confirm(&mut self, pools: impl IntoIterator<Item = Pool>) {
        for (rank, pool) in pools.into_iter().enumerate() {
            let votes = self.votes.entry(pool).or_default();
            *votes = votes.saturating_add(1);
            if rank == 0 {
                self.favourite = Some(pool);
            }
        }
    }

    /// Each pool that has a PSCCH on `subcarrier`, with that subchannel. Unless its start is given,
    /// an adjacent pool starts as low as leaves room for the `length` that its count reads.
    fn placed(
        &self,
        subcarrier: i32,
        length: impl Fn(SubchannelCount) -> u8,
    ) -> impl Iterator<Item = (Pool, u8)> {
        self.shapes.iter().filter_map(move |&shape| {
            let (mut pool, prb) = (shape, prb_at(shape.bandwidth, subcarrier)?);
            if self.hints.pool_start.is_none() && pool.pscch_start.is_none() {
                let (count, size) = (pool.subchannels, pool.subchannel_size.get());
                pool.pool_start = prb - size * (prb / size).min(count.get() - length(count));
            }
            let end = u16::from(pool.pool_start)
                + u16::from(pool.subchannel_size.get() * pool.subchannels.get());
            Some((pool, pool.subchannel_at(prb).filter(|_| end <= pool.bandwidth.prb().into())?))
        })
    }
}

fn hinted<T>(hint: Option<T>, all: impl Iterator<Item = T>) -> Vec<T> {
    hint.map_or_else(|| all.collect(), |hint| vec![hint])
}

/// The PRB of a carrier on which a PSCCH at `subcarrier` begins.
fn prb_at(bandwidth: Bandwidth, subcarrier: i32) -> Option<u8> {
    let from_edge = subcarrier - first_subcarrier(bandwidth, 0);
    let prb = u8::try_from(from_edge.div_euclid(12)).ok().filter(|_| from_edge % 12 == 0)?;
    (prb <= bandwidth.prb() - PSCCH_PRBS).then_some(prb)
}

fn read(payload: [u8; 4], pool: Pool, subchannel: u8) -> Reading {
    let grant = Sci1::decode(&payload, pool.subchannels).map_err(|error| error.to_string());
    let grant = grant.and_then(|sci| {
        let length = sci.allocation.length();
        let beyond = || format!("{length} subchannels from number {subchannel} end beyond it");
        Ok(Grant { sci, prbs: pool.pssch_prbs(subchannel, length).ok_or_else(beyond)? })
    });
    Reading { pool, subchannel, grant }
}

/// Whether `payload` is an SCI of a pool of `count` subchannels, with its reserved bits clear.
fn is_canonical(payload: [u8; 4], count: SubchannelCount) -> bool {
    let mut again = [0; 4];
    let encoded = Sci1::decode(&payload, count).and_then(|sci| sci.encode(count, &mut again));
    encoded.is_ok() && again == payload
}
