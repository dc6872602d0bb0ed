//! What relays tell each other: receipts, and a packet's right to pre-empt.
//!
//! Both travel in unicast packets whose relay header has the target all ones, which no UE has.
//!
//! ```text
//! receipts   kind:8=0   then for each packet   outcome:4 sequence:12
//! urgent     kind:8=1   target:24   the packet
//! ```

use heapless::Vec;

use super::outbox::Submission;
use super::queued::Owner;
use super::window::sequence;
use super::{Failure, Ue};
use crate::d2d::{Data, HopsLeft, Relay, Sequence};
use crate::procedure::{Destination, Packet, data, store};
use crate::{Layer2Id, Priority};

/// The target of a packet that the next hop's link control reads.
pub(super) const LINK_CONTROL: Layer2Id = Layer2Id::MAX;
const RECEIPTS: u8 = 0;
const URGENT: u8 = 1;
/// The octets before an urgent packet.
pub(super) const URGENT_HEAD_LEN: usize = 4;
/// As many receipts as fit the shortest DATA.
const SHORTEST_BATCH: usize = 3;
/// The most receipts in one packet.
const LONGEST_BATCH: usize = 16;
/// How long the receipt for a routine delivery waits for others to share its packet.
const BATCH_FRAMES: u64 = 8;

/// The outcomes in the order of their codes.
const OUTCOMES: [Outcome; 9] = [
    Ok(()),
    Err(Failure::Expired),
    Err(Failure::Unreachable),
    Err(Failure::Unacknowledged),
    Err(Failure::Incomplete),
    Err(Failure::NoRoute),
    Err(Failure::HopLimit),
    Err(Failure::Full),
    Err(Failure::Preempted),
];

/// Whether a packet reached its final destination.
pub(super) type Outcome = Result<(), Failure>;

/// A packet that this UE took over from the previous hop, which waits for its receipt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(in crate::procedure) struct Custody {
    pub(super) from: Layer2Id,
    /// The sequence number of the packet's last segment, which names the packet on that hop.
    pub(super) sequence: Sequence,
    pub(super) priority: Priority,
    pub(super) may_preempt: bool,
}

/// A receipt that is not yet in the send queue.
#[derive(Clone, Copy, Debug)]
pub(super) struct Owed {
    custody: Custody,
    outcome: Outcome,
    since: u64,
}

/// The relay header and the first octets of a packet that keeps its right to pre-empt at a relay.
pub(super) fn wrap(relay: Relay) -> (Relay, [u8; URGENT_HEAD_LEN]) {
    let [_, high, middle, low] = relay.target.get().to_be_bytes();
    (Relay { target: LINK_CONTROL, ..relay }, [URGENT, high, middle, low])
}

/// The target of a packet that [`wrap`] made.
pub(super) fn urgent_target(payload: &[u8]) -> Option<Layer2Id> {
    let [URGENT, high, middle, low, ..] = *payload else { return None };
    Some(Layer2Id::saturating(u32::from_be_bytes([0, high, middle, low])))
        .filter(|&target| target != LINK_CONTROL)
}

/// The receipts in a unicast DATA. They always fit one segment.
pub(super) fn receipts<'a>(
    data: &Data<'a>,
) -> Option<impl Iterator<Item = (Sequence, Outcome)> + 'a> {
    data.relay.filter(|relay| relay.target == LINK_CONTROL && data.first && data.last)?;
    let [RECEIPTS, entries @ ..] = data.payload else { return None };
    Some(entries.as_chunks().0.iter().map(|&entry| {
        let entry = u16::from_be_bytes(entry);
        let outcome = OUTCOMES.get(usize::from(entry >> 12));
        (sequence(entry.into()), outcome.copied().unwrap_or(Err(Failure::Unacknowledged)))
    }))
}

impl Owed {
    fn octets(&self) -> [u8; 2] {
        let code =
            OUTCOMES.iter().position(|&it| it == self.outcome).unwrap_or(OUTCOMES.len()) as u16;
        (code << 12 | self.custody.sequence.get()).to_be_bytes()
    }
}

impl<const CHANNELS: usize, const PEERS: usize, const PACKETS: usize, const OCTETS: usize>
    Ue<CHANNELS, PEERS, PACKETS, OCTETS>
{
    /// Notes a receipt to send. In a full list it replaces a less urgent one, whose packet then fails
    /// at its origin as `Unacknowledged`.
    pub(super) fn owe(&mut self, custody: Custody, outcome: Outcome) {
        if let Err(owed) = self.owed.push(Owed { custody, outcome, since: self.now })
            && let Some(least) = self.owed.iter_mut().max_by_key(|it| it.custody.priority)
            && custody.priority.outranks(least.custody.priority)
        {
            *least = owed;
        }
    }

    /// Queues the receipts that are due, one packet for each previous hop.
    pub(super) fn queue_receipts(&mut self) {
        let (now, lifetime) = (self.now, self.config.packet_lifetime.into());
        while store::take(&mut self.owed, |it| now - it.since > lifetime).is_some() {}
        let mut index = 0;
        while let Some(&Owed { custody, outcome, since }) = self.owed.get(index) {
            let is_due = custody.may_preempt
                || outcome.is_err()
                || now - since >= BATCH_FRAMES
                || self.owed.len() > PACKETS / 4;
            if !is_due || self.queue_batch(custody.from).is_none() {
                index += 1;
            }
        }
    }

    fn queue_batch(&mut self, to: Layer2Id) -> Option<()> {
        let spare = usize::from(self.config.frame.data_len.saturating_sub(data::SHORTEST) / 2);
        let most = (SHORTEST_BATCH + spare).min(LONGEST_BATCH);
        let mut payload = Vec::<u8, { 1 + 2 * LONGEST_BATCH }>::new();
        payload.push(RECEIPTS).ok()?;
        let mut packet = Packet::new(Destination::Unicast(to), Priority::MAX, &[]);
        let mut batch = Vec::<Custody, LONGEST_BATCH>::new();
        for owed in self.owed.iter().filter(|it| it.custody.from == to).take(most) {
            payload.extend_from_slice(&owed.octets()).ok()?;
            batch.push(owed.custody).ok()?;
            packet.priority = packet.priority.min(owed.custody.priority);
            packet.may_preempt |= owed.custody.may_preempt;
        }
        let relay = Some(Relay { origin: self.id, target: LINK_CONTROL, hops_left: HopsLeft::MIN });
        let packet = Packet { payload: &payload, ..packet };
        let submission = Submission { packet, relay, owner: Owner::LinkControl };
        self.outbox.push(submission, self.now, &self.config).ok()?;
        for custody in &batch {
            store::take(&mut self.owed, |owed| owed.custody == *custody);
        }
        Some(())
    }
}
