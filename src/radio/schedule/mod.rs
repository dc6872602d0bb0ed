//! From JSON records to the subframes that a [`Transmitter`](super::Transmitter) sends.
//!
//! ```
//! use sidelink::radio::SampleRate;
//! use sidelink::radio::schedule::{Event, Options, Scheduler};
//!
//! let block = r#"{"format": "lte-sl-sch", "version": 3, "source": 1, "destination": 2,
//!     "subpdus": [{"lcid": 1, "payload": "cafe"}]}"#;
//! let mut scheduler = Scheduler::new(SampleRate::new(15.36e6)?, Options::default())?;
//! scheduler.push(1, block.parse());
//! scheduler.finish();
//!
//! // One note tells of the SCI that the block gets, and one of its padding.
//! let events: Vec<_> = std::iter::from_fn(|| scheduler.poll()).collect();
//! assert!(matches!(events[..], [Event::Note { .. }, Event::Note { .. }, Event::Subframe(_)]));
//! # Ok::<(), sidelink::radio::Error>(())
//! ```

mod block;
mod defaults;
mod entry;
#[cfg(any(test, fuzzing))]
pub(super) mod laws;
mod subframe;
mod timeline;

use std::collections::VecDeque;
use std::num::NonZeroU32;

use anyhow::{Context as _, Result};

pub use self::block::plain_sci;
use self::entry::{Entry, Payload};
use self::timeline::Timeline;
use super::puncturing::Trials;
use super::{
    CyclicShift, DataTransmission, Error, PoolHints, SampleRate, SyncTransmission, Transmission,
};
use crate::lte::mib::{Mib, Variant};
use crate::lte::sci1::Sci1;
use crate::lte::{Bandwidth, Mcs};
use crate::phy::{CyclicPrefix, DataWorkspace, PsschSubframe, SlssId};
use crate::record::{self, JsonRecord};

/// Settings that take the place of what records say, and of the defaults.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// The pool. By default it fills the widest usual carrier that the rate holds.
    pub pool: PoolHints,
    /// The subchannel of each PSCCH.
    pub subchannel: Option<u8>,
    /// The MCS of a block that comes without an SCI.
    pub mcs: Option<Mcs>,
    /// The identity of each synchronisation subframe. The default is 0.
    pub slss_id: Option<SlssId>,
    /// Whether each synchronisation subframe has the extended prefix.
    pub extended_prefix: bool,
    /// The subframes from one transmission to the next, if that has no time. The default is 1.
    pub interval: NonZeroU32,
    /// The most subframes from one transmission to the next, whatever its time. The default is
    /// 1000, the longest reservation interval.
    pub max_gap: NonZeroU32,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            pool: PoolHints::default(),
            subchannel: None,
            mcs: None,
            slss_id: None,
            extended_prefix: false,
            interval: NonZeroU32::MIN,
            max_gap: const { NonZeroU32::new(1000).unwrap() },
        }
    }
}

/// What a [`Scheduler`] makes of records. Subframes and silences come in order of time.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event {
    /// The transmissions of the next subframe.
    Subframe(Vec<Transmission>),
    /// This many subframes in which nothing is sent.
    Silence(u64),
    /// Something was chosen, changed or ignored.
    Note {
        /// The line of the record.
        line: u64,
        /// One sentence.
        text: String,
    },
    /// A record has an error, and what it does hold is sent.
    Malformed {
        /// The line of the record.
        line: u64,
        /// What is wrong, and what is sent.
        text: String,
    },
    /// A record cannot be sent.
    Refused {
        /// The line of the record.
        line: u64,
        /// Why not.
        cause: String,
    },
}

/// Pairs each SCI with the block that follows it, supplies what a record leaves open, and gives
/// each transmission a subframe. The first is in subframe 0. It holds a subframe back until the
/// retransmissions that it announces are due, which is at most 15 subframes later.
#[derive(Debug)]
pub struct Scheduler {
    rate: SampleRate,
    options: Options,
    /// An SCI whose block may be the next record.
    announced: Option<(Entry, DataTransmission)>,
    timeline: Timeline,
    /// How many PSCCHs have been scheduled.
    count: usize,
    events: VecDeque<Event>,
    trials: Trials,
    workspace: Box<DataWorkspace>,
}

impl Scheduler {
    /// Refuses a carrier that the rate cannot hold.
    pub fn new(rate: SampleRate, options: Options) -> Result<Self, Error> {
        rate.check_holds(options.pool.bandwidth.unwrap_or(Bandwidth::Prb6))?;
        let timeline = Timeline::new(&options);
        Ok(Self {
            rate,
            options,
            announced: None,
            timeline,
            count: 0,
            events: VecDeque::new(),
            trials: Trials::default(),
            workspace: Box::default(),
        })
    }

    /// Takes the record that begins on `line`, as a [`JsonSplitter`](record::JsonSplitter) finds it.
    pub fn push(&mut self, line: u64, record: Result<JsonRecord, record::Error>) {
        let read = |record| Entry::read(line, record, &self.options, &mut self.events);
        let entry = record.map_err(Into::into).and_then(read);
        let announces =
            |(sci, _): &mut (Entry, _)| entry.as_ref().is_ok_and(|it| sci.announces(it));
        let announced = self.announced.take_if(announces);
        self.send_announced_alone(entry.is_ok());
        let outcome = entry.and_then(|entry| match (&entry.payload, announced) {
            (&Payload::Sci(sci), _) => {
                let data = self.pscch(&entry, sci)?;
                self.announced = Some((entry, data));
                Ok(())
            }
            (&Payload::Mib(mib, variant), _) => self.send_sync(&entry, mib, variant),
            (Payload::Block(pdu), Some((control, data))) => {
                self.send_data(&control.timed_by(&entry), data, Some((&entry, pdu)))
            }
            (Payload::Block(pdu), None) => self.send_block_alone(&entry, pdu),
            (Payload::LostBlock, announced) => {
                let (control, data) = announced.context("the record holds an error and no PDU")?;
                self.send_data(&control.timed_by(&entry), data, None)?;
                let text = "the record holds an error and no PDU, so its SCI is sent alone".into();
                self.events.push_back(Event::Malformed { line, text });
                Ok(())
            }
        });
        self.refuse_on_error(line, outcome);
    }

    /// Marks the end of the records, so that [`poll`](Self::poll) gives all that is left.
    pub fn finish(&mut self) {
        self.send_announced_alone(true);
        self.timeline.close(&mut self.events);
    }

    /// The next event.
    pub fn poll(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    fn refuse_on_error(&mut self, line: u64, outcome: Result<()>) {
        let refusal = |error| Event::Refused { line, cause: format!("{error:#}") };
        self.events.extend(outcome.err().map(refusal));
    }

    /// A record that was refused may have been the block, so that a note would mislead.
    fn send_announced_alone(&mut self, with_note: bool) {
        let Some((control, data)) = self.announced.take() else { return };
        let outcome = self.send_data(&control, data, None);
        if with_note && outcome.is_ok() {
            self.events.push_back(control.note("no block follows the SCI, so it is sent alone"));
        }
        self.refuse_on_error(control.line, outcome);
    }

    fn send_sync(&mut self, entry: &Entry, mib: Mib, variant: Variant) -> Result<()> {
        let slss_id = self.options.slss_id.or(entry.slss_id).unwrap_or(SlssId::MIN);
        let mut sync = SyncTransmission::new(mib, variant, slss_id);
        if self.options.extended_prefix || entry.extended_prefix {
            sync.prefix = CyclicPrefix::Extended;
        }
        Transmission::from(sync).check(self.rate)?;
        self.timeline.place_sync(entry, sync, &mut self.events)?;
        self.events.extend(entry.sent_malformed());
        Ok(())
    }

    fn send_block_alone(&mut self, entry: &Entry, pdu: &[u8]) -> Result<()> {
        let pool = defaults::pool(self.rate, self.options.pool, entry.pool)?;
        let subchannel = self.options.subchannel.unwrap_or(0);
        let sci = block::sci_for(
            pdu.len(),
            pool,
            subchannel,
            self.options.mcs,
            &mut self.trials,
            &mut self.workspace,
        )?;
        let (mcs, length) = (sci.mcs, sci.allocation.length());
        let text = format!(
            "no SCI comes before the block, so it gets one of MCS {mcs} and length {length}"
        );
        self.events.push_back(entry.note(text));
        let data = self.pscch(entry, sci)?;
        self.send_data(entry, data, Some((entry, pdu)))
    }

    /// A transmission that has no block yet.
    fn pscch(&mut self, entry: &Entry, sci: Sci1) -> Result<DataTransmission> {
        let pool = defaults::pool(self.rate, self.options.pool, entry.pool)?;
        let subchannel = self.options.subchannel.or(entry.subchannel);
        let mut data =
            DataTransmission::new(pool, subchannel.unwrap_or(sci.allocation.start()), sci);
        Transmission::from(data.clone()).check(self.rate)?;
        data.cyclic_shift = entry.cyclic_shift.unwrap_or(CyclicShift::EACH[self.count % 4]);
        self.count += 1;
        Ok(data)
    }

    /// `control` is the record that places the transmission.
    fn send_data(
        &mut self,
        control: &Entry,
        mut data: DataTransmission,
        block: Option<(&Entry, &[u8])>,
    ) -> Result<()> {
        let mut number: Option<PsschSubframe> = None;
        // These tell of what is sent, so they wait until nothing can refuse it.
        let mut remarks = Vec::from_iter(control.sent_malformed().filter(|_| control.is_sci()));
        if let Some((entry, pdu)) = block {
            let chain = data.chain()?;
            let (found, size, sent) = (pdu.len(), chain.block_bits() / 8, chain.sent_bits());
            data.block = Some(block::resize(pdu, size)?);
            remarks.extend(entry.sent_malformed());
            if found != size {
                let change = if found < size { "is padded to" } else { "loses padding to fit" };
                let text = format!("the PDU of {found} octets {change} a block of {size}");
                remarks.push(entry.note(text));
            }
            if !self.trials.decodes_alone(&data.sci, &chain, &mut self.workspace) {
                let text = format!("{} bits in {sent} sent cannot be decoded alone", 8 * size);
                remarks.push(entry.note(text));
            }
            number = entry.subframe_number;
        }
        let is_fixed = self.options.subchannel.or(control.subchannel).is_some();
        self.timeline.place_data(control, data, is_fixed, number, &mut self.events)?;
        self.events.extend(remarks);
        Ok(())
    }
}
