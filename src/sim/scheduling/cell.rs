//! One repeat of one run: the UEs, their applications and the air between them.

use anyhow::Context;

use super::Run;
use super::air::{Air, Signal};
use super::setup::{Arrival, SERIAL_LEN, Setup};
use super::tally::{Outcome, Tally};
use crate::ErrorKind;
use crate::procedure::Packet;
use crate::procedure::scheduling::{self, Channel, Reception};
use crate::sim::recorder::Message;
use crate::sim::time::Time;
use crate::sim::value::Value;
use crate::sim::world::{World, event};

/// A UE whose queue holds 32 packets of 256 octets on average.
pub type Ue = scheduling::Ue<32, 8192>;

pub struct Cell<'a, 'out> {
    pub setup: &'a Setup,
    /// Its clock is that of the timeline and the capture, where a run's repeats follow one another.
    pub world: &'a mut World<'out>,
    /// By node.
    pub ues: Vec<Ue>,
    pub air: Air,
    /// From the start of the repeat.
    pub now: Time,
    /// The capture's settings for SCIs and DCIs, whose layouts depend on the bandwidth.
    pub control_settings: String,
    arrivals: &'a [Arrival],
    /// The indexes in `arrivals` of the packets that UEs have queued, by node and `PacketId`.
    accepted: Vec<Vec<u32>>,
    tally: &'a mut Tally,
    /// Room for any transport block.
    buffer: Vec<u8>,
}

impl<'a, 'out> Cell<'a, 'out> {
    pub fn new(
        setup: &'a Setup,
        arrivals: &'a [Arrival],
        tally: &'a mut Tally,
        world: &'a mut World<'out>,
    ) -> anyhow::Result<Self> {
        let ues = setup.nodes.iter().map(|node| Ue::new(node.id, setup.grid));
        Ok(Self {
            setup,
            world,
            ues: ues.collect::<Result<_, _>>()?,
            air: Air::new(setup.coverage.clone(), setup.nodes.len()),
            now: 0,
            control_settings: format!("prb={}", setup.grid.bandwidth().prb()),
            arrivals,
            accepted: vec![Vec::new(); setup.nodes.len()],
            tally,
            buffer: vec![0; setup.grid.max_block_len()],
        })
    }

    /// Runs until the traffic has ended and the queues are empty.
    pub fn run(mut self, run: &mut impl Run) -> anyhow::Result<()> {
        run.start(&mut self)?;
        let mut arrivals = (0..).zip(self.arrivals).peekable();
        while !self.is_over() {
            self.air.coverage.advance(self.now);
            for ue in &mut self.ues {
                ue.handle_subframe(self.now.into())?;
            }
            while let Some((serial, arrival)) = arrivals.next_if(|(_, next)| next.time == self.now)
            {
                self.submit(serial, arrival)?;
            }
            self.transmit()?;
            run.step(&mut self)?;
            self.now += 1;
            self.world.advance(self.world.now + 1)?;
        }
        Ok(())
    }

    fn is_over(&self) -> bool {
        self.now >= self.setup.duration
            && self.now.is_multiple_of(self.setup.grid.period().into())
            && (self.now >= self.setup.deadline() || self.ues.iter().all(|ue| ue.queued() == 0))
    }

    /// When the queue is full, packets of lower priority are dropped, or else the new one is.
    fn submit(&mut self, serial: u32, arrival: &Arrival) -> anyhow::Result<()> {
        let &Arrival { sender, to, priority, size, .. } = arrival;
        let mut payload = vec![0; size];
        payload[..SERIAL_LEN].copy_from_slice(&serial.to_be_bytes());
        self.tally.count_offered(priority, self.setup.addressees(sender, to).len());
        event!(self.world, sender,
            "submit" => "submits packet {packet} for {to} at priority {priority}", packet = serial,
            to = self.setup.nodes.name_of(to.id()), priority);

        while let Err(error) = self.ues[sender].submit(Packet::new(to, priority, &payload)) {
            anyhow::ensure!(matches!(error.kind(), ErrorKind::Full { .. }), error);
            let discarded = self.ues[sender].discard_below(priority);
            let dropped = discarded.map_or(serial, |id| self.accepted[sender][id.get() as usize]);
            let Arrival { to, priority, .. } = self.arrivals[dropped as usize];
            for _ in self.setup.addressees(sender, to) {
                self.tally.count_outcome(priority, Outcome::Dropped, 0);
            }
            event!(self.world, sender,
                "drop" => "has a full queue and drops packet {packet} of priority {priority}",
                packet = dropped, priority);
            if discarded.is_none() {
                return Ok(());
            }
        }
        self.accepted[sender].push(serial);
        Ok(())
    }

    fn transmit(&mut self) -> anyhow::Result<()> {
        let (mut scis, mut blocks) = (Vec::new(), Vec::new());
        let World { now, nodes, rng, recorder, .. } = self.world;
        for (sender, ue) in self.ues.iter_mut().enumerate() {
            while let Some(transmission) = ue.poll_transmit(rng, &mut self.buffer)? {
                let (signals, format, settings) = match transmission.channel {
                    Channel::Pscch => (&mut scis, "lte-sci0", self.control_settings.as_str()),
                    Channel::Pssch => (&mut blocks, "lte-sl-sch", ""),
                };
                let bytes = &self.buffer[..transmission.len];
                let message = Message::new(nodes[sender].id, format, bytes);
                recorder.sent(*now, Message { settings, ..message });
                signals.push(Signal { sender, transmission, bytes: bytes.to_vec() });
            }
        }
        self.air.send_scis(&scis, rng);
        blocks.iter().try_for_each(|block| self.deliver(block, &blocks))
    }

    /// Every listener would decode the same bytes, so they are decoded once.
    fn deliver(&mut self, block: &Signal, blocks: &[Signal]) -> anyhow::Result<()> {
        let heard = Reception::decode(self.air.sci_of(block), &block.bytes, &self.setup.grid)?;
        let listeners = self.setup.addressees(block.sender, heard.destination());
        let outcomes = self.air.send_block(block, blocks, &listeners, &mut self.world.rng);

        for (_, payload) in heard.packets() {
            let serial = u32::from_be_bytes(*payload.first_chunk().context("a packet was cut")?);
            let arrival = &self.arrivals[serial as usize];
            let (priority, delay) = (arrival.priority, self.now - arrival.time);
            for &outcome in &outcomes {
                self.tally.count_outcome(priority, outcome, delay);
            }
            event!(self.world, block.sender, "send" =>
                "sends packet {packet} on {resources} after {delay} ms; \
                {delivered} of {addressees} receive it",
                packet = serial, resources = block.transmission.resources.iter().collect::<Value>(),
                delay,
                delivered = outcomes.iter().filter(|&&it| it == Outcome::Delivered).count(),
                addressees = outcomes.len(); priority);
        }
        Ok(())
    }
}
