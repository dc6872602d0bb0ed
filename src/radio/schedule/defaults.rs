//! The pool, where the options and the records leave some of it open.

use crate::lte::{Bandwidth, SubchannelCount};
use crate::radio::pool::{ADJACENT_SIZES, COUNTS, OTHER_SIZES};
use crate::radio::{Error, Pool, PoolHints, SampleRate, SubchannelSize};

/// The pool that has what `first` says, then what `second` says, and that otherwise fills its
/// carrier.
pub fn pool(rate: SampleRate, first: PoolHints, second: PoolHints) -> Result<Pool, Error> {
    use Bandwidth::{Prb6, Prb15, Prb25, Prb50, Prb75, Prb100};

    let hints = PoolHints {
        bandwidth: first.bandwidth.or(second.bandwidth),
        subchannels: first.subchannels.or(second.subchannels),
        subchannel_size: first.subchannel_size.or(second.subchannel_size),
        pool_start: first.pool_start.or(second.pool_start),
        pscch_start: first.pscch_start.or(second.pscch_start),
    };
    let holds = |bandwidth: &Bandwidth| rate.check_holds(*bandwidth).is_ok();
    // The usual carrier at 15.36 MHz has 50 PRBs, although 75 fit.
    let usual = [Prb100, Prb50, Prb25, Prb15].into_iter().find(holds).unwrap_or(Prb6);
    match fill(hints.bandwidth.unwrap_or(usual), hints) {
        Err(error) if hints.bandwidth.is_none() && holds(&Prb75) => {
            fill(Prb75, hints).or(Err(error))
        }
        pool => pool,
    }
}

fn fill(bandwidth: Bandwidth, hints: PoolHints) -> Result<Pool, Error> {
    let prbs = bandwidth.prb();
    let with = |count, size| {
        hints.pool(bandwidth, SubchannelCount::new(count)?, SubchannelSize::new(size)?)
    };
    let sizes = if hints.pscch_start.is_none() { ADJACENT_SIZES } else { OTHER_SIZES };
    let usual_size = match prbs {
        6 => 6,
        15 | 25 | 75 => 5,
        _ => 10,
    };
    // In rising order, so that the last pool that fits is the largest.
    let pools: Vec<_> = match (hints.subchannels, hints.subchannel_size) {
        (Some(count), Some(size)) => vec![with(count.get(), size.get())],
        (Some(count), None) => sizes.iter().map(|&size| with(count.get(), size)).collect(),
        (None, size) => {
            COUNTS.map(|count| with(count, size.map_or(usual_size, |it| it.get()))).into()
        }
    };
    let better = |best, next: Result<_, _>| next.or(best);
    pools.into_iter().reduce(better).expect("each list has a pool")
}
