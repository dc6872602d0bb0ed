//! What was decoded, held until it can be given in order of time.

use std::collections::VecDeque;
use std::ops::Range;

use super::grid::{Place, SPACING_HZ};
use super::pscch::Pscch;
use super::pssch::Pssch;
use super::retransmission;
use super::sync::Psbch;
use crate::lte::Bandwidth;
use crate::phy::DataWorkspace;
use crate::radio::numerology::{Numerology, PRB_SUBCARRIERS, PSBCH_PRBS, PSCCH_PRBS};
use crate::radio::{Block, Content, Reception, Sci};

pub enum Decoded {
    Sync(Psbch, Bandwidth),
    Packet { pscch: Pscch, pssch: Pssch, is_combined: bool, is_paired: bool },
}

impl Decoded {
    fn place(&self) -> Place {
        match self {
            Self::Sync(psbch, _) => psbch.place,
            Self::Packet { pscch, pssch, .. } => Place {
                subcarrier: pscch.place.subcarrier,
                ..pssch.signal.as_ref().map_or(pscch.place, |it| it.place)
            },
        }
    }

    /// The frequencies on which it was found, in subcarrier spacings.
    pub fn frequencies(&self) -> Range<f64> {
        let (place, prbs) = match self {
            Self::Sync(psbch, _) => (psbch.place, PSBCH_PRBS.into()),
            Self::Packet { pssch: Pssch { signal: Some(signal), reading, .. }, .. } => {
                (signal.place, reading.grant.as_ref().map_or(0, |grant| grant.prbs.len()))
            }
            Self::Packet { pscch, .. } => (pscch.place, PSCCH_PRBS.into()),
        };
        place.frequency()..place.frequency() + (PRB_SUBCARRIERS * prbs) as f64
    }

    /// For how many subframes it still waits for a retransmission.
    fn wait(&self) -> Option<u8> {
        match self {
            Self::Packet { pssch, is_paired: false, .. } => retransmission::wait(pssch),
            _ => None,
        }
    }
}

pub struct Queue {
    numerology: Numerology,
    /// In order of time. The first `given` were given out, and stay while they may be needed.
    decoded: VecDeque<Decoded>,
    given: usize,
    ready: VecDeque<Reception>,
}

impl Queue {
    pub fn new(numerology: Numerology) -> Self {
        Self { numerology, decoded: VecDeque::new(), given: 0, ready: VecDeque::new() }
    }

    /// What was heard within half a subframe of `start`.
    pub fn around(&self, start: f64) -> impl Iterator<Item = &Decoded> {
        let reach = self.numerology.subframe_len() as f64 / 2.0;
        let recent =
            self.decoded.iter().rev().take_while(move |it| it.place().start > start - reach);
        recent.filter(move |it| it.place().start < start + reach)
    }

    /// Whether decoded blocks fill every subchannel of the subframe that begins around `start`. A
    /// further sender there could be decoded only if it were strong enough to have spoilt them.
    pub fn is_full(&self, start: f64) -> bool {
        let mut taken = 0u32;
        self.around(start).any(|decoded| {
            let Decoded::Packet { pssch: Pssch { reading, pdu: Ok(_), .. }, .. } = decoded else {
                return false;
            };
            let length = reading.grant.as_ref().map_or(0, |grant| grant.sci.allocation.length());
            taken |= ((1 << length) - 1) << reading.subchannel;
            taken.count_ones() == u32::from(reading.pool.subchannels)
        })
    }

    pub fn add_sync(&mut self, psbch: Psbch, bandwidth: Bandwidth) {
        self.insert(Decoded::Sync(psbch, bandwidth));
    }

    pub fn add_packet(&mut self, pscch: Pscch, mut pssch: Pssch, workspace: &mut DataWorkspace) {
        let (period, mut is_combined) = (self.numerology.subframe_len() as f64, false);
        let is_retransmission = pssch.reading.grant.as_ref().is_ok_and(|it| it.sci.retransmission);
        for decoded in self.decoded.iter_mut().filter(|_| is_retransmission) {
            if let Decoded::Packet {
                pscch: first,
                pssch: initial,
                is_combined: was_combined,
                is_paired,
            } = decoded
                && !*is_paired
                && retransmission::is_pair(
                    initial,
                    &pssch,
                    (pscch.place.start - first.place.start) / period,
                )
            {
                [*was_combined, is_combined] =
                    retransmission::combine([initial, &mut pssch], workspace);
                *is_paired = true;
                break;
            }
        }
        self.insert(Decoded::Packet { pscch, pssch, is_combined, is_paired: false });
    }

    fn insert(&mut self, decoded: Decoded) {
        let start = decoded.place().start;
        let later =
            self.decoded.range(self.given..).rev().take_while(|it| it.place().start > start);
        self.decoded.insert(self.decoded.len() - later.count(), decoded);
    }

    /// Gives out what began before sample `settled`, up to a failed block whose retransmission may
    /// still come.
    pub fn release(&mut self, settled: f64) {
        let period = self.numerology.subframe_len() as f64;
        let is_over = |decoded: &Decoded, subframes: u8| {
            decoded.place().start + (f64::from(subframes) + 0.01) * period < settled
        };
        while let Some(decoded) = self.decoded.get(self.given) {
            let has_failed = matches!(decoded, Decoded::Packet { pssch, .. } if pssch.pdu.is_err());
            if !is_over(decoded, decoded.wait().filter(|_| has_failed).unwrap_or(0)) {
                break;
            }
            self.ready.extend(receptions(decoded, self.numerology));
            self.given += 1;
        }
        while self.given > 0 && is_over(&self.decoded[0], self.decoded[0].wait().unwrap_or(1)) {
            self.decoded.pop_front();
            self.given -= 1;
        }
    }

    pub fn pop(&mut self) -> Option<Reception> {
        self.ready.pop_front()
    }
}

fn receptions(decoded: &Decoded, numerology: Numerology) -> impl Iterator<Item = Reception> {
    let place = decoded.place();
    let (start, offset_hz) =
        (place.start / (numerology.fft_len() as f64 * SPACING_HZ), place.offset_hz as f32);
    let reception = |content, bandwidth, prbs, snr_db| Reception {
        content,
        start,
        bandwidth,
        prbs,
        snr_db,
        offset_hz,
    };
    let both = match *decoded {
        Decoded::Sync(Psbch { ref mib, snr_db, .. }, bandwidth) => {
            let first = (bandwidth.prb() - PSBCH_PRBS) / 2;
            [
                Some(reception(
                    Content::Mib(mib.clone()),
                    bandwidth,
                    first..first + PSBCH_PRBS,
                    snr_db,
                )),
                None,
            ]
        }
        Decoded::Packet { pscch, ref pssch, is_combined, .. } => {
            let Pscch { payload, crc, cyclic_shift, snr_db, .. } = pscch;
            let (pool, subchannel, signal) =
                (pssch.reading.pool, pssch.reading.subchannel, pssch.signal.as_ref());
            let sci = Sci { payload, crc, cyclic_shift, pool, subchannel };
            let first = pool.pscch_prb(subchannel);
            let block = Block {
                pdu: pssch.pdu.clone(),
                subframe: signal.map(|it| it.subframe),
                combined: is_combined,
            };
            let prbs =
                pssch.reading.grant.as_ref().map_or(first..first, |grant| grant.prbs.clone());
            [
                reception(Content::Sci(sci), pool.bandwidth, first..first + PSCCH_PRBS, snr_db),
                reception(
                    Content::Block(block),
                    pool.bandwidth,
                    prbs,
                    signal.map_or(Reception::FAINTEST_SNR_DB, |it| it.snr_db),
                ),
            ]
            .map(Some)
        }
    };
    both.into_iter().flatten()
}
